//! `sirrus app`

use clap::Args;

use super::outcome::{Failure, Outcome};
use crate::plugin;

#[derive(Args)]
pub struct App {
    /// How many outputs to play on
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u8).range(1..=64))]
    channels: u8,
    /// Options for the audio system, such as `--backend jack`; `-- --help` lists them
    #[arg(last = true)]
    audio: Vec<String>,
}

impl App {
    pub fn run(&self) -> Outcome {
        if plugin::run_standalone(self.channels.into(), &self.audio) {
            Ok(())
        } else {
            Err(Failure::Input("the audio system or the window could not be opened".into()))
        }
    }
}
