//! Finds the direction that scores best, near one that is known.

use crate::space::Vec3;

/// Together they reach about 25 degrees. The last is still long enough for f32 to show a curvature.
const STEPS_RAD: [f32; 5] = [0.16, 0.08, 0.04, 0.02, 0.02];

/// It goes to the top of a parabola along each of two axes in turn, with ever shorter steps.
pub fn climb(start: Vec3, score: impl Fn(Vec3) -> f32) -> Vec3 {
    let mut direction = start;
    for step in STEPS_RAD {
        for axis in <[Vec3; 2]>::from(direction.any_orthonormal_pair()) {
            let moved = |steps: f32| (direction + axis * step * steps).normalize();
            let [before, here, after] = [-1.0, 0.0, 1.0].map(|steps| score(moved(steps)));
            let curvature = (2.0 * here - before - after).max(f32::MIN_POSITIVE);
            direction = moved(((after - before) / (2.0 * curvature)).clamp(-1.5, 1.5));
        }
    }
    direction
}
