//! The arithmetic that every kernel is written in, whatever the width of the processor's vectors.
//!
//! Everything here is inlined into a `vectorize` call, which is what enables the instructions.

use std::ops::{Add, Sub};

use fearless_simd::{
    Simd, SimdCvtFloat, SimdCvtTruncate, SimdFloat, SimdInt, f32x4, f32x8, f32x16, i32x4, i32x8,
    i32x16,
};

/// A register of 4, 8 or 16 floats.
pub trait Vector: SimdFloat<Self::Token, Element = f32> + SimdCvtFloat<Self::Words> {
    /// Proof that the processor has the instructions.
    type Token: Simd;
    /// As many integers.
    type Words: SimdInt<Self::Token, Element = i32, ByteVector = Self::ByteVector>
        + SimdCvtTruncate<Self>;

    /// The lanes of successive registers, as one run of samples.
    fn samples(vectors: &[Self]) -> &[f32] {
        const { assert!(size_of::<Self>() == Self::LEN * size_of::<f32>()) };
        // SAFETY: a register is its lanes in order and nothing else, as its size confirms.
        unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len() * Self::LEN) }
    }

    fn samples_mut(vectors: &mut [Self]) -> &mut [f32] {
        let len = Self::samples(vectors).len();
        // SAFETY: as in `samples`, and any bits are a valid lane.
        unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), len) }
    }
}

impl<S: Simd> Vector for f32x4<S> {
    type Token = S;
    type Words = i32x4<S>;
}

impl<S: Simd> Vector for f32x8<S> {
    type Token = S;
    type Words = i32x8<S>;
}

impl<S: Simd> Vector for f32x16<S> {
    type Token = S;
    type Words = i32x16<S>;
}

/// One complex number a lane. Split parts multiply without a shuffle.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Bins<V> {
    pub re: V,
    pub im: V,
}

impl<V: Vector> Bins<V> {
    #[inline(always)]
    pub fn splat(simd: V::Token, [re, im]: [f32; 2]) -> Self {
        Self { re: V::splat(simd, re), im: V::splat(simd, im) }
    }

    #[inline(always)]
    pub fn zero(simd: V::Token) -> Self {
        Self::splat(simd, [0.0; 2])
    }

    /// The larger of both parts' sizes.
    #[inline(always)]
    pub fn peak(self) -> V {
        self.re.abs().max(self.im.abs())
    }

    /// Twice this, less the other: it takes a + b to a - b in one instruction.
    #[inline(always)]
    pub fn mirror(self, other: Self) -> Self {
        Self { re: self.re.mul_sub(2.0, other.re), im: self.im.mul_sub(2.0, other.im) }
    }

    #[inline(always)]
    pub fn times_conjugate(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, self.im * other.im),
            im: self.im.mul_sub(other.re, self.re * other.im),
        }
    }

    #[inline(always)]
    pub fn times_i(self) -> Self {
        Self { re: -self.im, im: self.re }
    }

    #[inline(always)]
    pub fn add_product(&mut self, a: Self, b: Self) {
        self.re = (-a.im).mul_add(b.im, a.re.mul_add(b.re, self.re));
        self.im = a.im.mul_add(b.re, a.re.mul_add(b.im, self.im));
    }

    /// Regroups two registers so that lanes which were `DISTANCE` apart face each other, or undoes that.
    #[inline(always)]
    pub fn exchange<const DISTANCE: usize, const FORWARD: bool>(
        simd: V::Token,
        [a, b]: [Self; 2],
    ) -> [Self; 2] {
        let [re_low, re_high] = exchange::<V, DISTANCE, FORWARD>(simd, a.re, b.re);
        let [im_low, im_high] = exchange::<V, DISTANCE, FORWARD>(simd, a.im, b.im);
        [Self { re: re_low, im: im_low }, Self { re: re_high, im: im_high }]
    }
}

/// The compiler turns each of these lane picks into one shuffle. For that, neighbours are unzipped
/// in fours, which leaves the middle two lanes of each four swapped.
#[inline(always)]
fn exchange<V: Vector, const DISTANCE: usize, const FORWARD: bool>(
    simd: V::Token,
    a: V,
    b: V,
) -> [V; 2] {
    let pick = |lane: usize, half: usize| {
        let (from_b, index) = match (DISTANCE, FORWARD) {
            (1, true) => (lane & 2, (lane & !3) + 2 * (lane & 1) + half),
            (1, false) => (lane & 1, (lane & !3) + (lane & 2) / 2 + 2 * half),
            _ => (lane & DISTANCE, (lane & !DISTANCE) + DISTANCE * half),
        };
        if from_b == 0 { a[index] } else { b[index] }
    };
    [V::from_fn(simd, |lane| pick(lane, 0)), V::from_fn(simd, |lane| pick(lane, 1))]
}

impl<V: Vector> Add for Bins<V> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<V: Vector> Sub for Bins<V> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}
