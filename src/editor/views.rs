//! The maps, the curves and the tables, one at a time.

use std::sync::Arc;

use egui::{Align, Align2, Layout, Rect, Role, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::canvas::Picture;
use super::context::Context;
use super::scene::Scene;
use super::tasks::{Task, finished};
use super::theme;
use super::timeline::Timeline;
use crate::measure::{AuditoryMaps, Division, Response, room_figures};
use crate::plot::{self, Angle};
use crate::progress::{Cancelled, Progress};
use crate::sirr::Method;
use crate::space::Layout as Speakers;
use crate::study::{self, Table};

const STRIP_HEIGHT: f32 = 24.0;
const NO_DIRECTIONS: &str =
    "This view is off, since a mono or stereo response holds no directions.";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum View {
    #[default]
    Level,
    Waterfall,
    Direction(Angle),
    Diffuseness,
    Flow(usize),
    Reflections,
    Decay,
    Figures,
    Quality,
}

/// Each tab, with the name of each of its views.
const TABS: [(&str, &[(&str, View)]); 7] = [
    ("Level", &[("Map", View::Level), ("Waterfall", View::Waterfall)]),
    (
        "Direction",
        &[
            ("Azimuth", View::Direction(Angle::Azimuth)),
            ("Elevation", View::Direction(Angle::Elevation)),
        ],
    ),
    ("Diffusion", &[("", View::Diffuseness)]),
    ("Flow", &[("Front", View::Flow(0)), ("Left", View::Flow(1)), ("Up", View::Flow(2))]),
    ("Reflections", &[("", View::Reflections)]),
    ("Curves", &[("", View::Decay)]),
    ("Figures", &[("ISO 3382", View::Figures), ("Quality", View::Quality)]),
];

enum Content {
    Picture(Box<Picture>),
    /// With a line that explains it.
    Table(Table, String),
    /// The view needs directions, and the response holds none.
    Off,
}

impl View {
    fn make(self, scene: &Scene, progress: Progress) -> Result<Content, Cancelled> {
        let response = Response::of(scene.room.clone());
        let maps = || AuditoryMaps::new(&response, progress);
        let figure = match (self, &scene.map) {
            (Self::Direction(_) | Self::Diffuseness | Self::Flow(_) | Self::Quality, None) => {
                return Ok(Content::Off);
            }
            (Self::Level, _) => plot::auditory_map(&maps()?.level),
            (Self::Waterfall, _) => plot::waterfall(&maps()?.level),
            (Self::Direction(angle), Some(map)) => plot::direction_map(map, angle),
            (Self::Diffuseness, Some(map)) => plot::diffuseness_map(map),
            (Self::Flow(axis), _) => maps().map(|maps| {
                plot::flow_map(&maps.flows.expect("a room has directions")[axis], &maps.level, axis)
            })?,
            (Self::Reflections, _) => plot::reflection_map(&scene.reflections),
            (Self::Decay, _) => plot::decay_curves(
                &room_figures(&response, None, Division::Octave, progress)?,
                scene.seconds(),
            ),
            (Self::Figures, _) => {
                let bands = room_figures(
                    &response,
                    study::ears(&response, f32::MAX, progress)?.as_ref(),
                    Division::Octave,
                    progress,
                )?;
                return Ok(Content::Table(
                    study::figures_table(&bands).transposed(),
                    "By octave. A dash marks what the noise floor does not support.".into(),
                ));
            }
            (Self::Quality, _) => return quality(scene, progress),
        };
        Ok(Content::Picture(Box::new(Picture::new(figure))))
    }
}

fn quality(scene: &Scene, progress: Progress) -> Result<Content, Cancelled> {
    // Ears and Ambisonics have no speakers to record, so a layout with height stands in.
    let layout = scene.settings.format.layout().cloned().unwrap_or_else(|| Speakers::usual(12));
    let score = |(method, name): (Method, &str)| {
        Ok((name.to_owned(), study::score_rendering(&scene.room, &layout, method, None, progress)?))
    };
    let scores: Vec<_> =
        Method::ALL.into_iter().zip(Method::NAMES).map(score).collect::<Result<_, _>>()?;
    let note = format!(
        "{} recorded in its middle, against the room. Perfect is 0 for dB, and 1 for R and F.\n\
         These reward one point's waveform, which only the linear decode keeps.",
        layout.name()
    );
    Ok(Content::Table(study::comparison_table(&scores), note))
}

#[derive(Default)]
pub struct Views {
    pub show_original: bool,
    view: View,
    wanted: Option<(Arc<Scene>, View)>,
    making: Option<Task<Content>>,
    shown: Option<Content>,
}

impl Views {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        context: &Context,
        scene: Option<&Arc<Scene>>,
        timeline: &mut Timeline,
    ) {
        self.tabs(ui, timeline);
        let (body, strip) = ui
            .available_rect_before_wrap()
            .split_top_bottom_at_y(ui.max_rect().bottom() - STRIP_HEIGHT);
        scene.inspect(|scene| self.update(context, scene));
        match (&mut self.shown, scene) {
            (Some(Content::Picture(picture)), Some(scene)) => {
                let (whole, view) = (picture.figure.x.range, timeline.view(picture.figure.x.range));
                let plot = ui.interact(
                    picture.draw(ui, view, body),
                    ui.scope_id().with("plot"),
                    Sense::click_and_drag(),
                );
                plot.widget_info(|| WidgetInfo::labeled(Role::Image, true, &picture.figure.title));
                timeline.navigate(ui, &plot, whole);
                timeline.strip(
                    ui,
                    scene,
                    view,
                    Rect::from_x_y_ranges(plot.rect.x_range(), strip.y_range()),
                );
                ui.painter().text(
                    pos2(plot.rect.left() - 7.0, strip.center().y),
                    Align2::RIGHT_CENTER,
                    "Span",
                    theme::SMALL,
                    theme::FAINT,
                );
                plot.hover_pos().inspect(|&at| read_out(ui, picture, view, plot.rect, at));
            }
            (Some(Content::Table(cells, note)), _) => table(ui, cells, note),
            (Some(Content::Off), _) => {
                _ = super::within(ui, body, |ui| {
                    ui.centered_and_justified(|ui| ui.label(theme::faint(NO_DIRECTIONS)))
                })
            }
            _ => {
                _ = ui.painter().text(
                    body.center(),
                    Align2::CENTER_CENTER,
                    "Measuring…",
                    theme::BODY,
                    theme::FAINT,
                )
            }
        }
        self.variants(ui, body);
    }

    fn update(&mut self, context: &Context, scene: &Arc<Scene>) {
        self.shown = finished(&mut self.making).or(self.shown.take());
        let (is_same_scene, is_same_view) =
            self.wanted.as_ref().map_or((false, false), |(wanted, view)| {
                (Arc::ptr_eq(wanted, scene), *view == self.view)
            });
        if !is_same_view {
            self.shown = None;
        }
        if !is_same_scene || !is_same_view {
            let (scene, view) = (scene.clone(), self.view);
            self.wanted = Some((scene.clone(), view));
            self.making = context.tasks.spawn(move |progress| view.make(&scene, progress));
        }
    }

    fn tabs(&mut self, ui: &mut Ui, timeline: &mut Timeline) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 1.0;
            for (name, views) in TABS {
                let is_current = views.iter().any(|&(_, view)| view == self.view);
                if ui.selectable_label(is_current, name).clicked() && !is_current {
                    self.view = views[0].1;
                }
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 4.0;
                let original = ui.add(theme::switch("Original", self.show_original)).on_hover_text("Show the room as it was measured. The sound does not change");
                self.show_original ^= original.clicked();
                let help = "Zoom to the first 150 ms, or out to the whole. On a map, scroll to zoom and drag to move";
                if ui.add(theme::switch("Zoom", timeline.zoom.is_some())).on_hover_text(help).clicked() {
                    timeline.zoom = timeline.zoom.is_none().then_some([0.0, 0.15]);
                }
            });
        });
    }

    /// The current tab's views, in the body's top right corner.
    fn variants(&mut self, ui: &mut Ui, body: Rect) {
        let Some((_, views)) = TABS
            .into_iter()
            .find(|(_, views)| views.len() > 1 && views.iter().any(|&(_, view)| view == self.view))
        else {
            return;
        };
        super::within(ui, body.with_max_y(body.top() + 22.0), |ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                for &(name, view) in views.iter().rev() {
                    if ui.add(theme::switch(name, view == self.view).small()).clicked() {
                        self.view = view;
                    }
                }
            });
        });
    }
}

