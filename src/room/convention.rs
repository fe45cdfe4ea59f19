//! The ways in which files order and weight a response's channels.

use std::f32::consts::SQRT_2;

use serde::{Deserialize, Serialize};

use super::Capsules;
use crate::dsp::Signal;
use crate::space::MAX_ORDER;

/// For each AmbiX channel of the second and third order: its place among FuMa's R, S, T, U, V, K, L,
/// M, N, O, P and Q, and the power that FuMa leaves it with, where it scales each pattern to peak at 1.
const FUMA_HIGHER: [(usize, f32); 12] = [
    (4, 4.0 / 3.0),
    (2, 4.0 / 3.0),
    (0, 1.0),
    (1, 4.0 / 3.0),
    (3, 4.0 / 3.0),
    (11, 8.0 / 5.0),
    (9, 9.0 / 5.0),
    (7, 45.0 / 32.0),
    (5, 1.0),
    (6, 45.0 / 32.0),
    (8, 9.0 / 5.0),
    (10, 8.0 / 5.0),
];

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
    /// One channel, with no directions.
    Mono,
    /// The left input's response at the left, and the right one's at the right.
    Stereo,
    /// From the left input to the left and to the right, and then from the right input.
    TrueStereo,
}

impl Convention {
    pub(crate) const ALL: [Self; 8] = [
        Self::Fuma,
        Self::Wxyz,
        Self::Ambix,
        Self::N3d,
        Self::AFormat(Capsules::USUAL),
        Self::Mono,
        Self::Stereo,
        Self::TrueStereo,
    ];

    /// The spelling on the command line, in JSON and in the plugin's state.
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Fuma => "fuma",
            Self::Wxyz => "wxyz",
            Self::Ambix => "ambix",
            Self::N3d => "n3d",
            Self::AFormat(_) => "a-format",
            Self::Mono => "mono",
            Self::Stereo => "stereo",
            Self::TrueStereo => "true-stereo",
        }
    }

    /// How many channels it reads, if it is one that holds no directions.
    pub(crate) fn plain_channels(self) -> Option<usize> {
        match self {
            Self::Mono => Some(1),
            Self::Stereo => Some(2),
            Self::TrueStereo => Some(4),
            _ => None,
        }
    }

    /// Whether it can read a recording of that many channels.
    pub(crate) fn fits(self, channels: usize) -> bool {
        channels >= self.plain_channels().unwrap_or(3)
    }

    pub(crate) fn is_acn(self) -> bool {
        matches!(self, Self::Ambix | Self::N3d)
    }

    /// The highest order that it defines.
    pub(crate) fn most_order(self) -> usize {
        match self {
            Self::Ambix | Self::N3d => MAX_ORDER,
            Self::Fuma | Self::Wxyz => 3,
            _ => 1,
        }
    }

    /// An AmbiX channel beyond the first four, from the channels that a recording has beyond those.
    pub(crate) fn higher_channel(self, acn: usize, higher: &Signal) -> Vec<f32> {
        let (channel, power) = match self {
            Self::N3d => (acn - 4, (2 * acn.isqrt() + 1) as f32),
            Self::Fuma | Self::Wxyz => FUMA_HIGHER[acn - 4],
            _ => (acn - 4, 1.0),
        };
        let gain = power.sqrt().recip();
        higher.channels()[channel].iter().map(|sample| sample * gain).collect()
    }

    /// Turns a recording's first channels into AmbiX. Of three channels, Z is the one that is missing.
    pub(crate) fn to_ambix(self, signal: &Signal) -> Signal {
        let acn = if signal.channels().len() == 3 { [0, 1, 3, 2] } else { [0, 1, 2, 3] };
        let (order, pressure_gain, velocity_gain) = match self {
            Self::AFormat(capsules) => return capsules.to_ambix(signal),
            Self::Mono | Self::Stereo | Self::TrueStereo => return signal.clone(),
            Self::Fuma => ([0, 2, 3, 1], SQRT_2, 1.0),
            Self::Wxyz => ([0, 2, 3, 1], 1.0, 1.0),
            Self::Ambix => (acn, 1.0, 1.0),
            Self::N3d => (acn, 1.0, 3_f32.sqrt().recip()),
        };
        let convert = |channel: usize| {
            let gain = if channel == 0 { pressure_gain } else { velocity_gain };
            let samples = signal.channels().get(channel).map_or(&[][..], Vec::as_slice);
            samples.iter().map(|sample| sample * gain).collect()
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
            Self::Mono => "mono",
            Self::Stereo => "stereo",
            Self::TrueStereo => "true stereo",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::{direction, harmonics};

    #[test]
    fn fumas_second_and_third_order_become_ambix() {
        let (azimuth, elevation) = (37_f32.to_radians(), -21_f32.to_radians());
        let (up, level) = elevation.sin_cos();
        let around = |turns: f32, gain: f32| {
            [(turns * azimuth).cos(), (turns * azimuth).sin()].map(|x| x * gain)
        };
        // Malham's encoding equations, from R to Q.
        let fuma = [
            &[1.5 * up * up - 0.5][..],
            &around(1.0, 2.0 * up * level),
            &around(2.0, level * level),
            &[up * (5.0 * up * up - 3.0) / 2.0],
            &around(1.0, (135_f32 / 256.0).sqrt() * level * (5.0 * up * up - 1.0)),
            &around(2.0, (27_f32 / 4.0).sqrt() * up * level * level),
            &around(3.0, level.powi(3)),
        ];
        let higher =
            Signal::new(48_000, fuma.concat().into_iter().map(|gain| vec![gain]).collect());
        let mut ambix = [0.0; 16];
        harmonics(direction(37.0, -21.0), &mut ambix);
        for (acn, expected) in ambix.iter().enumerate().skip(4) {
            assert!(
                (Convention::Fuma.higher_channel(acn, &higher)[0] - expected).abs() < 1e-5,
                "{acn}"
            );
        }
    }
}
