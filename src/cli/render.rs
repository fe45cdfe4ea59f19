//! `sirrus render`

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum};

use super::options::{self, Inputs, Shaping};
use super::{Outcome, console};
use crate::files;
use crate::room::RATES_HZ;

#[derive(Args)]
pub struct Render {
    /// A B-format file, the files of one response, or studio, hall or church
    #[arg(required = true)]
    room: Vec<PathBuf>,
    /// A name from `sirrus layouts`, or a layout file
    #[arg(long)]
    layout: PathBuf,
    /// The 32-bit float WAV file to write
    #[arg(short, long, value_name = "OUT.wav")]
    output: PathBuf,
    /// Resample, and keep the level [default: the room's own]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(i64::from(*RATES_HZ.start())..=i64::from(*RATES_HZ.end())))]
    rate: Option<u32>,
    /// The input whose response to write: a mono one, or one side of a stereo one
    #[arg(long, value_enum, default_value_t = Source::Mono)]
    source: Source,
    #[command(flatten)]
    shaping: Shaping<false>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Source {
    Mono,
    Left,
    Right,
}

impl Render {
    pub fn run(&self) -> Outcome {
        let mut inputs = Inputs::default();
        let format = options::format(&self.layout, &mut inputs)?;
        let settings = self.shaping.settings(&self.room, format, &mut inputs)?;
        files::check_not_input(&self.output, &inputs.0)?;

        let rate_hz = self.rate.unwrap_or(settings.room.signal().rate_hz());
        let sources = if self.source == Source::Mono { 1 } else { 2 };
        let response = options::render(&settings, rate_hz, sources)?.responses.swap_remove(usize::from(self.source == Source::Right));
        let (response, played) = (settings.as_played(Arc::unwrap_or_clone(response)), settings.played_format());
        files::write_wav(&self.output, &response, played.speaker_mask())?;
        console::wrote(&self.output, format!("{}, {:.2} s at {rate_hz} Hz", played.name(), response.seconds()));
        Ok(())
    }
}
