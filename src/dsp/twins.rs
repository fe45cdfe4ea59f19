//! Noises that sound like a given reverberation, and are unrelated to it and to each other.
//!
//! Turning a copy's phases keeps its waveform's detail, and with that too much likeness for a short
//! tail on many speakers. Fresh noise has as little as its length and its bandwidth allow.

use super::{Band, Bank, Complex, Noise, RealFft, Signal, Spectrum, energy};

/// Wider bands would mix the decays of the lowest octaves.
const BAND_ERBS: f32 = 1.0;
/// Levels are smoothed this far to either side. Finer detail is the chance of the one noise, and
/// coarser would lengthen a short decay.
const REACH_SECONDS: f32 = 0.004;
/// A band blurs its gains, so they are measured and corrected again.
const ROUNDS: usize = 2;

/// The power of all of a sound's channels together, over time and frequency.
pub struct Twins {
    fft: RealFft,
    bank: Bank,
    /// By band and block.
    powers: Vec<Vec<f32>>,
    energy: f64,
    frames: usize,
}

impl Twins {
    pub fn of(sound: &Signal) -> Self {
        let fft = Bank::fft(sound.frames(), sound.rate_hz());
        let bank = Bank::new(&fft, sound.rate_hz(), BAND_ERBS);
        let spectra: Vec<_> = sound.channels().iter().map(|channel| fft.forward(channel)).collect();
        let of_band = |band: &Band| {
            powers(band, &Vec::from_iter(spectra.iter().map(|spectrum| band.envelope(spectrum))))
        };
        let powers = bank.bands.iter().map(of_band).collect();
        Self { fft, bank, powers, energy: sound.energy(), frames: sound.frames() }
    }

    /// One channel with that power. It has nothing in common with the `others`, not even by chance.
    pub fn make(&self, mut noise: Noise, others: &[Vec<f32>]) -> Vec<f32> {
        let white = |_| Complex::new(noise.uniform() - 0.5, noise.uniform() - 0.5);
        let white = (0..self.fft.bins()).map(white).collect();
        let shaped = (0..ROUNDS).fold(white, |spectrum, _| self.shaped(&spectrum));
        let mut twin = self.fft.inverse(shaped, self.frames);
        for other in others {
            let product: f64 = twin.iter().zip(other).map(|(a, b)| f64::from(a * b)).sum();
            let share = (product / self.energy) as f32;
            twin.iter_mut().zip(other).for_each(|(sample, other)| *sample -= share * other);
        }
        let gain = (self.energy / energy(&twin).max(f64::MIN_POSITIVE)).sqrt() as f32;
        twin.iter_mut().for_each(|sample| *sample *= gain);
        twin
    }

    fn shaped(&self, spectrum: &Spectrum) -> Spectrum {
        let mut shaped = vec![Complex::ZERO; self.fft.bins()];
        for (band, wanted) in self.bank.bands.iter().zip(&self.powers) {
            let (mut envelopes, block) = ([band.envelope(spectrum)], block_steps(band) as f32);
            let gain = |(wanted, own): (&f32, f32)| (wanted / own.max(1e-30)).sqrt();
            let gains: Vec<_> = wanted.iter().zip(powers(band, &envelopes)).map(gain).collect();
            for (step, value) in envelopes[0].iter_mut().enumerate() {
                let place = ((step as f32 + 0.5) / block - 0.5).max(0.0);
                let [from, to] =
                    [0, 1].map(|next| gains[(place as usize + next).min(gains.len() - 1)]);
                *value *= from + place.fract() * (to - from);
            }
            let [envelope] = envelopes;
            band.add(envelope, &mut shaped);
        }
        shaped
    }
}

fn block_steps(band: &Band) -> usize {
    ((REACH_SECONDS / band.step_seconds) as usize).max(1)
}

/// By block, summed over the envelopes.
fn powers(band: &Band, envelopes: &[Vec<Complex>]) -> Vec<f32> {
    let mut sums = vec![0.0; band.steps().div_ceil(block_steps(band))];
    for envelope in envelopes {
        let blocks = sums.iter_mut().zip(envelope.chunks(block_steps(band)));
        blocks.for_each(|(sum, block)| *sum += block.iter().map(Complex::norm_sqr).sum::<f32>());
    }
    let around = |block: usize| {
        let beside = sums[block.saturating_sub(1)] + sums[(block + 1).min(sums.len() - 1)];
        sums[block] + beside / 2.0
    };
    (0..sums.len()).map(around).collect()
}
