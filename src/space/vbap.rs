//! Vector base amplitude panning (Pulkki, 1997) that covers the whole sphere on any layout.
//!
//! Imaginary speakers fill the holes, and their real neighbours share their energy. On a flat
//! layout they sit at the poles, so sound in the plane is panned between pairs.

use glam::{Mat3, Vec3};

use super::hull::{self, Face};

/// A speaker within 37 degrees of a pole covers it.
const POLE_COSINE: f32 = 0.8;
/// A face that passes nearer the centre than this spans almost a hemisphere, and is a hole.
const HOLE_DISTANCE: f32 = 0.1;

pub struct Panner {
    speakers: usize,
    /// Each face's normal over its distance. A direction passes through the face it scores highest on.
    planes: Vec<Vec3>,
    faces: Vec<Vec<Triangle>>,
    /// The real speakers that share each imaginary one.
    heirs: Vec<Vec<usize>>,
}

struct Triangle {
    corners: [usize; 3],
    inverse: Mat3,
}

impl Panner {
    /// The directions are distinct, and there is at least one speaker.
    pub fn new(speakers: &[Vec3], imaginary: &[Vec3]) -> Self {
        let mut points = [speakers, imaginary].concat();
        let faces = fill_holes(&mut points);
        let heirs = (speakers.len()..points.len())
            .map(|point| heirs(point, &points, speakers.len(), &faces));
        Self {
            speakers: speakers.len(),
            planes: faces.iter().map(|face| face.normal / face.distance).collect(),
            faces: faces.iter().map(|face| fans(face, &points)).collect(),
            heirs: heirs.collect(),
        }
    }

    pub fn speakers(&self) -> usize {
        self.speakers
    }

    /// Writes a gain for each speaker. Their squares sum to 1.
    pub fn pan(&self, direction: Vec3, gains: &mut [f32]) {
        let scores = self.planes.iter().map(|plane| plane.dot(direction)).enumerate();
        let (face, _) =
            scores.fold((0, f32::MIN), |best, score| if score.1 > best.1 { score } else { best });

        // Every fan has one triangle that holds the direction. Averaging the fans keeps symmetry.
        gains.fill(0.0);
        let triangles = &self.faces[face];
        let per_fan = (triangles.len() + 1).isqrt() - 1;
        for fan in triangles.chunks(per_fan.max(1)) {
            let solved =
                fan.iter().map(|triangle| (triangle.corners, triangle.inverse * direction));
            let inside = solved.max_by(|a, b| a.1.min_element().total_cmp(&b.1.min_element()));
            let Some((corners, weights)) = inside else { continue };
            let weights = weights.max(Vec3::ZERO).normalize_or(Vec3::X);
            for (corner, energy) in corners.into_iter().zip((weights * weights).to_array()) {
                match corner.checked_sub(self.speakers).map(|imaginary| &self.heirs[imaginary]) {
                    None => gains[corner] += energy,
                    Some(heirs) => {
                        heirs.iter().for_each(|&heir| gains[heir] += energy / heirs.len() as f32)
                    }
                }
            }
        }
        let scale = 1.0 / gains.iter().sum::<f32>();
        gains.iter_mut().for_each(|gain| *gain = (*gain * scale).sqrt());
    }
}

/// Adds imaginary speakers until the hull surrounds the listener, and returns its faces.
fn fill_holes(points: &mut Vec<Vec3>) -> Vec<Face> {
    let mut candidates = vec![Vec3::Z, Vec3::NEG_Z];
    loop {
        for candidate in candidates {
            if points.iter().all(|point| point.dot(candidate) < POLE_COSINE) {
                points.push(candidate);
            }
        }
        let faces = hull::faces(points);
        candidates = if faces.is_empty() {
            vec![Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y]
        } else {
            faces
                .iter()
                .filter(|face| face.distance < HOLE_DISTANCE)
                .map(|face| face.normal)
                .collect()
        };
        if candidates.is_empty() {
            return faces;
        }
        candidates = merged(&candidates);
    }
}

/// Nearby directions become their mean, so that which of them comes first does not matter.
fn merged(directions: &[Vec3]) -> Vec<Vec3> {
    let mean = |a: &Vec3| {
        directions.iter().filter(|b| a.dot(**b) >= POLE_COSINE).sum::<Vec3>().normalize()
    };
    directions.iter().map(mean).collect()
}

/// The real speakers that share a face with a point or, failing that, are nearest to it.
fn heirs(point: usize, points: &[Vec3], speakers: usize, faces: &[Face]) -> Vec<usize> {
    let adjoins = |speaker: &usize| {
        faces.iter().any(|face| face.corners.contains(&point) && face.corners.contains(speaker))
    };
    let neighbours: Vec<_> = (0..speakers).filter(adjoins).collect();
    if !neighbours.is_empty() {
        return neighbours;
    }
    let nearness = |speaker: usize| points[speaker].dot(points[point]);
    let nearest = (0..speakers).map(nearness).fold(f32::MIN, f32::max);
    (0..speakers).filter(|&speaker| nearness(speaker) > nearest - 1e-4).collect()
}

