//! The ways in which files order and weight B-format's channels.

use std::f32::consts::SQRT_2;

use serde::{Deserialize, Serialize};

use super::Capsules;
use crate::dsp::Signal;

/// The order and the weights of a recording's channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Convention {
    /// W, X, Y, Z, with W 3 dB down.
    Fuma,
    /// W, X, Y, Z, with W at full level.
    Wxyz,
    /// W, Y, Z, X, with SN3D weights.
    Ambix,
    /// W, Y, Z, X, with N3D weights.
    N3d,
    /// The raw capsules of a tetrahedral microphone.
    AFormat(Capsules),
}

impl Convention {
    pub(crate) const ALL: [Self; 5] =
        [Self::Fuma, Self::Wxyz, Self::Ambix, Self::N3d, Self::AFormat(Capsules::USUAL)];

    /// The spelling on the command line, in JSON and in the plugin's state.
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Fuma => "fuma",
            Self::Wxyz => "wxyz",
            Self::Ambix => "ambix",
            Self::N3d => "n3d",
            Self::AFormat(_) => "a-format",
        }
    }

    pub(crate) fn is_acn(self) -> bool {
        matches!(self, Self::Ambix | Self::N3d)
    }

    /// Turns a recording's channels into AmbiX. Of three channels, Z is the one that is missing.
    pub(crate) fn to_ambix(self, signal: &Signal) -> Signal {
        let acn = if signal.channels().len() == 3 { [0, 1, 3, 2] } else { [0, 1, 2, 3] };
        let (order, pressure_gain, velocity_gain) = match self {
            Self::AFormat(capsules) => return capsules.to_ambix(signal),
            Self::Fuma => ([0, 2, 3, 1], SQRT_2, 1.0),
            Self::Wxyz => ([0, 2, 3, 1], 1.0, 1.0),
            Self::Ambix => (acn, 1.0, 1.0),
            Self::N3d => (acn, 1.0, 3_f32.sqrt().recip()),
        };
        let convert = |channel: usize| {
            let gain = if channel == 0 { pressure_gain } else { velocity_gain };
            signal
                .channels()
                .get(channel)
                .into_iter()
                .flatten()
                .map(|sample| sample * gain)
                .collect()
        };
        Signal::new(signal.rate_hz(), order.map(convert).to_vec())
    }
}

impl std::fmt::Display for Convention {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Fuma => "FuMa",
            Self::Wxyz => "WXYZ",
            Self::Ambix => "AmbiX",
            Self::N3d => "N3D",
            Self::AFormat(_) => "A-format",
        })
    }
}
