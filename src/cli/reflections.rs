//! `sirrus reflections`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::batch::make_folder;
use super::console;
use super::options::{self, Inputs, Reading};
use super::outcome::Outcome;
use crate::measure::{Detector, Reduction, Transform, slow_motion};
use crate::space::Layout;
use crate::{files, plot, study};

#[derive(Args)]
pub struct Reflections {
    /// A binaural, mono or B-format file, the files of one response, or a built-in room
    #[arg(required = true)]
    response: Vec<PathBuf>,
    /// The transform of the two ears
    #[arg(long, default_value = "paul", value_parser = options::one_of(Transform::IDS, Transform::ALL))]
    method: Transform,
    /// Take the maximum across scales, or their smoothed sum
    #[arg(long, default_value = "max", value_parser = options::one_of(["max", "sum"], [Reduction::Maximum, Reduction::Sum]))]
    across: Reduction,
    /// How long after the direct sound to search
    #[arg(long, value_name = "MS", default_value_t = 80.0, value_parser = options::within(1.0..=500.0))]
    span: f32,
    /// Keep every local maximum, as the paper does, and reject none as false
    #[arg(long)]
    all: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Write the transform, with the reflections marked, as a PNG file
    #[arg(long, value_name = "FOLDER")]
    plots: Option<PathBuf>,
    /// Write the reflections one by one, to be heard
    #[arg(long, value_name = "OUT.wav")]
    slow_motion: Option<PathBuf>,
    /// How many times longer slow motion makes the gaps
    #[arg(long, value_name = "FACTOR", default_value_t = 100.0, value_parser = options::within(1.0..=200.0))]
    slow_factor: f32,
    #[command(flatten)]
    reading: Reading,
}

impl Reflections {
    pub fn run(&self) -> Outcome {
        let mut inputs = Inputs::default();
        let response = self.reading.open_response(&self.response, &mut inputs)?;
        let detector = Detector {
            transform: self.method,
            reduction: self.across,
            span_seconds: self.span / 1000.0,
            keep_all: self.all,
        };
        let (found, heard) = console::with_bar("Searching", |progress| {
            study::reflections(&response, &detector, progress)
        });
        if let Some(folder) = &self.plots {
            let (path, figure) = (folder.join("reflections.png"), plot::reflection_map(&found));
            make_folder(folder)?;
            files::check_not_input(&path, &inputs.0)
                .and_then(|()| files::write_whole(&path, &plot::png(&figure, figure.x.range)))?;
            console::wrote(&path, "the transform");
        }
        if let Some(path) = &self.slow_motion {
            files::check_not_input(path, &inputs.0)?;
            let slow = slow_motion(&heard, &found.list, self.slow_factor);
            let speakers = Layout::usual(slow.channels().len()).mask();
            files::write_wav(path, &slow, files::Labels::Speakers(speakers))?;
            console::wrote(
                path,
                format!("{} arrivals over {:.1} s", found.list.len(), slow.seconds()),
            );
        }
        console::data(if self.json {
            format!("{:#}", json!({ "reflections": found.list }))
        } else {
            study::reflections_table(&found.list).to_string()
        })
    }
}
