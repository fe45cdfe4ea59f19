//! The folder browser inside the window.

use std::path::{Path, PathBuf};

use egui::{Align, Atom, Button, Key, Layout, RichText, ScrollArea, TextEdit, Ui};

use super::context::Context;
use super::library::{Library, Slot};
use super::tasks::{Task, finished};
use super::theme;
use crate::files::{self, Listing};
use crate::room::{BUILT_IN_NAMES, BUILT_IN_TITLES};

/// A folder's content, or why it cannot be read.
type Listed = Result<Listing, String>;

#[derive(Default)]
pub struct Browser {
    /// What is being looked for, while the browser is open.
    pub slot: Option<Slot>,
    /// The folder as it is shown, and may be typed.
    typed: String,
    folder: PathBuf,
    listing: Option<Listed>,
    /// A folder and its listing, or a file that was typed.
    reading: Option<Task<(PathBuf, Option<Listed>)>>,
}

impl Browser {
    /// Opens the browser for a slot, or closes it if it is open for that one.
    pub fn toggle(&mut self, slot: Slot) {
        self.slot = (self.slot != Some(slot)).then_some(slot);
        (self.listing, self.reading) = (None, None);
    }

    fn go(&mut self, context: &Context, slot: Slot, path: PathBuf) {
        self.reading = context.tasks.spawn(move |_| {
            let listing = (!path.is_file())
                .then(|| files::list(&path, slot.extensions()).map_err(|error| error.brief()));
            Ok((path, listing))
        });
    }

    fn update(&mut self, context: &Context, library: &mut Library, slot: Slot) {
        match finished(&mut self.reading) {
            Some((file, None)) => {
                self.go(context, slot, file.parent().unwrap_or(&file).to_owned());
                library.open(context, slot, file);
            }
            Some((folder, listing)) => {
                (self.typed, self.folder, self.listing) =
                    (folder.display().to_string(), folder, listing)
            }
            None if self.listing.is_none() && self.reading.is_none() => {
                let last =
                    library.recent.first().and_then(|path| path.parent()).map(Path::to_owned);
                let start = Some(self.folder.clone())
                    .filter(|folder| folder.is_absolute())
                    .or(last)
                    .or_else(dirs::home_dir);
                self.go(context, slot, start.unwrap_or_default());
            }
            None => {}
        }
    }

    pub fn show(&mut self, ui: &mut Ui, context: &Context, library: &mut Library, slot: Slot) {
        self.update(context, library, slot);
        ui.horizontal(|ui| {
            ui.label(theme::caption(slot.name()));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui.button("Close").clicked() {
                    self.slot = None;
                }
                if ui
                    .button("System dialog…")
                    .on_hover_text("Choose a file in the system's own dialog")
                    .clicked()
                {
                    library.ask(context, slot);
                }
            });
        });
        let mut destination = None;
        ui.horizontal(|ui| {
            if ui.button("Up").on_hover_text("The folder above").clicked() {
                destination = self.folder.parent().map(Path::to_owned);
            }
            let field = ui.add(
                TextEdit::singleline(&mut self.typed)
                    .desired_width(f32::INFINITY)
                    .hint_text("A folder or a file"),
            );
            if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                destination = Some(self.typed.trim().trim_matches('"').into());
            }
        });

        let mut chosen = None;
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let current = library.cursor.as_deref().filter(|_| slot == Slot::Room);
            if slot.holds_room() {
                heading(ui, "Built in");
                let built_in = BUILT_IN_NAMES.iter().zip(BUILT_IN_TITLES).filter(|(_, title)| {
                    row(ui, title, context.settings.assets.room.name() == *title)
                });
                chosen = built_in.map(|(name, _)| PathBuf::from(name)).last();
            }
            heading(ui, "This folder");
            if slot == Slot::Position && row(ui, "Add all of it", false) {
                chosen = Some(self.folder.clone());
            }
            match &self.listing {
                Some(Ok(listing)) => {
                    destination = pick(ui, &listing.folders, "/", None).or(destination.take());
                    chosen = pick(ui, &listing.files, "", current).or(chosen.take());
                    if listing.files.is_empty() {
                        ui.label(theme::faint(format!("No .{} files here", slot.extensions()[0])));
                    }
                }
                Some(Err(error)) => _ = ui.label(RichText::new(error).color(theme::ERROR)),
                None => {}
            }
            // Last, so that opening a file does not move the list under the pointer.
            if slot.holds_room() && !library.recent.is_empty() {
                heading(ui, "Recent");
                chosen = pick(ui, &library.recent, "", None).or(chosen.take());
            }
        });
        chosen.into_iter().for_each(|path| library.open(context, slot, path));
        destination.into_iter().for_each(|folder| self.go(context, slot, folder));
    }
}

fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(7.0);
    ui.label(theme::caption(text));
}

/// Whether it was clicked.
fn row(ui: &mut Ui, text: &str, is_current: bool) -> bool {
    let size = egui::vec2(ui.available_width(), ui.spacing().interact_size.y);
    // A folder may hold thousands of files, and only the visible ones need laying out.
    if !ui.is_rect_visible(egui::Rect::from_min_size(ui.cursor().min, size)) {
        ui.allocate_space(size);
        return false;
    }
    ui.add(Button::selectable(is_current, (text, Atom::grow())).truncate().min_size(size)).clicked()
}

fn pick(ui: &mut Ui, paths: &[PathBuf], suffix: &str, current: Option<&Path>) -> Option<PathBuf> {
    let clicked = |path: &&PathBuf| {
        row(
            ui,
            &format!("{}{suffix}", path.file_name().unwrap_or_default().to_string_lossy()),
            Some(path.as_path()) == current,
        )
    };
    paths.iter().filter(clicked).last().cloned()
}
