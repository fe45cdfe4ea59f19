//! How the lengths of a moved source's paths become delays.

use super::controls::Controls;
use super::table::Control;
use crate::room::{LAST_LAG_SECONDS, Move, SOUND_M_PER_S};

/// The tail keeps its time, so the direct sound may come no later than this.
const LATEST_SECONDS: f32 = 0.06;
/// Nor can it come so early that the ringing before its onset is cut off.
const RINGING_SECONDS: f32 = 0.002;
/// A reflection's own length, with the ringing of a head.
const REFLECTION_SECONDS: f32 = 0.01;

#[derive(Clone, Copy, Debug)]
pub struct Flight {
    /// Negative in a reversed room.
    frames_per_m: f32,
    /// By how much the direct sound can come earlier, and later.
    pub lead_frames: usize,
    slack_frames: usize,
}

impl Flight {
    /// A moved source's early sound is over this long after the measured onset.
    pub const LONGEST_SECONDS: f32 = LATEST_SECONDS + LAST_LAG_SECONDS[1] + REFLECTION_SECONDS;

    /// For a source that was measured `metres` away, and heard at `onset`. Trim keeps the direct
    /// sound with the dry one, wherever the source is.
    pub fn new(controls: &Controls, onset: usize, metres: f32, rate_hz: u32) -> Self {
        let frames = |seconds: f32| (seconds * rate_hz as f32) as usize;
        let is_reversed = controls.is_on(Control::Reverse);
        let is_free = usize::from(!is_reversed && !controls.is_on(Control::Trim));
        let lead = onset.saturating_sub(frames(RINGING_SECONDS));
        Self {
            frames_per_m: rate_hz as f32 / SOUND_M_PER_S * if is_reversed { -1.0 } else { 1.0 },
            lead_frames: is_free * lead.min(frames(metres / SOUND_M_PER_S)),
            slack_frames: is_free * frames(LATEST_SECONDS),
        }
    }

    /// The direct sound's, counted from the earliest that it can come.
    pub fn delay_frames(&self, step: &Move) -> usize {
        let frames = self.lead_frames.saturating_add_signed(self.frames(step.detour_m()));
        frames.min(self.lead_frames + self.slack_frames)
    }

    pub fn frames(&self, metres: f32) -> isize {
        (metres * self.frames_per_m).round() as isize
    }

    /// The most by which a reflection that lagged by `lag_m` can be delayed, counted likewise.
    pub fn longest_frames(&self, lag_m: f32) -> usize {
        let [later, earlier] =
            [LAST_LAG_SECONDS[1] * SOUND_M_PER_S - lag_m, -lag_m].map(|metres| self.frames(metres));
        (self.lead_frames + self.slack_frames).saturating_add_signed(later.max(earlier).max(0) + 1)
    }
}
