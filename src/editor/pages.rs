//! Every control, on four pages, in the groups in which people think of them.

use egui::{Ui, vec2};

use super::browser::Browser;
use super::context::Context;
use super::controls::{ROW_HEIGHT, column, file, share_of_row, switch, title};
use super::library::Slot;
use super::panels::within;
use super::slider::slider;
use super::{equaliser, headphones, sources, theme};
use crate::reverb::{Control, Kind, Topic};

const TABS_HEIGHT: f32 = ROW_HEIGHT + 5.0;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Page {
    #[default]
    Room,
    Stage,
    Equaliser,
    Headphones,
}

impl Page {
    /// Each with its tab's name and tooltip, and the topics that it holds alone.
    const ALL: [(Self, &str, &str, &[Topic]); 4] = [
        (Self::Room, "Reverb", "Levels, time, space and set-up", &[]),
        (Self::Stage, "Stage", "Which sources there are, and where they stand", &[Topic::Sources]),
        (
            Self::Equaliser,
            "EQ and ducking",
            "The reverb's equaliser, ducking and modulation",
            &[Topic::Equaliser, Topic::Dynamics],
        ),
        (
            Self::Headphones,
            "Head and tracking",
            "The listener's head, a tracker, and the headphones",
            &[Topic::Listener],
        ),
    ];

    pub fn show(&mut self, ui: &mut Ui, context: &Context, browser: &mut Browser) {
        let (tabs, page) = ui.max_rect().split_top_bottom_at_y(ui.max_rect().top() + TABS_HEIGHT);
        within(ui, tabs, |ui| {
            ui.spacing_mut().interact_size.y = ROW_HEIGHT;
            ui.spacing_mut().button_padding = vec2(10.0, 1.0);
            ui.horizontal(|ui| self.tabs(ui, context));
        });
        within(ui, page, |ui| match self {
            Self::Room => room(ui, context, browser),
            Self::Stage => sources::show(ui, context, browser),
            Self::Equaliser => equaliser::show(ui, context),
            Self::Headphones => headphones::show(ui, context, browser),
        });
    }

    fn tabs(&mut self, ui: &mut Ui, context: &Context) {
        let (controls, assets) = (&context.settings.controls, &context.settings.assets);
        for (page, name, help, topics) in Self::ALL {
            let is_moved = |control: &Control| {
                topics.contains(&control.spec().topic)
                    && controls[*control] != control.spec().default
            };
            let is_in_use = Control::ALL.iter().any(is_moved)
                || (page == Self::Stage && !assets.positions.is_empty())
                || (page == Self::Headphones
                    && (assets.tracking.is_on || assets.correction.is_some()));
            let tab = ui.add(theme::switch(name, *self == page)).on_hover_text(help);
            // What changes the sound must not hide behind a tab.
            if is_in_use {
                ui.painter().circle_filled(
                    tab.rect.right_top() + vec2(-5.0, 5.0),
                    2.5,
                    theme::ACCENT,
                );
            }
            if tab.clicked() {
                *self = page;
            }
        }
    }
}

fn room(ui: &mut Ui, context: &Context, browser: &mut Browser) {
    let members = |topics: &[Topic]| -> (Vec<_>, Vec<_>) {
        let is_here = |control: &Control| {
            topics.contains(&control.spec().topic)
                && ![Control::Headphones, Control::EqualizeHead].contains(control)
        };
        Control::ALL
            .into_iter()
            .filter(is_here)
            .partition(|control| control.spec().kind == Kind::Switch)
    };
    let columns = [
        ("Mix", &[Topic::Mix][..]),
        ("Time and tone", &[Topic::Time, Topic::Tone]),
        ("Space", &[Topic::Space]),
    ];
    for (index, (name, topics)) in columns.into_iter().enumerate() {
        let (switches, sliders) = members(topics);
        column(ui, index..index + 1, |ui| {
            ui.horizontal(|ui| {
                ui.label(theme::caption(name));
                ui.style_mut().override_font_id = Some(theme::SMALL);
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    switches.iter().rev().for_each(|&control| switch(ui, context, control, 0.0))
                });
            });
            sliders.into_iter().for_each(|control| slider(ui, context, control));
        });
    }
    column(ui, 3..4, |ui| {
        title(ui, "Set-up");
        let half = share_of_row(ui, 2);
        for pair in members(&[Topic::Setup]).0.chunks(2) {
            ui.horizontal(|ui| pair.iter().for_each(|&control| switch(ui, context, control, half)));
        }
        title(ui, "Files");
        [Slot::RightRoom, Slot::Layout]
            .into_iter()
            .for_each(|slot| file(ui, context, browser, slot));
    });
}
