//! Which sources an input has.

use std::ops::Range;

use super::beams::beam_count;
use super::bus::Buses;
use crate::space::Vec3;

#[derive(Clone, Debug, PartialEq)]
pub enum Cast {
    Mono,
    /// A left and a right. A wider input is folded down to them.
    Pair,
    /// The speakers of a surround input, or the beams of an Ambisonic one. They share a pair's tails.
    Each {
        directions: Vec<Vec3>,
        direct_gain: f32,
    },
}

impl Cast {
    pub fn count(&self) -> usize {
        match self {
            Self::Mono => 1,
            Self::Pair => 2,
            Self::Each { directions, .. } => directions.len(),
        }
    }

    pub fn is_each(&self) -> bool {
        matches!(self, Self::Each { .. })
    }

    /// Those of a player's feeds that are its sources'. A pair's come first, so that the voices of
    /// both kinds can play side by side while one fades to the other.
    pub fn feeds(&self) -> Range<usize> {
        let first = if self.is_each() { 2 } else { 0 };
        first..first + self.count()
    }
}

impl Buses {
    /// One for a mono input, and else a left and a right.
    pub fn tails(&self) -> usize {
        self.input.channels.min(2)
    }

    /// Enough for any cast, whatever the input's channels turn out to be.
    pub fn feeds(&self) -> usize {
        match self.input.channels {
            channels @ ..=2 => channels,
            channels => 2 + channels.max(beam_count(channels.isqrt() - 1)),
        }
    }
}
