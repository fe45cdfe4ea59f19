//! Directions, spherical harmonics, loudspeaker layouts, panning and heads.
//!
//! Axes: x is front, y left and z up. Azimuth runs anticlockwise from the front.

mod atlas;
mod direction;
mod harmonics;
mod hrtf;
mod hull;
mod label;
mod labelled;
mod layout;
mod rotation;
mod standard;
mod vbap;

pub use atlas::Atlas;
pub use direction::{angles_deg, direction, facing, sphere};
pub use glam::Vec3;
pub use harmonics::{MAX_ORDER, fitter, harmonic_count, harmonics, harmonics_of};
pub use hrtf::{Head, Hrtf, Measurement, Tuning};
pub use label::Label;
pub use layout::{Channel, Layout, MAX_SPEAKERS, Speaker};
pub use rotation::Rotator;
pub use standard::STANDARD_NAMES;
pub use vbap::Panner;
