//! A bus in CLAP's terms, and the configurations that the plugin offers.

use std::ffi::CStr;

use clap_sys::ext::ambisonic::CLAP_PORT_AMBISONIC;
use clap_sys::ext::audio_ports::{CLAP_PORT_MONO, CLAP_PORT_STEREO};
use clap_sys::ext::surround::CLAP_PORT_SURROUND;

use crate::reverb::{Bus, Buses, Format};
use crate::space::Label::{self, *};
use crate::space::{MAX_ORDER, harmonic_count};

/// The label of each of CLAP's speaker ids. The last two came with CLAP 1.2.4.
const SPEAKERS: [Label; 20] =
    [L, R, C, Lfe, Ls, Rs, Lc, Rc, Cs, Sl, Sr, Tc, Tfl, Tfc, Tfr, Trl, Trc, Trr, Tsl, Tsr];

#[derive(Clone, Debug, PartialEq)]
pub struct Port {
    pub bus: Bus,
    /// None for channels that CLAP has no names for.
    pub kind: Option<&'static CStr>,
    /// The speaker id of each of the host's channels, on a surround port.
    pub map: Vec<u8>,
    /// The host's number for each of the bus's channels.
    pub order: Vec<usize>,
}

impl Port {
    fn in_order(bus: Bus, kind: Option<&'static CStr>) -> Self {
        Self { order: (0..bus.channels).collect(), bus, kind, map: Vec::new() }
    }

    /// Mono, stereo, or more channels of which nothing is known.
    pub fn plain(channels: usize) -> Self {
        let kind = [(1, CLAP_PORT_MONO), (2, CLAP_PORT_STEREO)]
            .into_iter()
            .find(|&(count, _)| count == channels);
        Self::in_order(Bus::counted(channels), kind.map(|(_, kind)| kind))
    }

    pub fn ambisonic(channels: usize) -> Option<Self> {
        let order = (1..=MAX_ORDER).find(|&order| harmonic_count(order) == channels)?;
        Some(Self::in_order(Bus::of(Format::Ambisonic { order }), Some(CLAP_PORT_AMBISONIC)))
    }

    /// The port for a channel map in any order. None if an id is unknown or comes twice.
    pub fn surround(map: &[u8]) -> Option<Self> {
        let labels: Vec<_> =
            map.iter().map(|&id| SPEAKERS.get(usize::from(id)).copied()).collect::<Option<_>>()?;
        let mask = labels.iter().fold(0, |mask, label| mask | label.bit());
        let bus = Bus::labelled(mask).filter(|bus| bus.channels == map.len())?;
        let mut order: Vec<_> = (0..map.len()).collect();
        order.sort_by_key(|&channel| labels[channel]);
        Some(Self { bus, kind: Some(CLAP_PORT_SURROUND), map: map.to_vec(), order })
    }

    /// The mask has a bit for each of CLAP's ids.
    pub fn supports(mask: u64) -> bool {
        Self::surround(&(0..64).filter(|id| mask >> id & 1 == 1).collect::<Vec<_>>()).is_some()
    }

    fn of(format: Format) -> Self {
        let labels = match &format {
            Format::Speakers(layout) if format.channels() > 2 => layout.labels(),
            &Format::Ambisonic { .. } => {
                return Self::in_order(Bus::of(format), Some(CLAP_PORT_AMBISONIC));
            }
            _ => return Self::plain(format.channels()),
        };
        // CLAP has no wide pair. It has the names of 22.2 for the same places, with left at 60 degrees.
        let renamed = |&label: &Label| match (labels.contains(&Lw), label) {
            (true, L) => Lc,
            (true, R) => Rc,
            (true, Lw) => L,
            (true, Rw) => R,
            _ => label,
        };
        let id = |label| SPEAKERS.iter().position(|&known| known == label).map(|id| id as u8);
        match labels.iter().map(renamed).map(id).collect() {
            Some(map) => Self { map, ..Self::in_order(Bus::of(format), Some(CLAP_PORT_SURROUND)) },
            None => Self::in_order(Bus::of(format), None),
        }
    }
}

pub fn buses([input, output]: &[Port; 2]) -> Buses {
    Buses { input: input.bus.clone(), output: output.bus.clone() }
}

/// Each has a name, an input and an output. Hosts store positions in this list, so it only grows.
pub fn configurations() -> Vec<(String, [Port; 2])> {
    let names = ["stereo".to_owned()]
        .into_iter()
        .chain(Format::names().filter(|name| name != "stereo" && name != "binaural"))
        .chain(["7.1.6".to_owned()]);
    let mut configurations = Vec::new();
    for format in names.filter_map(|name| Format::named(&name)) {
        let (name, output) = (format.name(), Port::of(format));
        configurations.push((name.clone(), [output.clone(), output.clone()]));
        for (prefix, input) in [("stereo", Port::plain(2)), ("mono", Port::plain(1))] {
            if input.bus.channels < output.bus.channels {
                configurations.push((format!("{prefix} to {name}"), [input, output.clone()]));
            }
        }
    }
    configurations
}
