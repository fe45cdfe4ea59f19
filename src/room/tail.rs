//! Carries each band's decay on below the noise floor, and makes it longer or shorter.

use super::{Decay, Room};
use crate::dsp::{Band, Bank, Complex, Noise, Signal, Spectrum, fade, power_db};
use crate::progress::{Cancelled, Progress};

const BAND_ERBS: f32 = 3.0;
/// The direct sound is left as it is, up to this long after the onset.
const DIRECT_SECONDS: f32 = 0.005;
/// Fresh noise takes over from the recording between these heights above the floor.
const TAKE_OVER_DB: [f64; 2] = [12.0, 6.0];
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

    fn at(self, hz: f32) -> f64 {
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

    /// The room without its noise floor, and with its decay times multiplied.
    /// A response that does not decay comes back as it is.
    pub fn with_clean_tail(&self, stretch: Stretch, progress: Progress) -> Result<Self, Cancelled> {
        let start = self.direct.onset + self.field.frames_in(DIRECT_SECONDS);
        let is_reverb = |frame: usize| {
            fade(frame as f32, (self.direct.onset + start) as f32 / 2.0, start as f32)
        };
        let (mut direct, mut reverb) = (self.field.clone(), self.field.clone());
        direct.shape(|frame| 1.0 - is_reverb(frame));
        reverb.shape(is_reverb);

        let rate_hz = self.rate_hz();
        let frames = self.frames()
            + (self.frames().saturating_sub(start) as f32 * (stretch.all - 1.0).max(0.0)) as usize;
        let fft = Bank::fft(frames, rate_hz);
        let bank = Bank::new(&fft, rate_hz, BAND_ERBS);
        let spectra: Vec<_> =
            reverb.channels().iter().map(|channel| fft.forward(channel)).collect();
        let span_seconds = [start, self.frames()].map(|frame| frame as f32 / rate_hz as f32);
        if reverb.energy() < self.field.energy() * 10_f64.powf(END_DB / 10.0) {
            return Ok(self.clone());
        }
        let mut tails = Vec::new();
        for band in &bank.bands {
            progress.part(0.0, 0.3).report(band.first_bin, fft.bins())?;
            tails.push(BandTail::measure(band, &spectra, span_seconds));
        }

        // A band that is all noise fades like the nearest one that has a decay.
        let slopes: Vec<_> = tails.iter().map(BandTail::db_per_second).collect();
        let mut cleaned = vec![vec![Complex::ZERO; fft.bins()]; spectra.len()];
        let noises: Vec<_> =
            (0..spectra.len()).map(|channel| white_spectrum(fft.bins(), channel)).collect();
        for (index, tail) in tails.into_iter().enumerate() {
            let band = tail.band;
            progress.part(0.3, 1.0).report(band.first_bin, fft.bins())?;
            let fitted =
                (0..slopes.len()).filter_map(|other| Some((other.abs_diff(index), slopes[other]?)));
            let Some((_, db_per_second)) = fitted.min_by_key(|&(distance, _)| distance) else {
                return Ok(self.clone());
            };
            let envelopes = tail.reshape(stretch.at(band.centre_hz), db_per_second, &noises);
            envelopes
                .into_iter()
                .zip(&mut cleaned)
                .for_each(|(envelope, spectrum)| band.add(envelope, spectrum));
        }

        let mut field = Signal::new(
            rate_hz,
            cleaned.into_iter().map(|spectrum| fft.inverse(spectrum, frames)).collect(),
        );
        let end = audible_frames(&field).max(start.min(frames));
        field.add(&direct);
        field.resize(end);
        Ok(self.with_field(field))
    }
}

/// One band of the reverberation.
struct BandTail<'a> {
    band: &'a Band,
    envelopes: Vec<Vec<Complex>>,
    first_step: usize,
    /// From the first step to the recording's end, over all channels.
    energies: Vec<f32>,
    decay: Option<Decay>,
}

