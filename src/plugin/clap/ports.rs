//! The port extensions: surround, Ambisonics, and ports that a host configures. All of their calls
//! come on the main thread.

use std::ffi::{CStr, c_char, c_void};

use clap_sys::ext::ambisonic::*;
use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::configurable_audio_ports::*;
use clap_sys::ext::surround::*;
use clap_sys::id::CLAP_INVALID_ID;

use super::effect::{Effect, Plugin};
use super::port::{self, Port, configurations};
use super::text::{c_array, c_text};
use crate::convolve::MAX_CHANNELS;
use crate::plugin::instance::can_play;

type Request = clap_audio_port_configuration_request;

const AMBIX: clap_ambisonic_config = clap_ambisonic_config {
    ordering: CLAP_AMBISONIC_ORDERING_ACN,
    normalization: CLAP_AMBISONIC_NORMALIZATION_SN3D,
};

pub fn extensions() -> [(&'static CStr, *const c_void); 8] {
    static PORTS: clap_plugin_audio_ports =
        clap_plugin_audio_ports { count: Some(port_count), get: Some(port_info) };
    static CONFIGS: clap_plugin_audio_ports_config = clap_plugin_audio_ports_config {
        count: Some(config_count),
        get: Some(config_info),
        select: Some(select_config),
    };
    static SURROUND: clap_plugin_surround = clap_plugin_surround {
        is_channel_mask_supported: Some(supports_mask),
        get_channel_map: Some(channel_map),
    };
    static AMBISONIC: clap_plugin_ambisonic = clap_plugin_ambisonic {
        is_config_supported: Some(supports_ambisonics),
        get_config: Some(ambisonics),
    };
    static CONFIGURABLE: clap_plugin_configurable_audio_ports =
        clap_plugin_configurable_audio_ports {
            can_apply_configuration: Some(can_configure),
            apply_configuration: Some(configure),
        };
    [
        (CLAP_EXT_AUDIO_PORTS, (&raw const PORTS).cast()),
        (CLAP_EXT_AUDIO_PORTS_CONFIG, (&raw const CONFIGS).cast()),
        (CLAP_EXT_SURROUND, (&raw const SURROUND).cast()),
        (CLAP_EXT_SURROUND_COMPAT, (&raw const SURROUND).cast()),
        (CLAP_EXT_AMBISONIC, (&raw const AMBISONIC).cast()),
        (CLAP_EXT_AMBISONIC_COMPAT, (&raw const AMBISONIC).cast()),
        (CLAP_EXT_CONFIGURABLE_AUDIO_PORTS, (&raw const CONFIGURABLE).cast()),
        (CLAP_EXT_CONFIGURABLE_AUDIO_PORTS_COMPAT, (&raw const CONFIGURABLE).cast()),
    ]
}

fn kind(port: &Port) -> *const c_char {
    port.kind.map_or(std::ptr::null(), CStr::as_ptr)
}

/// # Safety
/// The request's details suit its type.
unsafe fn requested_port(request: &Request) -> Option<Port> {
    let (channels, details) = (request.channel_count as usize, request.port_details);
    if request.port_index != 0 || !(1..=MAX_CHANNELS).contains(&channels) {
        return None;
    }
    // SAFETY: as the caller promises.
    unsafe {
        let kind = c_text(request.port_type);
        if kind == CLAP_PORT_SURROUND && !details.is_null() {
            Port::surround(std::slice::from_raw_parts(details.cast(), channels))
        } else if kind == CLAP_PORT_AMBISONIC {
            Port::ambisonic(channels)
                .filter(|_| supports_ambisonics(std::ptr::null(), details.cast()))
        } else {
            Some(Port::plain(channels))
        }
    }
}

impl Effect {
    fn port(&self, is_input: bool, index: u32) -> Option<Port> {
        (index == 0).then(|| self.ports.borrow()[usize::from(!is_input)].clone())
    }

    /// An active plugin's ports stay as they are.
    fn select(&self, ports: [Port; 2]) -> bool {
        if self.instance.is_active() {
            return false;
        }
        self.instance.set_up(self.instance.rate_hz(), port::buses(&ports));
        self.ports.replace(ports);
        true
    }

    /// The ports after a host's requests, if all of them can be met.
    ///
    /// # Safety
    /// `requests` points to `count` requests, whose details suit their types.
    unsafe fn requested(&self, requests: *const Request, count: u32) -> Option<[Port; 2]> {
        let mut ports = self.ports.borrow().clone();
        for index in 0..count as usize {
            // SAFETY: as the caller promises.
            unsafe {
                let request = requests.add(index).as_ref()?;
                ports[usize::from(!request.is_input)] = requested_port(request)?;
            }
        }
        can_play(&port::buses(&ports)).then_some(ports)
    }
}

extern "C" fn port_count(_: Plugin, _is_input: bool) -> u32 {
    1
}

unsafe extern "C" fn port_info(
    plugin: Plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_audio_port_info,
) -> bool {
    // SAFETY: the host calls with a live plugin.
    let this = unsafe { Effect::of(plugin) };
    let Some(port) = this.port(is_input, index).filter(|_| !info.is_null()) else { return false };
    let is_paired = this.port(!is_input, index).as_ref() == Some(&port);
    let described = clap_audio_port_info {
        id: u32::from(!is_input),
        name: c_array(if is_input { "Input" } else { "Output" }),
        flags: CLAP_AUDIO_PORT_IS_MAIN,
        channel_count: port.bus.channels as u32,
        port_type: kind(&port),
        in_place_pair: if is_paired { u32::from(is_input) } else { CLAP_INVALID_ID },
    };
    // SAFETY: the host passes a struct to fill.
    unsafe { info.write(described) };
    true
}

extern "C" fn config_count(_: Plugin) -> u32 {
    configurations().len() as u32
}

unsafe extern "C" fn config_info(
    _: Plugin,
    index: u32,
    config: *mut clap_audio_ports_config,
) -> bool {
    let Some((name, [input, output])) =
        configurations().into_iter().nth(index as usize).filter(|_| !config.is_null())
    else {
        return false;
    };
    let described = clap_audio_ports_config {
        id: index,
        name: c_array(&name),
        input_port_count: 1,
        output_port_count: 1,
        has_main_input: true,
        main_input_channel_count: input.bus.channels as u32,
        main_input_port_type: kind(&input),
        has_main_output: true,
        main_output_channel_count: output.bus.channels as u32,
        main_output_port_type: kind(&output),
    };
    // SAFETY: the host passes a struct to fill.
    unsafe { config.write(described) };
    true
}

unsafe extern "C" fn select_config(plugin: Plugin, id: u32) -> bool {
    // SAFETY: the host calls with a live plugin.
    configurations()
        .into_iter()
        .nth(id as usize)
        .is_some_and(|(_, ports)| unsafe { Effect::of(plugin) }.select(ports))
}

extern "C" fn supports_mask(_: Plugin, mask: u64) -> bool {
    Port::supports(mask)
}

unsafe extern "C" fn channel_map(
    plugin: Plugin,
    is_input: bool,
    index: u32,
    map: *mut u8,
    capacity: u32,
) -> u32 {
    // SAFETY: the host calls with a live plugin.
    let port = unsafe { Effect::of(plugin) }.port(is_input, index);
    let Some(port) = port.filter(|_| !map.is_null()) else { return 0 };
    let count = port.map.len().min(capacity as usize);
    // SAFETY: the host's array holds `capacity` ids.
    unsafe { map.copy_from_nonoverlapping(port.map.as_ptr(), count) };
    count as u32
}

unsafe extern "C" fn supports_ambisonics(_: Plugin, config: *const clap_ambisonic_config) -> bool {
    // SAFETY: the host passes null, or a configuration.
    unsafe { config.as_ref() }.is_some_and(|config| {
        (config.ordering, config.normalization) == (AMBIX.ordering, AMBIX.normalization)
    })
}

unsafe extern "C" fn ambisonics(
    plugin: Plugin,
    is_input: bool,
    index: u32,
    config: *mut clap_ambisonic_config,
) -> bool {
    // SAFETY: the host calls with a live plugin, and a struct to fill.
    unsafe {
        let port = Effect::of(plugin).port(is_input, index);
        let applies =
            !config.is_null() && port.is_some_and(|port| port.kind == Some(CLAP_PORT_AMBISONIC));
        if applies {
            config.write(AMBIX);
        }
        applies
    }
}

unsafe extern "C" fn can_configure(plugin: Plugin, requests: *const Request, count: u32) -> bool {
    // SAFETY: the host calls with a live plugin, and its requests.
    unsafe { Effect::of(plugin).requested(requests, count) }.is_some()
}

unsafe extern "C" fn configure(plugin: Plugin, requests: *const Request, count: u32) -> bool {
    // SAFETY: the host calls with a live plugin, and its requests.
    unsafe {
        let this = Effect::of(plugin);
        this.requested(requests, count).is_some_and(|ports| this.select(ports))
    }
}
