//! The room, how it is read, and what it is rendered to.

use egui::{Align, Button, ComboBox, Label, Layout, RichText, Ui};

use super::browser::Browser;
use super::context::{Context, ZOOM_PERCENTS};
use super::library::{Library, Slot};
use super::scene::Scene;
use super::theme;
use crate::reverb::{Control, Format, LAYOUT_IDS};
use crate::room::{Certainty, Convention};
use crate::sirr::Method;

const METHOD_HELP: [&str; 3] = [
    "Places each reflection, with every order of the room, and keeps its waveform, timbre and decay",
    "The method of Merimaa and Pulkki's paper, in frames of 10 ms",
    "A plain first-order Ambisonic decoder, at the same loudness",
];

pub fn show(
    ui: &mut Ui,
    context: &Context,
    library: &mut Library,
    browser: &mut Browser,
    scene: Option<&Scene>,
) {
    ui.spacing_mut().item_spacing.y = 7.0;
    ui.horizontal(|ui| {
        for (label, help, forwards) in [
            ("Previous", "The room before this one in its folder", false),
            ("Next", "The next room in its folder", true),
        ] {
            if ui.button(label).on_hover_text(help).clicked() {
                library.step(context, forwards);
            }
        }
        if ui
            .add(theme::switch("Rooms…", browser.slot == Some(Slot::Room)))
            .on_hover_text("Built-in rooms, folders and recent files")
            .clicked()
        {
            browser.toggle(Slot::Room);
        }
        ui.add_space(8.0);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            zoom(ui, context);
            ui.add_space(8.0);
            output(ui, context, browser);
            ui.add_space(12.0);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(
                    Label::new(RichText::new(context.settings.assets.room.name()).heading())
                        .truncate(),
                )
            });
        });
    });
    ui.horizontal(|ui| {
        facts(ui, context, scene);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let why_off = context.why_off(Control::Method);
            for (index, method) in Method::ALL.into_iter().enumerate().rev() {
                if ui
                    .add_enabled(
                        why_off.is_none(),
                        theme::switch(
                            Method::NAMES[index],
                            context.settings.controls.method() == method,
                        ),
                    )
                    .on_hover_text(METHOD_HELP[index])
                    .on_disabled_hover_text(why_off.as_deref().unwrap_or_default())
                    .clicked()
                {
                    context.set(Control::Method, index as f32);
                }
            }
            ui.label(theme::faint("Method "));
        });
    });
}

fn zoom(ui: &mut Ui, context: &Context) {
    let (chosen, text) = (context.host.zoom_percent(), |percent: u16| format!("{percent} %"));
    let menu =
        ComboBox::from_id_salt("zoom").width(64.0).selected_text(text(chosen)).show_ui(ui, |ui| {
            for percent in ZOOM_PERCENTS {
                if ui.selectable_label(percent == chosen, text(percent)).clicked() {
                    context.host.set_zoom_percent(percent);
                }
            }
        });
    menu.response
        .on_hover_text("Zoom the whole window. This is remembered for all projects")
        .labelled_by(ui.label(theme::faint("Window ")).id);
}

/// From right to left.
fn output(ui: &mut Ui, context: &Context, browser: &mut Browser) {
    let settings = &context.settings;
    let on_headphones = settings.played_format() == Format::Binaural;
    let has_speakers = settings.format.layout().is_some();
    for (label, help, value) in [
        ("Headphones", Control::Headphones.spec().help, 1.0),
        ("Speakers", "Play the layout on the bus's channels", 0.0),
    ] {
        let button = Button::new(label).selected(on_headphones == (value == 1.0));
        let response = ui
            .add_enabled(has_speakers, button)
            .on_hover_text(help)
            .on_disabled_hover_text("This layout has no speakers");
        if response.clicked() {
            context.set(Control::Headphones, value);
        }
    }
    ui.add_space(8.0);

    let (chosen, file) = (
        context.session.knobs.controls().layout_id(),
        context.session.assets().layout.as_ref().map(|layout| layout.name().to_owned()),
    );
    let name = |id: &str| match (id, &file) {
        ("auto", _) => format!("Auto ({})", context.setup.buses.output.format.name()),
        ("file", Some(name)) => format!("File: {name}"),
        ("file", None) => "From a file…".into(),
        _ => id.to_owned(),
    };
    let menu = ComboBox::from_id_salt("layout")
        .width(130.0)
        .height(560.0)
        .truncate()
        .selected_text(name(chosen))
        .show_ui(ui, |ui| {
            // Tight, so that the whole list fits the smallest window.
            let spacing = ui.spacing_mut();
            (spacing.item_spacing.y, spacing.button_padding.y, spacing.interact_size.y) =
                (0.0, 0.0, 17.0);
            for (index, id) in LAYOUT_IDS.into_iter().enumerate() {
                match ui.selectable_label(id == chosen, name(id)).clicked() {
                    true if id == "file" && file.is_none() => browser.toggle(Slot::Layout),
                    true => context.set(Control::Layout, index as f32),
                    false => {}
                }
            }
        });
    menu.response
        .on_hover_text("What the room is rendered to. Auto follows the bus")
        .labelled_by(ui.label(theme::faint("Layout ")).id);
}

