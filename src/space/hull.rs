//! The convex hull of a few points on the sphere, with coplanar points kept as one polygon.
//!
//! Hull crates split such polygons along an arbitrary diagonal, which makes a symmetric layout
//! pan askew.

use glam::{DVec3, Vec3};

/// Points this near a plane lie in it. It absorbs the rounding of directions to f32.
const FLATNESS: f64 = 2e-6;

pub struct Face {
    /// Points outwards.
    pub normal: Vec3,
    /// From the centre; negative if the centre is outside the hull.
    pub distance: f32,
    /// Indices of the points, in order around the face.
    pub corners: Vec<usize>,
}

/// Points that all lie in one plane give that polygon twice, once facing each way.
pub fn faces(points: &[Vec3]) -> Vec<Face> {
    let points: Vec<_> = points.iter().map(|point| point.as_dvec3().normalize()).collect();
    let mut faces: Vec<Face> = Vec::new();
    for a in 0..points.len() {
        for b in a + 1..points.len() {
            for c in b + 1..points.len() {
                let normal = (points[b] - points[a]).cross(points[c] - points[a]).normalize();
                for normal in [normal, -normal] {
                    let height = |point: &DVec3| (point - points[a]).dot(normal);
                    let known = |face: &Face| {
                        face.normal.dot(normal.as_vec3()) > 0.0
                            && [a, b, c].iter().all(|corner| face.corners.contains(corner))
                    };
                    if points.iter().all(|point| height(point) <= FLATNESS)
                        && !faces.iter().any(known)
                    {
                        let corners =
                            (0..points.len()).filter(|&index| height(&points[index]) >= -FLATNESS);
                        faces.push(face(&points, normal, corners.collect()));
                    }
                }
            }
        }
    }
    faces
}

fn face(points: &[DVec3], normal: DVec3, mut corners: Vec<usize>) -> Face {
    let (across, along) = normal.any_orthonormal_pair();
    let angle = |corner: usize| points[corner].dot(along).atan2(points[corner].dot(across));
    corners.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
    Face { normal: normal.as_vec3(), distance: points[corners[0]].dot(normal) as f32, corners }
}