fn read_out(ui: &Ui, picture: &Picture, view: [f32; 2], plot: Rect, at: egui::Pos2) {
    let (painter, hair) =
        (ui.painter().with_clip_rect(plot), Stroke::new(1.0, theme::TEXT.gamma_multiply(0.3)));
    painter.vline(at.x, plot.y_range(), hair);
    painter.hline(plot.x_range(), at.y, hair);
    let text = picture
        .figure
        .read(view, [(at.x - plot.left()) / plot.width(), (plot.bottom() - at.y) / plot.height()]);
    let galley = painter.layout_no_wrap(text, theme::BODY, theme::TEXT);
    let corner = (at + vec2(12.0, 14.0)).min(plot.max - galley.size() - vec2(6.0, 4.0));
    painter.rect_filled(
        Rect::from_min_size(corner, galley.size()).expand2(vec2(5.0, 3.0)),
        4.0,
        theme::CARD,
    );
    painter.galley(corner, galley, theme::TEXT);
}

/// Fills the room that is left, whatever its size.
fn table(ui: &mut Ui, Table(rows): &Table, note: &str) {
    let rect = ui.available_rect_before_wrap();
    ui.interact(rect, ui.scope_id().with("table"), Sense::hover())
        .widget_info(|| WidgetInfo::labeled(Role::Label, true, note));
    ui.painter().text(
        rect.left_top() + vec2(6.0, 11.0),
        Align2::LEFT_CENTER,
        note,
        theme::SMALL,
        theme::FAINT,
    );
    let (height, names_width) = (
        ((rect.height() - 28.0) / rows.len() as f32).min(32.0),
        if rows[0].len() > 4 { 80.0 } else { 200.0 },
    );
    let width = (rect.width() - names_width - 8.0) / (rows[0].len().max(2) - 1) as f32;
    for (index, cells) in rows.iter().enumerate() {
        let row = Rect::from_min_size(
            rect.min + vec2(0.0, 28.0 + index as f32 * height),
            vec2(rect.width(), height),
        );
        if index % 2 == 1 {
            ui.painter().rect_filled(row, 3.0, ui.visuals().faint_bg_color);
        }
        for (column, cell) in cells.iter().enumerate() {
            let (x, anchor) = if column == 0 {
                (6.0, Align2::LEFT_CENTER)
            } else {
                (names_width + column as f32 * width, Align2::RIGHT_CENTER)
            };
            ui.painter().text(
                row.left_center() + vec2(x, 0.0),
                anchor,
                cell,
                theme::BODY,
                if index == 0 || column == 0 { theme::FAINT } else { theme::TEXT },
            );
        }
    }
}
