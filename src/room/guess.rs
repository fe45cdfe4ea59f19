//! Works out a recording's convention: from metadata, then from its name, then from its samples.

use serde::{Deserialize, Serialize};

use super::{Convention, find_onset};
use crate::dsp::{Cut, Signal, cut};

/// In a tail, the direction channels carry 1 (SN3D), 2 (FuMa) or 3 (N3D) times W's energy.
/// On measured files, this ratio told SN3D from the others nine times in ten.
const FULL_W_RATIO: f64 = 1.6;
/// The direct sound is seldom steep, so the channel that it leaves this much weaker is Z.
const LEVEL_SOURCE_RATIO: f64 = 2.0;

/// Below this, the direct sound did not reach all channels at one point.
const LEAST_PLANE_WAVE_FLOW: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Certainty {
    Unsure,
    Likely,
    Sure,
}

impl Certainty {
    pub fn word(self) -> &'static str {
        match self {
            Self::Unsure => "unsure",
            Self::Likely => "likely",
            Self::Sure => "sure",
        }
    }
}

/// What is known of a recording besides its samples.
#[derive(Clone, Debug, Default)]
pub struct Clues {
    /// What the user or the file says, which settles it.
    pub declared: Option<Guess>,
    pub file_name: String,
    /// Before higher orders were dropped.
    pub channels: usize,
    /// The channels are named W, X, Y and Z, and come in that order.
    pub is_lettered: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Guess {
    pub convention: Convention,
    pub certainty: Certainty,
    pub reason: String,
}

impl Guess {
    pub fn sure(convention: Convention, reason: &str) -> Self {
        Self { convention, certainty: Certainty::Sure, reason: reason.to_owned() }
    }

    pub fn chosen(convention: Convention) -> Self {
        Self::sure(convention, "it was chosen")
    }

    pub(super) fn weigh(signal: &Signal, clues: &Clues) -> Self {
        if let Some(declared) = &clues.declared {
            return declared.clone();
        }
        let name = clues.file_name.to_lowercase();
        let says = |word: &str| name.split(|c: char| !c.is_alphanumeric()).any(|part| part == word);
        let words = [
            ("n3d", Convention::N3d),
            ("sn3d", Convention::Ambix),
            ("ambix", Convention::Ambix),
            ("fuma", Convention::Fuma),
        ];
        if let Some((word, convention)) = words
            .into_iter()
            .find(|(word, convention)| says(word) && !(clues.is_lettered && convention.is_acn()))
        {
            return Self {
                convention,
                certainty: Certainty::Likely,
                reason: format!("its name says \"{word}\""),
            };
        }

        let evidence = Evidence::gather(signal);
        let (acn, certainty, order_reason) = if clues.is_lettered {
            (false, Certainty::Likely, "its channels are named W, X, Y and Z")
        } else if signal.channels().len() == 3 {
            (false, Certainty::Likely, "it has three channels, as W, X and Y do")
        } else if says("acn") || says("wyzx") {
            (true, Certainty::Likely, "its name gives the order")
        } else if says("wxyz") {
            (false, Certainty::Likely, "its name gives the order")
        } else if clues.channels >= 9 {
            (true, Certainty::Likely, "higher orders nearly always come in ACN order")
        } else {
            evidence.order()
        };
        let (convention, level_reason) = match (acn, evidence.ratio < FULL_W_RATIO) {
            (true, true) => (Convention::Ambix, "W is at full level"),
            (true, false) => (Convention::N3d, "W is weak"),
            (false, true) => (Convention::Wxyz, "W is at full level"),
            (false, false) => (Convention::Fuma, "W is weak"),
        };
        let borderline = (evidence.ratio / FULL_W_RATIO).ln().abs() < 0.15;
        let certainty = if borderline { Certainty::Unsure } else { certainty };
        Self { convention, certainty, reason: format!("{order_reason}, and {level_reason}") }
    }
}

/// The first half second, from 200 Hz to `top_hz`, at a peak of 1.
fn trusted_band(signal: &Signal, onset: usize, top_hz: f32) -> Signal {
    let mut band = signal.clone();
    band.resize(signal.frames().min(onset + signal.frames_in(0.5)));
    band.scale(band.peak().recip());
    cut(&mut band, Cut::Below, 200.0);
    cut(&mut band, Cut::Above, top_hz);
    band
}

/// What four channels look like, if they do not behave as B-format does.
pub fn lookalike(signal: &Signal) -> Option<&'static str> {
    let onset = find_onset(signal);
    let (low, wide) = (trusted_band(signal, onset, 800.0), trusted_band(signal, onset, 3500.0));
    let (whole, direct, tail) = (
        products(&wide, onset, [0.0, 0.5]),
        products(&wide, onset, [0.0, 0.002]),
        products(&low, onset, [0.03, 0.5]),
    );
    let pairs = (0..4).flat_map(|a| (0..a).map(move |b| (a, b)));
    let least_likeness = pairs
        .map(|(a, b)| tail[a][b] / (tail[a][a] * tail[b][b]).sqrt().max(1e-60))
        .fold(1.0, f64::min);
    // 1 for a plane wave at one point, whatever the convention.
    let flow = (direct[0][1..].iter().map(|product| product * product).sum::<f64>()
        / (direct[0][0] * velocity(&direct)).max(1e-60))
    .sqrt();
    if whole.as_flattened().iter().all(|product| (product / whole[0][0] - 1.0).abs() < 0.02) {
        Some("four copies of one channel")
    } else if velocity(&whole) < 1e-3 * whole[0][0] {
        Some("one channel and three silent ones")
    } else if (0.3..0.999).contains(&least_likeness) && tail[0][0] > 1e-6 * whole[0][0] {
        Some("the raw capsules of a microphone (A-format)")
    } else if flow < LEAST_PLANE_WAVE_FLOW
        || !(0.02..50.0).contains(&(velocity(&direct) / direct[0][0]))
    {
        Some("true stereo, or other spaced microphones")
    } else {
        None
    }
}

