//! The egui editor. Its views are plain functions of a `Context`, and do no heavy work: they hand
//! that to tasks, and draw what has come back.

mod audition;
mod browser;
mod canvas;
mod context;
mod controls;
mod dialog;
mod equaliser;
mod export;
mod footer;
mod header;
mod headphones;
mod library;
mod meters;
mod pages;
mod panels;
mod scene;
mod slider;
mod sources;
mod space;
mod stage;
mod tasks;
#[cfg(test)]
mod tests;
mod theme;
mod timeline;
mod views;
mod watcher;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Ui, Vec2, vec2};

use context::Context;
pub use context::{Gesture, Host, ZOOM_PERCENTS};
use panels::{GAP, card, within};
pub use tasks::{FAILURE, Tasks, Wake};

use crate::reverb::{Session, Worker};

pub const DEFAULT_SIZE: Vec2 = vec2(1100.0, 700.0);
pub const SMALLEST_SIZE: Vec2 = vec2(960.0, 640.0);

const HEADER_HEIGHT: f32 = 68.0;
const CONTROLS_HEIGHT: f32 = 220.0;
const METERS_HEIGHT: f32 = 58.0;
const FOOTER_HEIGHT: f32 = 36.0;

/// An open editor. Dropping it cancels all the work that was done for it, but an export.
pub struct Editor {
    session: Arc<Session>,
    worker: Arc<Worker>,
    library: library::Library,
    browser: browser::Browser,
    scenes: scene::Scenes,
    views: views::Views,
    timeline: timeline::Timeline,
    space: space::Space,
    stage: stage::Stage,
    meters: meters::Meters,
    page: pages::Page,
    footer: footer::Footer,
    _watcher: watcher::Watcher,
    /// Last, in case it is the last owner: it waits for the tasks that dropping the others has cancelled.
    tasks: Arc<Tasks>,
}

impl Editor {
    /// The list of recent files is kept in `recent_path`, if there is one.
    pub fn open(
        egui: &egui::Context,
        session: Arc<Session>,
        worker: Arc<Worker>,
        tasks: Arc<Tasks>,
        recent_path: Option<PathBuf>,
    ) -> Self {
        theme::apply(egui);
        session.change_setup(|setup| setup.open_editors += 1);
        Self {
            library: library::Library::new(&tasks, recent_path),
            browser: browser::Browser::default(),
            scenes: scene::Scenes::default(),
            views: views::Views::default(),
            timeline: timeline::Timeline::default(),
            space: space::Space::default(),
            stage: stage::Stage::default(),
            meters: meters::Meters::default(),
            page: pages::Page::default(),
            footer: footer::Footer::default(),
            _watcher: watcher::Watcher::spawn(session.clone(), worker.clone(), tasks.wake.clone()),
            tasks,
            session,
            worker,
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, host: &dyn Host) {
        let setup = self.session.setup();
        let (settings, layout_note) =
            self.session.settings(self.session.knobs.controls(), &setup.buses.output);
        let context = Context {
            session: &self.session,
            host,
            tasks: &self.tasks,
            status: self.worker.status(),
            cast: settings.routing(&setup.buses).cast,
            setup,
            settings,
            layout_note,
        };
        self.library.update(&context);
        self.meters.update(ui, &context);
        let scene = self.scenes.update(&context, self.views.show_original);

        let whole = ui.max_rect();
        ui.painter().rect_filled(whole, 0.0, theme::WINDOW);
        let (header, rest) = whole.split_top_bottom_at_y(whole.top() + HEADER_HEIGHT);
        let (rest, footer) = rest.split_top_bottom_at_y(rest.bottom() - FOOTER_HEIGHT);
        let (middle, controls) =
            rest.shrink2(vec2(GAP, 0.0)).split_top_bottom_at_y(rest.bottom() - CONTROLS_HEIGHT);
        let (maps, side) =
            middle.split_left_right_at_x(middle.right() - (0.28 * whole.width()).max(290.0));

        within(ui, header.shrink2(vec2(2.0 * GAP, GAP)), |ui| {
            header::show(ui, &context, &mut self.library, &mut self.browser, scene.as_deref())
        });
        card(ui, maps.with_max_x(maps.right() - GAP), |ui| {
            self.views.show(ui, &context, scene.as_ref(), &mut self.timeline)
        });
        card(ui, side, |ui| match self.browser.slot {
            Some(slot) => self.browser.show(ui, &context, &mut self.library, slot),
            None => {
                let (pictures, meters) =
                    ui.max_rect().split_top_bottom_at_y(ui.max_rect().bottom() - METERS_HEIGHT);
                self.meters.strip(ui, &context, meters);
                // A plain response has no arrivals to show.
                if self.page == pages::Page::Stage || context.settings.assets.room.is_plain() {
                    self.stage.show(ui, &context, pictures.with_max_y(meters.top() - GAP));
                } else if let Some(scene) = &scene {
                    within(ui, pictures, |ui| {
                        self.space.show(ui, &context, scene, &self.timeline, &self.meters)
                    });
                }
            }
        });
        card(ui, controls.with_min_y(controls.top() + GAP), |ui| {
            self.page.show(ui, &context, &mut self.browser)
        });
        within(ui, footer.shrink2(vec2(2.0 * GAP, 7.0)), |ui| {
            self.footer.show(ui, &context, &self.library)
        });
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.session.change_setup(|setup| {
            setup.open_editors -= 1;
            // A solo that nobody can see would look like a fault.
            setup.playback.iter().for_each(|playback| playback.handover.monitor.release());
        });
    }
}
