//! A host for each format behind one trait, so that a test runs on both.

mod audio;
mod clap;
mod clap_handlers;
mod notices;
mod plugin;
mod screen;
mod vst3;
mod vst3_objects;

pub use audio::Audio;
pub use clap::{Clap, load_bundle};
pub use notices::{Edit, Notices};
pub use plugin::{Parameter, Plugin};
pub use screen::{Picture, Screen, Window};
pub use vst3::{Vst3, Vst3Factory};
