//! Recognises a dry sound that is Ambisonic, and brings it into AmbiX.

use std::f32::consts::SQRT_2;
use std::path::Path;

use super::audio::Header;
use super::marks::{capsule_tracks, lettered_tracks, marked};
use crate::room::{Certainty, Convention, Guess, Words};
use crate::space::{MAX_ORDER, harmonic_count};

/// FuMa's letters in ACN order.
const FUMA_LETTERS: &str = "WYZXVTRSUQOMKLNP";
/// The channels of a .amb file, which only their number tells.
const FUMA_SETS: [&str; 9] = [
    "WXY",
    "WXYZ",
    "WXYUV",
    "WXYZUV",
    "WXYUVPQ",
    "WXYZUVPQ",
    "WXYZRSTUV",
    "WXYZRSTUVPQ",
    "WXYZRSTUVKLMNOPQ",
];

pub struct AmbisonicSound {
    pub guess: Guess,
    /// For each AmbiX channel, the weights of the file's channels.
    pub rows: Vec<Vec<f32>>,
}

impl AmbisonicSound {
    /// By its metadata, or else by its name. None if neither says so, or its channels do not fit.
    pub fn recognise(path: &Path, header: &Header) -> Option<Self> {
        let guess = marked(header).or_else(|| from_words(path, header))?;
        let row = |channel: Option<usize>, gain: f32| {
            (0..header.channels).map(|own| if Some(own) == channel { gain } else { 0.0 }).collect()
        };
        let rows = match (guess.convention, &header.adaptor, lettered_tracks(header)) {
            (_, Some(adaptor), _) => adaptor.rows.clone(),
            (Convention::AFormat(capsules), ..) => {
                let usual = (header.channels == 4).then_some([0, 1, 2, 3]);
                let tracks = capsule_tracks(header).map(|(tracks, _)| tracks).or(usual)?;
                let picked = tracks.map(|track| row(Some(track), 1.0));
                crate::dsp::mix(&capsules.matrix(), &picked)
            }
            (convention, _, Some([w, x, y, z])) => {
                let tracks = [w, y, z, x].into_iter().enumerate();
                tracks.map(|(acn, track)| row(Some(track), sn3d_gain(convention, acn))).collect()
            }
            (convention, ..) if convention.is_acn() => {
                let is_full = (1..=MAX_ORDER).any(|order| harmonic_count(order) == header.channels);
                let acns = is_full.then_some(0..header.channels)?;
                acns.map(|acn| row(Some(acn), sn3d_gain(convention, acn))).collect()
            }
            (convention, ..) => {
                let letters = FUMA_SETS.into_iter().find(|set| set.len() == header.channels)?;
                let highest = FUMA_LETTERS.rfind(|letter| letters.contains(letter))?;
                let wanted = FUMA_LETTERS.chars().take(harmonic_count(highest.isqrt())).enumerate();
                wanted
                    .map(|(acn, letter)| row(letters.find(letter), sn3d_gain(convention, acn)))
                    .collect()
            }
        };
        Some(Self { guess, rows })
    }

    pub fn order(&self) -> usize {
        self.rows.len().isqrt() - 1
    }
}

fn from_words(path: &Path, header: &Header) -> Option<Guess> {
    let guess = |convention, certainty, reason: String| Guess { convention, certainty, reason };
    // Words are no reason to take 5.1 or 7.1 for one of FuMa's mixed orders.
    let is_full_order = header.channels >= 4 && header.channels.isqrt().pow(2) == header.channels;
    let texts = [("description", header.description.clone()), ("name", super::stem(path))];
    let said = texts.iter().filter(|_| is_full_order).find_map(|(place, text)| {
        let words = Words::of(text);
        let says = |word: &str| format!("its {place} says \"{word}\"");
        if let Some((word, convention)) = words.convention() {
            return Some(guess(convention, Certainty::Likely, says(word)));
        }
        let vague = ["acn", "wyzx", "wxyz", "bformat", "ambisonic", "ambisonics", "foa", "hoa"];
        let word = vague.into_iter().find(|word| words.has(word))?;
        // B-format is the old name, from before there was AmbiX.
        let is_acn = words.is_acn().unwrap_or(word != "bformat" || header.channels > 4);
        let convention = if is_acn { Convention::Ambix } else { Convention::Fuma };
        Some(guess(convention, Certainty::Unsure, says(word)))
    });
    let is_amb = path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("amb"));
    let lettered = lettered_tracks(header).map(|_| "its tracks are named W, X, Y and Z");
    let fuma = lettered.or(is_amb.then_some("its name ends in .amb"));
    said.or(fuma.map(|reason| guess(Convention::Fuma, Certainty::Likely, reason.into())))
}

/// What takes a harmonic from a convention's weights to SN3D.
fn sn3d_gain(convention: Convention, acn: usize) -> f32 {
    let order = acn.isqrt();
    let degree = acn.abs_diff(order * (order + 1));
    match (convention, order, degree) {
        (Convention::N3d, ..) => ((2 * order + 1) as f32).sqrt().recip(),
        // FuMa scales each harmonic to a peak of 1, and W to 3 dB below.
        (Convention::Fuma, 0, _) => SQRT_2,
        (Convention::Fuma, 2, 1..) => f32::sqrt(3.0 / 4.0),
        (Convention::Fuma, 3, 1) => f32::sqrt(32.0 / 45.0),
        (Convention::Fuma, 3, 2) => f32::sqrt(5.0 / 9.0),
        (Convention::Fuma, 3, 3) => f32::sqrt(5.0 / 8.0),
        _ => 1.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::{direction, harmonics};

    #[test]
    fn a_plane_wave_in_third_order_fuma_becomes_the_same_wave_in_ambix() {
        let (a, e) = (0.7_f32, 0.4_f32);
        let (sin, cos, root) = (e.sin(), e.cos(), f32::sqrt);
        let round = |degree: f32, gain: f32| [gain * (degree * a).cos(), gain * (degree * a).sin()];
        // Furse and Malham's encoding equations.
        let fuma = [
            &[0.5_f32.sqrt()][..],
            &round(1.0, cos),
            &[sin, 1.5 * sin * sin - 0.5],
            &round(1.0, (2.0 * e).sin()),
            &round(2.0, cos * cos),
            &[0.5 * sin * (5.0 * sin * sin - 3.0)],
            &round(1.0, root(135.0 / 256.0) * cos * (5.0 * sin * sin - 1.0)),
            &round(2.0, root(27.0 / 4.0) * sin * cos * cos),
            &round(3.0, cos.powi(3)),
        ];
        let block: Vec<_> = fuma.concat().into_iter().map(|sample| vec![sample]).collect();
        let header = Header { channels: 16, ..Header::default() };
        let sound = AmbisonicSound::recognise(Path::new("choir FuMa.wav"), &header).unwrap();
        let mut expected = [0.0; 16];
        harmonics(direction(a.to_degrees(), e.to_degrees()), &mut expected);
        let converted = crate::dsp::mix(&sound.rows, &block).concat();
        assert!(converted.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{converted:?}");
    }
}
