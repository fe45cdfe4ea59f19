//! The value of every parameter, where any thread can read it without a lock.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use super::{Control, Controls, Stage};
use crate::sirr::Method;

/// The values of the Layout parameter. Hosts store a position in this list, so it never changes.
pub const LAYOUT_IDS: [&str; 23] = [
    "auto", "mono", "stereo", "quad", "5.0", "5.1", "7.1", "5.1.2", "5.1.4", "7.1.2", "7.1.4",
    "9.1.6", "22.2", "cube", "binaural", "ambix1", "ambix2", "ambix3", "ambix4", "ambix5",
    "ambix6", "ambix7", "file",
];

/// A parameter. The value of Layout or Method is a position in its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knob {
    Layout,
    Method,
    Control(Control),
}

pub struct Knobs {
    layout: AtomicU32,
    method: AtomicU32,
    /// The bits of each value.
    controls: [AtomicU32; Control::ALL.len()],
    revision: AtomicU64,
    /// Rises with every knob, where `revision` leaves out the player's.
    turns: AtomicU64,
}

impl Default for Knobs {
    fn default() -> Self {
        let controls = Control::ALL.map(|control| control.spec().default.to_bits().into());
        Self { layout: 0.into(), method: 0.into(), controls, revision: 0.into(), turns: 0.into() }
    }
}

impl Knobs {
    /// Hosts repeat values that have not moved, and those count as no change.
    pub fn set(&self, knob: Knob, value: f32) {
        let (stored, bits) = match knob {
            Knob::Layout => (&self.layout, value as u32),
            Knob::Method => (&self.method, value as u32),
            Knob::Control(control) => {
                (&self.controls[control as usize], control.snap(value).to_bits())
            }
        };
        if stored.swap(bits, Ordering::Relaxed) == bits {
            return;
        }
        self.turns.fetch_add(1, Ordering::Release);
        if !matches!(knob, Knob::Control(control) if control.spec().stage == Stage::Player) {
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
            self.controls.each_ref().map(|bits| f32::from_bits(bits.load(Ordering::Relaxed))),
        )
    }

    pub fn layout_id(&self) -> &'static str {
        LAYOUT_IDS.get(self.layout.load(Ordering::Relaxed) as usize).unwrap_or(&LAYOUT_IDS[0])
    }

    pub fn method(&self) -> Method {
        Method::ALL.get(self.method.load(Ordering::Relaxed) as usize).copied().unwrap_or_default()
    }
}
