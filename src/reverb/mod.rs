//! From settings and a room to sound: the renderer, its worker, and the audio thread's player.
//!
//! The plugin and the command line both go through here, and so give the same samples.

mod bus;
mod controls;
mod delay;
mod filters;
mod finish;
mod fit;
mod handover;
mod knobs;
mod length;
mod memo;
mod monitor;
mod player;
mod ramp;
mod renderer;
mod routing;
mod session;
mod settings;
mod stages;
#[cfg(test)]
mod tests;
mod worker;

pub use bus::{Bus, Buses, Format};
pub use controls::{Control, Controls, Group, Kind, Stage};
pub use filters::MAX_FRAMES;
pub use handover::{Handover, Voice};
pub use knobs::{Knob, Knobs, LAYOUT_IDS};
pub use monitor::Clip;
pub use player::Player;
pub use renderer::{Renderer, Rendering, TooLarge};
pub use routing::placement;
pub use session::{Assets, KeptState, Session, Setup};
pub use settings::{SettingError, Settings};
pub use worker::{Job, Notice, Playback, Status, Wishes, Worker};
