//! Decay and timbre through auditory filters, beside plain band-passes (Matsumoto and others, 2010).

use super::bandpass::Bandpass;
use super::gammachirp::{at_cochlea, compressive, passive};
use super::gammatone::{centres_hz, gammatone};
use super::{DecayCurve, Response};
use crate::dsp::{Signal, convolve, power_db};
use crate::progress::{Cancelled, Progress};

/// The paper's sixteen bands.
pub(super) const SIXTEEN_HZ: [f32; 2] = [50.0, 16_000.0];
const DECAY_CENTRES_HZ: [f32; 5] = [250.0, 500.0, 1000.0, 2000.0, 4000.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    Octave,
    Gammatone,
    Gammachirp,
    /// The dynamic compressive gammachirp, behind the outer and middle ear.
    Compressive,
}

impl Filter {
    pub const ALL: [Self; 4] = [Self::Octave, Self::Gammatone, Self::Gammachirp, Self::Compressive];

    pub fn id(self) -> &'static str {
        ["octave", "gammatone", "gammachirp", "compressive"][self as usize]
    }

    /// None if the rate cannot hold the band.
    fn apply(self, sound: &Heard, centre_hz: f32) -> Option<Vec<f32>> {
        let (samples, rate_hz) = (sound.samples, sound.rate_hz);
        match self {
            Self::Octave => Some(
                Bandpass::new(centre_hz.into(), 10_f64.powf(0.15), rate_hz)?
                    .cascade
                    .filter(samples),
            ),
            _ if centre_hz >= 0.46 * rate_hz as f32 => None,
            Self::Gammatone => Some(gammatone(centre_hz, rate_hz).filter(samples)),
            Self::Gammachirp => {
                let [mut filtered, _] =
                    convolve(&[samples.to_vec()], &[[passive(centre_hz, rate_hz), Vec::new()]]);
                filtered.truncate(samples.len());
                Some(filtered)
            }
            Self::Compressive => Some(compressive(&sound.at_cochlea, centre_hz, rate_hz)),
        }
    }
}

/// One channel, as it is and at a listening level.
struct Heard<'a> {
    samples: &'a [f32],
    at_cochlea: Vec<f32>,
    rate_hz: u32,
}

/// As in the paper, the level is that of the waveform's peak.
fn hear(channels: &[Vec<f32>], rate_hz: u32, peak_db_spl: f32) -> Vec<Heard<'_>> {
    let peak = crate::dsp::peak(channels.iter().flatten());
    let gain_db = peak_db_spl - 2.0 * power_db(peak.into()) as f32;
    channels
        .iter()
        .map(|samples| Heard {
            samples,
            at_cochlea: at_cochlea(samples, gain_db, rate_hz),
            rate_hz,
        })
        .collect()
}

/// One band's decay through each of `Filter::ALL`.
pub struct HeardDecay {
    pub centre_hz: f32,
    pub curves: [Option<DecayCurve>; 4],
}

pub fn heard_decays(response: &Response, peak_db_spl: f32) -> Vec<HeardDecay> {
    let (channels, onset) =
        (hear(response.pressures(), response.rate_hz(), peak_db_spl), response.onset());
    let curve = |filter: Filter, centre_hz| {
        let filtered: Option<Vec<_>> =
            channels.iter().map(|channel| filter.apply(channel, centre_hz)).collect();
        DecayCurve::new(&filtered?, onset, response.rate_hz())
    };
    DECAY_CENTRES_HZ
        .map(|centre_hz| HeardDecay {
            centre_hz,
            curves: Filter::ALL.map(|filter| curve(filter, centre_hz)),
        })
        .into()
}

/// A band's centre, and the kurtosis through each of `Filter::ALL`.
pub type BandKurtosis = (f32, [Option<f64>; 4]);

/// In sixteen bands: 1.5 for a steady tone, 3 for noise, and more for a sound that comes in bursts.
pub fn kurtosis(
    sound: &Signal,
    peak_db_spl: f32,
    progress: Progress,
) -> Result<Vec<BandKurtosis>, Cancelled> {
    let (channels, centres_hz) = (
        hear(sound.channels(), sound.rate_hz(), peak_db_spl),
        centres_hz(SIXTEEN_HZ, 16, sound.rate_hz()),
    );
    let through = |filter: Filter, centre_hz| {
        let (mut second, mut fourth) = (0.0, 0.0);
        for channel in &channels {
            for square in filter
                .apply(channel, centre_hz)?
                .into_iter()
                .map(|sample| f64::from(sample).powi(2))
            {
                (second, fourth) = (second + square, fourth + square * square);
            }
        }
        (second > 0.0)
            .then(|| fourth * (channels.len() * sound.frames()) as f64 / (second * second))
    };
    let band = |(index, &centre_hz): (usize, &f32)| {
        progress.report(index, centres_hz.len())?;
        Ok((centre_hz, Filter::ALL.map(|filter| through(filter, centre_hz))))
    };
    centres_hz.iter().enumerate().map(band).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::Noise;
    use crate::room::Room;
    use crate::testing::{decaying_field, sine, unwatched};

    #[test]
    fn linear_filters_agree_on_a_decay_and_the_compressive_one_hears_a_loud_room_ring_longer() {
        let response = Response::Field(Room::new(decaying_field(0.8, 1.5, 1)));
        let [quiet, loud] = [20.0, 90.0].map(|level| {
            heard_decays(&response, level)
                .swap_remove(4)
                .curves
                .map(|curve| curve.unwrap().t20_seconds().unwrap())
        });
        assert!(quiet.iter().all(|seconds| (seconds / 0.8 - 1.0).abs() < 0.15), "{quiet:?}");
        assert_eq!(quiet[..3], loud[..3]);
        assert!(loud[3] > 1.3 * quiet[3], "{loud:?}");
    }

    #[test]
    fn a_tone_has_a_kurtosis_of_one_and_a_half_and_noise_of_three() {
        let band = |samples: Vec<f32>| {
            unwatched(|progress| kurtosis(&Signal::new(48_000, vec![samples]), 60.0, progress))[11]
        };
        let (centre_hz, noise) = band(Noise::new(1).samples(96_000));
        let (_, tone) = band(sine(centre_hz, 96_000));
        assert!(noise[..3].iter().all(|value| (value.unwrap() - 3.0).abs() < 0.2), "{noise:?}");
        assert!(tone.iter().all(|value| (value.unwrap() - 1.5).abs() < 0.1), "{tone:?}");
    }
}