fn facts(ui: &mut Ui, context: &Context, scene: Option<&Scene>) {
    let (room, signal) = (&context.settings.assets.room, context.settings.assets.room.signal());
    let decay = scene
        .and_then(|scene| scene.decay_seconds)
        .map_or(String::new(), |seconds| format!("  ·  reverberation {seconds:.2} s"));
    ui.label(theme::faint(format!(
        "{:.2} s  ·  {} kHz{decay}  ·",
        signal.seconds(),
        signal.rate_hz() as f32 / 1000.0
    )));

    if room.order() > 1 {
        order(ui, context, room.order());
    }

    let (guess, label) = (room.guess(), ui.label(theme::faint(" Read as")));
    let menu = ComboBox::from_id_salt("convention")
        .width(84.0)
        .selected_text(room.convention().to_string())
        .show_ui(ui, |ui| {
            for convention in
                Convention::ALL.into_iter().filter(|each| each.fits(signal.channels().len()))
            {
                if ui
                    .selectable_label(
                        convention.id() == room.convention().id(),
                        convention.to_string(),
                    )
                    .clicked()
                {
                    context.session.change_assets(|assets| assets.read_as(convention));
                    context.host.mark_modified();
                }
            }
        });
    menu.response.on_hover_text("The order and weights of the file's channels. If the source is in the wrong place, try another").labelled_by(label.id);
    let colour = if guess.certainty == Certainty::Unsure { theme::WARNING } else { theme::FAINT };
    ui.label(RichText::new(format!(" {}", guess.certainty.word())).color(colour))
        .on_hover_text(format!("Read as {guess}"));
    if let Some(note) = context.settings.synthesis_note() {
        ui.label(theme::faint(" ·  its surround is synthesised")).on_hover_text(note);
    } else if let Some([azimuth_deg, elevation_deg]) = scene
        .filter(|_| !room.is_plain())
        .map(|scene| scene.source_deg.map(|degrees| degrees.round() as i32))
    {
        let height =
            format!("{}° {}", elevation_deg.abs(), if elevation_deg < 0 { "down" } else { "up" });
        ui.label(theme::faint(format!(" ·  source at {azimuth_deg}°, {height}")))
            .on_hover_text("Where the direct sound comes from in the file. Left is positive");
    }
}

/// It stands out if some of the room's orders are of no use.
fn order(ui: &mut Ui, context: &Context, order: usize) {
    let portrait = context
        .status
        .portrait
        .as_ref()
        .filter(|_| context.settings.controls.method() == Method::Refined);
    let found = portrait
        .and_then(|portrait| Some((portrait.analysis.microphone()?, portrait.recording.order())));
    let doubt = found.and_then(|(microphone, analysed)| microphone.doubt(analysed));
    let colour = if doubt.is_some() { theme::WARNING } else { theme::FAINT };
    let label = ui.label(RichText::new(format!(" order {order}  ·")).color(colour));
    if let Some((microphone, _)) = found {
        let doubt = doubt.map_or(String::new(), |doubt| format!("; {doubt}"));
        label.on_hover_text(format!("Its microphone gives {microphone}{doubt}"));
    }
}
