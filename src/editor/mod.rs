//! The egui editor. Its views are plain functions of a `Context`, and do no heavy work: they hand
//! that to tasks, and draw what has come back.

mod audition;
mod browser;
mod canvas;
mod controls;
mod dialog;
mod export;
mod footer;
mod header;
mod library;
mod meters;
mod scene;
mod slider;
mod space;
mod tasks;
#[cfg(test)]
mod tests;
mod theme;
mod timeline;
mod views;
mod watcher;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Align, Layout, Rect, Ui, UiBuilder, Vec2, vec2};

pub use tasks::Tasks;

use crate::reverb::{Control, Session, Settings, Setup, Status, Worker};

pub const DEFAULT_SIZE: Vec2 = vec2(1100.0, 700.0);
pub const SMALLEST_SIZE: Vec2 = vec2(960.0, 640.0);
/// The user's choice, on top of the screen's own scale.
pub const ZOOM_PERCENTS: [u16; 6] = [75, 100, 125, 150, 175, 200];
/// What a panic becomes.
pub const FAILURE: &str = "A part of the editor failed. The sound is not affected.";

const HEADER_HEIGHT: f32 = 68.0;
const CONTROLS_HEIGHT: f32 = 196.0;
const FOOTER_HEIGHT: f32 = 36.0;
const GAP: f32 = 8.0;

/// One step of a change that the host may record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    Begin,
    Set(f32),
    End,
}

/// What the editor needs of the plugin around it.
pub trait Host {
    fn automate(&self, control: Control, gesture: Gesture);
    /// The project has changed, though no parameter has.
    fn mark_modified(&self);
    /// One of `ZOOM_PERCENTS`.
    fn zoom_percent(&self) -> u16;
    fn set_zoom_percent(&self, percent: u16);
}

/// Asks for a repaint, from any thread.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// What every view works with during one frame.
struct Context<'a> {
    session: &'a Arc<Session>,
    host: &'a dyn Host,
    tasks: &'a Tasks,
    status: Status,
    setup: Setup,
    settings: Settings,
    /// Why the layout that plays may not be the right one.
    layout_note: Option<String>,
}

impl Context<'_> {
    /// A whole gesture, as for a click.
    fn set(&self, control: Control, value: f32) {
        [Gesture::Begin, Gesture::Set(value), Gesture::End]
            .into_iter()
            .for_each(|gesture| self.host.automate(control, gesture));
    }
}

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
    meters: meters::Meters,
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
            meters: meters::Meters::default(),
            footer: footer::Footer::default(),
            _watcher: watcher::Watcher::spawn(session.clone(), worker.clone(), tasks.wake.clone()),
            tasks,
            session,
            worker,
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, host: &dyn Host) {
        let setup = self.session.setup();
        let (settings, layout_note) = self.session.settings(&setup.buses.output);
        let context = Context {
            session: &self.session,
            host,
            tasks: &self.tasks,
            status: self.worker.status(),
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
            None => self.space.show(ui, &context, scene.as_ref(), &self.timeline, &self.meters),
        });
        card(ui, controls.with_min_y(controls.top() + GAP), |ui| {
            controls::show(ui, &context, &mut self.browser)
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

/// Lays out a view in a fixed place, so that nothing in it can push the others about.
fn within<T>(ui: &mut Ui, rect: Rect, view: impl FnOnce(&mut Ui) -> T) -> T {
    let mut inner =
        ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::top_down(Align::Min)));
    inner.shrink_clip_rect(rect.expand(5.0));
    view(&mut inner)
}

fn card(ui: &mut Ui, rect: Rect, view: impl FnOnce(&mut Ui)) {
    ui.painter().rect_filled(rect, 6.0, theme::CARD);
    within(ui, rect.shrink(GAP), view);
}
