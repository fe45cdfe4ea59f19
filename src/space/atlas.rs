//! Finds the measured direction of a head that stands in for any other.

use glam::Vec3;

/// Further than this from every measurement, a direction lies in a gap.
const GAP_DEG: f32 = 12.0;
/// In a gap, a change of the angle to the ears' axis counts this much more than any other. That
/// angle sets the cues that we hear best.
const LATERAL_WEIGHT: f32 = 4.0;
/// Along each edge of the cube. A cell is at most 3.6 degrees wide.
const CELLS: usize = 32;

/// The number of the best of some numbered directions.
pub fn nearest(measured: impl Iterator<Item = (usize, Vec3)> + Clone, direction: Vec3) -> usize {
    let best = |cost: &dyn Fn(Vec3) -> f32| {
        let costs = measured.clone().map(|(index, measured)| (index, cost(measured)));
        costs.fold((0, f32::MAX), |best, cost| if cost.1 < best.1 { cost } else { best })
    };
    let (index, distance) = best(&|measured| measured.distance_squared(direction));
    if distance.sqrt() < GAP_DEG.to_radians() {
        return index;
    }
    best(&|measured| {
        measured.distance(direction) + LATERAL_WEIGHT * (measured.y - direction.y).abs()
    })
    .0
}

/// Answers in constant time, for the audio thread. It knows the answer at each corner of a grid on
/// a cube, and chooses among those of a direction's cell.
pub struct Atlas {
    /// The measurements that are ever chosen, each with its direction.
    chosen: Vec<(usize, Vec3)>,
    /// Places in `chosen`, by face, row and column.
    corners: Vec<usize>,
}

impl Atlas {
    pub fn new(measured: &[Vec3]) -> Self {
        let corner = |index: usize| {
            let (face, row, column) = (
                index / (CELLS + 1).pow(2),
                index / (CELLS + 1) % (CELLS + 1),
                index % (CELLS + 1),
            );
            let mut point = Vec3::splat(if face % 2 == 0 { 1.0 } else { -1.0 });
            point[(face / 2 + 1) % 3] = 2.0 * row as f32 / CELLS as f32 - 1.0;
            point[(face / 2 + 2) % 3] = 2.0 * column as f32 / CELLS as f32 - 1.0;
            nearest(measured.iter().copied().enumerate(), point.normalize())
        };
        let corners: Vec<_> = (0..6 * (CELLS + 1).pow(2)).map(corner).collect();
        let mut chosen = corners.clone();
        chosen.sort_unstable();
        chosen.dedup();
        Self {
            corners: corners
                .iter()
                .map(|corner| chosen.partition_point(|other| other < corner))
                .collect(),
            chosen: chosen.into_iter().map(|index| (index, measured[index])).collect(),
        }
    }

    /// The number of each measurement that can be found.
    pub fn measurements(&self) -> impl Iterator<Item = usize> {
        self.chosen.iter().map(|&(index, _)| index)
    }

    /// A place among `measurements`.
    pub fn find(&self, direction: Vec3) -> usize {
        let axis = direction.abs().max_position();
        let [row, column] = [1, 2].map(|other| {
            let across = direction[(axis + other) % 3] / direction[axis].abs();
            (((across + 1.0) / 2.0 * CELLS as f32) as usize).min(CELLS - 1)
        });
        let face = 2 * axis + usize::from(direction[axis] < 0.0);
        let first = (face * (CELLS + 1) + row) * (CELLS + 1) + column;
        let around = [0, 1, CELLS + 1, CELLS + 2].map(|step| self.corners[first + step]);
        nearest(around.into_iter().map(|place| (place, self.chosen[place].1)), direction)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::sphere;

    #[test]
    fn the_atlas_finds_a_measurement_within_a_degree_of_the_nearest() {
        let measured = sphere(900);
        let atlas = Atlas::new(&measured);
        let numbers: Vec<_> = atlas.measurements().collect();
        for direction in sphere(5000) {
            let [found, best] = [
                numbers[atlas.find(direction)],
                nearest(measured.iter().copied().enumerate(), direction),
            ]
            .map(|index| measured[index].angle_between(direction).to_degrees());
            assert!(found - best < 1.0);
        }
    }
}
