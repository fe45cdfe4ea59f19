//! `sirrus analyze`

use std::path::{Path, PathBuf};

use clap::Args;

use super::batch::{Batch, make_folder};
use super::console;
use super::options::{self, Inputs, Reading};
use super::outcome::{Failure, Outcome};
use crate::files;
use crate::sirr::Method;
use crate::study::{Survey, SurveyOptions};

#[derive(Args)]
pub struct Analyze {
    /// A B-format, binaural or mono file, the files of one response, a built-in room, or a folder
    #[arg(required = true)]
    room: Vec<PathBuf>,
    /// Print JSON; for a folder, a list
    #[arg(long)]
    json: bool,
    /// Print third octaves in place of octaves; JSON always has both
    #[arg(long)]
    thirds: bool,
    /// Write one self-contained HTML page; for a folder of rooms, a folder of pages
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Write each plot as a PNG file
    #[arg(long, value_name = "FOLDER")]
    plots: Option<PathBuf>,
    /// Also plot the energy over the sphere between two times of the file
    #[arg(long, num_args = 2, value_names = ["FROM_MS", "TO_MS"], value_parser = options::within(0.0..=60_000.0))]
    span: Option<Vec<f32>>,
    /// The listening level of the response's peak, for the compressive filter
    #[arg(long, value_name = "DB_SPL", default_value_t = SurveyOptions::default().level_db_spl, value_parser = options::within(0.0..=130.0))]
    level: f32,
    /// Whose analysis the direction maps show
    #[arg(long, default_value = "refined", value_parser = options::one_of(Method::IDS, Method::ALL))]
    method: Method,
    #[command(flatten)]
    reading: Reading,
}

impl Analyze {
    pub fn run(&self) -> Outcome {
        if self.span.as_ref().is_some_and(|span| span[0] >= span[1]) {
            return Err(Failure::Usage("--span must end after it begins".into()));
        }
        let Some(batch) = Batch::of(&self.room, self.reading.told_to_measure()?)? else {
            let survey = self.survey(&self.room, self.report.as_deref(), self.plots.as_deref())?;
            return console::data(if self.json {
                format!("{:#}", survey.json())
            } else {
                survey.text(self.thirds)
            });
        };
        self.report.as_deref().map(make_folder).transpose()?;
        let (results, outcome) = batch.run(|path, name| {
            let (report, plots) = (
                self.report.as_ref().map(|folder| folder.join(format!("{name}.html"))),
                self.plots.as_ref().map(|folder| folder.join(name)),
            );
            self.survey(std::slice::from_ref(path), report.as_deref(), plots.as_deref())
                .map(|survey| (survey.json(), survey.text(self.thirds)))
        });
        let (values, texts): (Vec<_>, Vec<_>) = results.into_iter().unzip();
        console::data(if self.json {
            format!("{:#}", serde_json::Value::from(values))
        } else {
            texts.join("\n\n")
        })?;
        outcome
    }

    fn survey(
        &self,
        paths: &[PathBuf],
        report: Option<&Path>,
        plots: Option<&Path>,
    ) -> Outcome<Survey> {
        let mut inputs = Inputs::default();
        let recording = self.reading.open_to_measure(paths, &mut inputs)?;
        report.map(|report| files::check_not_input(report, &inputs.0)).transpose()?;
        let span_seconds = self.span.as_ref().map(|span| [span[0] / 1000.0, span[1] / 1000.0]);
        let options = SurveyOptions { level_db_spl: self.level, method: self.method, span_seconds };
        let survey = console::with_bar("Measuring", |progress| {
            Survey::of_room(&recording, options, progress)
        });
        write_pictures(&survey, report, plots, &inputs)?;
        Ok(survey)
    }
}

pub fn write_pictures(
    survey: &Survey,
    report: Option<&Path>,
    folder: Option<&Path>,
    inputs: &Inputs,
) -> Outcome {
    if report.is_none() && folder.is_none() {
        return Ok(());
    }
    let (plots, reflections) = console::with_bar("Plotting", |progress| survey.plots(progress));
    if let Some(folder) = folder {
        make_folder(folder)?;
        for plot in &plots {
            let path = folder.join(format!("{}.png", plot.file_stem));
            files::check_not_input(&path, &inputs.0)
                .and_then(|()| files::write_whole(&path, &plot.png))?;
        }
        console::wrote(folder, format!("{} plots", plots.len()));
    }
    if let Some(report) = report {
        files::write_whole(report, survey.html(&plots, &reflections).as_bytes())?;
        console::wrote(report, "the room's figures and maps, for a browser");
    }
    Ok(())
}
