//! Every parameter, in the groups in which people think of them.

use egui::{Button, Ui, vec2};

use super::browser::Browser;
use super::library::Slot;
use super::slider::slider;
use super::{Context, GAP, theme, within};
use crate::reverb::{Control, Kind, Topic};

const COLUMNS: [(&str, &[Topic]); 4] = [
    ("Mix", &[Topic::Mix]),
    ("Time and tone", &[Topic::Time, Topic::Tone]),
    ("Space", &[Topic::Space]),
    ("Set-up", &[Topic::Setup]),
];

pub fn show(ui: &mut Ui, context: &Context, browser: &mut Browser) {
    let whole = ui.max_rect();
    let width = (whole.width() + 2.0 * GAP) / COLUMNS.len() as f32;
    for (index, (title, groups)) in COLUMNS.into_iter().enumerate() {
        let left = whole.left() + index as f32 * width;
        let members = Control::ALL.into_iter().filter(|control| {
            groups.contains(&control.spec().topic) && *control != Control::Headphones
        });
        let (switches, sliders): (Vec<_>, Vec<_>) =
            members.partition(|control| control.spec().kind == Kind::Switch);
        within(ui, whole.with_min_x(left).with_max_x(left + width - 2.0 * GAP), |ui| {
            ui.spacing_mut().item_spacing.y = 2.5;
            ui.spacing_mut().interact_size.y = 19.0;
            ui.spacing_mut().button_padding = vec2(5.0, 1.0);
            if sliders.is_empty() {
                ui.horizontal(|ui| ui.label(theme::caption(title)));
                return setup(ui, context, browser, &switches);
            }
            ui.horizontal(|ui| {
                ui.label(theme::caption(title));
                ui.style_mut().override_font_id = Some(theme::SMALL);
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    switches.iter().rev().for_each(|&control| switch(ui, context, control, 0.0))
                });
            });
            sliders.into_iter().for_each(|control| slider(ui, context, control));
        });
    }
}

fn switch(ui: &mut Ui, context: &Context, control: Control, width: f32) {
    let (spec, is_on) = (control.spec(), context.session.knobs.controls().is_on(control));
    if ui
        .add(theme::switch(spec.name, is_on).min_size(vec2(width, 0.0)))
        .on_hover_text(spec.help)
        .clicked()
    {
        context.set(control, f32::from(!is_on));
    }
}

fn setup(ui: &mut Ui, context: &Context, browser: &mut Browser, switches: &[Control]) {
    let half = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
    for pair in switches.chunks(2) {
        ui.horizontal(|ui| pair.iter().for_each(|&control| switch(ui, context, control, half)));
    }
    ui.horizontal(|ui| ui.label(theme::caption("Files")));
    let assets = context.session.assets();
    let files = [
        (
            Slot::RightRoom,
            assets.right_room.as_ref().map(|room| room.name()),
            "same as left",
            "A second room for the right input. Width then has no effect",
        ),
        (
            Slot::Head,
            assets.head.as_ref().map(|head| head.name.as_str()),
            "MIT KEMAR",
            "The head for headphones: a SOFA file",
        ),
        (
            Slot::Layout,
            assets.layout.as_ref().map(|layout| layout.name()),
            "none",
            "Your own speakers: IEM or SPARTA JSON, AmbDec, or a table of angles",
        ),
    ];
    for (slot, loaded, otherwise, help) in files {
        ui.horizontal(|ui| {
            let width = ui.available_width() - if loaded.is_some() { 24.0 } else { 0.0 };
            let button = Button::new(format!("{}: {}", slot.name(), loaded.unwrap_or(otherwise)))
                .right_text("")
                .truncate()
                .selected(browser.slot == Some(slot));
            if ui.add_sized([width, 19.0], button).on_hover_text(help).clicked() {
                browser.toggle(slot);
            }
            if loaded.is_some()
                && ui.add_sized([20.0, 19.0], Button::new("×")).on_hover_text("Remove").clicked()
            {
                context.session.change_assets(|assets| match slot {
                    Slot::Room | Slot::RightRoom => assets.right_room = None,
                    Slot::Head => assets.head = None,
                    Slot::Layout => assets.layout = None,
                });
                context.host.mark_modified();
            }
        });
    }
}
