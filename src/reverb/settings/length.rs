//! How long a rendering can be at most, known before it is made, and on any thread without a lock.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::controls::Controls;
use super::flight::Flight;
use super::table::Control;
use crate::room::{Recording, SOUND_M_PER_S};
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
}

impl Lengths {
    pub fn measure(&self, rooms: &[&Recording], head: Option<&Head>, layout: Option<&Layout>) {
        let room_seconds = rooms.iter().map(|room| room.signal().seconds()).fold(0.0, f32::max);
        let speakers = layout.into_iter().flat_map(Layout::speakers);
        let furthest_m = speakers.filter_map(|(_, speaker)| speaker.distance_m).fold(0.0, f32::max);
        let added_seconds = head.map_or(0.0, Head::seconds) + furthest_m / SOUND_M_PER_S;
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
        (room * stretch * SIZE_ROUNDING + Flight::LONGEST_SECONDS) * kept + added + RINGING_SECONDS
    }
}
