//! Real spherical harmonics in AmbiX form: ACN order, SN3D weights, no Condon-Shortley phase.

use glam::Vec3;
use nalgebra::DMatrix;

/// The order that fills 64 channels.
pub const MAX_ORDER: usize = 7;

pub fn harmonic_count(order: usize) -> usize {
    (order + 1).pow(2)
}

/// Fills `gains`, whose length is a square, for a plane wave from `direction`.
pub fn harmonics(direction: Vec3, gains: &mut [f32]) {
    let order = gains.len().isqrt() - 1;
    let Vec3 { x, y, z } = direction;
    // The parts of (x + iy)^m, and the Schmidt-normalised Legendre function of degree m without them.
    let (mut cosine, mut sine, mut diagonal) = (1.0, 0.0, 1.0);
    for m in 0..=order {
        let (mut previous, mut legendre) = (0.0, diagonal);
        for n in m..=order {
            gains[n * n + n - m] = legendre * sine;
            gains[n * n + n + m] = legendre * cosine;
            let root = |n: usize| ((n * n - m * m) as f32).sqrt();
            (previous, legendre) =
                (legendre, ((2 * n + 1) as f32 * z * legendre - root(n) * previous) / root(n + 1));
        }
        (cosine, sine) = (cosine * x - sine * y, sine * x + cosine * y);
        if m > 0 {
            diagonal *= ((2 * m + 1) as f32 / (2 * m + 2) as f32).sqrt();
        }
    }
}

/// A column of the first `count` harmonics for each direction.
pub fn harmonics_of(directions: &[Vec3], count: usize) -> DMatrix<f32> {
    let mut columns = vec![0.0; count * directions.len()];
    columns.chunks_mut(count).zip(directions).for_each(|(gains, &each)| harmonics(each, gains));
    DMatrix::from_vec(count, directions.len(), columns)
}

/// Times a function's values in the directions of some `harmonics`, it gives their weights in the
/// least-squares fit.
pub fn fitter(harmonics: &DMatrix<f32>) -> DMatrix<f32> {
    let harmonics = harmonics.clone().cast::<f64>();
    let gram = (&harmonics * harmonics.transpose()).cholesky().expect("the directions are even");
    (gram.inverse() * harmonics).cast()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::{direction, sphere};

    #[test]
    fn low_orders_match_their_closed_forms() {
        let unit @ Vec3 { x, y, z } = direction(37.0, -21.0);
        let mut gains = [0.0; 16];
        harmonics(unit, &mut gains);
        let root3 = 3_f32.sqrt();
        let expected = [
            1.0,
            y,
            z,
            x,
            root3 * x * y,
            root3 * y * z,
            1.5 * z * z - 0.5,
            root3 * x * z,
            root3 / 2.0 * (x * x - y * y),
            0.625_f32.sqrt() * y * (3.0 * x * x - y * y),
        ];
        assert!(gains.iter().zip(expected).all(|(gain, expected)| (gain - expected).abs() < 1e-6));
    }

    #[test]
    fn all_64_are_orthogonal_with_sn3d_weights() {
        let grid = sphere(20_000);
        let mut products = vec![0.0; 64 * 64];
        for &direction in &grid {
            let mut gains = [0.0; 64];
            harmonics(direction, &mut gains);
            products
                .iter_mut()
                .enumerate()
                .for_each(|(k, sum)| *sum += gains[k / 64] * gains[k % 64] / grid.len() as f32);
        }
        for (k, product) in products.into_iter().enumerate() {
            let expected =
                if k / 64 == k % 64 { 1.0 / (2 * (k / 64).isqrt() + 1) as f32 } else { 0.0 };
            assert!((product - expected).abs() < 1e-3, "{} and {}", k / 64, k % 64);
        }
    }
}
