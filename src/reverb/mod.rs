//! From settings and a room to sound: the renderer, its worker, and the audio thread's player.
//!
//! The plugin and the command line both go through here, and so give the same samples.

mod bus;
mod controls;
mod delay;
mod handover;
mod player;
mod ramp;
mod renderer;
mod routing;
mod settings;
#[cfg(test)]
mod tests;
#[cfg(feature = "plugin")]
mod worker;

pub use bus::{Bus, Buses, Format};
pub use controls::{Control, Controls, Group, Kind, Stage};
pub use handover::{Handover, Voice};
pub use player::Player;
pub use renderer::{Renderer, Rendering, TooLarge};
pub use settings::{Settings, SettingError};
#[cfg(feature = "plugin")]
pub use worker::{Job, Playback, Status, Wishes, Worker};
