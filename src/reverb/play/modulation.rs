//! Lets the pitch of the tail's feeds drift, by reading them through a delay that swings.
//!
//! A delay passes all frequencies alike, and the response stays as it is. So neither the spectrum
//! nor the decay changes, but a held note no longer excites one fixed set of resonances.

use std::f64::consts::{PI, TAU};

use super::clock::{Frame, Piece, Pulse};
use super::glide::{GLIDE_TICKS, Glide, Slope, ease};
use super::motion::Moment;

/// The delay swings this far either way at full depth, which is up to 9 cents at these rates.
const SWING_SECONDS: f32 = 0.001;
/// For each source. They are unrelated, so that the two never drift together.
const RATES_HZ: [f64; 2] = [0.83, 0.61];
/// A change of depth bends the pitch too, so it is slow.
const DEPTH_TICKS: usize = 40;
/// The interpolator's taps on each side. They keep it flat to 0.42 of the rate.
const REACH: usize = 12;
/// It is tabled at this many places between two frames.
const PHASES: usize = 128;

pub struct Modulation {
    pulse: Pulse,
    swing_frames: usize,
    /// For each phase and one more, from the oldest tap on.
    kernels: Vec<[f32; 2 * REACH]>,
    /// The frame at which the drift began.
    origin: Frame,
    glides: [Glide<f32>; 2],
    /// The share of the drifting feed, and its depth.
    share: Slope,
    depth: Slope,
    is_filling: bool,
    /// For each source, `longest_frames` of its past, and then the piece.
    lines: Vec<Vec<f32>>,
}

impl Modulation {
    pub fn new(pulse: Pulse, sources: usize) -> Self {
        let swing_frames = pulse.frames_in(SWING_SECONDS);
        Self {
            pulse,
            swing_frames,
            kernels: (0..=PHASES).map(|phase| kernel(phase as f64 / PHASES as f64)).collect(),
            origin: 0,
            glides: [Glide::at(0.0); 2],
            share: Slope::flat(0.0),
            depth: Slope::flat(0.0),
            is_filling: false,
            lines: vec![vec![0.0; 2 * (swing_frames + REACH) + pulse.tick_frames + 1]; sources],
        }
    }

    /// By how much it can delay the tail.
    pub fn longest_frames(&self) -> usize {
        2 * (self.swing_frames + REACH)
    }

    /// Forgets all input, and starts the drift anew at this frame.
    pub fn reset(&mut self, frame: Frame) {
        self.origin = frame;
        self.lines.iter_mut().for_each(|line| line.fill(0.0));
    }

    pub fn is_off(&self) -> bool {
        self.share.rests_at(0.0)
    }

    /// `depth` is from 0 to 1.
    pub fn begin_tick(&mut self, depth: f32, moment: &Moment) {
        let was_off = self.is_off();
        // The lines are not kept up while it is off. They fill in a tick, before the fade begins.
        let is_full = !was_off || self.is_filling || moment.jumps;
        self.is_filling = depth > 0.0 && !is_full;
        if was_off && moment.jumps {
            self.reset(self.origin);
        }
        self.share =
            self.glides[0].slope(f32::from(depth > 0.0 && is_full), moment.ticks(GLIDE_TICKS));
        self.depth = self.glides[1].slope(depth, moment.ticks(DEPTH_TICKS));
    }

    /// Makes `drifting` of the feeds, unless it is off.
    pub fn process(&mut self, piece: Piece, feeds: &[Vec<f32>], drifting: &mut [Vec<f32>]) {
        if self.is_off() && !self.is_filling {
            return;
        }
        let past_frames = self.longest_frames();
        for (source, ((line, feed), drifting)) in
            self.lines.iter_mut().zip(feeds).zip(drifting).enumerate()
        {
            line[past_frames..][..feed.len()].copy_from_slice(feed);
            let turn = TAU * RATES_HZ[source % RATES_HZ.len()] / f64::from(self.pulse.rate_hz);
            drifting.clear();
            drifting.extend(feed.iter().zip(piece.progress).enumerate().map(
                |(index, (plain, &progress))| {
                    let wave =
                        (turn * (piece.start - self.origin + index as Frame) as f64).sin() as f32;
                    let place =
                        self.swing_frames as f32 * (1.0 + self.depth.at(progress) * wave).max(0.0);
                    let delayed = interpolate(
                        &self.kernels,
                        &line[index + place as usize + 1..],
                        place.fract(),
                    );
                    plain + ease(self.share.at(progress)) * (delayed - plain)
                },
            ));
            line.copy_within(feed.len()..feed.len() + past_frames, 0);
        }
    }
}

fn interpolate(kernels: &[[f32; 2 * REACH]], samples: &[f32], fraction: f32) -> f32 {
    let phase = fraction * PHASES as f32;
    let [before, after] = [0, 1].map(|step| {
        kernels[phase as usize + step]
            .iter()
            .zip(samples)
            .map(|(tap, sample)| tap * sample)
            .sum::<f32>()
    });
    before + phase.fract() * (after - before)
}

/// A sinc in a Blackman window, which reads this far after its tap number `REACH - 1`.
fn kernel(fraction: f64) -> [f32; 2 * REACH] {
    std::array::from_fn(|tap| {
        let angle = PI * (tap as f64 + 1.0 - REACH as f64 - fraction);
        let window =
            0.42 + 0.5 * (angle / REACH as f64).cos() + 0.08 * (2.0 * angle / REACH as f64).cos();
        (window * if angle == 0.0 { 1.0 } else { angle.sin() / angle }) as f32
    })
}
