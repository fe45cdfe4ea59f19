//! Every call into a CLAP host. One that must come on a certain thread is unsafe, and names it.

use std::ffi::{CStr, CString};
use std::sync::OnceLock;

use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::log::{CLAP_EXT_LOG, CLAP_LOG_ERROR, CLAP_LOG_WARNING, clap_host_log};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::host::clap_host;

use crate::plugin::geometry::Size;
use crate::reverb::Notice;

/// Its references are `'static` only in that the host outlives the plugin.
pub struct Host {
    host: &'static clap_host,
    /// They may not be asked for before the plugin is initialised.
    extensions: OnceLock<Extensions>,
}

#[derive(Clone, Copy, Default)]
struct Extensions {
    gui: Option<&'static clap_host_gui>,
    log: Option<&'static clap_host_log>,
    params: Option<&'static clap_host_params>,
    state: Option<&'static clap_host_state>,
    tail: Option<&'static clap_host_tail>,
}

/// Calls a function of one of the host's extensions, if the host has it.
macro_rules! call {
    ($this:ident.$extension:ident.$function:ident($($argument:expr),*)) => {
        $this.extensions.get()
            .and_then(|extensions| extensions.$extension?.$function)
            .map(|function| function($this.host, $($argument),*))
    };
}

impl Host {
    pub fn new(host: &'static clap_host) -> Self {
        Self { host, extensions: OnceLock::new() }
    }

    /// # Safety
    /// The plugin is being initialised.
    pub unsafe fn find_extensions(&self) {
        // SAFETY: each id goes with its struct, and the caller vouches for the time.
        self.extensions.get_or_init(|| unsafe {
            Extensions {
                gui: self.extension(CLAP_EXT_GUI),
                log: self.extension(CLAP_EXT_LOG),
                params: self.extension(CLAP_EXT_PARAMS),
                state: self.extension(CLAP_EXT_STATE),
                tail: self.extension(CLAP_EXT_TAIL),
            }
        });
    }

    /// # Safety
    /// `T` is the struct of the extension that `id` names.
    unsafe fn extension<T>(&self, id: &CStr) -> Option<&'static T> {
        // SAFETY: as the caller promises.
        unsafe { self.host.get_extension?(self.host, id.as_ptr()).cast::<T>().as_ref() }
    }

    pub fn request_callback(&self) {
        // SAFETY: any thread may ask.
        self.host.request_callback.inspect(|request| unsafe { request(self.host) });
    }

    pub fn log(&self, notice: Notice) {
        let (severity, text) = match notice {
            Notice::Warning(text) => (CLAP_LOG_WARNING, text),
            Notice::Failure(text) => (CLAP_LOG_ERROR, text),
        };
        let text = CString::new(text.replace('\0', " ")).unwrap_or_default();
        // SAFETY: any thread may log.
        unsafe { call!(self.log.log(severity, text.as_ptr())) };
    }

    pub fn request_resize(&self, [width, height]: Size) -> bool {
        // SAFETY: any thread may ask.
        unsafe { call!(self.gui.request_resize(width, height)) }.unwrap_or(false)
    }

    pub fn window_is_lost(&self) {
        // SAFETY: any thread may say so.
        unsafe { call!(self.gui.closed(true)) };
    }

    /// # Safety
    /// This is not the audio thread.
    pub unsafe fn request_flush(&self) {
        // SAFETY: as the caller promises.
        unsafe { call!(self.params.request_flush()) };
    }

    /// # Safety
    /// This is the main thread.
    pub unsafe fn rescan_values(&self) {
        // SAFETY: as the caller promises.
        unsafe { call!(self.params.rescan(CLAP_PARAM_RESCAN_VALUES)) };
    }

    /// # Safety
    /// This is the main thread.
    pub unsafe fn mark_dirty(&self) {
        // SAFETY: as the caller promises.
        unsafe { call!(self.state.mark_dirty()) };
    }

    /// # Safety
    /// This is the audio thread.
    pub unsafe fn tail_has_changed(&self) {
        // SAFETY: as the caller promises.
        unsafe { call!(self.tail.changed()) };
    }
}
