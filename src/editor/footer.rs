//! Audition, what is going on, and export.

use std::path::{Path, PathBuf};

use egui::{Align, Button, Key, Label, Layout, ProgressBar, RichText, TextEdit, Ui};

use super::audition::Sound;
use super::library::Library;
use super::tasks::{Task, finished};
use super::{Context, theme};
use crate::files::{self, FileError};
use crate::progress::Progress;
use crate::reverb::{Job, Renderer};
use crate::study::{Survey, SurveyOptions};

#[derive(Clone, Copy, PartialEq)]
enum Export {
    Response,
    Report,
}

impl Export {
    fn write(self, job: &Job, path: &Path) -> Result<(), FileError> {
        let settings = &job.settings;
        match self {
            Self::Response => files::write_wav(
                path,
                &Renderer::response(settings, job.rate_hz, None, |_| ()),
                settings.played_format().speaker_mask(),
            ),
            Self::Report => {
                let page = Progress::uncancelled(
                    |_| (),
                    |progress| {
                        let survey = Survey::of_room(
                            &settings.room,
                            SurveyOptions { method: settings.method, ..SurveyOptions::default() },
                            progress,
                        )?;
                        survey
                            .plots(progress)
                            .map(|(plots, reflections)| survey.html(&plots, &reflections))
                    },
                );
                files::write_whole(path, page.as_bytes())
            }
        }
    }

    fn suggestion(self, context: &Context) -> PathBuf {
        let name: String = context
            .settings
            .room
            .name()
            .chars()
            .map(|c| if c.is_alphanumeric() || " -_().".contains(c) { c } else { '_' })
            .collect();
        let suffix = if self == Self::Response {
            format!("{}.wav", context.settings.played_format().name())
        } else {
            "report.html".into()
        };
        dirs::document_dir()
            .or_else(dirs::home_dir)
            .unwrap_or_default()
            .join(format!("{name} {suffix}"))
    }
}

#[derive(Default)]
pub struct Footer {
    playing: Option<Task<()>>,
    /// What is about to be exported, and where to.
    asking: Option<(Export, String)>,
    dialog: Option<Task<Option<(Export, PathBuf)>>>,
    writing: Option<Task<Result<PathBuf, FileError>>>,
    /// What was written last, and the revision at which that stops being news.
    written: Option<(String, u64)>,
}

