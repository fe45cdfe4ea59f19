//! How long a rendering can be at most, known before it is made, and on any thread without a lock.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use super::assets::Assets;
use super::bearings::Pose;
use super::controls::Controls;
use super::flight::Flight;
use super::table::Control;
use crate::room::SOUND_M_PER_S;
use crate::space::{Head, Layout};

/// More than the built-in head, any head's equaliser and the resamplers' ringing add together.
const RINGING_SECONDS: f32 = 0.05;
/// Size resamples from a rate that is rounded to 10 Hz, and may be as low as 4 kHz.
const SIZE_ROUNDING: f32 = 1.0 + 5.0 / 4000.0;

/// What of the length comes from files, as the bits of seconds.
#[derive(Default)]
pub struct Lengths {
    room: AtomicU32,
    /// The head's responses, and the delays that align a layout's speakers.
    added: AtomicU32,
    /// Whatever the controls are, sources are moved to a wide input's channels unless that is
    /// folded down, and a pair's are moved apart if they choose between positions.
    is_wide: AtomicBool,
    folds_down: AtomicBool,
    are_parted: AtomicBool,
}

impl Lengths {
    pub fn note_input(&self, channels: usize) {
        self.is_wide.store(channels > 2, Relaxed);
    }

    pub fn measure(&self, assets: &Assets) {
        let Assets { room, right_room, positions, head, layout, .. } = assets;
        let rooms = [room].into_iter().chain(right_room).chain(positions);
        let room_seconds = rooms.map(|room| room.signal().seconds()).fold(0.0, f32::max);
        self.folds_down.store(assets.folds_down, Relaxed);
        self.are_parted.store(!positions.is_empty() && right_room.is_none(), Relaxed);
        let speakers = layout.iter().flat_map(Layout::speakers);
        let furthest_m = speakers.filter_map(|(_, speaker)| speaker.distance_m).fold(0.0, f32::max);
        let added_seconds = head.as_deref().map_or(0.0, Head::seconds) + furthest_m / SOUND_M_PER_S;
        self.room.store(room_seconds.to_bits(), Relaxed);
        self.added.store(added_seconds.to_bits(), Relaxed);
    }

    /// Without the pre-delay. A shorter decay is not counted, since a room may have none to shorten.
    pub fn longest_seconds(&self, controls: &Controls) -> f32 {
        let [room, added] =
            [&self.room, &self.added].map(|bits| f32::from_bits(bits.load(Relaxed)));
        let stretch = controls.share(Control::Size) * controls.share(Control::Decay).max(1.0);
        // Length counts from the direct sound, which only Trim puts at a known time.
        let kept =
            if controls.is_on(Control::Trim) { controls.share(Control::Length) } else { 1.0 };
        let is_shifted = Pose::of(controls).shift != Pose::of(&Controls::default()).shift;
        let is_each = self.is_wide.load(Relaxed) && !self.folds_down.load(Relaxed);
        let moved = f32::from(is_shifted || is_each || self.are_parted.load(Relaxed))
            * Flight::LONGEST_SECONDS;
        (room * stretch * SIZE_ROUNDING + moved) * kept + added + RINGING_SECONDS
    }
}
