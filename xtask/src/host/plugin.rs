//! What a host does with an instance on its main thread, in either format.

use std::sync::Arc;

use anyhow::{Context, Result};

use super::audio::Audio;
use super::notices::Notices;

/// A parameter as the plugin describes it.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// The number that automation is stored under.
    pub id: u32,
    /// As a host shows it.
    pub name: String,
    /// One less than the length of its list, or 0 if it is continuous.
    pub steps: u32,
    /// Its values run from 0 to this.
    pub largest: f64,
    /// Its value in a new instance.
    pub default: f64,
}

/// One instance. Dropping it fails the test if any call came on a wrong thread.
pub trait Plugin {
    /// What the plugin has told the host.
    fn notices(&self) -> &Arc<Notices>;
    /// Does what the plugin has asked to have done on the main thread.
    fn idle(&mut self);
    /// Chooses the buses by a name such as `5.1` or `mono to 5.1`.
    fn select(&mut self, name: &str) -> Result<()>;
    /// Asks for buses by VST3's names of their speakers, such as `L C R`, and gives the output's
    /// names in the order of its channels.
    fn label(&mut self, input: &str, output: &str) -> Result<Vec<String>>;
    /// Loads a state, given as its JSON.
    fn load(&mut self, state: &[u8]) -> Result<()>;
    /// The state's JSON.
    fn save(&mut self) -> Result<Vec<u8>>;
    /// Starts or ends a bounce.
    fn set_offline(&mut self, is_offline: bool) -> Result<()>;
    /// In the plugin's order.
    fn parameters(&mut self) -> Result<Vec<Parameter>>;
    /// What a parameter is set to.
    fn value(&mut self, id: u32) -> Result<f64>;
    /// A value as the host would show it.
    fn text(&mut self, id: u32, value: f64) -> Result<String>;
    /// The value that a text stands for.
    fn value_of(&mut self, id: u32, text: &str) -> Result<f64>;
    /// The tail that the plugin reports.
    fn tail_frames(&mut self) -> usize;
    /// Starts the audio.
    fn activate(&mut self, rate_hz: u32, block_frames: usize) -> Result<Audio>;
    /// Stops the audio.
    fn deactivate(&mut self, audio: Audio);

    /// Makes the editor, which has no window yet.
    fn create_editor(&mut self) -> Result<()>;
    /// Announces the screen's scale.
    fn set_scale(&mut self, scale: f64) -> Result<()>;
    /// In pixels.
    fn editor_size(&mut self) -> Result<[u32; 2]>;
    /// The nearest size that the editor would like.
    fn adjusted_size(&mut self, size: [u32; 2]) -> Result<[u32; 2]>;
    /// Resizes the editor, as after a drag on the host's window.
    fn set_size(&mut self, size: [u32; 2]) -> Result<()>;
    /// Shows the editor in an X11 window, which must outlive it.
    fn attach(&mut self, window: u32) -> Result<()>;
    /// Closes and frees the editor.
    fn destroy_editor(&mut self) -> Result<()>;

    /// The id of a parameter, and the value that a text stands for.
    fn parse(&mut self, name: &str, text: &str) -> Result<(u32, f64)> {
        let found = self.parameters()?.into_iter().find(|parameter| parameter.name == name);
        let id = found.with_context(|| format!("there is no parameter {name}"))?.id;
        Ok((id, self.value_of(id, text).with_context(|| format!("{name} cannot be {text}"))?))
    }
}
