//! How four spaced capsules answer a plane wave, once they are matrixed to B-format.
//!
//! No equaliser can undo their spacing, since the error depends on the direction: each direction
//! channel picks up the product of the other two. But an analysis can expect it.

use std::f32::consts::TAU;

use glam::{Mat3, Mat4, Vec4};

use crate::dsp::{Complex, phasor};
use crate::room::SOUND_M_PER_S;
use crate::space::{Vec3, sphere};

/// Front left up, front right down, back left down and back right up.
const CORNERS: [Vec3; 4] = [
    Vec3::new(1.0, 1.0, 1.0),
    Vec3::new(1.0, -1.0, -1.0),
    Vec3::new(-1.0, 1.0, -1.0),
    Vec3::new(-1.0, -1.0, 1.0),
];
/// Enough for the mean over the sphere of a pattern as smooth as these.
const MEAN_DIRECTIONS: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tetrahedron {
    /// From the centre to a capsule.
    pub radius_m: f32,
    /// From the usual capsules' directions to its own. One that hangs, or is turned by a quarter, is
    /// the usual one's mirror image.
    pub turn: Mat3,
    /// The figure-of-eight's share in a capsule: a half for a cardioid.
    pub directivity: f32,
    /// A capsule shades itself at high frequencies. Sound from behind loses this many nepers
    /// times (kr)^2.
    pub shading: f32,
}

/// A tetrahedron at one frequency, equalised as its maker would: each order has the phase that fits
/// best, and its due share of a diffuse field.
#[derive(Clone, Copy, Debug)]
pub struct Pattern {
    capsules: Tetrahedron,
    /// From the capsules to the channels. Its rows after the first are the corners' y, z and x.
    matrix: Mat4,
    pub kr: f32,
    equalisers: [Complex; 2],
}

impl Tetrahedron {
    /// The frequency at which the wave number times the radius is `kr`.
    pub fn hz_at(self, kr: f32) -> f32 {
        kr * SOUND_M_PER_S / (TAU * self.radius_m)
    }

    pub fn at(self, hz: f32) -> Pattern {
        let corners = CORNERS.map(|corner| self.turn * corner);
        let matrix = Mat4::from_cols_array_2d(&corners.map(|at| [1.0, at.y, at.z, at.x]));
        let kr = hz / self.hz_at(1.0);
        let raw = Pattern { capsules: self, matrix, kr, equalisers: [Complex::ONE; 2] };
        let (mut wanted, mut powers) = ([Complex::ZERO; 2], [0.0; 2]);
        for direction in sphere(MEAN_DIRECTIONS) {
            let [w, y, z, x] = raw.respond(direction);
            wanted[0] += w;
            wanted[1] += x * direction.x + y * direction.y + z * direction.z;
            powers[0] += w.norm_sqr();
            powers[1] += x.norm_sqr() + y.norm_sqr() + z.norm_sqr();
        }
        let equaliser = |order: usize| {
            Complex::from_polar(
                (MEAN_DIRECTIONS as f32 / powers[order]).sqrt(),
                -wanted[order].arg(),
            )
        };
        Pattern { equalisers: [0, 1].map(equaliser), ..raw }
    }
}

impl Pattern {
    /// The four AmbiX channels.
    pub fn respond(&self, direction: Vec3) -> [Complex; 4] {
        let Tetrahedron { directivity, shading, .. } = self.capsules;
        let along = Vec4::new(0.0, direction.y, direction.z, direction.x) / 3_f32.sqrt();
        let cosines = self.matrix.transpose() * along;
        let shades = (shading * self.kr * self.kr / 2.0 * (cosines - 1.0)).exp();
        let gains = (1.0 + directivity * (cosines - 1.0)) * shades;
        let turns = self.kr / TAU * cosines;
        let [re, im] = [turns.map(|each| phasor(each).re), turns.map(|each| phasor(each).im)]
            .map(|part| self.matrix * (gains * part));
        std::array::from_fn(|at| Complex::new(re[at], im[at]) * self.equalisers[at.min(1)])
    }
}
