//! Small, strict hosts for the CLAP and the VST3, shared by the tests, the benchmark and the screenshot.

mod host;

use anyhow::{Context, Result};
pub use clack_host::prelude::PluginEntry;
pub use host::{
    Audio, Clap, Edit, Notices, Parameter, Picture, Plugin, Screen, Vst3, Vst3Factory, Window,
    load_bundle,
};

/// The plugin's state inside a .vstpreset file.
pub fn preset_state(preset: &[u8]) -> Result<&[u8]> {
    let list =
        preset.get(40..48).context("the preset is cut off")?.try_into().map(u64::from_le_bytes)?;
    preset.get(48..list as usize).context("the preset is cut off")
}
