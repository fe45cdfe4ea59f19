//! The `clap_plugin` itself, from its creation through its blocks to its end.

use std::ffi::{c_char, c_void};
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::ext::gui::CLAP_EXT_GUI;
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::params::CLAP_EXT_PARAMS;
use clap_sys::ext::render::*;
use clap_sys::ext::state::CLAP_EXT_STATE;
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::process::*;

use super::effect::{Effect, Plugin};
use super::host::Host;
use super::text::c_text;
use super::{gui, params, port, ports, state};
use crate::plugin::instance::{Instance, Outcome};
use crate::plugin::processor::Block;

/// `host` need only outlive the plugin.
pub fn create(descriptor: &'static clap_plugin_descriptor, host: &'static clap_host) -> Plugin {
    Box::into_raw(Box::new(clap_plugin {
        desc: descriptor,
        plugin_data: Box::into_raw(Box::new(Effect::new(Host::new(host)))).cast(),
        init: Some(init),
        destroy: Some(destroy),
        activate: Some(activate),
        deactivate: Some(deactivate),
        start_processing: Some(start_processing),
        stop_processing: Some(stop_processing),
        reset: Some(reset),
        process: Some(process),
        get_extension: Some(extension),
        on_main_thread: Some(on_main_thread),
    }))
}

unsafe extern "C" fn init(plugin: Plugin) -> bool {
    // SAFETY: the host calls with a live plugin, and may be asked for extensions from now on.
    unsafe { Effect::of(plugin).host.find_extensions() };
    true
}

/// It closes any window, and ends every thread.
unsafe extern "C" fn destroy(plugin: Plugin) {
    // SAFETY: this is the host's last use of the two boxes that `create` made.
    unsafe {
        let plugin = Box::from_raw(plugin.cast_mut());
        drop(Box::from_raw(plugin.plugin_data.cast::<Effect>()));
    }
}

unsafe extern "C" fn activate(plugin: Plugin, rate_hz: f64, _: u32, most_frames: u32) -> bool {
    // SAFETY: the host calls with a live plugin, on the main thread.
    let this = unsafe { Effect::of(plugin) };
    let Some(rate_hz) = Instance::rounded_rate_hz(rate_hz) else { return false };
    let ports = this.ports.borrow().clone();
    this.instance.set_up(rate_hz, port::buses(&ports));
    this.instance.activate(most_frames as usize, ports.map(|port| port.order));
    true
}

unsafe extern "C" fn deactivate(plugin: Plugin) {
    // SAFETY: the host calls with a live plugin.
    unsafe { Effect::of(plugin) }.instance.deactivate();
}

/// A tail from before the pause must not go on after it.
unsafe extern "C" fn start_processing(plugin: Plugin) -> bool {
    // SAFETY: the host calls with a live plugin.
    unsafe { reset(plugin) };
    true
}

extern "C" fn stop_processing(_: Plugin) {}

unsafe extern "C" fn reset(plugin: Plugin) {
    // SAFETY: the host calls with a live plugin.
    unsafe { Effect::of(plugin) }.instance.reset();
}

unsafe extern "C" fn process(plugin: Plugin, data: *const clap_process) -> clap_process_status {
    // SAFETY: the host calls with a live plugin on the audio thread, and its data lasts for the call.
    unsafe {
        let (this, Some(data)) = (Effect::of(plugin), data.as_ref()) else {
            return CLAP_PROCESS_ERROR;
        };
        params::send_edits(this, data.out_events);
        let channels = |ports: *const clap_audio_buffer, count: u32| match ports
            .as_ref()
            .filter(|_| count > 0)
        {
            Some(port) => (port.data32.cast_const(), port.channel_count as usize),
            None => (std::ptr::null(), 0),
        };
        let lists = [
            channels(data.audio_inputs, data.audio_inputs_count),
            channels(data.audio_outputs, data.audio_outputs_count),
        ];
        let (block, mut events) = (
            Block::new(lists, data.frames_count as usize),
            params::Events::new(this, data.in_events),
        );
        let outcome = this.instance.process(&block, |frame| events.receive_until(frame));
        events.receive_until(usize::MAX);
        if let Some(output) = data.audio_outputs.as_mut().filter(|_| data.audio_outputs_count > 0) {
            output.constant_mask = 0;
        }
        let tail_frames = this.instance.tail_frames();
        if this.told_tail_frames.swap(tail_frames, Relaxed) != tail_frames {
            this.host.tail_has_changed();
        }
        match outcome {
            // The host would discard the sound after an error, so a failure goes to its log alone.
            // The plugin never sleeps, since the editor can audition at any time.
            Outcome::Played | Outcome::Substituted => CLAP_PROCESS_CONTINUE,
            Outcome::Inactive => CLAP_PROCESS_ERROR,
        }
    }
}

unsafe extern "C" fn on_main_thread(plugin: Plugin) {
    // SAFETY: the host calls with a live plugin, on the main thread.
    unsafe {
        let this = Effect::of(plugin);
        this.announce_edits();
        this.view().inspect(|view| view.idle());
    }
}

unsafe extern "C" fn extension(_: Plugin, id: *const c_char) -> *const c_void {
    static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
    static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
    static RENDER: clap_plugin_render = clap_plugin_render {
        has_hard_realtime_requirement: Some(needs_real_time),
        set: Some(set_render_mode),
    };
    let tables = [
        (CLAP_EXT_GUI, (&raw const gui::TABLE).cast()),
        (CLAP_EXT_LATENCY, (&raw const LATENCY).cast()),
        (CLAP_EXT_PARAMS, (&raw const params::TABLE).cast()),
        (CLAP_EXT_RENDER, (&raw const RENDER).cast()),
        (CLAP_EXT_STATE, (&raw const state::TABLE).cast()),
        (CLAP_EXT_TAIL, (&raw const TAIL).cast()),
    ];
    // SAFETY: the host passes a C string.
    let id = unsafe { c_text(id) };
    let found = tables.into_iter().chain(ports::extensions()).find(|&(known, _)| known == id);
    found.map_or(std::ptr::null(), |(_, table)| table)
}

extern "C" fn latency(_: Plugin) -> u32 {
    0
}

unsafe extern "C" fn tail(plugin: Plugin) -> u32 {
    // SAFETY: the host calls with a live plugin.
    unsafe { Effect::of(plugin) }.instance.tail_frames()
}

extern "C" fn needs_real_time(_: Plugin) -> bool {
    false
}

unsafe extern "C" fn set_render_mode(plugin: Plugin, mode: clap_plugin_render_mode) -> bool {
    // SAFETY: the host calls with a live plugin.
    unsafe { Effect::of(plugin) }.instance.set_offline(mode == CLAP_RENDER_OFFLINE);
    [CLAP_RENDER_REALTIME, CLAP_RENDER_OFFLINE].contains(&mode)
}
