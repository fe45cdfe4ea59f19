//! Bins in half the bytes: both parts of each as 16-bit integers in one word.

use fearless_simd::{Bytes, SimdBase};

use super::vector::{Bins, Vector};

/// The steps from 0 to a bin's peak. One short of 16 bits' range leaves room for rounding.
pub const STEPS: f32 = 32_766.0;
/// What a step is worth in the upper half of a word.
const UPPER_HALF: f32 = 65_536.0;

/// A way to store bins.
pub trait Format<V>: Copy {
    type Stored: Copy;

    fn unpack(self, stored: Self::Stored) -> Bins<V>;
}

/// As they are.
#[derive(Clone, Copy)]
pub struct Floats;

impl<V: Vector> Format<V> for Floats {
    type Stored = Bins<V>;

    #[inline(always)]
    fn unpack(self, bins: Bins<V>) -> Bins<V> {
        bins
    }
}

/// The real part is the upper half of each word, and the imaginary part the lower.
#[derive(Clone, Copy)]
pub struct Packed<V: Vector>(V::Words);

/// What a word's unit is worth, bin by bin.
#[derive(Clone, Copy)]
pub struct Scale<V>(V);

impl<V: Vector> Scale<V> {
    /// For bins whose parts are no larger than `peak`.
    #[inline(always)]
    pub fn up_to(peak: V) -> Self {
        Self((peak * (STEPS * UPPER_HALF).recip()).max(f32::MIN_POSITIVE))
    }

    #[inline(always)]
    pub fn pack(self, bins: Bins<V>) -> Packed<V> {
        let per_step = (self.0 * UPPER_HALF).recip();
        let lower = (bins.im * per_step).round_ties_even().to_int::<V::Words>() & 0xFFFF;
        // The real part is read from the whole word, so it makes up for what the lower half adds.
        let upper = bins.re * per_step - V::float_from(lower) * UPPER_HALF.recip();
        Packed(upper.round_ties_even().to_int::<V::Words>() << 16 | lower)
    }

    /// As an item among the bins that it scales, so that both are one stream.
    #[inline(always)]
    pub fn stored(self) -> Packed<V> {
        Packed(self.0.bitcast())
    }

    #[inline(always)]
    pub fn restored(Packed(words): Packed<V>) -> Self {
        Self(words.bitcast())
    }
}

impl<V: Vector> Format<V> for Scale<V> {
    type Stored = Packed<V>;

    #[inline(always)]
    fn unpack(self, Packed(words): Packed<V>) -> Bins<V> {
        Bins { re: V::float_from(words) * self.0, im: V::float_from(words << 16) * self.0 }
    }
}

impl<V: Vector> Packed<V> {
    pub fn zero(simd: V::Token) -> Self {
        Self(V::Words::splat(simd, 0))
    }
}
