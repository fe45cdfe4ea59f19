//! The matrix that turns a field of spherical harmonics.

use std::f64::consts::{PI, TAU};

use glam::{Mat3, Vec3};

use super::harmonics::{MAX_ORDER, harmonic_count, harmonics};

/// Directions over which a sum of products of harmonics is their exact integral.
pub struct Rotator {
    order: usize,
    /// Each with its harmonics, times its share of the sphere.
    nodes: Vec<(Vec3, Vec<f32>)>,
}

impl Rotator {
    /// Gauss's nodes in height, and equal steps in azimuth.
    pub fn new(order: usize) -> Self {
        let (steps, mut nodes) = (2 * order + 1, Vec::new());
        for (z, weight) in gauss_legendre(order + 1) {
            for step in 0..steps {
                let ((y, x), radius) =
                    ((TAU * step as f64 / steps as f64).sin_cos(), (1.0 - z * z).sqrt());
                let direction = glam::dvec3(x * radius, y * radius, z).as_vec3();
                let mut gains = vec![0.0; harmonic_count(order)];
                harmonics(direction, &mut gains);
                gains.iter_mut().for_each(|gain| *gain *= (weight / 2.0 / steps as f64) as f32);
                nodes.push((direction, gains));
            }
        }
        Self { order, nodes }
    }

    /// Writes the gains by output and input. It does not allocate.
    pub fn matrix(&self, turn: Mat3, gains: &mut [f32]) {
        let (count, mut turned) =
            (harmonic_count(self.order), [0.0; (MAX_ORDER + 1) * (MAX_ORDER + 1)]);
        gains.fill(0.0);
        for (direction, weighted) in &self.nodes {
            harmonics(turn * *direction, &mut turned[..count]);
            for (output, row) in gains.chunks_exact_mut(count).enumerate() {
                // A turn mixes harmonics only within their order, whose mean square is 1 / (2n + 1).
                let order = output.isqrt();
                let (own, gain) =
                    (order * order..harmonic_count(order), (2 * order + 1) as f32 * turned[output]);
                row[own.clone()]
                    .iter_mut()
                    .zip(&weighted[own])
                    .for_each(|(sum, weight)| *sum += gain * weight);
            }
        }
    }
}

/// The roots of Legendre's polynomial, by Newton's method, each with its weight.
fn gauss_legendre(degree: usize) -> impl Iterator<Item = (f64, f64)> {
    let value_and_slope = move |z: f64| {
        let (mut lower, mut value) = (0.0, 1.0);
        for n in (0..degree).map(|n| n as f64) {
            (lower, value) = (value, ((2.0 * n + 1.0) * z * value - n * lower) / (n + 1.0));
        }
        (value, degree as f64 * (z * value - lower) / (z * z - 1.0))
    };
    (0..degree).map(move |root| {
        let mut z = (PI * (root as f64 + 0.75) / (degree as f64 + 0.5)).cos();
        for _ in 0..6 {
            let (value, slope) = value_and_slope(z);
            z -= value / slope;
        }
        (z, 2.0 / ((1.0 - z * z) * value_and_slope(z).1.powi(2)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::sphere;

    #[test]
    fn a_turned_plane_wave_is_the_plane_wave_from_the_turned_direction() {
        let turn = Mat3::from_euler(glam::EulerRot::ZYX, 2.0, -0.7, 0.4);
        for order in [1, 4, MAX_ORDER] {
            let count = harmonic_count(order);
            let (mut matrix, mut before, mut after) =
                (vec![0.0; count * count], vec![0.0; count], vec![0.0; count]);
            Rotator::new(order).matrix(turn, &mut matrix);
            for direction in sphere(20) {
                harmonics(direction, &mut before);
                harmonics(turn * direction, &mut after);
                for (row, expected) in matrix.chunks(count).zip(&after) {
                    let gain: f32 = row.iter().zip(&before).map(|(gain, wave)| gain * wave).sum();
                    assert!((gain - expected).abs() < 1e-4, "order {order}");
                }
            }
        }
    }
}