/// What the samples show, by channel in the file's order, in the range where microphones behave.
struct Evidence {
    /// Each channel's product with the first: over the direct sound, and over the time in which
    /// the floor's reflection comes.
    direct: [f64; 4],
    floor: [f64; 4],
    /// The direction channels' energy over W's.
    ratio: f64,
}

impl Evidence {
    fn gather(signal: &Signal) -> Self {
        let onset = find_onset(signal);
        let band = trusted_band(signal, onset, 3500.0);
        let [direct, floor, tail, whole] = [[0.0, 0.001], [0.0025, 0.009], [0.02, 0.5], [0.0, 0.5]]
            .map(|span| products(&band, onset, span));
        // The tail averages over directions, but a dry response has none.
        let (basis, missing_z) = match tail[0][0] > 0.01 * direct[0][0] {
            true => (tail, if signal.channels().len() == 3 { 1.3 } else { 1.0 }),
            false => (whole, 1.0),
        };
        Self {
            direct: direct[0],
            floor: floor[0],
            ratio: missing_z * velocity(&basis) / basis[0][0].max(1e-60),
        }
    }

    /// Whether the order is ACN (W, Y, Z, X) and not FuMa's (W, X, Y, Z), how sure that is, and why.
    fn order(&self) -> (bool, Certainty, &'static str) {
        let [_, second, third, fourth] = self.direct;
        let (stronger, weaker) = (third.abs().max(fourth.abs()), third.abs().min(fourth.abs()));
        // Less than this much could be a source that is 17 degrees up or down.
        if stronger > 0.3 * second.abs() && stronger > LEVEL_SOURCE_RATIO * weaker {
            // Raked seats look down on a stage, and few sources stand behind the microphone.
            if fourth == -stronger && second > stronger {
                return (
                    false,
                    Certainty::Unsure,
                    "that order puts the source in front and below, and not behind",
                );
            }
            return (
                fourth.abs() == stronger,
                Certainty::Likely,
                "that order puts the source near the horizon",
            );
        }
        if self.ratio < FULL_W_RATIO && self.floor[2] < self.floor[3].min(-0.1 * self.floor[0]) {
            return (true, Certainty::Unsure, "that order puts the first reflections on the floor");
        }
        // With a weak W, FuMa is far more common than N3D.
        let certainty =
            if self.ratio < FULL_W_RATIO { Certainty::Unsure } else { Certainty::Likely };
        (false, certainty, "that order puts the source in front")
    }
}

type Products = [[f64; 4]; 4];

/// Of each pair of channels, between two times after the onset.
fn products(band: &Signal, onset: usize, span_seconds: [f32; 2]) -> Products {
    let [from, to] =
        span_seconds.map(|seconds| (onset + band.frames_in(seconds)).min(band.frames()));
    let part =
        |channel: usize| band.channels().get(channel).map_or(&[][..], |samples| &samples[from..to]);
    let product = |a: usize, b: usize| {
        part(a).iter().zip(part(b)).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum()
    };
    std::array::from_fn(|a| std::array::from_fn(|b| product(a, b)))
}

fn velocity(products: &Products) -> f64 {
    (1..4).map(|channel| products[channel][channel]).sum()
}

impl std::fmt::Display for Guess {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({}: {})", self.convention, self.certainty.word(), self.reason)
    }
}
