//! `sirrus render`

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::batch::{Batch, make_folder};
use super::console;
use super::options::{self, Inputs, Shaping};
use super::outcome::Outcome;
use crate::dsp::keep_plans;
use crate::files::{self, WavWriter};
use crate::reverb::{Cast, Format, Renderer, check_budget, lost_orders};
use crate::room::RATES_HZ;

#[derive(Args)]
pub struct Render {
    /// A B-format, mono, stereo or true-stereo file, the files of one response, a folder of rooms, or a built-in room, such as booth, hall or cathedral
    #[arg(required = true)]
    room: Vec<PathBuf>,
    /// A name from `sirrus layouts`, or a layout file
    #[arg(long)]
    layout: PathBuf,
    /// The 32-bit float WAV file to write; for a folder of rooms, a folder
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
        let is_one_file =
            self.output.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("wav"))
                && !self.output.is_dir();
        let batch =
            if is_one_file { None } else { Batch::of(&self.room, self.shaping.reading.told()?)? };
        let Some(batch) = batch else {
            return self.render(&self.room, format, &self.output, inputs);
        };
        make_folder(&self.output)?;
        inputs.0.extend(batch.files.clone());
        let output = |name: &str| self.output.join(format!("{name}-{}.wav", format.name()));
        batch
            .run(|path, name| {
                self.render(
                    std::slice::from_ref(path),
                    format.clone(),
                    &output(name),
                    inputs.clone(),
                )
            })
            .1
    }

    fn render(
        &self,
        room: &[PathBuf],
        format: Format,
        output: &Path,
        mut inputs: Inputs,
    ) -> Outcome {
        // Checking a file and rendering it need the same transforms.
        let _plans = keep_plans();
        let settings = self.shaping.settings(room, format, &mut inputs)?;
        files::check_not_input(output, &inputs.0)?;
        let (rate_hz, played) = (
            self.rate.unwrap_or(settings.assets.room.signal().rate_hz()),
            settings.played_format(),
        );
        let side = [Source::Left, Source::Right].iter().position(|&side| side == self.source);
        let cast = side.map_or(Cast::Mono, |_| Cast::Pair);
        console::warn_of_idle(&settings, &cast);
        let sources = cast.count();
        check_budget(&settings, rate_hz, sources)?;
        lost_orders(&settings, rate_hz, sources).into_iter().for_each(console::warn);

        // Opened first, so that a path that cannot be written fails before the long work.
        let mut writer =
            WavWriter::create(output, rate_hz, played.channels(), played.file_labels())?;
        let bar = console::Bar::new("Rendering");
        let response = Renderer::response(&settings, rate_hz, side, move |share| bar.set(share));
        writer.write(response.channels())?;
        writer.finish()?;
        console::wrote(
            output,
            format!("{}, {:.2} s at {rate_hz} Hz", played.name(), response.seconds()),
        );
        Ok(())
    }
}