/// A polygon of n corners as n fans of n - 2 triangles, one from each corner.
fn fans(face: &Face, points: &[Vec3]) -> Vec<Triangle> {
    let count = face.corners.len();
    let triangle = |hub: usize, spoke: usize| {
        let corners = [hub, hub + spoke, hub + spoke + 1].map(|index| face.corners[index % count]);
        let [a, b, c] = corners.map(|corner| points[corner].as_dvec3());
        Triangle { corners, inverse: glam::DMat3::from_cols(a, b, c).inverse().as_mat3() }
    };
    let hubs = if count == 3 { 1 } else { count };
    (0..hubs).flat_map(|hub| (1..count - 1).map(move |spoke| triangle(hub, spoke))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::{Layout, STANDARD_NAMES, direction, sphere};

    fn gains(panner: &Panner, direction: Vec3) -> Vec<f32> {
        let mut gains = vec![0.0; panner.speakers()];
        panner.pan(direction, &mut gains);
        gains
    }

    /// The standard layouts, and mirror-symmetric ones with holes or coplanar speakers.
    fn layouts() -> Vec<Vec<Vec3>> {
        let ring = |count: usize, elevation| {
            (0..count).map(move |k| direction(360.0 * k as f32 / count as f32, elevation))
        };
        let mut layouts: Vec<_> =
            STANDARD_NAMES.iter().map(|name| Layout::named(name).unwrap().directions()).collect();
        layouts.extend([
            [-60.0, -20.0, 20.0, 60.0].map(|azimuth| direction(azimuth, 0.0)).to_vec(),
            vec![Vec3::Y, Vec3::NEG_Y],
            vec![Vec3::Z, Vec3::NEG_Z],
            vec![Vec3::Z],
            ring(64, 0.0).collect(),
            ring(8, 0.0).chain(ring(8, 30.0)).chain(ring(6, 60.0)).collect(),
            ring(4, 45.0).collect(),
            [(30.0, 0.0), (-30.0, 0.0), (30.0, 30.0), (-30.0, 30.0)]
                .map(|(a, e)| direction(a, e))
                .to_vec(),
        ]);
        layouts
    }

    #[test]
    fn panning_has_unit_energy_and_is_continuous_and_symmetric_everywhere() {
        let mirror = |v: Vec3| Vec3::new(v.x, -v.y, v.z);
        for (index, speakers) in layouts().into_iter().enumerate() {
            let panner = Panner::new(&speakers, &[]);
            let twins: Vec<_> = speakers
                .iter()
                .map(|&a| speakers.iter().position(|&b| b.distance(mirror(a)) < 1e-4).unwrap())
                .collect();
            for direction in sphere(4000) {
                let here = gains(&panner, direction);
                let beside = gains(
                    &panner,
                    (direction + 0.001 * direction.any_orthonormal_vector()).normalize(),
                );
                let mirrored = gains(&panner, mirror(direction));
                assert!((crate::dsp::energy(&here) - 1.0).abs() < 1e-5);
                for (speaker, gain) in here.iter().enumerate() {
                    assert!(
                        (gain - beside[speaker]).abs() < 0.05,
                        "layout {index} jumps at {direction}"
                    );
                    assert!(
                        (gain - mirrored[twins[speaker]]).abs() < 1e-3,
                        "layout {index} is askew at {direction}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_pair_follows_the_tangent_law() {
        let panner = Layout::named("stereo").unwrap().panner();
        let [left, right] = gains(&panner, direction(12.0, 0.0))[..] else { panic!() };
        let heard_deg =
            ((left - right) / (left + right) * 30_f32.to_radians().tan()).atan().to_degrees();
        assert!((heard_deg - 12.0).abs() < 0.01);
    }

    #[test]
    fn stereo_keeps_sound_from_the_side_on_that_side() {
        let panner = Layout::named("stereo").unwrap().panner();
        assert!(gains(&panner, direction(90.0, 0.0))[0] > 0.999);
    }

    #[test]
    fn a_triplet_points_its_amplitude_vector_at_the_source() {
        let speakers = sphere(24);
        let panner = Panner::new(&speakers, &[]);
        let exact = sphere(200).into_iter().filter_map(|source| {
            let gains = gains(&panner, source);
            let heard: Vec3 =
                gains.iter().zip(&speakers).map(|(gain, speaker)| gain * speaker).sum();
            (gains.iter().filter(|&&gain| gain > 0.0).count() == 3)
                .then(|| heard.angle_between(source).to_degrees())
        });
        let errors_deg: Vec<_> = exact.collect();
        assert!(errors_deg.len() > 100 && errors_deg.iter().all(|&error| error < 0.1));
    }
}
