//! What the clear reflections tell of the source's distance, and of the walls that they came by.

use glam::{Affine3A, Mat3};

use super::geometry::{Bond, ImageSource};
use crate::space::{Vec3, angles_deg};

/// The floor's reflection has the source's azimuth to within this, and comes from this much lower.
const FLOOR_AZIMUTH_DEG: f32 = 12.0;
const FLOOR_DIP_DEG: f32 = 6.0;
/// A microphone stands this high.
const HEIGHTS_M: std::ops::Range<f32> = 0.7..3.5;
/// A weaker reflection, against the direct sound's energy, is no floor's or wall's own.
const LEAST_ENERGY: f32 = 0.003;
/// A file's lead-in is believed if it puts the floor's reflection this near to where it is.
const AGREEMENT_DEG: f32 = 3.0;
/// With no floor to go by, a lead-in is believed if it gives such a distance. Others have been
/// trimmed or padded, and the source is then taken to stand at a usual one.
const DISTANCES_M: std::ops::Range<f32> = 1.0..30.0;
const USUAL_DISTANCE_M: f32 = 5.0;
/// The mirrors of further walls, and of longer chains of them, would fit anything by chance.
const MOST_WALLS: usize = 8;
const MOST_BOUNCES: usize = 4;
/// An image is where some walls put it if its direction is this near, and its distance within
/// these metres and this share.
const FIT_DEG: f32 = 9.0;
const FIT_M: (f32, f32) = (0.1, 0.015);

/// A clear reflection.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    pub direction: Vec3,
    /// By how much its path is longer than the direct sound's.
    pub lag_m: f32,
    /// Against the direct sound's.
    pub energy: f32,
}

impl Sighting {
    fn image_m(&self, source_m: f32) -> Vec3 {
        self.direction * (source_m + self.lag_m)
    }

    /// If it is the floor's, the source's distance. The image lies straight below the source, so
    /// r cos(elevation) is the same for both.
    fn distance_by_floor_m(&self, direct: Vec3, size: f32) -> Option<f32> {
        let [(azimuth_deg, elevation_deg), (own_azimuth_deg, own_elevation_deg)] =
            [direct, self.direction].map(angles_deg);
        let [level, own_level] = [direct, self.direction].map(|each| each.truncate().length());
        let metres = self.lag_m * own_level / (level - own_level);
        let height_m = -(direct * metres + self.image_m(metres)).z / 2.0;
        let apart_deg = (own_azimuth_deg - azimuth_deg + 180.0).rem_euclid(360.0) - 180.0;
        (apart_deg.abs() < FLOOR_AZIMUTH_DEG
            && own_elevation_deg < elevation_deg - FLOOR_DIP_DEG
            && self.energy > LEAST_ENERGY
            && metres > 0.0
            && HEIGHTS_M.contains(&(height_m / size)))
        .then_some(metres)
    }
}

/// The place of the floor's reflection, and the distance that it gives.
fn floor(direct: Vec3, reflections: &[Sighting], size: f32) -> Option<(usize, f32)> {
    let fitting = reflections
        .iter()
        .enumerate()
        .filter_map(|(index, each)| Some((index, each.distance_by_floor_m(direct, size)?)));
    fitting.max_by(|a, b| reflections[a.0].energy.total_cmp(&reflections[b.0].energy))
}

/// How far the source stood. `lead_in_m` is how far sound travels before the file's onset, which
/// seldom is that. All lengths have been multiplied by `size`.
pub fn source_distance_m(direct: Vec3, reflections: &[Sighting], lead_in_m: f32, size: f32) -> f32 {
    let Some((index, by_floor_m)) = floor(direct, reflections, size) else {
        let is_believed = DISTANCES_M.contains(&(lead_in_m / size));
        return if is_believed { lead_in_m } else { USUAL_DISTANCE_M * size };
    };
    let Sighting { direction, lag_m, .. } = reflections[index];
    let expected = (direct.truncate().length() * lead_in_m / (lead_in_m + lag_m)).acos();
    let off_deg = (expected - direction.truncate().length().acos()).to_degrees();
    if off_deg.abs() < AGREEMENT_DEG { lead_in_m } else { by_floor_m }
}

/// A plane, with its normal away from the listener.
#[derive(Clone, Copy)]
struct Wall {
    normal: Vec3,
    distance_m: f32,
}

impl Wall {
    fn between(source_m: Vec3, image_m: Vec3) -> Self {
        let normal = (image_m - source_m).normalize_or(Vec3::X);
        Self { normal, distance_m: normal.dot(image_m + source_m) / 2.0 }
    }

    fn mirror(&self) -> Affine3A {
        let Self { normal, distance_m } = *self;
        let outer = Mat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
        Affine3A::from_mat3_translation(Mat3::IDENTITY - 2.0 * outer, 2.0 * distance_m * normal)
    }

    fn hides(&self, point_m: Vec3) -> bool {
        self.normal.dot(point_m) > self.distance_m
    }
}

