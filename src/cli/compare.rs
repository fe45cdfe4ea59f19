//! `sirrus compare`

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::console;
use super::options::{self, Inputs, Reading};
use super::outcome::{Failure, Outcome};
use crate::dsp::{Signal, resample};
use crate::files::{self, FileError};
use crate::measure::Response;
use crate::reverb::{Settings, check_budget};
use crate::sirr::Method;
use crate::study::{Comparison, comparison_table, score_rendering};

#[derive(Args)]
pub struct Compare {
    /// The original: a B-format, binaural or mono file, or a built-in room
    a: PathBuf,
    /// The response to compare with it
    #[arg(required_unless_present = "layout", conflicts_with = "layout")]
    b: Option<PathBuf>,
    /// Score the original's rendering to this loudspeaker layout, beside the linear decode's
    #[arg(long)]
    layout: Option<PathBuf>,
    /// The rendering to score
    #[arg(long, default_value = "refined", value_parser = options::one_of(Method::IDS, Method::ALL))]
    method: Method,
    /// The dry sound for LD_ave, of which the first minute counts [default: a built-in phrase]
    #[arg(long, value_name = "FILE")]
    music: Option<PathBuf>,
    /// Give B the energy of A first, so that a difference of gain does not count
    #[arg(long)]
    match_level: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Compare {
    pub fn run(&self) -> Outcome {
        let scores = match (&self.b, &self.layout) {
            (Some(b), _) => self.two_responses(b)?,
            (None, layout) => self.rendering(&layout.clone().unwrap_or_default())?,
        };
        if !self.json {
            return console::data(comparison_table(&scores));
        }
        let mut value = json!(scores[0].1);
        if let Some((_, linear)) = scores.get(1) {
            value["linear"] = json!(linear);
        }
        console::data(format!("{value:#}"))
    }

    fn music(&self, rate_hz: u32) -> Outcome<Option<Vec<f32>>> {
        let Some(path) = &self.music else { return Ok(None) };
        let sound = options::sound(path)?;
        let mono = (0..sound.frames())
            .map(|frame| sound.channels().iter().map(|channel| channel[frame]).sum())
            .collect();
        Ok(resample(&Signal::new(sound.rate_hz(), vec![mono]), rate_hz).into_channels().pop())
    }

    fn two_responses(&self, b: &PathBuf) -> Outcome<Vec<(String, Comparison)>> {
        let open = |path: &PathBuf| -> Outcome<Response> {
            self.reading.open_response(std::slice::from_ref(path), &mut Inputs::default())
        };
        let (original, other) = (open(&self.a)?, open(b)?);
        let music = self.music(original.rate_hz())?;
        Ok(vec![(
            files::stem(b),
            Comparison::new(&original, &other, music.as_deref(), self.match_level),
        )])
    }

    fn rendering(&self, layout: &Path) -> Outcome<Vec<(String, Comparison)>> {
        let format = options::format(layout, &mut Inputs::default())?;
        let layout = format.layout().ok_or_else(|| {
            Failure::Usage(format!(
                "{} has no loudspeakers for a microphone to record",
                format.name()
            ))
        })?;
        let recording = self.reading.open(std::slice::from_ref(&self.a), &mut Inputs::default())?;
        if recording.is_plain() {
            let kind = recording.convention();
            let cause = format!("it is {kind}, and so holds no directions to score a rendering by");
            return Err(FileError::new(&self.a, cause).into());
        }
        let room = recording.room();
        check_budget(
            &Settings { format: format.clone(), ..Settings::new(recording) },
            room.rate_hz(),
            1,
        )?;
        let music = self.music(room.rate_hz())?;
        let score = |method: Method| {
            (
                Method::IDS[method as usize].to_owned(),
                console::with_bar("Scoring", |progress| {
                    score_rendering(&room, layout, method, music.as_deref(), progress)
                }),
            )
        };
        Ok([self.method, Method::Linear].map(score).into())
    }
}
