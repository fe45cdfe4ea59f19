//! What the channels of an input or an output mean.

use crate::space::{Layout, MAX_ORDER, STANDARD_NAMES, harmonic_count};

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

    /// The labels of its speakers as a VST3 mask, or 0 if it has none.
    pub fn speaker_mask(&self) -> u64 {
        match self {
            Self::Speakers(layout) => layout.mask(),
            Self::Binaural => Layout::stereo().mask(),
            Self::Ambisonic { .. } => 0,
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

    /// Follows a mask that it knows, and else the count. Some hosts' masks are no more than a count.
    pub fn from_mask(mask: u64, channels: usize) -> Self {
        let ambisonic = AMBISONIC_MASKS
            .iter()
            .position(|&known| known == mask)
            .map(|index| Format::Ambisonic { order: index + 1 });
        let declared = ambisonic.or_else(|| Layout::from_mask(mask).map(Format::Speakers));
        if let Some(format) = declared.filter(|format| format.channels() == channels) {
            // The masks of orders 5 to 7 are the lowest n bits, so they prove nothing.
            return Self { is_declared: channels < harmonic_count(5), ..Self::of(format) };
        }
        let (usual, order) = (Layout::usual(channels), channels.isqrt() - 1);
        let only_ambisonic = usual.channels().len() != channels
            && harmonic_count(order) == channels
            && order <= MAX_ORDER;
        let format =
            if only_ambisonic { Format::Ambisonic { order } } else { Format::Speakers(usual) };
        Self { channels, format, is_declared: false }
    }

    /// The VST3 mask that stands for Ambisonics of an order.
    pub fn ambisonic_mask(order: usize) -> u64 {
        AMBISONIC_MASKS[order - 1]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Buses {
    pub input: Bus,
    pub output: Bus,
}

impl Buses {
    /// How many sources the reverb has: one for a mono input, and else a left and a right.
    pub fn sources(&self) -> usize {
        self.input.channels.min(2)
    }
}
