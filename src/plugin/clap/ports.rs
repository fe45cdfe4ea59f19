//! The port extensions that nice-plug lacks: surround, Ambisonics, and ports that a host configures.

use std::ffi::{CStr, c_char, c_void};

use clap_sys::ext::ambisonic::*;
use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::configurable_audio_ports::*;
use clap_sys::ext::surround::*;
use clap_sys::id::CLAP_INVALID_ID;
use clap_sys::plugin::clap_plugin;

use super::c_text;
use super::instance::Instance;
use super::port::{Port, configurations};
use crate::plugin::{IO_LAYOUTS, channel_counts};

type Plugin = *const clap_plugin;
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

/// The position of nice-plug's layout with as many channels.
fn inner_layout(ports: [Port; 2]) -> Option<usize> {
    IO_LAYOUTS
        .iter()
        .position(|layout| channel_counts(layout) == ports.map(|port| port.channels as usize))
}

fn kind(port: Port) -> *const c_char {
    port.kind().map_or(std::ptr::null(), CStr::as_ptr)
}

impl Instance {
    fn port(&self, is_input: bool) -> Port {
        self.ports.lock()[usize::from(!is_input)]
    }

    fn select(&self, ports: [Port; 2]) -> bool {
        // SAFETY: the struct is the extension's, and nice-plug's ids are positions in its list.
        let selected = unsafe {
            let select = self
                .inner_extension::<clap_plugin_audio_ports_config>(CLAP_EXT_AUDIO_PORTS_CONFIG)
                .and_then(|configs| configs.select);
            select
                .zip(inner_layout(ports))
                .is_some_and(|(select, id)| select(self.inner, id as u32))
        };
        if selected {
            *self.ports.lock() = ports;
            self.link.set_masks(ports.map(|port| port.mask));
        }
        selected
    }

    /// The ports after a host's requests, if all of them can be met.
    ///
    /// # Safety
    /// `requests` points to `count` requests, whose details suit their types.
    unsafe fn requested(&self, requests: *const Request, count: u32) -> Option<[Port; 2]> {
        let mut ports = *self.ports.lock();
        for index in 0..count as usize {
            // SAFETY: as the caller promises.
            unsafe {
                let request =
                    requests.add(index).as_ref().filter(|request| request.port_index == 0)?;
                let (kind, channels, details) =
                    (c_text(request.port_type), request.channel_count, request.port_details);
                ports[usize::from(!request.is_input)] = if kind == CLAP_PORT_SURROUND
                    && !details.is_null()
                {
                    Port::surround(std::slice::from_raw_parts(details.cast(), channels as usize))?
                } else if kind == CLAP_PORT_AMBISONIC {
                    Port::ambisonic(channels)
                        .filter(|_| supports_ambisonics(std::ptr::null(), details.cast()))?
                } else {
                    [Port::MONO, Port::STEREO]
                        .into_iter()
                        .find(|port| port.channels == channels)
                        .unwrap_or(Port { channels, mask: 0 })
                };
            }
        }
        inner_layout(ports).map(|_| ports)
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
    // SAFETY: the host calls with a live plugin, and nice-plug has filled `info` if it says so.
    unsafe {
        let this = Instance::of(plugin);
        let get = this
            .inner_extension::<clap_plugin_audio_ports>(CLAP_EXT_AUDIO_PORTS)
            .and_then(|ports| ports.get);
        let filled = index == 0 && get.is_some_and(|get| get(this.inner, index, is_input, info));
        if filled {
            (*info).port_type = kind(this.port(is_input));
            if this.port(true) != this.port(false) {
                (*info).in_place_pair = CLAP_INVALID_ID;
            }
        }
        filled
    }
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
        name: std::array::from_fn(|at| name.as_bytes().get(at).map_or(0, |&byte| byte as c_char)),
        input_port_count: 1,
        output_port_count: 1,
        has_main_input: true,
        main_input_channel_count: input.channels,
        main_input_port_type: kind(input),
        has_main_output: true,
        main_output_channel_count: output.channels,
        main_output_port_type: kind(output),
    };
    // SAFETY: the host passes a struct to fill.
    unsafe { config.write(described) };
    true
}

unsafe extern "C" fn select_config(plugin: Plugin, id: u32) -> bool {
    // SAFETY: the host calls with a live plugin.
    configurations()
        .get(id as usize)
        .is_some_and(|&(_, ports)| unsafe { Instance::of(plugin) }.select(ports))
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
    let port = unsafe { Instance::of(plugin) }.port(is_input);
    if index != 0 || map.is_null() || !Port::supports(port.mask) {
        return 0;
    }
    let speakers: Vec<_> = port.channel_map().take(capacity as usize).collect();
    // SAFETY: the host's array holds `capacity` ids.
    unsafe { map.copy_from_nonoverlapping(speakers.as_ptr(), speakers.len()) };
    speakers.len() as u32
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
        let applies = index == 0
            && !config.is_null()
            && Instance::of(plugin).port(is_input).kind() == Some(CLAP_PORT_AMBISONIC);
        if applies {
            config.write(AMBIX);
        }
        applies
    }
}

unsafe extern "C" fn can_configure(plugin: Plugin, requests: *const Request, count: u32) -> bool {
    // SAFETY: the host calls with a live plugin, and its requests.
    unsafe { Instance::of(plugin).requested(requests, count) }.is_some()
}

unsafe extern "C" fn configure(plugin: Plugin, requests: *const Request, count: u32) -> bool {
    // SAFETY: the host calls with a live plugin, and its requests.
    unsafe {
        let this = Instance::of(plugin);
        this.requested(requests, count).is_some_and(|ports| this.select(ports))
    }
}
