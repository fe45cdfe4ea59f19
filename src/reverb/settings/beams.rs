//! Takes an Ambisonic input apart into beams, each of which is a source.

use crate::space::{Vec3, harmonic_count, harmonics};

/// Each beam costs as much as a speaker of a surround input, and the next order would take 36.
const MOST_ORDER: usize = 3;

/// How many an input of this order gives.
pub fn beam_count(order: usize) -> usize {
    [6, 12, 24][order.clamp(1, MOST_ORDER) - 1]
}

pub struct Beams {
    pub directions: Vec<Vec3>,
    /// Each one's gains on the input's channels. A plane wave keeps its energy.
    pub rows: Vec<Vec<f32>>,
    /// What restores the amplitude where they all add in phase again.
    pub make_up: f32,
}

impl Beams {
    /// Untapered, they sum to the input exactly. `are_tapered` ones have weaker side lobes, by
    /// max-rE weights, which suits speakers.
    pub fn new(order: usize, are_tapered: bool) -> Self {
        let order = order.min(MOST_ORDER);
        let (directions, mut tapers) = (design(order), vec![1.0; harmonic_count(order)]);
        if are_tapered {
            // The harmonics with m = 0 are Legendre's polynomials of z.
            let (x, z) = (137.9_f32.to_radians() / (order as f32 + 1.51)).sin_cos();
            harmonics(Vec3::new(x, 0.0, z), &mut tapers);
        }
        let taper = |order: usize| tapers[order * order + order];
        let power: f32 = (0..=order).map(|n| (2 * n + 1) as f32 * taper(n).powi(2)).sum();
        let (count, mut rows) = (directions.len() as f32, Vec::new());
        for &direction in &directions {
            let mut row = vec![0.0; harmonic_count(order)];
            harmonics(direction, &mut row);
            for (channel, gain) in row.iter_mut().enumerate() {
                let n = channel.isqrt();
                *gain *= (2 * n + 1) as f32 * taper(n) / (count * power).sqrt();
            }
            rows.push(row);
        }
        Self { directions, rows, make_up: if are_tapered { 1.0 } else { (power / count).sqrt() } }
    }
}

/// Points whose mean of any polynomial of degree 2 order + 1 is the sphere's: an octahedron, an
/// icosahedron, or McLaren's snub cube (Hardin and Sloane, 1996).
fn design(order: usize) -> Vec<Vec3> {
    let [a, b, c] =
        [[1.0, 0.0, 0.0], [1.618_034, 1.0, 0.0], [0.866_246_8, 0.422_518_7, 0.266_635_4]]
            [order - 1];
    // The turns of a tetrahedron take one or two points to all.
    let seeds = if order == 3 { vec![[a, b, c], [b, a, -c]] } else { vec![[a, b, c]] };
    let mut points = Vec::<Vec3>::new();
    for (seed, shift) in seeds.iter().flat_map(|seed| (0..3).map(move |shift| (seed, shift))) {
        for signs in [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]] {
            let point = Vec3::from([0, 1, 2].map(|axis| seed[(axis + shift) % 3] * signs[axis]));
            if !points.contains(&point.normalize()) {
                points.push(point.normalize());
            }
        }
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::sphere;

    #[test]
    fn a_plane_wave_keeps_its_energy_and_its_direction_and_untapered_beams_sum_to_it() {
        for (order, from) in
            (1..=3).flat_map(|order| sphere(20).into_iter().map(move |from| (order, from)))
        {
            let mut wave = vec![0.0; harmonic_count(order)];
            harmonics(from, &mut wave);
            for are_tapered in [true, false] {
                let Beams { directions, rows, make_up } = Beams::new(order, are_tapered);
                assert_eq!(directions.len(), beam_count(order));
                let (mut pointer, mut energy, mut sum) = (Vec3::ZERO, 0.0, vec![0.0; wave.len()]);
                for (direction, row) in directions.into_iter().zip(rows) {
                    let gain: f32 = row.iter().zip(&wave).map(|(a, b)| a * b).sum();
                    (pointer, energy) = (pointer + direction * gain * gain, energy + gain * gain);
                    let mut own = vec![0.0; wave.len()];
                    harmonics(direction, &mut own);
                    sum.iter_mut().zip(own).for_each(|(sum, own)| *sum += make_up * gain * own);
                }
                assert!((energy - 1.0).abs() < 1e-3 && pointer.angle_between(from) < 2e-3);
                assert!(are_tapered || sum.iter().zip(&wave).all(|(a, b)| (a - b).abs() < 1e-3));
            }
        }
    }
}
