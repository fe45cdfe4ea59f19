//! nice-plug's CLAP plugin, behind a table of functions in which a few are ours.

use std::ffi::{CStr, c_char, c_void};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, OnceLock};

use clap_sys::ext::render::{
    CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, CLAP_RENDER_REALTIME, clap_plugin_render,
    clap_plugin_render_mode,
};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail, clap_plugin_tail};
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use clap_sys::stream::{clap_istream, clap_ostream};
use nice_plug::wrapper::clap::Wrapper;
use parking_lot::Mutex;

use super::port::Port;
use super::{c_text, ports};
use crate::plugin::{HostLink, Sirrus};

/// The table comes first, so that the host's pointer to it also points to the whole.
#[repr(C)]
pub struct Instance {
    table: clap_plugin,
    /// nice-plug finds itself by `plugin_data`, which both tables share.
    pub inner: &'static clap_plugin,
    host: &'static clap_host,
    host_tail: OnceLock<Option<&'static clap_host_tail>>,
    pub link: Arc<HostLink>,
    /// The input and the output. Only the main thread uses them.
    pub ports: Mutex<[Port; 2]>,
    told_tail_frames: AtomicU32,
    is_modified: Arc<AtomicBool>,
}

/// # Safety
/// `host` outlives the plugin. Its references are `'static` only in that sense.
pub unsafe fn create(host: &'static clap_host) -> *const clap_plugin {
    // SAFETY: as the caller promises. The wrapper lives until its own `destroy` takes back this `Arc`.
    let (link, inner) = HostLink::around(|| unsafe {
        &*(*Arc::into_raw(Wrapper::<Sirrus>::new(host))).clap_plugin.as_ptr()
    });
    let is_modified = Arc::new(AtomicBool::new(false));
    let flag = is_modified.clone();
    // Only the main thread may tell the host, and the editor may be on another.
    *link.on_modified.lock() = Some(Box::new(move || {
        flag.store(true, Relaxed);
        // SAFETY: any thread may ask for a callback.
        host.request_callback.inspect(|request| unsafe { request(host) });
    }));
    let table = clap_plugin {
        init: Some(init),
        destroy: Some(destroy),
        process: Some(process),
        get_extension: Some(extension),
        on_main_thread: Some(on_main_thread),
        ..*inner
    };
    let ports = Mutex::new([Port::STEREO; 2]);
    Box::into_raw(Box::new(Instance {
        table,
        inner,
        host,
        host_tail: OnceLock::new(),
        link,
        ports,
        told_tail_frames: 0.into(),
        is_modified,
    }))
    .cast()
}

impl Instance {
    /// # Safety
    /// `plugin` came from `create`, and has not been destroyed.
    pub unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: as the caller promises.
        unsafe { &*plugin.cast() }
    }

    /// # Safety
    /// `T` is the struct of the extension that `id` names.
    pub unsafe fn inner_extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: as the caller promises.
        unsafe { self.inner.get_extension?(self.inner, id.as_ptr()).cast::<T>().as_ref() }
    }

    /// # Safety
    /// As for `inner_extension`, and the plugin has been initialised.
    unsafe fn host_extension<T>(&self, id: &CStr) -> Option<&'static T> {
        // SAFETY: as the caller promises.
        unsafe { self.host.get_extension?(self.host, id.as_ptr()).cast::<T>().as_ref() }
    }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host calls with a live plugin, and may be asked for extensions from now on.
    unsafe {
        let this = Instance::of(plugin);
        this.host_tail.get_or_init(|| this.host_extension(CLAP_EXT_TAIL));
        this.inner.init.is_some_and(|init| init(this.inner))
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: this is the host's last use of the box that `create` made.
    unsafe {
        let inner: *const clap_plugin = Box::from_raw(plugin.cast::<Instance>().cast_mut()).inner;
        (*inner).destroy.inspect(|destroy| destroy(inner));
    }
}

unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: the host calls with a live plugin on the audio thread, where a tail may be announced.
    unsafe {
        let this = Instance::of(plugin);
        let status =
            this.inner.process.map_or(CLAP_PROCESS_ERROR, |process| process(this.inner, block));
        let tail_frames = this.link.tail_frames.load(Relaxed);
        if this.told_tail_frames.load(Relaxed) != tail_frames {
            this.told_tail_frames.store(tail_frames, Relaxed);
            this.host_tail
                .get()
                .and_then(|tail| tail.as_ref()?.changed)
                .inspect(|changed| changed(this.host));
        }
        status
    }
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: the host calls with a live plugin, on the main thread.
    unsafe {
        let this = Instance::of(plugin);
        if this.is_modified.swap(false, Relaxed) {
            this.host_extension::<clap_host_state>(CLAP_EXT_STATE)
                .and_then(|state| state.mark_dirty)
                .inspect(|mark| mark(this.host));
        }
        this.inner.on_main_thread.inspect(|callback| callback(this.inner));
    }
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
    static RENDER: clap_plugin_render = clap_plugin_render {
        has_hard_realtime_requirement: Some(needs_real_time),
        set: Some(set_render_mode),
    };
    static STATE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };
    let ours = [
        (CLAP_EXT_TAIL, (&raw const TAIL).cast()),
        (CLAP_EXT_RENDER, (&raw const RENDER).cast()),
        (CLAP_EXT_STATE, (&raw const STATE).cast()),
    ];
    // SAFETY: the host calls with a live plugin and a C string.
    unsafe {
        let id = c_text(id);
        let found = ours
            .into_iter()
            .chain(ports::extensions())
            .find(|&(known, _)| known == id)
            .map(|(_, table)| table);
        found
            .or_else(|| Instance::of(plugin).inner_extension::<c_void>(id).map(std::ptr::from_ref))
            .unwrap_or(std::ptr::null())
    }
}

/// nice-plug reports no tail until the first block.
unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host calls with a live plugin.
    unsafe { Instance::of(plugin) }.link.tail_frames.load(Relaxed)
}

extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

/// nice-plug would ask for a restart, and keep the old mode until it got one.
unsafe extern "C" fn set_render_mode(
    plugin: *const clap_plugin,
    mode: clap_plugin_render_mode,
) -> bool {
    // SAFETY: the host calls with a live plugin.
    unsafe { Instance::of(plugin) }.link.is_offline.store(mode == CLAP_RENDER_OFFLINE, Relaxed);
    [CLAP_RENDER_REALTIME, CLAP_RENDER_OFFLINE].contains(&mode)
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the host calls with a live plugin, and its stream is passed on as it is.
    unsafe {
        let this = Instance::of(plugin);
        this.inner_extension::<clap_plugin_state>(CLAP_EXT_STATE)
            .and_then(|state| state.save)
            .is_some_and(|save| save(this.inner, stream))
    }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host calls with a live plugin, and its stream is passed on as it is.
    unsafe {
        let this = Instance::of(plugin);
        let load =
            this.inner_extension::<clap_plugin_state>(CLAP_EXT_STATE).and_then(|state| state.load);
        this.link.load_state(|| load.is_some_and(|load| load(this.inner, stream)))
    }
}
