//! Carries each band's decay on below the noise floor, and makes it longer or shorter.

use std::ops::Range;

use super::band_tail::BandTail;
use super::{Decay, Room};
use crate::cores;
use crate::dsp::{Bank, Complex, Noise, Signal, Spectrum, energy, fade, power_db};
use crate::progress::{Cancelled, Progress};

const BAND_ERBS: f32 = 3.0;
/// The direct sound is left as it is, up to this long after the onset.
const DIRECT_SECONDS: f32 = 0.005;
/// Traffic and wind swell in the bass alone. So an echo counts there only if these bands have it
/// too.
const WITNESS_HZ: Range<f32> = 250.0..1500.0;
/// A narrow band can hold steady by chance.
const LEAST_NOISY_BANDS: usize = 2;
/// If no band has a slope, noise fades by this many dB a second, as in a dry room.
const DRY_DB_PER_S: f64 = -200.0;
/// The response ends when this little of its energy is left.
const END_DB: f64 = -80.0;

/// Factors on the decay time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    pub all: f32,
    /// Holds in full at 125 Hz and below, and not at all from 1 kHz.
    pub low: f32,
    /// Holds in full at 8 kHz and above, and not at all up to 1 kHz.
    pub high: f32,
}

impl Stretch {
    pub const NONE: Self = Self { all: 1.0, low: 1.0, high: 1.0 };

    pub fn at(self, hz: f32) -> f64 {
        let shelf = ((hz / 1000.0).log2() / 3.0).clamp(-1.0, 1.0);
        f64::from(self.all * if shelf < 0.0 { self.low } else { self.high }.powf(shelf.abs()))
    }
}

impl Room {
    /// The level of the noise floor below the pressure's peak, if the decay reaches one.
    pub fn noise_floor_db(&self) -> Option<f32> {
        let energies: Vec<_> =
            self.pressure()[self.direct.onset..].iter().map(|sample| sample * sample).collect();
        let decay = Decay::fit(&energies, 1.0 / self.rate_hz() as f32)?;
        let peak = energies.iter().copied().fold(0.0, f32::max);
        (decay.step_at(decay.floor_db) < 0.9 * energies.len() as f64)
            .then(|| (decay.floor_db - power_db(peak.into())) as f32)
    }

    /// The room without its noise floor, and with its decay times multiplied. With no floor and
    /// no stretch, it loses only its inaudible end.
    pub fn with_clean_tail(&self, stretch: Stretch, progress: Progress) -> Result<Self, Cancelled> {
        let start = self.direct.onset + self.field.frames_in(DIRECT_SECONDS);
        let is_reverb = |frame: usize| {
            fade(frame as f32, (self.direct.onset + start) as f32 / 2.0, start as f32)
        };
        let (mut direct, mut reverb) = (self.field.clone(), self.field.clone());
        direct.shape(|frame| 1.0 - is_reverb(frame));
        reverb.shape(is_reverb);
        if first_order_energy(&reverb)
            < first_order_energy(&self.field) * 10_f64.powf(END_DB / 10.0)
        {
            return Ok(self.clone());
        }

        let rate_hz = self.rate_hz();
        let frames = self.frames()
            + (self.frames().saturating_sub(start) as f32 * (stretch.all - 1.0).max(0.0)) as usize;
        let fft = Bank::fft(frames, rate_hz);
        let bank = Bank::new(&fft, rate_hz, BAND_ERBS);
        let spectra = fft.forward_all(reverb.channels());
        let span_seconds =
            [start, self.sounding_frames()].map(|frame| frame as f32 / rate_hz as f32);
        let measure = |band, _: Progress| Ok(BandTail::measure(band, &spectra[..4], span_seconds));
        let mut tails = cores::map(bank.bands.iter().rev(), progress.part(0.0, 0.3), measure)?;
        tails.reverse();
        let deep_floors = tails.iter().filter(|tail| tail.has_deep_floor());
        let is_noisy = self.direct.stands_in_noise || deep_floors.count() >= LEAST_NOISY_BANDS;
        if !is_noisy && stretch == Stretch::NONE {
            return Ok(self.with_field(self.field.excerpt(0..audible_frames(&reverb).max(start))));
        }

        let mut starts_seconds = Vec::new();
        for tail in tails.iter_mut().rev() {
            let hz = tail.band.centre_hz;
            tail.plan(is_noisy, stretch.at(hz), (hz < WITNESS_HZ.start).then_some(&starts_seconds));
            starts_seconds.extend(tail.starts_seconds().filter(|_| WITNESS_HZ.contains(&hz)));
        }
        let slopes: Vec<_> = tails.iter().map(BandTail::db_per_second).collect();
        let gains = |index: usize, tail: &BandTail| {
            // A band that is all noise fades like the nearest one that has a decay.
            let fitted =
                (0..slopes.len()).filter_map(|other| Some((other.abs_diff(index), slopes[other]?)));
            let nearest = fitted.min_by_key(|&(distance, _)| distance);
            let borrowed = is_noisy.then(|| nearest.map_or(DRY_DB_PER_S, |(_, slope)| slope));
            tail.gains(stretch.at(tail.band.centre_hz), borrowed)
        };
        // Dropping what lies outside the bands would ring after a gate. It goes with the lowest band.
        let leftover = |spectrum: &Spectrum| fft.inverse(bank.leftover(spectrum), frames);
        let mut field = Signal::new(rate_hz, fft.for_each(&spectra, leftover));
        let lowest = gains(0, &tails[0]);
        field.shape(|frame| tails[0].kept_at(frame as f32 / rate_hz as f32, &lowest).min(1.0));

        let mut cleaned = vec![vec![Complex::ZERO; fft.bins()]; spectra.len()];
        let noises: Vec<_> =
            (0..spectra.len()).map(|channel| white_spectrum(fft.bins(), channel)).collect();
        bank.add_all(&mut cleaned, progress.part(0.3, 1.0), |index, _| {
            tails[index].reshaped(&spectra, &gains(index, &tails[index]), &noises)
        })?;
        drop(tails);
        field.add(&Signal::new(rate_hz, fft.inverse_all(cleaned, frames)));
        let end = audible_frames(&field).max(start.min(frames));
        field.add(&direct);
        field.resize(end);
        Ok(self.with_field(field))
    }
}

fn white_spectrum(bins: usize, channel: usize) -> Spectrum {
    let mut noise = Noise::keyed(&[channel, bins]);
    (0..bins).map(|_| Complex::new(noise.uniform() - 0.5, noise.uniform() - 0.5)).collect()
}

/// Higher orders are noisier, so the first alone says how long a room lasts.
fn first_order_energy(field: &Signal) -> f64 {
    field.channels()[..4].iter().map(|channel| energy(channel)).sum()
}

fn audible_frames(field: &Signal) -> usize {
    let field = field.first_channels(4);
    let (mut remaining, inaudible) = (0.0, field.energy() * 10_f64.powf(END_DB / 10.0));
    let audible = |&energy: &f32| {
        remaining += f64::from(energy);
        remaining > inaudible
    };
    field.frame_energies().iter().rposition(audible).map_or(0, |frame| frame + 1)
}
