//! Asks for a repaint of the editor, from any thread but the audio thread.
//!
//! Under X11, baseview waits for ever for a frame that was asked for before the window was mapped,
//! and the editor stays black. So there no timer looks for requests, and a window is told of them
//! only once it has drawn.

use std::sync::{Arc, Weak};
use std::time::Duration;

use nice_plug_egui::RepaintNotifier;
use nice_plug_egui::baseview::WindowWaker;
use parking_lot::Mutex;

const HAS_TIMER: bool = !cfg!(target_os = "linux");
const NEVER: Duration = Duration::from_hours(10 * 365 * 24);
/// How often a window looks for a request by itself.
pub const POLL: Duration = if HAS_TIMER { Duration::from_millis(16) } else { NEVER };

#[derive(Default)]
pub struct Repaint {
    pub notifier: RepaintNotifier,
    windows: Mutex<Vec<Weak<WindowWaker>>>,
}

impl Repaint {
    pub fn request(&self) {
        self.notifier.request_repaint();
        self.windows
            .lock()
            .retain(|window| window.upgrade().inspect(|window| window.request_poll()).is_some());
    }

    /// For a window that is drawing. It is told of requests for as long as the result is kept.
    pub fn watch(&self, window: WindowWaker) -> Arc<WindowWaker> {
        let window = Arc::new(window);
        if !HAS_TIMER {
            self.windows.lock().push(Arc::downgrade(&window));
            // A request may have come since this frame began.
            window.request_poll();
        }
        window
    }
}
