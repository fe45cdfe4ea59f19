//! From settings and a room to sound: the renderer, its worker, and the audio thread's player.
//!
//! The plugin and the command line both go through here, and so give the same samples.

mod delay;
mod filters;
mod finish;
mod fit;
mod handover;
mod memo;
mod monitor;
mod player;
mod ramp;
mod renderer;
mod session;
mod settings;
mod stages;
#[cfg(test)]
mod tests;
mod worker;

pub use filters::MAX_FRAMES;
pub use handover::{Handover, Voice};
pub use monitor::Clip;
pub use player::Player;
pub use renderer::{Renderer, Rendering, TooLarge};
pub use session::{KeptState, Session, Setup};
pub use settings::{
    Assets, Bus, Buses, Control, Controls, Format, Kind, Knobs, LAYOUT_IDS, SettingError, Settings,
    Stage, Topic, placement,
};
pub use worker::{Job, Notice, Playback, Status, Wishes, Worker};
