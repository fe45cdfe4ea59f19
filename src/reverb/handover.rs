//! What passes between the worker and the audio thread, and how.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crossbeam::atomic::AtomicCell;

use super::filters::Filters;
use super::monitor::Monitor;
use super::ramp::Ramp;
use super::settings::Routing;
use super::{Buses, Format};
use crate::convolve;
use crate::dsp::Signal;

/// One rendering, ready to be played.
pub struct Voice {
    pub(super) filters: Filters,
    pub(super) routing: Routing,
    /// Its share of the input. The shares of all voices sum to 1.
    pub(super) input: Ramp,
    /// Falls only if too many voices ring at once.
    pub(super) output: Ramp,
}

impl Voice {
    /// `responses` has one signal in the `played` format for each of the buses' sources.
    pub fn new(
        responses: &[Arc<Signal>],
        played: &Format,
        buses: &Buses,
        block_frames: usize,
    ) -> Result<Box<Self>, convolve::Error> {
        Self::at_lower_rate(responses, 1, played, buses, block_frames)
    }

    /// Likewise, for responses at the host's rate over `divisor`.
    pub fn at_lower_rate(
        responses: &[Arc<Signal>],
        divisor: usize,
        played: &Format,
        buses: &Buses,
        block_frames: usize,
    ) -> Result<Box<Self>, convolve::Error> {
        Ok(Box::new(Self {
            filters: Filters::new(responses, divisor, block_frames)?,
            routing: Routing::new(buses, played),
            input: Ramp::at(1.0),
            output: Ramp::at(1.0),
        }))
    }

    /// Passes the dry sound, until there is a rendering.
    pub(super) fn silent(buses: &Buses) -> Box<Self> {
        let nothing = Arc::new(Signal::new(0, vec![Vec::new(); buses.output.format.channels()]));
        Self::new(&vec![nothing; buses.sources()], &buses.output.format, buses, 1)
            .expect("a bus has 1 to 64 channels")
    }
}

/// Two slots, each changed by one atomic swap of a pointer, so that neither side ever waits.
#[derive(Default)]
pub struct Handover {
    pub(super) fresh: AtomicCell<Option<Box<Voice>>>,
    pub(super) spent: AtomicCell<Option<Box<Voice>>>,
    /// The latest rendering that was wanted could not be made.
    pub(super) has_failed: AtomicBool,
    pub monitor: Monitor,
}

const _: () = assert!(AtomicCell::<Option<Box<Voice>>>::is_lock_free());

impl Handover {
    /// Replaces any voice that the player has not taken yet.
    pub fn offer(&self, voice: Box<Voice>) {
        drop(self.fresh.swap(Some(voice)));
    }

    /// Frees a voice that has died away, which the audio thread may not do.
    pub fn collect(&self) {
        drop(self.spent.take());
    }
}
