//! Puts the editor in the host's window, and its gestures through the host.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::ResizeHint;
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp, RepaintNotifier,
    baseview,
};
use parking_lot::Mutex;

use super::{HostLink, Parameters, Sirrus};
use crate::editor::{self, Editor, Gesture, Host, Tasks};
use crate::reverb::{Knob, Session, Worker};

pub struct Window {
    parameters: Arc<Parameters>,
    session: Arc<Session>,
    worker: Arc<Worker>,
    link: Arc<HostLink>,
    tasks: Arc<Tasks>,
}

/// nice-plug-egui never calls `editor_closed`. So this lives in egui's memory, and ends with the window.
type Open = Arc<Mutex<(Editor, GuiContext)>>;

pub fn create(plugin: &Sirrus) -> Option<EguiEditor<Window>> {
    let (size, repaint) =
        (|size: egui::Vec2| LogicalSize::new(size.x, size.y), RepaintNotifier::new());
    nice_plug_egui::create_egui_editor(
        EguiEditorState::from_size(size(editor::DEFAULT_SIZE), 1.0),
        repaint.clone(),
        EguiNiceSettings::new().with_tile("Sirrus").with_resize_hint(
            ResizeHint::resizable().with_min_logical_size(size(editor::SMALLEST_SIZE)),
        ),
        Window {
            parameters: plugin.parameters.clone(),
            session: plugin.session.clone(),
            worker: plugin.worker.clone(),
            link: plugin.link.clone(),
            tasks: Arc::new(Tasks::new(
                plugin.session.clone(),
                Arc::new(move || repaint.request_repaint()),
            )),
        },
    )
}

impl NiceEguiApp for Window {
    fn build(
        &mut self,
        context: egui::Context,
        gui: GuiContext,
        _: &mut Frame,
    ) -> Result<(), baseview::HandlerError> {
        let recent_path =
            dirs::config_dir().map(|folder| folder.join("sirrus").join("recent-rooms.txt"));
        let editor = Editor::open(
            &context,
            self.session.clone(),
            self.worker.clone(),
            self.tasks.clone(),
            recent_path,
        );
        context.data_mut(|data| {
            data.insert_temp::<Open>(egui::Id::NULL, Arc::new(Mutex::new((editor, gui))))
        });
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        let Some(open) = ui.data(|data| data.get_temp::<Open>(egui::Id::NULL)) else { return };
        let (editor, gui) = &mut *open.lock();
        let host = ThroughHost { parameters: &self.parameters, link: &self.link, gui };
        // A panic must not unwind into the host.
        let show = AssertUnwindSafe(|| {
            ResizableWindow::new("window")
                .min_size(editor::SMALLEST_SIZE)
                .show(ui, |ui| editor.ui(ui, &host))
        });
        if catch_unwind(show).is_err() {
            *self.session.error.lock() = Some(editor::FAILURE.into());
        }
        // Unless text is being typed, keys belong to the host's transport.
        frame.set_key_capture(if ui.ctx().text_edit_focused() {
            KeyCapture::CaptureAll
        } else {
            KeyCapture::IgnoreAll
        });
    }
}

struct ThroughHost<'a> {
    parameters: &'a Parameters,
    link: &'a HostLink,
    gui: &'a GuiContext,
}

impl Host for ThroughHost<'_> {
    fn automate(&self, knob: Knob, gesture: Gesture) {
        self.parameters.automate(&self.gui.param_setter(), knob, gesture);
    }

    fn zoom_percent(&self) -> u16 {
        100
    }

    fn set_zoom_percent(&self, _: u16) {}

    fn mark_modified(&self) {
        self.link.mark_modified();
    }
}
