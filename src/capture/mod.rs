//! Measures a room: writes a sweep to play in it, and turns the recording into its response.

mod align;
mod channels;
mod combine;
mod cutting;
mod drift;
mod finder;
mod inverse;
mod levels;
mod marks;
mod measured;
mod microphones;
mod report;
mod sound;
mod stimulus;
mod strays;
mod sweep;
mod takes;
#[cfg(test)]
mod tests;
mod timing;

pub use marks::open_unless_sweep;
pub use measured::{Measured, Options, Overrides, measure, measure_with};
pub use microphones::{Microphone, Mounting};
pub use report::{GOOD_RANGE_DB, Report};
pub use sweep::{SweepOptions, write_sweep};
