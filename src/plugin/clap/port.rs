//! A bus in CLAP's terms, and the configurations that the plugin offers.

use std::ffi::CStr;

use clap_sys::ext::ambisonic::CLAP_PORT_AMBISONIC;
use clap_sys::ext::audio_ports::{CLAP_PORT_MONO, CLAP_PORT_STEREO};
use clap_sys::ext::surround::CLAP_PORT_SURROUND;

use crate::reverb::{Bus, Format};
use crate::space::{Label, Layout, MAX_ORDER, harmonic_count};

/// CLAP's speaker ids are VST3's bits as far as this.
const SHARED_SPEAKERS: u8 = 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    pub channels: u32,
    /// A VST3 speaker mask, or 0 for unlabelled channels.
    pub mask: u64,
}

impl Port {
    pub const MONO: Self = Self { channels: 1, mask: 1 << Label::M as u8 };
    pub const STEREO: Self = Self { channels: 2, mask: 0b11 };

    fn of(format: &Format) -> Self {
        let mask = match format {
            &Format::Ambisonic { order } => Bus::ambisonic_mask(order),
            other => other.speaker_mask(),
        };
        Self { channels: format.channels() as u32, mask }
    }

    /// The port for a channel map, if it is a known layout in mask order.
    pub fn surround(map: &[u8]) -> Option<Self> {
        let in_order = map.is_sorted_by(|a, b| a < b) && *map.last()? < SHARED_SPEAKERS;
        let mask = in_order.then(|| map.iter().map(|speaker| 1 << speaker).sum())?;
        Self::supports(mask).then_some(Self { channels: map.len() as u32, mask })
    }

    pub fn supports(mask: u64) -> bool {
        mask >> SHARED_SPEAKERS == 0 && Layout::from_mask(mask).is_some()
    }

    pub fn ambisonic(channels: u32) -> Option<Self> {
        (1..=MAX_ORDER)
            .find(|&order| harmonic_count(order) == channels as usize)
            .map(|order| Self::of(&Format::Ambisonic { order }))
    }

    /// None for layouts with speakers that CLAP has no names for.
    pub fn kind(self) -> Option<&'static CStr> {
        match self {
            Self::MONO => Some(CLAP_PORT_MONO),
            Self::STEREO => Some(CLAP_PORT_STEREO),
            _ if Self::ambisonic(self.channels) == Some(self) => Some(CLAP_PORT_AMBISONIC),
            _ => Self::supports(self.mask).then_some(CLAP_PORT_SURROUND),
        }
    }

    pub fn channel_map(self) -> impl Iterator<Item = u8> {
        (0..SHARED_SPEAKERS).filter(move |speaker| self.mask >> speaker & 1 == 1)
    }
}

/// Each has a name, an input and an output. Hosts store positions in this list, so it only grows.
pub fn configurations() -> Vec<(String, [Port; 2])> {
    let names = ["stereo".to_owned()]
        .into_iter()
        .chain(Format::names().filter(|name| name != "stereo" && name != "binaural"));
    let mut configurations = Vec::new();
    for format in names.filter_map(|name| Format::named(&name)) {
        let (name, output) = (format.name(), Port::of(&format));
        configurations.push((name.clone(), [output; 2]));
        for (prefix, input) in [("stereo", Port::STEREO), ("mono", Port::MONO)] {
            if input.channels < output.channels {
                configurations.push((format!("{prefix} to {name}"), [input, output]));
            }
        }
    }
    configurations
}
