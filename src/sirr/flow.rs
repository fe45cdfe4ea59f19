//! Active intensity, and the diffuseness that follows from it.

use std::ops::{AddAssign, Mul};

use glam::Mat3;

use crate::dsp::Complex;
use crate::room::XYZ;
use crate::space::Vec3;

/// Chance scatters about its mean. With only the mean taken off, a good third of a diffuse field's
/// tiles would still pass for partly sharp.
const CHANCE_MARGIN: f32 = 1.5;
/// A density on the sphere is 1 + 3 m·d + 15/2 dᵀ(M - I/3)d up to second order, where m and M are
/// its first and second moments. These are Legendre's 2n + 1, and the second has the 3/2 of P2 too.
const ORDER_WEIGHTS: [f32; 2] = [3.0, 7.5];

/// Sums over a tile, in units of the squared sound pressure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flow {
    /// The paper's eq. 4. With B-format's signs it points at the source.
    pub intensity: Vec3,
    pub energy: f32,
}

/// Where a tile's sound comes from, and the share of its energy that comes from nowhere.
#[derive(Clone, Copy, Debug)]
pub struct Tile {
    pub direction: Vec3,
    pub diffuseness: f32,
}

impl Flow {
    /// Of one value of each AmbiX channel.
    #[inline]
    pub fn of(channels: [Complex; 4]) -> Self {
        let pressure = channels[0];
        Self {
            intensity: Vec3::from(
                XYZ.map(|axis| pressure.re * channels[axis].re + pressure.im * channels[axis].im),
            ),
            energy: channels.iter().map(Complex::norm_sqr).sum::<f32>() / 2.0,
        }
    }

    /// Diffuseness is 1 - |intensity| / energy: 0 for a plane wave, 1 for a diffuse field.
    ///
    /// A sum over few independent values looks like a plane wave by chance, which leaves a
    /// squared ratio of 1 / (2 `independent`) on average. That much, with a margin, is taken off.
    pub fn tile(self, independent: f32) -> Tile {
        let ratio = self.intensity / self.energy.max(f32::MIN_POSITIVE);
        let chance = (CHANCE_MARGIN / (2.0 * independent)).min(0.75);
        let directness =
            ((ratio.length_squared() - chance) / (1.0 - chance)).clamp(0.0, 1.0).sqrt();
        Tile { direction: ratio.normalize_or(Vec3::X), diffuseness: 1.0 - directness }
    }
}

impl AddAssign for Flow {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.intensity += other.intensity;
        self.energy += other.energy;
    }
}

impl Mul<f32> for Flow {
    type Output = Self;

    #[inline]
    fn mul(self, weight: f32) -> Self {
        Self { intensity: self.intensity * weight, energy: self.energy * weight }
    }
}

/// Weighted sums of 1, d and d d^T over directions d: a distribution on the sphere, up to second order.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    pub total: f32,
    pub first: Vec3,
    pub second: Mat3,
}

impl Moments {
    pub const ISOTROPIC: Self =
        Self { total: 1.0, first: Vec3::ZERO, second: Mat3::from_diagonal(Vec3::splat(1.0 / 3.0)) };
    /// No direction of a diffuse field is left with less than this share of the mean.
    const LEAST_DENSITY: f32 = 0.1;

    pub fn of_direction(direction: Vec3) -> Self {
        Self { total: 1.0, first: direction, second: outer(direction) }
    }

    /// Of the energy in one value of each AmbiX channel. The products of the direction channels
    /// with each other hold the second order, which a linear decoder cannot use.
    #[inline]
    pub fn of_field(channels: [Complex; 4]) -> Self {
        let Flow { intensity, energy } = Flow::of(channels);
        let [real, imaginary] =
            [XYZ.map(|axis| channels[axis].re), XYZ.map(|axis| channels[axis].im)];
        Self {
            total: energy,
            first: intensity,
            second: outer(real.into()) + outer(imaginary.into()),
        }
    }

    pub fn flow(self) -> Flow {
        Flow { intensity: self.first, energy: self.total }
    }

    /// Scaled to a total of 1. Without energy, it is isotropic.
    pub fn normalised(self) -> Self {
        let trace = self.second.x_axis.x + self.second.y_axis.y + self.second.z_axis.z;
        if self.total.min(trace) < 1e-30 {
            return Self::ISOTROPIC;
        }
        Self {
            total: 1.0,
            first: (self.first / self.total).clamp_length_max(1.0),
            second: self.second * trace.recip(),
        }
    }

    /// The energy that a receiver with this `pickup` gets from this normalised field.
    pub fn heard_by(&self, pickup: &Self) -> f32 {
        let shape = self.second - Self::ISOTROPIC.second;
        let second: f32 = (0..3).map(|axis| shape.col(axis).dot(pickup.second.col(axis))).sum();
        (pickup.total + ORDER_WEIGHTS[0] * self.first.dot(pickup.first) + ORDER_WEIGHTS[1] * second)
            .max(Self::LEAST_DENSITY * pickup.total)
    }
}

#[inline]
fn outer(vector: Vec3) -> Mat3 {
    Mat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}

impl Default for Moments {
    fn default() -> Self {
        Self { total: 0.0, first: Vec3::ZERO, second: Mat3::ZERO }
    }
}

impl AddAssign for Moments {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.total += other.total;
        self.first += other.first;
        self.second += other.second;
    }
}

impl Mul<f32> for Moments {
    type Output = Self;

    #[inline]
    fn mul(self, weight: f32) -> Self {
        Self {
            total: self.total * weight,
            first: self.first * weight,
            second: self.second * weight,
        }
    }
}
