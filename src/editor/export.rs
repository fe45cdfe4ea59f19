//! Writes the response or the report of what plays.

use std::path::{Path, PathBuf};

use crate::files::{self, FileError};
use crate::progress::{Cancelled, Progress};
use crate::reverb::{Renderer, Settings};
use crate::study::{Survey, SurveyOptions};

#[derive(Clone, Copy, PartialEq)]
pub enum Export {
    Response,
    Report,
}

impl Export {
    /// A cancelled export leaves no file.
    pub fn write(
        self,
        settings: &Settings,
        rate_hz: u32,
        path: &Path,
        progress: Progress,
    ) -> Result<Result<(), FileError>, Cancelled> {
        Ok(match self {
            Self::Response => {
                let response =
                    Renderer::default().cancellable_response(settings, rate_hz, None, progress)?;
                files::write_wav(path, &response, settings.played_format().file_labels())
            }
            Self::Report => {
                let options = SurveyOptions {
                    method: settings.controls.method(),
                    ..SurveyOptions::default()
                };
                let survey = Survey::of_room(&settings.assets.room, options, progress)?;
                let (plots, reflections) = survey.plots(progress)?;
                files::write_whole(path, survey.html(&plots, &reflections).as_bytes())
            }
        })
    }

    pub fn suggestion(self, settings: &Settings) -> PathBuf {
        let is_safe = |c: char| c.is_alphanumeric() || " -_().".contains(c);
        let name = settings.assets.room.name().replace(|c| !is_safe(c), "_");
        let suffix = match self {
            Self::Response => format!("{}.wav", settings.played_format().name()),
            Self::Report => "report.html".into(),
        };
        dirs::document_dir()
            .or_else(dirs::home_dir)
            .unwrap_or_default()
            .join(format!("{name} {suffix}"))
    }
}
