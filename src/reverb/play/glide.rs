//! Values that move from tick to tick, and in a straight line within each.

use glam::Quat;

use super::clock::Piece;
use crate::reverb::settings::Shift;

/// A control arrives in this many ticks. With the wait for the first, that is within 30 ms.
pub const GLIDE_TICKS: usize = 4;

pub trait Between: Copy + PartialEq {
    fn towards(self, target: Self, share: f32) -> Self;
}

impl Between for f32 {
    fn towards(self, target: Self, share: f32) -> Self {
        self + share * (target - self)
    }
}

impl Between for Quat {
    fn towards(self, target: Self, share: f32) -> Self {
        self.slerp(target, share).normalize()
    }
}

impl Between for Shift {
    fn towards(self, target: Self, share: f32) -> Self {
        Self {
            turn: self.turn.towards(target.turn, share),
            elevation_deg: self.elevation_deg.towards(target.elevation_deg, share),
            // So that the direct sound's gain goes in a straight line, and does not leap at the end.
            distance: self.distance.recip().towards(target.distance.recip(), share).recip(),
        }
    }
}

/// It reaches each target exactly, so that whoever reads it can tell that it rests.
#[derive(Clone, Copy)]
pub struct Glide<T> {
    value: T,
    target: T,
    ticks_left: usize,
}

impl<T: Between> Glide<T> {
    pub fn at(value: T) -> Self {
        Self { value, target: value, ticks_left: 0 }
    }

    /// The values at the start and the end of the next tick, on the way to a target that is to be
    /// reached in `ticks` from when it was first given. With none, it jumps.
    pub fn step(&mut self, target: T, ticks: usize) -> [T; 2] {
        if ticks == 0 {
            *self = Self::at(target);
        } else if target != self.target {
            (self.target, self.ticks_left) = (target, ticks);
        }
        let from = self.value;
        self.value = match self.ticks_left {
            0 | 1 => target,
            left => from.towards(target, 1.0 / left as f32),
        };
        self.ticks_left = self.ticks_left.saturating_sub(1);
        [from, self.value]
    }

    pub fn target(&self) -> T {
        self.target
    }

    pub fn is_moving(&self) -> bool {
        self.ticks_left > 0
    }
}

impl Glide<f32> {
    pub fn slope(&mut self, target: f32, ticks: usize) -> Slope {
        let [from, to] = self.step(target, ticks);
        Slope { from, to }
    }
}

/// A gain over one tick.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Slope {
    pub from: f32,
    pub to: f32,
}

impl Slope {
    pub const fn flat(value: f32) -> Self {
        Self { from: value, to: value }
    }

    pub fn rests_at(self, value: f32) -> bool {
        self == Self::flat(value)
    }

    pub fn at(self, progress: f32) -> f32 {
        self.from + progress * (self.to - self.from)
    }

    pub fn combined(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self { from: combine(self.from, other.from), to: combine(self.to, other.to) }
    }

    /// What is left of 1.
    pub fn complement(self) -> Self {
        Self { from: 1.0 - self.from, to: 1.0 - self.to }
    }

    pub fn scale(self, piece: Piece, samples: &mut [f32]) {
        self.scale_by(piece, samples, |gain| gain);
    }

    /// For the share of a crossfade. The gains of a share and its complement sum to 1.
    pub fn fade(self, piece: Piece, samples: &mut [f32]) {
        self.scale_by(piece, samples, ease);
    }

    /// `curve` takes the slope's values to gains, and 1 to 1.
    pub fn scale_by(self, piece: Piece, samples: &mut [f32], curve: impl Fn(f32) -> f32) {
        if !self.rests_at(1.0) {
            let pairs = samples.iter_mut().zip(piece.progress);
            pairs.for_each(|(sample, &progress)| *sample *= curve(self.at(progress)));
        }
    }

    /// Adds the samples, scaled.
    #[inline(always)]
    pub fn add(self, piece: Piece, samples: &[f32], sums: &mut [f32]) {
        if self.from == self.to {
            return sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += self.to * sample);
        }
        for ((sum, sample), &progress) in sums.iter_mut().zip(samples).zip(piece.progress) {
            *sum += self.at(progress) * sample;
        }
    }
}

/// From 0 to 1 with no corner in its slope either, so that a fade spreads little from a pure tone.
pub fn ease(share: f32) -> f32 {
    share * share * share * (10.0 + share * (6.0 * share - 15.0))
}
