//! Decides when a rendering is ordered, and at which frame it is to be heard.
//!
//! It knows only frames and settings, and nothing of how long a worker takes. So a bounce, which
//! waits at those frames, is the same every time, and playback equals it unless a voice is late.

use super::clock::{Frame, Pulse};
use crate::reverb::settings::{Controls, Stage, Topic};

/// A control rests once it has not moved for this long.
const REST_SECONDS: f32 = 0.2;
/// This many changes with no rest between them are a drag, or a host's lane.
const DRAG_CHANGES: usize = 3;
/// A voice plays for at least this long, by when the one before has faded and rung out.
const SHORTEST_STAY_SECONDS: f32 = 0.22;

/// All that a rendering depends on, as far as the audio thread knows it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wanted {
    /// Up to `Stage::Turn`.
    pub controls: Controls,
    /// How often the assets have changed.
    pub assets_changes: u64,
    /// On headphones, the head is to be left out of the rendering, so that it can turn.
    pub is_turnable: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Order {
    /// From 1 on.
    pub number: u64,
    pub wanted: Wanted,
    /// The start of the tick in which it was placed, and of that in which it is to be heard.
    pub placed: Frame,
    pub due: Frame,
    /// So much of the input before it is still in the room.
    pub ringing_frames: usize,
}

/// What the schedule needs to know of the player.
pub struct Situation {
    /// The start of the tick.
    pub now: Frame,
    /// Sound is about to enter an empty room, so whatever has been set should be heard exactly.
    pub is_entry: bool,
    pub ringing_frames: usize,
    /// These two are the playing voice's.
    pub pace_frames: usize,
    pub is_on_headphones: bool,
}

pub struct Schedule {
    pulse: Pulse,
    /// As it is set now, and as it was at the last tick.
    set: Wanted,
    seen: Wanted,
    changes_in_a_row: usize,
    /// From when on all controls, and those that turn, will have rested.
    rests_from: Frame,
    turn_rests_from: Frame,
    latest: Order,
    is_pending: bool,
    /// No voice can come in before this.
    free_from: Frame,
}

impl Schedule {
    pub fn new(pulse: Pulse) -> Self {
        Self {
            pulse,
            set: Wanted::default(),
            seen: Wanted::default(),
            changes_in_a_row: 0,
            rests_from: 0,
            turn_rests_from: 0,
            latest: Order::default(),
            is_pending: false,
            free_from: 0,
        }
    }

    pub fn set(&mut self, controls: &Controls, assets_changes: u64, is_tracked: bool) {
        let is_left_out =
            |stage, topic| stage == Stage::Live || (is_tracked && topic == Topic::Listener);
        let controls =
            controls.taking(&Controls::default(), |spec| is_left_out(spec.stage, spec.topic));
        self.set = Wanted { controls, assets_changes, is_turnable: is_tracked };
    }

    /// Forgets all movement, as if things had always been set as they are.
    pub fn reset(&mut self) {
        (self.seen, self.changes_in_a_row) = (self.set, 0);
        (self.rests_from, self.turn_rests_from, self.free_from) = (0, 0, 0);
    }

    /// The order that has been placed and not yet settled.
    pub fn pending(&self) -> Option<&Order> {
        self.is_pending.then_some(&self.latest)
    }

    /// Whether the latest rendering has the length that the settings give.
    pub fn is_settled(&self) -> bool {
        let [set, latest] = [&self.set, &self.latest.wanted]
            .map(|wanted| (wanted.controls.up_to(Stage::Synthesis), wanted.assets_changes));
        !self.is_pending && self.latest.number > 0 && set == latest
    }

    /// The pending order has been heard from this frame on, or has failed.
    pub fn settle(&mut self, now: Frame) {
        self.is_pending = false;
        self.hold(now);
    }

    /// A voice has come in at this frame, and no other order's may follow too soon.
    pub fn hold(&mut self, now: Frame) {
        self.free_from = now
            + self.pulse.frames_in(SHORTEST_STAY_SECONDS).next_multiple_of(self.pulse.tick_frames)
                as Frame;
    }

    /// Gives a new order, if it is time for one. That replaces any that is pending.
    pub fn step(&mut self, situation: &Situation) -> Option<Order> {
        let now = situation.now;
        self.notice_changes(now);
        let is_drag = self.changes_in_a_row >= DRAG_CHANGES && now < self.rests_from;
        // A drag goes on at its own pace, since playback could not follow it any faster.
        let is_urgent = situation.is_entry && !is_drag;

        let (mut wanted, ordered) = (self.seen, self.latest.wanted);
        // Turns that come with other files, as from a preset, are rendered with them.
        let is_picked = wanted.assets_changes != ordered.assets_changes;
        if now < self.turn_rests_from && !is_urgent && (is_drag || !is_picked) {
            wanted.controls =
                wanted.controls.taking(&ordered.controls, |spec| spec.stage == Stage::Turn);
            wanted.is_turnable |= situation.is_on_headphones && (is_drag || ordered.is_turnable);
        }
        if wanted == ordered && self.latest.number > 0 {
            if is_urgent {
                self.latest.due = self.latest.due.min(now);
            }
            return None;
        }
        let due = if is_urgent {
            now
        } else if is_picked {
            // A file is picked by hand, and is wanted as soon as it can be had.
            now.max(self.free_from)
        } else if !self.is_pending && (now as usize).is_multiple_of(self.pulse.bar_frames()) {
            (now + situation.pace_frames as Frame).max(self.free_from)
        } else {
            return None;
        };
        let (number, ringing_frames) = (self.latest.number + 1, situation.ringing_frames);
        (self.latest, self.is_pending) =
            (Order { number, wanted, placed: now, due, ringing_frames }, true);
        Some(self.latest)
    }

    fn notice_changes(&mut self, now: Frame) {
        if self.set == self.seen {
            return;
        }
        let rests_from = now + self.pulse.frames_in(REST_SECONDS) as Frame;
        if self.seen.controls.taking(&self.set.controls, |spec| spec.stage == Stage::Turn)
            != self.seen.controls
        {
            self.turn_rests_from = rests_from;
        }
        self.changes_in_a_row = if now < self.rests_from { self.changes_in_a_row + 1 } else { 1 };
        (self.seen, self.rests_from) = (self.set, rests_from);
    }
}
