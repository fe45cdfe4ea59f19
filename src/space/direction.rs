//! Directions are unit vectors; people speak of them in degrees.

use glam::{Mat3, Vec3};

pub fn direction(azimuth_deg: f32, elevation_deg: f32) -> Vec3 {
    let (azimuth, elevation) =
        (f64::from(azimuth_deg).to_radians(), f64::from(elevation_deg).to_radians());
    glam::dvec3(azimuth.cos() * elevation.cos(), azimuth.sin() * elevation.cos(), elevation.sin())
        .as_vec3()
}

/// Azimuth, from -180 to 180, and elevation. The vector may have any length.
pub fn angles_deg(vector: Vec3) -> (f32, f32) {
    (vector.y.atan2(vector.x).to_degrees(), vector.z.atan2(vector.x.hypot(vector.y)).to_degrees())
}

/// Brings a direction to the front, and keeps left and right level.
pub fn facing(direction: Vec3) -> Mat3 {
    let (azimuth_deg, elevation_deg) = angles_deg(direction);
    Mat3::from_rotation_y(elevation_deg.to_radians())
        * Mat3::from_rotation_z(-azimuth_deg.to_radians())
}

/// Nearly even directions: a Fibonacci spiral over the left half, and its mirror image, so that
/// a sum over them favours neither side. `count` is even.
pub fn sphere(count: usize) -> Vec<Vec3> {
    let pair = |index: usize| {
        let y = (2 * index + 1) as f32 / count as f32;
        let (z, x) = (index as f32 * 137.507_76).to_radians().sin_cos();
        let radius = (1.0 - y * y).sqrt();
        [y, -y].map(|y| Vec3::new(x * radius, y, z * radius))
    };
    (0..count / 2).flat_map(pair).collect()
}
