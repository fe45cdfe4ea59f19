//! What the channels of an input or an output mean.

use crate::files::Labels;
use crate::space::{Label, Layout, MAX_ORDER, STANDARD_NAMES, harmonic_count};

/// VST3's masks for Ambisonics of orders 1 to 7, in ACN order with SN3D weights.
const AMBISONIC_MASKS: [u64; MAX_ORDER] = [
    0xF0_0000,
    0x7C0_00F0_0000,
    0x3_FFC0_00F0_0000,
    0x7FF_FFC0_00F0_0000,
    (1 << 36) - 1,
    (1 << 49) - 1,
    u64::MAX,
];

/// The bit of the first harmonic, without which there are no Ambisonics.
const PRESSURE_BIT: u64 = 1 << 20;

/// Ardour and many writers of WAV files give n channels the lowest n bits, whatever they are.
fn is_count(mask: u64) -> bool {
    mask != 0 && mask.trailing_ones() == mask.count_ones()
}

#[derive(Clone, Debug, PartialEq)]
pub enum Format {
    Speakers(Layout),
    Binaural,
    Ambisonic { order: usize },
}

impl Format {
    /// Every name that `named` is documented to take.
    pub fn names() -> impl Iterator<Item = String> {
        let plain = STANDARD_NAMES.into_iter().chain(["binaural"]).map(String::from);
        plain.chain((1..=MAX_ORDER).map(|order| format!("ambix{order}")))
    }

    pub fn named(name: &str) -> Option<Self> {
        match name.strip_prefix("ambix") {
            Some(order) => order
                .parse()
                .ok()
                .filter(|order| (1..=MAX_ORDER).contains(order))
                .map(|order| Self::Ambisonic { order }),
            None if name == "binaural" => Some(Self::Binaural),
            None => Layout::named(name).map(Self::Speakers),
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Speakers(layout) => layout.name().to_owned(),
            Self::Binaural => "binaural".into(),
            Self::Ambisonic { order } => format!("ambix{order}"),
        }
    }

    pub fn channels(&self) -> usize {
        match self {
            Self::Speakers(layout) => layout.channels().len(),
            Self::Binaural => 2,
            &Self::Ambisonic { order } => harmonic_count(order),
        }
    }

    pub fn layout(&self) -> Option<&Layout> {
        match self {
            Self::Speakers(layout) => Some(layout),
            Self::Binaural | Self::Ambisonic { .. } => None,
        }
    }

    /// How a file marks its channels.
    pub fn file_labels(&self) -> Labels {
        match self {
            Self::Speakers(layout) => Labels::Speakers(layout.mask()),
            Self::Binaural => Labels::Speakers(Layout::stereo().mask()),
            Self::Ambisonic { .. } => Labels::Ambix,
        }
    }
}

/// The channels that a host or a file provides. The format may use fewer than there are.
#[derive(Clone, Debug, PartialEq)]
pub struct Bus {
    pub channels: usize,
    pub format: Format,
    /// The format was told to us, and not guessed from the count.
    pub is_declared: bool,
}

impl Bus {
    pub fn of(format: Format) -> Self {
        Self { channels: format.channels(), format, is_declared: true }
    }

    /// The bus whose channels have these labels. None if they are not speakers or Ambisonics.
    pub fn labelled(mask: u64) -> Option<Self> {
        let format = match AMBISONIC_MASKS.iter().position(|&known| known == mask) {
            Some(index) => Format::Ambisonic { order: index + 1 },
            None => Format::Speakers(Layout::from_mask(mask)?),
        };
        // One speaker plays everything, whatever it is called.
        Some(if format.channels() == 1 { Self::counted(1) } else { Self::of(format) })
    }

    /// A guess from the number of channels, which is at least 1.
    pub fn counted(channels: usize) -> Self {
        let (usual, order) = (Layout::usual(channels), channels.isqrt() - 1);
        let only_ambisonic = usual.channels().len() != channels
            && harmonic_count(order) == channels
            && order <= MAX_ORDER;
        // Mono, stereo, 3.0 and 5.1 are the first n speakers, so a count is as good as their labels.
        let is_declared =
            channels == 1 || (is_count(usual.mask()) && usual.channels().len() == channels);
        let format =
            if only_ambisonic { Format::Ambisonic { order } } else { Format::Speakers(usual) };
        Self { channels, format, is_declared }
    }

    /// Follows a VST3 or WAV mask, or the count of its bits where they are not meant as labels.
    pub fn from_mask(mask: u64) -> Option<Self> {
        let has = |bits: u64| mask & bits != 0;
        // JUCE numbers plain channels with Mono and the bits from 34 up, of which 38 on are harmonics.
        let is_numbered = (has(Label::M.bit()) && mask.count_ones() > 1)
            || (has(AMBISONIC_MASKS[3]) && !has(PRESSURE_BIT));
        if is_count(mask) || is_numbered {
            Some(Self::counted(mask.count_ones() as usize))
        } else {
            Self::labelled(mask)
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Buses {
    pub input: Bus,
    pub output: Bus,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(mask: u64) -> Option<(String, bool)> {
        Bus::from_mask(mask).map(|bus| (bus.format.name(), bus.is_declared))
    }

    #[test]
    fn labels_are_followed_and_only_a_mask_that_means_nothing_is_counted() {
        let numbered = |channels: u32| 1 << 19 | ((1 << (channels - 1)) - 1) << 34;
        for (mask, name, is_declared) in [
            (0b100, "mono", true),
            (0x3F, "5.1", true),
            (0x107, "4.0", true),
            (0x2D637, "7.0.4", true),
            (AMBISONIC_MASKS[1], "ambix2", true),
            (0xF, "quad", false),
            (0xFF, "7.1", false),
            (0x1FF, "ambix2", false),
            (u64::MAX, "ambix7", false),
            (numbered(12), "7.1.4", false),
        ] {
            assert_eq!(read(mask), Some((name.into(), is_declared)), "{mask:X}");
        }
    }

    #[test]
    fn labels_that_mean_something_that_cannot_be_played_are_refused() {
        let (lfe, three_harmonics, ambix_and_stereo) = (0b1000, 0x70_0000, 0xF0_0003);
        assert_eq!([0, lfe, three_harmonics, ambix_and_stereo].map(read), [None, None, None, None]);
    }
}
