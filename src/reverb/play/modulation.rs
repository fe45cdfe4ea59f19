//! Lets the pitch of the tail's feeds drift, by reading them from a moving place in the history.
//!
//! A delay passes all frequencies alike, and the response stays as it is. So neither the spectrum
//! nor the decay changes, but a held note no longer excites one fixed set of resonances.

use std::f64::consts::{PI, TAU};

use super::clock::{Frame, Piece, Pulse};
use super::glide::{GLIDE_TICKS, Glide, Slope};
use super::history::History;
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
    pub origin: Frame,
    glides: [Glide<f32>; 2],
    /// The share of the drifting feed, and its depth.
    share: Slope,
    depth: Slope,
    recent: Vec<f32>,
    drifting: Vec<f32>,
}

impl Modulation {
    pub fn new(pulse: Pulse) -> Self {
        let swing_frames = pulse.frames_in(SWING_SECONDS);
        Self {
            pulse,
            swing_frames,
            kernels: (0..=PHASES).map(|phase| kernel(phase as f64 / PHASES as f64)).collect(),
            origin: 0,
            glides: [Glide::at(0.0); 2],
            share: Slope::flat(0.0),
            depth: Slope::flat(0.0),
            recent: vec![0.0; pulse.tick_frames + 2 * (swing_frames + REACH) + 1],
            drifting: vec![0.0; pulse.tick_frames],
        }
    }

    /// By how much it can delay the tail.
    pub fn longest_frames(&self) -> usize {
        2 * (self.swing_frames + REACH)
    }

    /// `depth` is from 0 to 1.
    pub fn begin_tick(&mut self, depth: f32, moment: &Moment) {
        self.share = self.glides[0].slope(f32::from(depth > 0.0), moment.ticks(GLIDE_TICKS));
        self.depth = self.glides[1].slope(depth, moment.ticks(DEPTH_TICKS));
    }

    /// `feed` is a source's plain one for this piece. The history has it up to the piece's start.
    pub fn apply(&mut self, piece: Piece, source: usize, history: &History, feed: &mut [f32]) {
        if self.share.rests_at(0.0) {
            return;
        }
        let reach = self.longest_frames();
        history.read(source, piece.start - reach as Frame, Frame::MIN, &mut self.recent[..reach]);
        self.recent[reach..][..feed.len()].copy_from_slice(feed);
        let turn = TAU * RATES_HZ[source % RATES_HZ.len()] / f64::from(self.pulse.rate_hz);
        let drifting = &mut self.drifting[..feed.len()];
        for (index, (sample, &progress)) in drifting.iter_mut().zip(piece.progress).enumerate() {
            let wave = (turn * (piece.start - self.origin + index as Frame) as f64).sin() as f32;
            let place = self.swing_frames as f32 * (1.0 + self.depth.at(progress) * wave).max(0.0);
            let phase = place.fract() * PHASES as f32;
            let [before, after] = [0, 1].map(|step| &self.kernels[phase as usize + step]);
            let taps = before
                .iter()
                .zip(after)
                .map(|(before, after)| before + phase.fract() * (after - before));
            *sample = taps
                .zip(&self.recent[index + place as usize + 1..])
                .map(|(tap, sample)| tap * sample)
                .sum();
        }
        self.share.complement().fade(piece, feed);
        self.share.fade(piece, drifting);
        feed.iter_mut().zip(drifting).for_each(|(sum, sample)| *sum += *sample);
    }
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
