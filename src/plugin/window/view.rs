//! The editor inside a host's window: opening and closing it, and agreeing on its size.
//!
//! All of this runs on the host's UI thread. The host may call back into it from any request, so
//! nothing stays borrowed or locked during one.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use nice_plug::editor::ParentWindowHandle;
use nice_plug::nice_error;
use nice_plug_egui::baseview::dpi::NativeSize;
use nice_plug_egui::baseview::host::{Host, HostCallbacks, HostMainThreadCaller};
use nice_plug_egui::baseview::{HandlerError, Window, WindowSize};
use nice_plug_egui::{EguiWindow, EguiWindowSettings};
use parking_lot::Mutex;

use super::app::{App, opening_geometry};
use super::desktop::Desktop;
use super::library;
use crate::editor::Wake;
use crate::plugin::geometry::{Geometry, HOSTS_COUNT_PIXELS, SCALES, Size};
use crate::plugin::instance::Instance;
use crate::plugin::repaint;

/// Closing waits for the window's thread. The limit only guards against a driver that hangs.
const CLOSING_WAIT: Duration = Duration::from_secs(10);

/// The host's window around the editor.
pub trait Frame {
    /// Says whether the host agrees.
    fn request_size(&self, size: Size) -> bool;
    /// The editor's window has gone without the host asking.
    fn window_is_lost(&self) {}
}

/// This system's kind of window, from the address or the number by which a host names it.
pub fn parent(handle: NonNull<c_void>) -> ParentWindowHandle {
    cfg_select! {
        windows => ParentWindowHandle::Win32Hwnd(handle.addr().cast_signed()),
        target_os = "macos" => ParentWindowHandle::AppKitNsView(handle),
        _ => ParentWindowHandle::XlibWindow(handle.addr().get() as _),
    }
}

pub struct View {
    instance: Arc<Instance>,
    frame: Rc<dyn Frame>,
    wake_host: Wake,
    geometry: Arc<Mutex<Geometry>>,
    /// The size that the host has last given or been given.
    host_size: Cell<Option<Size>>,
    open: RefCell<Option<Rc<OpenWindow>>>,
    _desktop: Option<Desktop>,
}

impl View {
    /// `wake_host` is called where the editor runs, when there are edits or `idle` has work.
    pub fn new(instance: Arc<Instance>, frame: Rc<dyn Frame>, wake_host: Wake) -> Rc<Self> {
        let desktop = Desktop::connect();
        let geometry = Arc::new(Mutex::new(opening_geometry(&instance, desktop.as_ref())));
        Rc::new(Self {
            instance,
            frame,
            wake_host,
            geometry,
            host_size: None.into(),
            open: None.into(),
            _desktop: desktop,
        })
    }

    pub fn is_open(&self) -> bool {
        self.open.borrow().is_some()
    }

    /// Says whether the window is there now.
    pub fn open(self: &Rc<Self>, parent: ParentWindowHandle) -> bool {
        if self.is_open() {
            return false;
        }
        library::keep_loaded();
        // baseview panics at some faults of the system's, and that must not unwind into the host.
        let created = catch_unwind(AssertUnwindSafe(|| self.create(parent)));
        match created.unwrap_or_else(|_| Err("a panic".into())) {
            Ok(open) => {
                self.geometry.lock().window_scale = open.window.size().scale_factor as f32;
                *self.open.borrow_mut() = Some(Rc::new(open));
                self.ask_for_own_size();
                self.show(true)
            }
            Err(cause) => {
                nice_error!("Sirrus: the window could not be opened ({cause})");
                false
            }
        }
    }

    fn create(self: &Rc<Self>, parent: ParentWindowHandle) -> Result<OpenWindow, String> {
        let app = App::new(self.instance.clone(), self.geometry.clone(), self.wake_host.clone());
        let settings = EguiWindowSettings::new()
            .with_title("Sirrus")
            .with_size(app.window_size())
            .with_parent(&parent)
            .with_repaint_notifier(self.instance.repaint.notifier.clone())
            .with_repaint_poll_interval(repaint::POLL);
        let host = Host::new()
            .with_callbacks(Callbacks(Rc::downgrade(self)))
            .with_main_thread(MainThread(self.wake_host.clone()));
        let (alive, thread_ended) = channel();
        let window = EguiWindow::create_with_host(
            settings,
            Embedded { app, alive: Some(alive) },
            Some(host),
        );
        Ok(OpenWindow {
            window: window.map_err(|error| error.to_string())?,
            _thread: ThreadEnd(thread_ended),
        })
    }

    /// Afterwards nothing of ours uses the host's window. The host is yet to hear of the last edits.
    pub fn close(&self) {
        let Some(open) = self.open.take() else { return };
        // If the window's thread has panicked, that goes on here.
        let _ = catch_unwind(AssertUnwindSafe(|| drop(open)));
        self.instance.edits.end_gestures();
        *self.instance.geometry.lock() = *self.geometry.lock();
    }

