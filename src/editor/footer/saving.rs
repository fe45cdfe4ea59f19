//! Asks where a file is to go, and writes it. It needs no dialog of the system's, since not every
//! system has one.

use std::path::PathBuf;

use egui::{Key, RichText, TextEdit, Ui};

use crate::editor::context::{Context, Request};
use crate::editor::dialog::{Dialog, Question};
use crate::editor::export::Export;
use crate::editor::tasks::finished;
use crate::editor::{keyboard, theme};
use crate::files::{self, FileError};

/// Of the three buttons after the field.
const BUTTONS_WIDTH: f32 = 222.0;

#[derive(Default)]
pub struct Saving {
    /// What is about to be written, and where to.
    asking: Option<(Export, String)>,
    wants_focus: bool,
    dialog: Dialog<Export>,
}

impl Saving {
    pub fn begin(&mut self, context: &Context, export: Export) {
        let suggestion = export.suggestion(&context.settings).display().to_string();
        (self.asking, self.wants_focus) = (Some((export, suggestion)), true);
    }

    pub fn is_asking(&self) -> bool {
        self.asking.is_some()
    }

    pub fn update(&mut self, context: &Context, inputs: &[PathBuf]) {
        if let Some((export, path)) = self.dialog.chosen(context) {
            // The system's dialog has asked about replacing.
            self.write(context, inputs, export, path, true);
        }
        let written = finished(&mut context.tasks.export.lock());
        match written {
            Some(Ok(path)) => context.ask(Request::Tell(format!("Wrote {}", path.display()))),
            Some(Err(error)) => context.fail(error.brief()),
            None => {}
        }
    }

    pub fn ask(&mut self, ui: &mut Ui, context: &Context, inputs: &[PathBuf]) {
        let Some((export, mut typed)) = self.asking.take() else { return };
        ui.horizontal_centered(|ui| {
            ui.label(theme::caption("Save as "));
            let width = ui.available_width() - BUTTONS_WIDTH;
            let field = ui.add(TextEdit::singleline(&mut typed).desired_width(width));
            if std::mem::take(&mut self.wants_focus) {
                field.request_focus();
            }
            let [is_entered, is_left] =
                [Key::Enter, Key::Escape].map(|key| keyboard::ends_typing(ui, &field, key));
            let path = PathBuf::from(typed.trim());
            let is_saved = ui.button(RichText::new("Save").color(theme::ACCENT)).clicked();
            if ui.button("System dialog…").clicked() {
                self.dialog.open(
                    context,
                    export.clone(),
                    Question::Save { suggestion: path.clone() },
                );
            }
            let is_cancelled = ui.button("Cancel").clicked();
            if is_saved || is_entered {
                self.write(context, inputs, export, path, false);
            } else if !is_cancelled && !is_left {
                self.asking = Some((export, typed));
            }
        });
    }

    fn write(
        &mut self,
        context: &Context,
        inputs: &[PathBuf],
        export: Export,
        path: PathBuf,
        may_replace: bool,
    ) {
        self.asking = None;
        let Some(fit) = context.fit() else { return };
        let (rate_hz, inputs) = (fit.file_rate_hz(context.setup.rate_hz), inputs.to_vec());
        *context.session.error.lock() = None;
        *context.tasks.export.lock() = context.tasks.spawn(move |progress| {
            let vacant = if may_replace || !path.exists() {
                files::check_not_input(&path, &inputs)
            } else {
                Err(FileError::new(&path, "it exists already; choose another name"))
            };
            let written = match vacant {
                Ok(()) => export.write(&fit.settings, rate_hz, &path, progress)?,
                refusal => refusal,
            };
            Ok(written.map(|()| path))
        });
    }
}
