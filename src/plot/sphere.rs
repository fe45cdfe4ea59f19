//! Where the energy of a span of time comes from.

use super::axis::{Axis, Quantity};
use super::{Colour, Figure, Palette, Raster};
use crate::dsp::power_db;
use crate::sirr::DirectionMap;
use crate::space::{Vec3, angles_deg, direction};

const BIN_DEG: f32 = 4.0;
const COLUMNS: usize = (360.0 / BIN_DEG) as usize + 1;
/// Each direction is blurred by about 8 degrees.
const CONCENTRATION: f32 = 50.0;

pub struct Sphere {
    span_seconds: [f32; 2],
    /// Directions and their energies.
    sharp: Vec<(Vec3, f32)>,
    diffuse: f32,
    peak: f32,
}

impl Sphere {
    pub const RANGE_DB: f32 = 30.0;

    pub fn new(map: &DirectionMap, span_seconds: [f32; 2]) -> Self {
        let [from, to] =
            span_seconds.map(|seconds| map.edges_seconds.partition_point(|&edge| edge <= seconds));
        let (mut bins, mut diffuse) = (vec![Vec3::ZERO; COLUMNS * COLUMNS], 0.0);
        for cell in
            map.cells.iter().flat_map(|band| band.iter().take(to).skip(from.saturating_sub(1)))
        {
            diffuse += cell.energy * cell.diffuseness();
            let (azimuth_deg, elevation_deg) = angles_deg(cell.direction());
            let [column, row] = [azimuth_deg + 180.0, elevation_deg + 90.0]
                .map(|degrees| (degrees / BIN_DEG) as usize);
            bins[row * COLUMNS + column] +=
                cell.direction() * cell.energy * (1.0 - cell.diffuseness());
        }
        let total = bins.iter().map(|bin| bin.length()).sum::<f32>() + diffuse + f32::MIN_POSITIVE;
        let sharp = bins
            .into_iter()
            .map(|bin| (bin / total).normalize_and_length())
            .filter(|&(_, share)| share > 1e-5)
            .collect();
        let mut sphere = Self { span_seconds, sharp, diffuse: diffuse / total, peak: 1.0 };
        // A diffuse field lies well down the scale, so that it looks dimmer than a reflection.
        sphere.peak = sphere
            .sharp
            .iter()
            .map(|&(direction, _)| sphere.density(direction))
            .fold(20.0, f32::max);
        sphere
    }

    /// 1 everywhere in a diffuse field.
    fn density(&self, at: Vec3) -> f32 {
        let lobe = |&(direction, share): &(Vec3, f32)| {
            let exponent = CONCENTRATION * (direction.dot(at) - 1.0);
            if exponent > -9.0 { share * 2.0 * CONCENTRATION * exponent.exp() } else { 0.0 }
        };
        self.diffuse + self.sharp.iter().map(lobe).sum::<f32>()
    }

    /// The colour of a direction, and its level in dB.
    pub fn shade(&self, at: Vec3) -> (Colour, f32) {
        let db = power_db((self.density(at) / self.peak).into()) as f32;
        (Palette::Level.colour(1.0 + db / Self::RANGE_DB), db)
    }
}

/// The whole sphere as the listener faces it: the front in the middle, and left on the left.
pub fn sphere_map(sphere: &Sphere) -> Figure {
    const SIZE: [usize; 2] = [180, 90];
    let x = Axis { quantity: Quantity::Angle("Azimuth"), range: [180.0, -180.0] };
    let y = Axis { quantity: Quantity::Angle("Elevation"), range: [-90.0, 90.0] };
    let pixel = |column: usize, row: usize| {
        sphere.shade(direction(
            x.value((column as f32 + 0.5) / SIZE[0] as f32),
            y.value(1.0 - (row as f32 + 0.5) / SIZE[1] as f32),
        ))
    };
    let [from_ms, to_ms] = sphere.span_seconds.map(|seconds| 1000.0 * seconds);
    Figure {
        rasters: vec![Raster::new(x.range, SIZE, pixel)],
        scale: Some((
            Palette::Level,
            Axis { quantity: Quantity::Other("Level", "dB"), range: [-Sphere::RANGE_DB, 0.0] },
        )),
        ..Figure::new(&format!("Arriving energy from {from_ms:.0} to {to_ms:.0} ms"), x, y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::room::Room;
    use crate::sirr::{Analysis, Method};
    use crate::testing::{plane_waves, unwatched};

    #[test]
    fn each_span_is_brightest_where_its_wave_comes_from() {
        let (first, second) = (direction(40.0, 10.0), direction(-120.0, 50.0));
        let room = Room::new(plane_waves(&[(480, 1.0, first), (2400, 0.3, second)]));
        let map = unwatched(|progress| {
            Analysis::new(&room, Method::Refined, 0.0, progress)?
                .map((0..=100).map(|ms| ms as f32 / 1000.0).collect(), progress)
        });
        for (span, here, there) in [([0.0, 0.03], first, second), ([0.04, 0.06], second, first)] {
            let sphere = Sphere::new(&map, span);
            assert!(sphere.shade(here).1 > -0.1 && sphere.shade(there).1 < -25.0);
        }
    }
}
