//! The widgets that the pages of controls are made of.

use egui::{Button, Ui, vec2};

use super::browser::Browser;
use super::context::Context;
use super::library::Slot;
use super::panels::{GAP, within};
use super::theme;
use crate::reverb::Control;

pub const ROW_HEIGHT: f32 = 19.0;
const COLUMNS: usize = 4;

/// Lays out a view in some of a page's columns.
pub fn column(ui: &mut Ui, columns: std::ops::Range<usize>, view: impl FnOnce(&mut Ui)) {
    let whole = ui.max_rect();
    let edge =
        |column: usize| whole.left() + column as f32 * (whole.width() + 2.0 * GAP) / COLUMNS as f32;
    within(
        ui,
        whole.with_min_x(edge(columns.start)).with_max_x(edge(columns.end) - 2.0 * GAP),
        |ui| {
            ui.spacing_mut().item_spacing.y = 2.5;
            ui.spacing_mut().interact_size.y = ROW_HEIGHT;
            ui.spacing_mut().button_padding = vec2(5.0, 1.0);
            view(ui);
        },
    );
}

pub fn title(ui: &mut Ui, text: &str) {
    ui.horizontal(|ui| ui.label(theme::caption(text)));
}

/// The width of each of some buttons that fill a row.
pub fn share_of_row(ui: &Ui, buttons: usize) -> f32 {
    let gap = ui.spacing().item_spacing.x;
    (ui.available_width() + gap) / buttons as f32 - gap
}

pub fn switch(ui: &mut Ui, context: &Context, control: Control, width: f32) {
    let (spec, is_on) = (control.spec(), context.session.knobs.controls().is_on(control));
    let why_off = context.why_off(control);
    if ui
        .add_enabled(why_off.is_none(), theme::switch(spec.name, is_on).min_size(vec2(width, 0.0)))
        .on_hover_text(spec.help)
        .on_disabled_hover_text(why_off.unwrap_or_default())
        .clicked()
    {
        context.set(control, f32::from(!is_on));
    }
}

/// Opens the browser for a file other than the room, and removes one that is loaded.
pub fn file(ui: &mut Ui, context: &Context, browser: &mut Browser, slot: Slot) {
    let assets = &context.settings.assets;
    let positions = format!("{} more", assets.positions.len());
    let (loaded, otherwise, help) = match slot {
        Slot::Position => (
            (!assets.positions.is_empty()).then_some(positions.as_str()),
            "one",
            "Add the same room, measured with its source elsewhere. Each source plays the nearest",
        ),
        Slot::Room | Slot::RightRoom => (
            assets.right_room.as_ref().map(|room| room.name()),
            "same as left",
            "A second room for the right input. Width then has no effect",
        ),
        Slot::Head => (
            assets.head.as_ref().map(|head| head.name.as_str()),
            "MIT KEMAR",
            "The head for headphones: a SOFA file",
        ),
        Slot::Layout => (
            assets.layout.as_ref().map(|layout| layout.name()),
            "none",
            "Your own speakers: IEM or SPARTA JSON, AmbDec, or a table of angles",
        ),
        Slot::Correction => (
            assets.correction.as_ref().map(|correction| correction.name.as_str()),
            "none",
            "An equaliser for your headphones: AutoEq's parametric text. It acts on the dry sound too",
        ),
    };
    ui.horizontal(|ui| {
        let width = ui.available_width() - if loaded.is_some() { 24.0 } else { 0.0 };
        let button = Button::new(format!("{}: {}", slot.name(), loaded.unwrap_or(otherwise)))
            .right_text("")
            .truncate()
            .selected(browser.slot == Some(slot));
        if ui.add_sized([width, ROW_HEIGHT], button).on_hover_text(help).clicked() {
            browser.toggle(slot);
        }
        if loaded.is_some()
            && ui.add_sized([20.0, ROW_HEIGHT], Button::new("×")).on_hover_text("Remove").clicked()
        {
            context.session.change_assets(|assets| match slot {
                Slot::Room | Slot::RightRoom => assets.right_room = None,
                Slot::Position => assets.positions.clear(),
                Slot::Head => assets.head = None,
                Slot::Layout => assets.layout = None,
                Slot::Correction => assets.correction = None,
            });
            context.host.mark_modified();
        }
    });
}
