//! The covariance of two ears, and the mixing that changes it.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul};

use crate::dsp::Complex;

/// The matrix [left, cross; conj(cross), right].
#[derive(Clone, Copy, Default)]
pub struct Hermitian {
    pub left: f32,
    pub right: f32,
    pub cross: Complex,
}

impl Hermitian {
    /// Keeps nearly coherent ears from having their tiny difference blown up.
    const LOADING: f32 = 1e-3;

    pub const IDENTITY: Self = Self { left: 1.0, right: 1.0, cross: Complex::ZERO };

    /// The covariance of one value at each ear.
    #[inline]
    pub fn of([left, right]: [Complex; 2]) -> Self {
        Self { left: left.norm_sqr(), right: right.norm_sqr(), cross: left * right.conj() }
    }

    pub fn trace(self) -> f32 {
        self.left + self.right
    }

    #[inline]
    pub fn apply(self, [left, right]: [Complex; 2]) -> [Complex; 2] {
        [left * self.left + right * self.cross, left * self.cross.conj() + right * self.right]
    }

    /// The Hermitian M with M self M = target, which changes the signals least.
    pub fn transport_to(self, target: Self) -> Self {
        // Both are scaled to a trace of 1, so that their determinants stay in range.
        let [(from, from_trace), (to, to_trace)] = [self, target].map(|matrix| {
            let trace = (matrix.left + matrix.right).max(1e-30);
            let [left, right] =
                [matrix.left, matrix.right].map(|power| power / trace + Self::LOADING);
            (Self { left, right, cross: matrix.cross / trace }, trace)
        });
        let [from_det, to_det] =
            [from, to].map(|matrix| matrix.left * matrix.right - matrix.cross.norm_sqr());
        let product_trace =
            from.left * to.left + from.right * to.right + 2.0 * (from.cross * to.cross.conj()).re;
        let scale =
            (to_trace / from_trace / (product_trace + 2.0 * (from_det * to_det).sqrt())).sqrt();
        let ratio = (to_det / from_det).sqrt();
        Self {
            left: scale * (to.left + ratio * from.right),
            right: scale * (to.right + ratio * from.left),
            cross: scale * (to.cross - ratio * from.cross),
        }
    }
}

impl Add for Hermitian {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            left: self.left + other.left,
            right: self.right + other.right,
            cross: self.cross + other.cross,
        }
    }
}

impl AddAssign for Hermitian {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f32> for Hermitian {
    type Output = Self;

    #[inline]
    fn mul(self, weight: f32) -> Self {
        Self { left: self.left * weight, right: self.right * weight, cross: self.cross * weight }
    }
}

impl Sum for Hermitian {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Self::add)
    }
}