impl<'a> BandTail<'a> {
    fn measure(band: &'a Band, spectra: &[Spectrum], span_seconds: [f32; 2]) -> Self {
        let envelopes: Vec<_> = spectra.iter().map(|spectrum| band.envelope(spectrum)).collect();
        let [first_step, end] = span_seconds.map(|seconds| (seconds / band.step_seconds) as usize);
        let energies: Vec<f32> = (first_step..end)
            .map(|step| envelopes.iter().map(|envelope| envelope[step].norm_sqr()).sum())
            .collect();
        Self {
            band,
            envelopes,
            first_step,
            decay: Decay::fit(&energies, band.step_seconds),
            energies,
        }
    }

    fn db_per_second(&self) -> Option<f64> {
        Some(self.decay?.db_per_step / f64::from(self.band.step_seconds))
    }

    fn reshape(
        mut self,
        stretch: f64,
        db_per_second: f64,
        noises: &[Spectrum],
    ) -> Vec<Vec<Complex>> {
        let ages = 0..self.band.steps().saturating_sub(self.first_step);
        let Some(decay) = self.decay else {
            let db_per_step = db_per_second * f64::from(self.band.step_seconds) / stretch;
            for envelope in &mut self.envelopes {
                envelope[self.first_step..]
                    .iter_mut()
                    .zip(ages.clone())
                    .for_each(|(value, age)| *value *= gain(db_per_step * age as f64));
            }
            return self.envelopes;
        };

        let last = self.energies.len() as f64;
        let [from, to] = TAKE_OVER_DB
            .map(|height_db| decay.step_at(decay.floor_db + height_db).clamp(1.0, last) as usize);
        // Scaling the decay curve, and not one slope, also stretches a bent decay evenly.
        let curve = decay.remaining(&self.energies, to);
        let fallen_db = |age: usize| {
            power_db(curve[age.min(to - 1)] / curve[0])
                + decay.db_per_step * age.saturating_sub(to - 1) as f64
        };
        let gains = |age: usize| {
            let (change_db, fresh) = (
                fallen_db(age) * (1.0 / stretch - 1.0),
                fade(age as f32, from as f32, to as f32 + 1.0),
            );
            let kept = if fresh < 1.0 { (1.0 - fresh).sqrt() * gain(change_db) } else { 0.0 };
            (kept, fresh.sqrt() * gain(change_db + decay.level_db(age.max(from) as f64)))
        };
        let gains: Vec<_> = ages.map(gains).collect();

        // Each channel keeps its share of the late sound, so that the tail keeps its shape in space.
        let late = from / 2..to.max(from / 2 + 1);
        let total: f32 = self.energies[late.clone()].iter().sum();
        for (envelope, noise) in self.envelopes.iter_mut().zip(noises) {
            let envelope = &mut envelope[self.first_step..];
            let share = envelope[late.clone()].iter().map(Complex::norm_sqr).sum::<f32>()
                / total.max(f32::MIN_POSITIVE);
            let noise = self.band.envelope(noise);
            let scale = (share * noise.len() as f32
                / noise.iter().map(Complex::norm_sqr).sum::<f32>())
            .sqrt();
            for ((value, noise), (kept, fresh)) in
                envelope.iter_mut().zip(&noise[self.first_step..]).zip(&gains)
            {
                *value = *value * kept + noise * (fresh * scale);
            }
        }
        self.envelopes
    }
}

/// Cut off far below hearing, so that no denormal numbers arise.
fn gain(db: f64) -> f32 {
    if db < -300.0 { 0.0 } else { (db as f32 * (std::f32::consts::LN_10 / 20.0)).exp() }
}

fn white_spectrum(bins: usize, channel: usize) -> Spectrum {
    let mut noise = Noise::keyed(&[channel, bins]);
    (0..bins).map(|_| Complex::new(noise.uniform() - 0.5, noise.uniform() - 0.5)).collect()
}

fn audible_frames(field: &Signal) -> usize {
    let (mut remaining, inaudible) = (0.0, field.energy() * 10_f64.powf(END_DB / 10.0));
    let audible = |&energy: &f32| {
        remaining += f64::from(energy);
        remaining > inaudible
    };
    field.frame_energies().iter().rposition(audible).map_or(0, |frame| frame + 1)
}
