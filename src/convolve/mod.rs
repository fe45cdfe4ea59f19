//! The real-time matrix convolver. It knows samples, and nothing of rooms.
//!
//! A [`Convolver`] plays every input through its own response to every output, with no latency
//! and at any block size. It uses one thread, and spreads its work evenly over the calls.
//!
//! ```
//! use sirrus::convolve::{Config, Convolver};
//!
//! // One input to two outputs: as it is on the left, later and quieter on the right.
//! let responses = [vec![1.0], vec![0.0, 0.0, 0.5]];
//! let mut convolver = Convolver::new(Config::new(1, 2), |_input, output| &responses[output])?;
//!
//! let mut outputs = [[0.0; 4]; 2];
//! convolver.process(&[[1.0, 0.0, 0.0, 0.0]], &mut outputs)?;
//! assert!((outputs[0][0] - 1.0).abs() < 1e-6);
//! assert!((outputs[1][2] - 0.5).abs() < 1e-6);
//! # Ok::<(), sirrus::convolve::Error>(())
//! ```

mod convolver;
mod denormals;
mod direct;
mod engine;
mod error;
mod history;
mod instructions;
mod level;
mod matrix;
mod opening;
mod packed;
mod partitions;
mod plan;
mod precision;
mod prefetch;
mod products;
mod ring;
mod spectra;
mod switchboard;
#[cfg(test)]
mod tests;
mod transform;
mod vector;

pub(crate) use convolver::Filters;
pub use convolver::{Config, Convolver};
pub(crate) use denormals::Flush;
pub(crate) use direct::convolve_directly;
pub use error::{Error, MAX_CHANNELS};
pub use instructions::InstructionSet;
pub(crate) use plan::expected_block_frames;
pub(crate) use prefetch::prefetch;
pub(crate) use switchboard::{Catalogue, Switchboard, catalogue};
