//! Sirrus turns one room response, in B-format or plain, into reverb for any loudspeaker layout, for headphones
//! or for Ambisonics. This library is the engine of its plugin and its command.
//!
//! [`open`] a room, choose [`Settings`], [`render`] responses, and play them with a
//! [`convolve::Convolver`]:
//!
//! ```
//! use sirrus::convolve::{Config, Convolver};
//!
//! // A built-in room's name, or the paths of a measured one.
//! let room = sirrus::open(&["studio"])?;
//! let settings = sirrus::Settings::new(room).layout("5.1")?.control("decay", 150.0)?;
//! let response = sirrus::render(&settings, 48_000)?;
//!
//! let mut convolver = Convolver::new(Config::new(1, 6), |_, speaker| &response.channels()[speaker])?;
//! let mut click = [0.0; 4800];
//! click[0] = 1.0;
//! let mut speakers = vec![vec![0.0; 4800]; 6];
//! convolver.process(&[click], &mut speakers)?;
//!
//! // The source stands in front, and the LFE carries no reverb.
//! assert!(speakers[2].iter().any(|sample| sample.abs() > 0.3));
//! assert!(speakers[3].iter().all(|&sample| sample == 0.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default feature `plugin` adds the VST3 and CLAP entry points and the editor. Turn it off
//! to use the library alone.

// Without the plugin, the parts of the engine that only it uses have no caller.
#![cfg_attr(not(feature = "plugin"), allow(dead_code, unused_imports))]

mod capture;
mod cli;
pub mod convolve;
mod cores;
mod dsp;
#[cfg(feature = "plugin")]
mod editor;
mod files;
mod heap;
mod library;
mod measure;
mod microphone;
mod plot;
#[cfg(feature = "plugin")]
mod plugin;
mod progress;
mod reverb;
mod room;
mod shelf;
mod sirr;
mod space;
#[cfg(feature = "plugin")]
mod state;
mod study;
#[cfg(test)]
mod testing;
mod tracking;

use std::path::Path;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use dsp::Signal;
pub use files::FileError;
pub use reverb::{SettingError, Settings, TooLarge};
pub use room::{Capsules, Convention, Recording};
pub use sirr::Method;

/// Why a room could not be rendered.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RenderError {
    /// The rate is outside 8 to 384 kHz.
    #[error("a rate of {0} Hz is outside 8 to 384 kHz")]
    Rate(u32),
    /// The result would not fit the memory budget.
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
}

/// Opens a B-format, mono, stereo or true-stereo file, the files that make up one response, or
/// a built-in room, such as `booth`, `hall` or `cathedral`. `docs/rooms.md` lists those.
///
/// The convention is guessed. [`Recording::with_convention`] corrects it.
pub fn open(paths: &[impl AsRef<Path>]) -> Result<Recording, FileError> {
    let paths: Vec<_> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
    Ok(files::open_room(&paths, files::Told::default())?.content)
}

/// The response of each of the layout's channels to one source, as `sirrus render` writes it.
///
/// The same settings always give the same samples.
pub fn render(settings: &Settings, rate_hz: u32) -> Result<Signal, RenderError> {
    if !room::RATES_HZ.contains(&rate_hz) {
        return Err(RenderError::Rate(rate_hz));
    }
    reverb::check_budget(settings, rate_hz, 1)?;
    Ok(reverb::Renderer::response(settings, rate_hz, None, |_| ()))
}
