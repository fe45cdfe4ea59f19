//! The state extension.

use clap_sys::ext::state::clap_plugin_state;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::effect::{Effect, Plugin};
use crate::plugin::project::{Framing, read_stream, write_stream};

pub static TABLE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };

unsafe extern "C" fn save(plugin: Plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the host calls with a live plugin and its stream, which reads no more than it is offered.
    unsafe {
        let Some(write) = stream.as_ref().and_then(|stream| stream.write) else { return false };
        write_stream(&Effect::of(plugin).instance.save(Framing::Counted), |bytes| {
            write(stream, bytes.as_ptr().cast(), bytes.len() as u64).try_into().ok()
        })
    }
}

unsafe extern "C" fn load(plugin: Plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host calls on the main thread, with a live plugin and its stream.
    unsafe {
        let this = Effect::of(plugin);
        let Some(read) = stream.as_ref().and_then(|stream| stream.read) else { return false };
        let bytes = read_stream(|buffer| {
            read(stream, buffer.as_mut_ptr().cast(), buffer.len() as u64).try_into().ok()
        });
        let is_loaded = bytes.is_some_and(|bytes| this.instance.load(bytes, Framing::Counted));
        if is_loaded {
            this.host.rescan_values();
        }
        is_loaded
    }
}
