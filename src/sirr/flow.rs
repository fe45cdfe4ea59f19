//! Active intensity, and the diffuseness that follows from it.

use std::ops::{AddAssign, Mul};

use crate::dsp::{Complex, Knots};
use crate::room::XYZ;
use crate::space::Vec3;

/// Chance scatters about its mean. With only the mean taken off, a good third of a diffuse field's
/// tiles would still pass for partly sharp.
const CHANCE_MARGIN: f32 = 1.5;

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

    /// Of their envelopes, at each knot.
    pub fn gathered(channels: &[Vec<Complex>], knots: &Knots) -> Vec<Self> {
        let intensity = XYZ.map(|axis| knots.products(&channels[0], &channels[axis]));
        let energies = [0, 1, 2, 3].map(|index| knots.products(&channels[index], &channels[index]));
        let at = |knot: usize| Self {
            intensity: intensity.each_ref().map(|axis| axis[knot]).into(),
            energy: energies.iter().map(|channel| channel[knot]).sum::<f32>() / 2.0,
        };
        (0..knots.count()).map(at).collect()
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

/// Of one frame of an AmbiX field.
pub fn intensity(channels: &[Vec<f32>], frame: usize) -> Vec3 {
    channels[0][frame] * Vec3::from(XYZ.map(|axis| channels[axis][frame]))
}

/// Intensities can be too small to square in f32.
pub fn unit(vector: Vec3) -> Vec3 {
    vector.as_dvec3().normalize_or(glam::DVec3::X).as_vec3()
}
