//! How large the editor is, from its size in points, the screen's scale and the user's zoom.

use std::ops::RangeInclusive;

use egui::{Vec2, vec2};

use crate::editor::{DEFAULT_SIZE, SMALLEST_SIZE};

/// A scale outside this range is a mistake.
pub const SCALES: RangeInclusive<f32> = 0.25..=8.0;
/// Hosts measure windows in pixels, but on macOS, where the system applies the scale itself.
pub const HOSTS_COUNT_PIXELS: bool = !cfg!(target_os = "macos");
/// X11 and Windows pass sizes in 16 bits, and OpenGL draws no more than this.
const LONGEST_SIDE: u32 = 1 << 14;

/// A width and a height, as hosts measure them.
pub type Size = [u32; 2];

#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    /// The size that the editor is laid out in.
    pub points: Vec2,
    pub zoom_percent: u16,
    /// The scale that the host or the desktop has named, which overrules the window's own.
    pub announced_scale: Option<f32>,
    /// What the system says of the window, once there is one.
    pub window_scale: f32,
}

impl Default for Geometry {
    fn default() -> Self {
        Self { points: DEFAULT_SIZE, zoom_percent: 100, announced_scale: None, window_scale: 1.0 }
    }
}

impl Geometry {
    pub fn zoom(&self) -> f32 {
        f32::from(self.zoom_percent) / 100.0
    }

    pub fn pixels_per_point(&self) -> f32 {
        self.zoom() * self.announced_scale.unwrap_or(self.window_scale)
    }

    /// As much of that as leaves the editor whole, in a window that the host or the screen keeps too small.
    pub fn pixels_per_point_within(&self, window_pixels: Vec2) -> f32 {
        // Sizes are rounded to whole pixels, and that must not count as too small.
        let most = ((window_pixels + Vec2::splat(0.5)) / SMALLEST_SIZE).min_elem();
        self.pixels_per_point().min(most.max(*SCALES.start()))
    }

    fn units_per_point(&self) -> f32 {
        if HOSTS_COUNT_PIXELS { self.pixels_per_point() } else { self.zoom() }
    }

    fn size_of(&self, points: Vec2) -> Size {
        [points.x, points.y]
            .map(|side| ((side * self.units_per_point()).round() as u32).min(LONGEST_SIDE))
    }

    pub fn size(&self) -> Size {
        self.size_of(self.points)
    }

    /// The nearest size that the editor would ask for.
    pub fn constrained(&self, size: Size) -> Size {
        let smallest = self.size_of(SMALLEST_SIZE);
        [0, 1].map(|side| size[side].clamp(smallest[side], LONGEST_SIDE))
    }

    pub fn resize(&mut self, size: Size) {
        // Dividing the editor's own size again would let it drift by the rounding.
        if size != self.size() {
            self.points =
                (vec2(size[0] as f32, size[1] as f32) / self.units_per_point()).max(SMALLEST_SIZE);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_editor_is_whole_in_any_window_and_at_its_full_scale_in_one_that_it_asks_for() {
        for (scale, zoom_percent) in [(1.0, 100), (1.25, 75), (1.333, 125), (1.5, 175), (2.0, 200)]
        {
            let mut geometry =
                Geometry { zoom_percent, announced_scale: Some(scale), ..Geometry::default() };
            let wanted = scale * f32::from(zoom_percent) / 100.0;
            let smallest = (SMALLEST_SIZE * wanted).round();
            assert!((geometry.pixels_per_point_within(smallest) / wanted - 1.0).abs() < 1e-6);
            let cramped = vec2(800.0, 700.0);
            assert!(
                (cramped / geometry.pixels_per_point_within(cramped) - SMALLEST_SIZE).min_elem()
                    > -1.0
            );
            geometry.resize(geometry.size());
            assert_eq!(geometry.points, DEFAULT_SIZE);
        }
    }
}
