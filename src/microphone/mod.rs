//! What a response shows of the microphone that recorded it: where each order can be believed, how
//! it errs there, and how it answers a wave from any direction.

mod calibration;
mod climb;
mod compass;
mod equaliser;
mod fit;
mod leak;
mod model;
mod probes;
mod steady;
#[cfg(test)]
mod tests;
mod tetrahedron;
mod view;
mod whiten;

pub use calibration::calibrate;
pub use compass::{Compass, locate};
pub use model::Microphone;
pub use steady::steady_pressure;
pub use view::{Look, View, n3d};
pub use whiten::Whitened;
