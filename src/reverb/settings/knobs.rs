//! The controls' values, where any thread can read and change them without a lock.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use super::controls::Controls;
use super::table::{Control, Stage};

pub struct Knobs {
    /// The bits of each value.
    values: [AtomicU32; Control::ALL.len()],
    revision: AtomicU64,
    /// Rises with every knob, where `revision` leaves out the player's.
    turns: AtomicU64,
}

impl Default for Knobs {
    fn default() -> Self {
        let values = Control::ALL.map(|control| control.spec().default.to_bits().into());
        Self { values, revision: 0.into(), turns: 0.into() }
    }
}

impl Knobs {
    /// Hosts repeat values that have not moved, and those count as no change.
    pub fn set(&self, control: Control, value: f32) {
        let bits = control.snap(value).to_bits();
        if self.values[control as usize].swap(bits, Ordering::Relaxed) == bits {
            return;
        }
        self.turns.fetch_add(1, Ordering::Release);
        if control.spec().stage != Stage::Player {
            self.touch();
        }
    }

    /// Tells the worker that something has changed.
    pub fn touch(&self) {
        self.revision.fetch_add(1, Ordering::Release);
    }

    pub fn revision(&self) -> u64 {
        self.revision.load(Ordering::Acquire)
    }

    pub fn turns(&self) -> u64 {
        self.turns.load(Ordering::Acquire)
    }

    /// The controls, unless no knob has moved since the call that left `seen` as it is.
    pub fn changed_controls(&self, seen: &mut Option<u64>) -> Option<Controls> {
        let turns = Some(self.turns());
        (std::mem::replace(seen, turns) != turns).then(|| self.controls())
    }

    pub fn controls(&self) -> Controls {
        Controls::from_snapped(
            self.values.each_ref().map(|bits| f32::from_bits(bits.load(Ordering::Relaxed))),
        )
    }
}
