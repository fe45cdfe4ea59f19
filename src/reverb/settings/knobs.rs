//! The controls' values, where any thread can read and change them without a lock.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use super::controls::Controls;
use super::table::Control;

pub struct Knobs {
    /// The bits of each value.
    values: [AtomicU32; Control::ALL.len()],
    changes: AtomicU64,
}

impl Default for Knobs {
    fn default() -> Self {
        Self {
            values: Control::ALL.map(|control| control.spec().default.to_bits().into()),
            changes: 0.into(),
        }
    }
}

impl Knobs {
    /// Hosts repeat values that have not moved, and those count as no change.
    pub fn set(&self, control: Control, value: f32) {
        let bits = control.snap(value).to_bits();
        if self.values[control as usize].swap(bits, Ordering::Relaxed) != bits {
            self.changes.fetch_add(1, Ordering::Release);
        }
    }

    /// While this count stays the same, the controls need not be read again.
    pub fn changes(&self) -> u64 {
        self.changes.load(Ordering::Acquire)
    }

    pub fn controls(&self) -> Controls {
        Controls::from_snapped(
            self.values.each_ref().map(|bits| f32::from_bits(bits.load(Ordering::Relaxed))),
        )
    }
}