/// The mirrors of every chain of two walls or more, the shortest first.
fn chains(walls: &[Wall], source_m: Vec3) -> Vec<Affine3A> {
    let (mut all, mut latest) = (Vec::new(), Vec::from_iter(walls.iter().map(Wall::mirror)));
    for _ in 1..MOST_BOUNCES {
        let onwards = |chain: Affine3A| {
            let facing = move |wall: &&Wall| !wall.hides(chain.transform_point3(source_m));
            walls.iter().filter(facing).map(move |wall| wall.mirror() * chain)
        };
        latest = latest.into_iter().flat_map(onwards).collect();
        all.extend(&latest);
    }
    all
}

/// For each reflection, in order of time. One that the earlier walls explain has come by those,
/// and any other by a wall of its own.
pub fn image_sources(source_m: Vec3, reflections: &[Sighting], size: f32) -> Vec<ImageSource> {
    let (direct, metres) = source_m.normalize_and_length();
    let floor = floor(direct, reflections, size).map(|(index, _)| index);
    let (mut walls, mut known) = (Vec::<Wall>::new(), Vec::<Affine3A>::new());
    let mut bond = |index: usize, reflection: &Sighting| {
        let image_m = reflection.image_m(metres);
        let misfit = |chain: &Affine3A| {
            let expected_m = chain.transform_point3(source_m);
            let radial = (expected_m.length() - image_m.length()).abs();
            (expected_m.angle_between(image_m).to_degrees() / FIT_DEG)
                .max(radial / (FIT_M.0 + FIT_M.1 * image_m.length()))
        };
        let best = known.iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
        if let Some(chain) = best.filter(|chain| misfit(chain) < 1.0) {
            return Bond::Walls(chain.matrix3.into());
        }
        let wall = Wall::between(source_m, image_m);
        let struck_m = image_m * wall.distance_m / wall.normal.dot(image_m);
        let is_in_room = !walls.iter().any(|other| other.hides(struck_m));
        if is_in_room && reflection.energy > LEAST_ENERGY && walls.len() < MOST_WALLS {
            walls.push(wall);
            known = chains(&walls, source_m);
        }
        if floor == Some(index) { Bond::Floor } else { Bond::Walls(wall.mirror().matrix3.into()) }
    };
    let image = |(index, each): (usize, &Sighting)| ImageSource {
        direction: each.direction,
        lag_m: each.lag_m,
        bond: bond(index, each),
    };
    reflections.iter().enumerate().map(image).collect()
}

/// Whether a reflection is the floor's, of which there is one at most.
pub fn is_floor(direct: Vec3, reflections: &[Sighting], size: f32, index: usize) -> bool {
    floor(direct, reflections, size).is_some_and(|(floor, _)| floor == index)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::room::{Move, SOUND_M_PER_S, Shoebox};

    const ROOM: Shoebox = Shoebox {
        size_m: Vec3::new(13.0, 9.3, 5.1),
        source_m: Vec3::new(7.9, 4.1, 1.7),
        listener_m: Vec3::new(4.4, 3.5, 1.3),
        decay_seconds: [1.0; 3],
    };

    /// The first `count` reflections.
    fn sightings(room: &Shoebox, count: usize) -> Vec<Sighting> {
        let images = room.images();
        let sighting = |image: &crate::room::Image| Sighting {
            direction: image.direction,
            lag_m: (image.seconds - images[0].seconds) * SOUND_M_PER_S,
            energy: image.gain.powi(2),
        };
        images[1..].iter().take(count).map(sighting).collect()
    }

    #[test]
    fn the_floor_gives_the_distance_of_a_source_whose_file_was_trimmed_or_padded() {
        let (direct, metres) = (ROOM.source_m - ROOM.listener_m).normalize_and_length();
        for lead_in_m in [0.0, 1.5, metres, 12.0, 340.0] {
            let found_m = source_distance_m(direct, &sightings(&ROOM, 30), lead_in_m, 1.0);
            assert!((found_m - metres).abs() < 0.01, "{found_m} m with a lead-in of {lead_in_m}");
        }
        assert_eq!(source_distance_m(direct, &[], 12.0, 1.0), 12.0);
        assert_eq!(source_distance_m(direct, &[], 0.1, 1.0), USUAL_DISTANCE_M);
    }

    #[test]
    fn images_of_any_order_go_where_those_of_the_moved_source_are() {
        let moved = Shoebox { source_m: Vec3::new(6.7, 6.2, 2.0), ..ROOM };
        let [from_m, to_m] = [ROOM, moved.clone()].map(|room| room.source_m - room.listener_m);
        let (step, truth) = (Move { from_m, to_m, is_gathered: false }, sightings(&moved, 200));
        for image in image_sources(from_m, &sightings(&ROOM, 40), 1.0) {
            let heard = image.after(&step);
            let is_it = |each: &Sighting| {
                (each.lag_m - heard.lag_m).abs() < 0.01
                    && each.direction.angle_between(heard.direction).to_degrees() < 0.2
            };
            assert!(truth.iter().any(is_it), "{image:?}");
        }
    }
}
