//! The live controls on their way to where they have been set.

use glam::Quat;

use super::clock::Pulse;
use super::glide::{GLIDE_TICKS, Glide, Slope};
use crate::dsp::{amplitude, peak};
use crate::reverb::settings::{Control, Controls, Pose, Shift};

/// A tracker's poses come in small steps, and must not lag.
const TRACKER_TICKS: usize = 2;
/// Ducking goes from nothing to its full amount between these peaks of the dry sound, in dBFS.
/// They lie below a voice that is mixed at a usual level, and above the noise of its recording.
const DUCKING_DB: [f32; 2] = [-50.0, -26.0];
const ATTACK_SECONDS: f32 = 0.01;
/// After the release time, this share of the ducking is left.
const RELEASED_SHARE: f32 = 0.1;
/// So little ducking counts as none.
const LEAST_DUCKING: f32 = 1e-3;

/// What the live controls are during one tick.
#[derive(Clone, Copy)]
pub struct Moment {
    pub direct: Slope,
    pub early: Slope,
    pub tail: Slope,
    pub dry: Slope,
    pub wet: Slope,
    /// Closes while bypassed, so that the convolvers can sleep.
    pub send: Slope,
    /// At the tick's end.
    pub pose: Pose,
    /// What that is on its way to, without the tracker.
    pub goal: Pose,
    /// Nothing is sounding, so nothing need glide.
    pub jumps: bool,
}

impl Moment {
    pub fn ticks(&self, ticks: usize) -> usize {
        if self.jumps { 0 } else { ticks }
    }
}

/// Where the dry sound and the reverb go.
#[derive(Clone, Copy, PartialEq)]
pub enum Passage {
    Mixed,
    /// There is no rendering, and none will come.
    DryAlone,
    Bypassed,
}

pub struct Motion {
    pulse: Pulse,
    levels: [f32; 3],
    output_gain: f32,
    mix: f32,
    pose: Pose,
    pub tracked: Option<Quat>,
    /// The three levels, and then the dry, the wet and the send gain.
    gains: [Glide<f32>; 6],
    width_deg: Glide<f32>,
    shift: Glide<Shift>,
    /// The room, the head, and the tracker.
    turns: [Glide<Quat>; 3],
    duck_db: f32,
    release_seconds: f32,
    /// Of the dry sound in this tick.
    peak: f32,
    /// From 0 to 1.
    ducking: f32,
    duck_amount_db: Glide<f32>,
    duck_gain: Glide<f32>,
}

impl Motion {
    pub fn new(pulse: Pulse) -> Self {
        let mut motion = Self {
            pulse,
            levels: [1.0; 3],
            output_gain: 1.0,
            mix: 1.0,
            pose: Pose::of(&Controls::default()),
            tracked: None,
            gains: [Glide::at(0.0); 6],
            width_deg: Glide::at(0.0),
            shift: Glide::at(Pose::of(&Controls::default()).shift),
            turns: [Glide::at(Quat::IDENTITY); 3],
            duck_db: 0.0,
            release_seconds: 0.0,
            peak: 0.0,
            ducking: 0.0,
            duck_amount_db: Glide::at(0.0),
            duck_gain: Glide::at(1.0),
        };
        motion.set(&Controls::default());
        motion
    }

    pub fn set(&mut self, controls: &Controls) {
        (self.levels, self.pose) = (controls.levels(), Pose::of(controls));
        (self.output_gain, self.mix) =
            (controls.gain(Control::Output), controls.share(Control::Mix));
        (self.duck_db, self.release_seconds) =
            (controls[Control::Duck], controls[Control::DuckRelease] / 1000.0);
    }

    pub fn reset(&mut self) {
        (self.peak, self.ducking) = (0.0, 0.0);
    }

    /// Notes the dry sound, for the next tick's ducking.
    pub fn listen(&mut self, feeds: &[Vec<f32>]) {
        if self.duck_db > 0.0 {
            self.peak = self.peak.max(peak(feeds.iter().flatten()));
        }
    }

    /// Once at the start of each tick.
    pub fn follow_dry_sound(&mut self) {
        let peak = std::mem::take(&mut self.peak);
        if peak == 0.0 && self.ducking == 0.0 {
            return;
        }
        let [quiet_db, loud_db] = DUCKING_DB;
        let wanted = ((20.0 * peak.log10() - quiet_db) / (loud_db - quiet_db)).clamp(0.0, 1.0);
        let tick_seconds = self.pulse.tick_frames as f32 / self.pulse.rate_hz as f32;
        let kept = if wanted > self.ducking {
            (-tick_seconds / ATTACK_SECONDS).exp()
        } else {
            RELEASED_SHARE.powf(tick_seconds / self.release_seconds)
        };
        self.ducking = Some(wanted + kept * (self.ducking - wanted))
            .filter(|&share| share > LEAST_DUCKING)
            .unwrap_or(0.0);
    }

    pub fn step(&mut self, passage: Passage, jumps: bool) -> Moment {
        let ticks = |ticks| if jumps { 0 } else { ticks };
        let ([direct, early, tail], gain) = (self.levels, self.output_gain);
        // The reverb holds the direct sound, which adds to the dry one in amplitude.
        let targets = match passage {
            Passage::Mixed => [direct, early, tail, gain * (1.0 - self.mix), gain * self.mix, 1.0],
            Passage::DryAlone => [direct, early, tail, gain, 0.0, 1.0],
            Passage::Bypassed => [direct, early, tail, 1.0, 0.0, 0.0],
        };
        let [direct, early, tail, dry, wet, send] = std::array::from_fn(|index| {
            self.gains[index].slope(targets[index], ticks(GLIDE_TICKS))
        });

        let ducked_db =
            self.ducking * self.duck_amount_db.slope(self.duck_db, ticks(GLIDE_TICKS)).to;
        let duck = self
            .duck_gain
            .slope(if ducked_db == 0.0 { 1.0 } else { amplitude(-ducked_db) }, ticks(1));
        let [early, tail] =
            [early, tail].map(|level| level.combined(duck, |level, duck| level * duck));

        let [room, head, tracker] = &mut self.turns;
        let tracked = tracker.step(self.tracked.unwrap_or(Quat::IDENTITY), ticks(TRACKER_TICKS))[1];
        let pose = Pose {
            room: room.step(self.pose.room, ticks(GLIDE_TICKS))[1],
            width_deg: self.width_deg.slope(self.pose.width_deg, ticks(GLIDE_TICKS)).to,
            shift: self.shift.step(self.pose.shift, ticks(GLIDE_TICKS))[1],
            head: head.step(self.pose.head, ticks(GLIDE_TICKS))[1] * tracked,
        };
        Moment { direct, early, tail, dry, wet, send, pose, goal: self.pose, jumps }
    }
}
