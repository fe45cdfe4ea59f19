//! What stands behind a `clap_plugin`.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use clap_sys::plugin::clap_plugin;

use super::host::Host;
use super::port::Port;
use crate::plugin::instance::Instance;
use crate::plugin::window::View;

pub type Plugin = *const clap_plugin;

pub struct Effect {
    /// Only the main thread uses these two: the editor, and the input and the output.
    pub view: RefCell<Option<Rc<View>>>,
    pub ports: RefCell<[Port; 2]>,
    pub instance: Arc<Instance>,
    pub host: Arc<Host>,
    /// The tail that the host knows of.
    pub told_tail_frames: AtomicU32,
}

impl Effect {
    pub fn new(host: Host) -> Self {
        let host = Arc::new(host);
        let for_log = host.clone();
        Self {
            view: None.into(),
            ports: [Port::plain(2), Port::plain(2)].into(),
            instance: Arc::new(Instance::new(move |notice| for_log.log(notice))),
            host,
            told_tail_frames: 0.into(),
        }
    }

    /// # Safety
    /// `plugin` is one of ours, and has not been destroyed.
    pub unsafe fn of<'a>(plugin: Plugin) -> &'a Self {
        // SAFETY: as the caller promises.
        unsafe { &*(*plugin).plugin_data.cast() }
    }

    /// A handle of its own, since the host may destroy the view from within a call that the view makes.
    pub fn view(&self) -> Option<Rc<View>> {
        self.view.borrow().clone()
    }

    /// # Safety
    /// This is the main thread.
    pub unsafe fn announce_edits(&self) {
        // SAFETY: as the caller promises.
        unsafe {
            if self.instance.edits.is_pending() {
                self.host.request_flush();
            }
            if self.instance.edits.take_modified() {
                self.host.mark_dirty();
            }
        }
    }
}
