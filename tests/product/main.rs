//! The command and the plugin, from the outside. One program, so that it is linked once.

mod analysis;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod input;
mod measured;
#[cfg(feature = "plugin")]
mod plugin;
