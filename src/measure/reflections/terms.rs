//! What is asked of a search for reflections, and what it finds.

use serde::Serialize;

use crate::measure::{LevelMap, Transform};

/// A reflection's own sound lies within this of its time, at both ears.
pub const OWN_SECONDS: f32 = 0.0005;
/// Nothing counts that is this far below the direct sound.
pub const FLOOR_DB: f32 = 40.0;

/// How the scales become one curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// Eq. 8.
    Maximum,
    /// Eq. 7, smoothed.
    Sum,
}

#[derive(Clone, Copy, Debug)]
pub struct Detector {
    pub transform: Transform,
    pub reduction: Reduction,
    /// How long after the direct sound to search.
    pub span_seconds: f32,
    /// Keep every local maximum, as the paper does.
    pub keep_all: bool,
}

impl Default for Detector {
    fn default() -> Self {
        Self {
            transform: Transform::Paul,
            reduction: Reduction::Maximum,
            span_seconds: 0.08,
            keep_all: false,
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Reflection {
    /// From the file's start.
    pub time_ms: f32,
    /// Against the direct sound.
    pub level_db: f32,
    pub low_hz: f32,
    pub high_hz: f32,
    /// From two ears alone this is the angle to the side, with front and back alike.
    pub azimuth_deg: Option<f32>,
    pub elevation_deg: Option<f32>,
}

pub struct Reflections {
    /// The direct sound first.
    pub list: Vec<Reflection>,
    /// The cross-transform below its peak, and the time of its first column.
    pub map: LevelMap,
    pub map_start_seconds: f32,
}
