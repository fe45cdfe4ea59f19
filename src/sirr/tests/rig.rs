//! What the tests of the methods share.

use std::sync::Arc;

use crate::dsp::Signal;
use crate::files::built_in_head;
use crate::room::Room;
use crate::sirr::{Analysis, Method, Steering, Target};
use crate::space::{Hrtf, Layout, Tuning};
use crate::testing::{RATE_HZ, unwatched};

pub const ALL_MS: [f32; 2] = [0.0, 1e6];

pub fn analyse(field: Signal, method: Method) -> Analysis {
    unwatched(|progress| Analysis::new(&Room::new(field), method, 0.0, progress))
}

pub fn render(analysis: &Analysis, target: &Target, source: usize) -> Signal {
    unwatched(|progress| analysis.render(target, &Steering::NEUTRAL, source, progress))
}

pub fn speakers(name: &str) -> Target {
    Target::Speakers(Layout::named(name).unwrap())
}

pub fn head() -> Arc<Hrtf> {
    Arc::new(built_in_head().at_rate(RATE_HZ, Tuning::Equalised))
}
