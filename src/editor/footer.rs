//! Audition, what is going on, and export.

use std::path::PathBuf;

use egui::{Align, Button, Key, Label, Layout, ProgressBar, RichText, TextEdit, Ui};

use super::audition::Sound;
use super::context::Context;
use super::dialog::{Dialog, Request};
use super::export::Export;
use super::library::Library;
use super::tasks::{Task, finished};
use super::theme;
use crate::files::{self, FileError};
use crate::reverb::Fit;

#[derive(Default)]
pub struct Footer {
    playing: Option<Task<()>>,
    /// What is about to be exported, and where to.
    asking: Option<(Export, String)>,
    dialog: Dialog<Export>,
    /// What was written last, and the count of changes at which that stops being news.
    written: Option<(String, u64)>,
}

impl Footer {
    pub fn show(&mut self, ui: &mut Ui, context: &Context, library: &Library) {
        if let Some((export, path)) = self.dialog.chosen(context) {
            // The system's dialog has asked about replacing.
            self.export(context, library, export, path, true);
        }
        let written = finished(&mut context.tasks.export.lock());
        match written {
            Some(Ok(path)) => {
                self.written =
                    Some((format!("Wrote {}", path.display()), context.session.changes()))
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
                            context.tasks.export.lock().is_none()
                                && context.status.portrait.is_some(),
                            Button::new(label),
                        )
                        .on_hover_text(help)
                        .clicked()
                    {
                        self.asking = Some((
                            export,
                            export.suggestion(&context.settings).display().to_string(),
                        ));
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
        let playable =
            context.setup.playback.as_ref().filter(|_| context.status.portrait.is_some());
        for (sound, label, help) in Sound::ALL {
            let button = ui
                .add_enabled(playable.is_some(), Button::new(label))
                .on_hover_text(help)
                .on_disabled_hover_text("The host has not started the plugin's audio");
            if let Some(playback) = playable.filter(|_| button.clicked())
                && let Some(fit) = context.fit()
            {
                let (handover, rate_hz) = (playback.handover.clone(), context.setup.rate_hz);
                self.playing = context.tasks.spawn(move |progress| {
                    sound.clip(fit, rate_hz, progress).map(|clip| handover.monitor.play(clip))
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
        let is_writing = context.tasks.export.lock().is_some();
        let busy = [(library.is_loading(), "Opening…"), (is_writing, "Writing…")]
            .into_iter()
            .find_map(|(is_busy, text)| is_busy.then(|| text.to_owned()));
        let written = self
            .written
            .clone()
            .filter(|(_, changes)| *changes == context.session.changes())
            .map(|(text, _)| text);
        let rooms = std::iter::once(&context.settings.assets.room)
            .chain(&context.settings.assets.right_room);
        let doubts: Vec<_> =
            rooms.filter_map(|room| Some(format!("{}: {}", room.name(), room.doubt()?))).collect();
        let tracker_fault = context.session.tracker.reception().fault;
        let warnings: Vec<_> = context
            .status
            .warning
            .iter()
            .chain(&tracker_fault)
            .chain(&doubts)
            .chain(&library.notes)
            .chain(&context.layout_note)
            .map(|warning| warning.trim_end_matches('.'))
            .collect();
        let news = [
            (busy, theme::FAINT),
            (context.session.error.lock().clone().or(context.status.error.clone()), theme::ERROR),
            (written, theme::ACCENT),
            (
                context.session.kept_state.lock().as_ref().map(|kept| kept.message.clone()),
                theme::ERROR,
            ),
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
        if ui.button("System dialog…").clicked() {
            self.dialog.open(context, export, Request::Save { suggestion: path.clone() });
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
        let Some(Fit { settings, divisor, .. }) = context.fit() else { return };
        let rate_hz = context.setup.rate_hz / divisor;
        let inputs = library.room_paths.clone();
        (self.asking, *context.session.error.lock()) = (None, None);
        *context.tasks.export.lock() = context.tasks.spawn(move |progress| {
            let vacant = if may_replace || !path.exists() {
                files::check_not_input(&path, &inputs)
            } else {
                Err(FileError::new(&path, "it exists already; choose another name"))
            };
            let written = match vacant {
                Ok(()) => export.write(&settings, rate_hz, &path, progress)?,
                refusal => refusal,
            };
            Ok(written.map(|()| path))
        });
    }
}
