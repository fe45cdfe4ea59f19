//! The GUI extension, for an embedded window. The host makes all these calls on its main thread.

use std::ffi::{CStr, c_char};
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::Arc;

use clap_sys::ext::gui::*;

use super::effect::{Effect, Plugin};
use super::host::Host;
use super::text::c_text;
use crate::plugin::geometry::Size;
use crate::plugin::window::{self, Frame, View};

const API: &CStr = cfg_select! {
    windows => CLAP_WINDOW_API_WIN32,
    target_os = "macos" => CLAP_WINDOW_API_COCOA,
    _ => CLAP_WINDOW_API_X11,
};

pub static TABLE: clap_plugin_gui = clap_plugin_gui {
    is_api_supported: Some(supports),
    get_preferred_api: Some(preferred_api),
    create: Some(create),
    destroy: Some(destroy),
    set_scale: Some(set_scale),
    get_size: Some(size),
    can_resize: Some(can_resize),
    get_resize_hints: Some(resize_hints),
    adjust_size: Some(adjust_size),
    set_size: Some(set_size),
    set_parent: Some(set_parent),
    set_transient: Some(set_transient),
    suggest_title: Some(suggest_title),
    show: Some(show),
    hide: Some(hide),
};

impl Frame for Arc<Host> {
    fn request_size(&self, size: Size) -> bool {
        self.request_resize(size)
    }

    fn window_is_lost(&self) {
        Host::window_is_lost(self);
    }
}

/// False if the host has not created the editor.
///
/// # Safety
/// `plugin` is alive, and this is the main thread.
unsafe fn with_view(plugin: Plugin, act: impl FnOnce(&Rc<View>) -> bool) -> bool {
    // SAFETY: as the caller promises.
    unsafe { Effect::of(plugin) }.view().is_some_and(|view| act(&view))
}

unsafe extern "C" fn supports(_: Plugin, api: *const c_char, is_floating: bool) -> bool {
    // SAFETY: the host passes null, or a C string.
    !is_floating && unsafe { c_text(api) } == API
}

unsafe extern "C" fn preferred_api(
    _: Plugin,
    api: *mut *const c_char,
    is_floating: *mut bool,
) -> bool {
    if api.is_null() || is_floating.is_null() {
        return false;
    }
    // SAFETY: the host passes places for the answer.
    unsafe { (*api, *is_floating) = (API.as_ptr(), false) };
    true
}

unsafe extern "C" fn create(plugin: Plugin, api: *const c_char, is_floating: bool) -> bool {
    // SAFETY: the host calls with a live plugin, and null or a C string.
    let (this, is_supported) = unsafe { (Effect::of(plugin), supports(plugin, api, is_floating)) };
    if !is_supported || this.view().is_some() {
        return false;
    }
    let host = this.host.clone();
    let view = View::new(
        this.instance.clone(),
        Rc::new(host.clone()),
        Arc::new(move || host.request_callback()),
    );
    this.view.replace(Some(view));
    true
}

unsafe extern "C" fn destroy(plugin: Plugin) {
    // SAFETY: the host calls with a live plugin, on the main thread.
    unsafe {
        let this = Effect::of(plugin);
        this.view.take().inspect(|view| view.close());
        this.announce_edits();
    }
}

unsafe extern "C" fn set_scale(plugin: Plugin, scale: f64) -> bool {
    // SAFETY: the host calls with a live plugin.
    unsafe { with_view(plugin, |view| view.set_scale(scale as f32)) }
}

/// Answers with a size.
///
/// # Safety
/// As for `with_view`, and the two sides are null or places for the answer.
unsafe fn answer(
    plugin: Plugin,
    width: *mut u32,
    height: *mut u32,
    size: impl FnOnce(&View) -> Size,
) -> bool {
    // SAFETY: as the caller promises.
    !width.is_null()
        && !height.is_null()
        && unsafe {
            with_view(plugin, |view| {
                [*width, *height] = size(view);
                true
            })
        }
}

unsafe extern "C" fn size(plugin: Plugin, width: *mut u32, height: *mut u32) -> bool {
    // SAFETY: the host calls with a live plugin, and places for the answer.
    unsafe { answer(plugin, width, height, View::size) }
}

extern "C" fn can_resize(_: Plugin) -> bool {
    true
}

unsafe extern "C" fn resize_hints(_: Plugin, hints: *mut clap_gui_resize_hints) -> bool {
    let free = clap_gui_resize_hints {
        can_resize_horizontally: true,
        can_resize_vertically: true,
        preserve_aspect_ratio: false,
        aspect_ratio_width: 1,
        aspect_ratio_height: 1,
    };
    // SAFETY: the host passes null, or a struct to fill.
    NonNull::new(hints).inspect(|hints| unsafe { hints.write(free) }).is_some()
}

unsafe extern "C" fn adjust_size(plugin: Plugin, width: *mut u32, height: *mut u32) -> bool {
    // SAFETY: the host calls with a live plugin and a size, which is read only if it is not null.
    unsafe { answer(plugin, width, height, |view| view.constrained([*width, *height])) }
}

unsafe extern "C" fn set_size(plugin: Plugin, width: u32, height: u32) -> bool {
    // SAFETY: the host calls with a live plugin.
    unsafe { with_view(plugin, |view| view.set_size([width, height])) }
}

unsafe extern "C" fn set_parent(plugin: Plugin, window: *const clap_window) -> bool {
    // SAFETY: the host calls with a live plugin and its window, whose handle is as wide as a pointer.
    unsafe {
        let window = window.as_ref().filter(|window| c_text(window.api) == API);
        let Some(parent) = window.and_then(|window| NonNull::new(window.specific.ptr)) else {
            return false;
        };
        with_view(plugin, |view| {
            // A host may move the editor to another window.
            view.close();
            view.open(window::parent(parent))
        })
    }
}

/// Only a floating window has a use for these two.
extern "C" fn set_transient(_: Plugin, _: *const clap_window) -> bool {
    false
}

extern "C" fn suggest_title(_: Plugin, _: *const c_char) {}

unsafe extern "C" fn show(plugin: Plugin) -> bool {
    // SAFETY: the host calls with a live plugin.
    unsafe { with_view(plugin, |view| view.show(true)) }
}

unsafe extern "C" fn hide(plugin: Plugin) -> bool {
    // SAFETY: the host calls with a live plugin.
    unsafe { with_view(plugin, |view| view.show(false)) }
}