    fn with_window<T>(&self, act: impl FnOnce(&Window) -> T) -> Option<T> {
        let open = self.open.borrow().clone()?;
        Some(act(&open.window))
    }

    pub fn show(&self, is_visible: bool) -> bool {
        let shown =
            self.with_window(|window| if is_visible { window.show() } else { window.hide() });
        self.instance.repaint.request();
        shown.is_some_and(|result| result.is_ok())
    }

    /// Does what the window's thread has left for this one.
    pub fn idle(&self) {
        self.with_window(Window::host_main_thread_callback);
    }

    /// While the host considers a new size, this is still the old one, as VST3 demands.
    pub fn size(&self) -> Size {
        let size = self
            .host_size
            .get()
            .filter(|_| self.is_open())
            .unwrap_or_else(|| self.geometry.lock().size());
        self.host_size.set(Some(size));
        size
    }

    pub fn constrained(&self, size: Size) -> Size {
        self.geometry.lock().constrained(size)
    }

    /// Any size is taken, since the editor shrinks to fit one that is too small.
    pub fn set_size(&self, size: Size) -> bool {
        if size.contains(&0) {
            return false;
        }
        self.host_size.set(Some(size));
        self.geometry.lock().resize(size);
        let resized = self.with_window(|window| window.resize(NativeSize::new(size[0], size[1])));
        self.instance.repaint.request();
        resized.is_none_or(|result| result.is_ok())
    }

    /// Takes the host's scale in place of the system's, before or after the window opens.
    pub fn set_scale(&self, scale: f32) -> bool {
        if !HOSTS_COUNT_PIXELS || !SCALES.contains(&scale) {
            return false;
        }
        let before = self.geometry.lock().announced_scale.replace(scale);
        if self.is_open() && before != Some(scale) {
            self.ask_for_own_size();
            self.instance.repaint.request();
        }
        true
    }

    fn ask_for_own_size(&self) {
        let wanted = self.geometry.lock().size();
        self.ask_for(wanted);
    }

    /// The window ends up at the size that the host has, whether or not it agrees.
    fn ask_for(&self, size: Size) {
        let before = self.host_size.get();
        let is_agreed = before == Some(size) || self.frame.request_size(size);
        // A host need not confirm the size, and may have set another one in the meantime.
        if is_agreed && self.host_size.get() == before {
            self.host_size.set(Some(size));
            self.geometry.lock().resize(size);
        }
        if let Some([width, height]) = self.host_size.get() {
            self.with_window(|window| window.resize(NativeSize::new(width, height)));
        }
    }
}

impl Drop for View {
    fn drop(&mut self) {
        self.close();
    }
}

/// Dropping it closes the window, and then waits for its thread.
struct OpenWindow {
    window: Window,
    _thread: ThreadEnd,
}

/// Under X11, baseview can return from closing a window while its thread still draws into it.
struct ThreadEnd(Receiver<()>);

impl Drop for ThreadEnd {
    fn drop(&mut self) {
        // Nothing is ever sent, so this returns when the sender is dropped.
        let _ = self.0.recv_timeout(CLOSING_WAIT);
    }
}

struct Embedded {
    app: App,
    alive: Option<Sender<()>>,
}

impl nice_plug_egui::App for Embedded {
    fn build(
        &mut self,
        egui: egui::Context,
        _: &mut nice_plug_egui::Frame,
    ) -> Result<(), HandlerError> {
        thread_local! {
            static UNTIL_THE_THREAD_ENDS: Cell<Option<Sender<()>>> = const { Cell::new(None) };
        }
        // Elsewhere this is the host's thread, which there is no waiting for.
        UNTIL_THE_THREAD_ENDS.set(self.alive.take().filter(|_| cfg!(target_os = "linux")));
        self.app.open(&egui);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut nice_plug_egui::Frame) {
        self.app.draw(ui, frame);
    }
}

struct Callbacks(Weak<View>);

impl HostCallbacks for Callbacks {
    /// The user has dragged the corner or chosen a zoom. During a drag these calls lag, so the
    /// window is asked for its size.
    fn request_resize(&mut self, _: WindowSize) -> Result<(), HandlerError> {
        if let Some(view) = self.0.upgrade()
            && let Some(NativeSize { width, height }) =
                view.with_window(|window| window.size().to_native_size())
        {
            view.ask_for([width, height]);
        }
        Ok(())
    }

    fn destroyed(&mut self) {
        self.0.upgrade().filter(|view| view.is_open()).inspect(|view| view.frame.window_is_lost());
    }
}

struct MainThread(Wake);

impl HostMainThreadCaller for MainThread {
    fn call_main_thread(&mut self) {
        (self.0)();
    }
}
