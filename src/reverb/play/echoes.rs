//! One source's part of the moving front: its strongest arrivals, each at a delay that can change,
//! and a field for the rest.

use super::clock::{Piece, Pulse, is_silent};
use super::front::{Front, FrontFilters};
use super::glide::{GLIDE_TICKS, Glide, Slope};
use super::motion::Moment;
use crate::convolve::{InstructionSet, convolve_directly};
use crate::reverb::settings::{Flight, Stand};
use crate::room::{Heard, ImageSource, Move};

/// The channels of a first-order field.
pub const FIELD: usize = 4;
/// The field's early reflections change in level as sound does whose path is this much longer.
const FIELD_LAG_M: f32 = 10.0;

/// One arrival, as it was measured.
pub struct Echo {
    pub delay_frames: usize,
    pub taps: Vec<f32>,
    pub image: ImageSource,
}

/// Everything in it comes earlier by the lead of its `flight`.
pub struct SourceParts {
    /// It is made for the `rendered` step.
    pub rest: FrontFilters,
    pub rendered: Move,
    pub echoes: Vec<Echo>,
    pub stand: Stand,
    pub flight: Flight,
}

/// A delay changes by a crossfade, since a glide would bend the pitch.
#[derive(Clone, Copy, Default)]
struct Tap {
    old: usize,
    new: usize,
    wanted: usize,
}

pub struct Echoes {
    rest: Front,
    instructions: InstructionSet,
    /// The feed, of which at least `reach` frames lie before `written`.
    line: Vec<f32>,
    written: usize,
    reach: usize,
    ringing_frames: usize,
    /// The field's, and then each echo's.
    taps: Vec<Tap>,
    fade: Glide<f32>,
    new_share: Slope,
    /// What the step does to the field's direct and early level, now and in the next tick.
    gains: [Slope; 2],
    wanted_gains: [f32; 2],
    /// Of each echo.
    pub heard: Vec<Heard>,
    feed: [Vec<f32>; 1],
    scratch: Vec<f32>,
}

impl Echoes {
    pub fn new(parts: &SourceParts, pulse: Pulse) -> Self {
        let end = |echo: &Echo| {
            echo.delay_frames + parts.flight.longest_frames(echo.image.lag_m) + echo.taps.len()
        };
        let reach = parts.echoes.iter().map(end).fold(parts.flight.longest_frames(0.0), usize::max);
        Self {
            rest: Front::new(&parts.rest, pulse),
            instructions: InstructionSet::best(),
            line: vec![0.0; 2 * reach + pulse.tick_frames],
            written: reach,
            reach,
            ringing_frames: 0,
            taps: vec![Tap::default(); 1 + parts.echoes.len()],
            fade: Glide::at(1.0),
            new_share: Slope::flat(1.0),
            gains: [Slope::flat(1.0); 2],
            wanted_gains: [1.0; 2],
            heard: parts.echoes.iter().map(|echo| echo.image.after(&parts.rendered)).collect(),
            feed: [vec![0.0; pulse.tick_frames]],
            scratch: vec![0.0; pulse.tick_frames],
        }
    }

    pub fn is_silent(&self) -> bool {
        self.ringing_frames == 0 && self.rest.is_silent()
    }

    pub fn reset(&mut self) {
        self.rest.reset();
        if std::mem::take(&mut self.ringing_frames) > 0 {
            self.line.fill(0.0);
        }
    }

    /// From the next tick on, its levels and directions are those of the `step`. Its delays fade
    /// straight to those of the `goal`, and so arrive together with a glide.
    pub fn aim(&mut self, parts: &SourceParts, step: &Move, goal: &Move) {
        let delay = parts.flight.delay_frames(goal);
        self.taps[0].wanted = delay;
        for ((echo, heard), tap) in
            parts.echoes.iter().zip(&mut self.heard).zip(&mut self.taps[1..])
        {
            *heard = echo.image.after(step);
            let later = parts.flight.frames(echo.image.after(goal).lag_m - echo.image.lag_m);
            tap.wanted = (delay + echo.delay_frames).saturating_add_signed(later);
        }
        self.wanted_gains =
            [0.0, FIELD_LAG_M].map(|lag_m| step.gain(lag_m) / parts.rendered.gain(lag_m));
        self.wanted_gains[0] *= parts.stand.direct_gain;
    }

    /// It `is_fed` unless the rendered front has all of the feed.
    pub fn begin_tick(&mut self, moment: &Moment, is_fed: bool, jumps: bool) {
        if jumps || !self.fade.is_moving() {
            let old = |tap: &Tap| if jumps { tap.wanted } else { tap.new };
            self.taps.iter_mut().for_each(|tap| (tap.old, tap.new) = (old(tap), tap.wanted));
            self.fade = Glide::at(self.taps.iter().all(|tap| tap.old == tap.new).into());
        }
        self.new_share = self.fade.slope(1.0, GLIDE_TICKS);
        for (gain, to) in self.gains.iter_mut().zip(self.wanted_gains) {
            *gain = Slope { from: if jumps { to } else { gain.to }, to };
        }
        let [direct, early] = [(moment.direct, self.gains[0]), (moment.early, self.gains[1])]
            .map(|(level, gain)| level.combined(gain, |level, gain| level * gain));
        let share = Slope::flat((is_fed || self.ringing_frames > 0).into());
        self.rest.begin_tick(&Moment { direct, early, ..*moment }, share);
    }

    /// Takes `share` of the feed, and overwrites the field's channels and then the echoes'.
    pub fn write(
        &mut self,
        parts: &SourceParts,
        piece: Piece,
        (feed, share): (&[f32], Slope),
        signals: &mut [Vec<f32>],
    ) {
        self.remember(piece, feed, share);
        let ((field, echoes), mut delayed) =
            (signals.split_at_mut(FIELD), std::mem::take(&mut self.feed));
        self.read(piece, self.taps[0], &[1.0], &mut delayed[0]);
        self.rest.write(piece, &delayed, field);
        self.feed = delayed;
        for (index, (signal, echo)) in echoes.iter_mut().zip(&parts.echoes).enumerate() {
            self.read(piece, self.taps[1 + index], &echo.taps, signal);
        }
        self.ringing_frames = self.ringing_frames.saturating_sub(piece.frames());
    }

    /// The feed, delayed and convolved.
    fn read(&mut self, piece: Piece, tap: Tap, taps: &[f32], samples: &mut Vec<f32>) {
        samples.resize(piece.frames(), 0.0);
        if self.ringing_frames == 0 {
            return samples.fill(0.0);
        }
        let convolve = |delay_frames: usize, samples: &mut [f32]| {
            let end = self.written - delay_frames;
            let past = &self.line[end + 1 - piece.frames() - taps.len()..end];
            convolve_directly(self.instructions, past, taps, samples);
        };
        convolve(tap.new, samples);
        if tap.old != tap.new {
            let old = &mut self.scratch[..piece.frames()];
            convolve(tap.old, old);
            self.new_share.fade(piece, samples);
            self.new_share.complement().fade(piece, old);
            Slope::flat(1.0).add(piece, old, samples);
        }
    }

    fn remember(&mut self, piece: Piece, feed: &[f32], share: Slope) {
        if self.written + piece.frames() > self.line.len() {
            self.line.copy_within(self.written - self.reach..self.written, 0);
            self.written = self.reach;
        }
        let samples = &mut self.line[self.written..][..piece.frames()];
        samples.copy_from_slice(feed);
        share.fade(piece, samples);
        if !is_silent(samples) {
            self.ringing_frames = self.reach + piece.frames();
        }
        self.written += piece.frames();
    }
}