impl Footer {
    pub fn show(&mut self, ui: &mut Ui, context: &Context, library: &Library) {
        if let Some((export, path)) = finished(&mut self.dialog).flatten() {
            // The system's dialog has asked about replacing.
            self.export(context, library, export, path, true);
        }
        match finished(&mut self.writing) {
            Some(Ok(path)) => {
                self.written =
                    Some((format!("Wrote {}", path.display()), context.session.knobs.revision()))
            }
            Some(Err(error)) => *context.session.error.lock() = Some(error.brief()),
            None => {}
        }
        ui.horizontal(|ui| {
            if self.asking.is_none() {
                self.audition(ui, context);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if self.asking.is_some() {
                    return self.ask(ui, context, library);
                }
                let exports = [
                    (
                        Export::Report,
                        "Export report…",
                        "The measured room's figures and maps, as one HTML page",
                    ),
                    (Export::Response, "Export WAV…", "The response that a mono input hears"),
                ];
                for (export, label, help) in exports {
                    if ui
                        .add_enabled(
                            self.writing.is_none() && context.status.latest.is_some(),
                            Button::new(label),
                        )
                        .on_hover_text(help)
                        .clicked()
                    {
                        self.asking =
                            Some((export, export.suggestion(context).display().to_string()));
                    }
                }
                ui.add_space(10.0);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    self.news(ui, context, library)
                });
            });
        });
    }

    fn audition(&mut self, ui: &mut Ui, context: &Context) {
        ui.label(theme::caption("Audition "));
        let playable = context.status.latest.as_ref().zip(context.setup.playback.as_ref());
        for (sound, label, help) in Sound::ALL {
            let button = ui
                .add_enabled(playable.is_some(), Button::new(label))
                .on_hover_text(help)
                .on_disabled_hover_text("The host has not started the plugin's audio");
            if let Some(((job, rendering), playback)) = playable.filter(|_| button.clicked()) {
                let (job, handover) = (job.clone(), playback.handover.clone());
                let rendered_hz = rendering.rate_hz();
                self.playing = context.tasks.spawn(move |progress| {
                    sound.clip(&job, rendered_hz, progress).map(|clip| handover.monitor.play(clip))
                });
            }
        }
        ui.add_space(10.0);
    }

    /// The most urgent thing that there is to say.
    fn news(&self, ui: &mut Ui, context: &Context, library: &Library) {
        if let Some(share) = context.status.progress {
            ui.add(
                ProgressBar::new(share)
                    .desired_width(120.0)
                    .desired_height(6.0)
                    .fill(theme::ACCENT),
            );
            ui.label(theme::faint("Rendering"));
            return;
        }
        let busy = [(library.is_loading(), "Opening…"), (self.writing.is_some(), "Writing…")]
            .into_iter()
            .find_map(|(is_busy, text)| is_busy.then(|| text.to_owned()));
        let written = self
            .written
            .clone()
            .filter(|(_, revision)| *revision == context.session.knobs.revision())
            .map(|(text, _)| text);
        let warnings: Vec<_> = context
            .status
            .warning
            .iter()
            .chain(&library.notes)
            .chain(&context.layout_note)
            .cloned()
            .collect();
        let news = [
            (busy, theme::FAINT),
            (context.session.error.lock().clone().or(context.status.error.clone()), theme::ERROR),
            (written, theme::ACCENT),
            (Some(warnings.join("; ")).filter(|text| !text.is_empty()), theme::WARNING),
        ];
        if let Some((text, colour)) =
            news.into_iter().find_map(|(text, colour)| Some((text?, colour)))
        {
            // Two small lines hold more of a long message than one large one.
            let font = if text.len() as f32 * 6.2 > ui.available_width() {
                theme::SMALL
            } else {
                theme::BODY
            };
            let mut job = egui::text::LayoutJob::simple(text, font, colour, ui.available_width());
            job.wrap.max_rows = 2;
            let galley = ui.painter().layout_job(job);
            ui.add(Label::new(galley));
        }
    }

    /// From right to left. It needs no dialog of the system's, since not every system has one.
    fn ask(&mut self, ui: &mut Ui, context: &Context, library: &Library) {
        let Some((export, mut typed)) = self.asking.take() else { return };
        let (path, is_cancelled) = (PathBuf::from(typed.trim()), ui.button("Cancel").clicked());
        if ui.button("System dialog…").clicked() && self.dialog.is_none() {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let choose = move || {
                pollster::block_on(rfd::AsyncFileDialog::new().set_file_name(name).save_file())
            };
            self.dialog =
                context.tasks.detach(move || choose().map(|file| (export, file.path().to_owned())));
        }
        let is_saved = ui.button(RichText::new("Save").color(theme::ACCENT)).clicked();
        let field = ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.label(theme::caption("Export to "));
            ui.add(TextEdit::singleline(&mut typed).desired_width(f32::INFINITY))
        });
        if is_saved || (field.inner.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)))
        {
            self.export(context, library, export, path, false);
        } else if !is_cancelled {
            self.asking = Some((export, typed));
        }
    }

    fn export(
        &mut self,
        context: &Context,
        library: &Library,
        export: Export,
        path: PathBuf,
        may_replace: bool,
    ) {
        let Some((mut job, rendering)) = context.status.latest.clone() else { return };
        job.rate_hz = rendering.rate_hz();
        // The player's controls are not part of a job.
        job.settings.controls = job.settings.controls.with_player_of(&context.settings.controls);
        let inputs = library.room_paths.clone();
        (self.asking, *context.session.error.lock()) = (None, None);
        self.writing = context.tasks.spawn(move |_| {
            let vacant = if may_replace || !path.exists() {
                Ok(())
            } else {
                Err(FileError::new(&path, "it exists already; choose another name"))
            };
            Ok(vacant
                .and_then(|()| files::check_not_input(&path, &inputs))
                .and_then(|()| export.write(&job, &path))
                .map(|()| path))
        });
    }
}
