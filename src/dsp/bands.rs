//! An auditory filter bank that can put a signal together again.
//!
//! Each band is a window on the signal's whole spectrum, taken back to time as a complex envelope.
//! A band's steps are about as long as it can resolve: short at high frequencies, long at low ones.

use std::f32::consts::FRAC_PI_2;
use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use super::fft::fast_size;
use super::{Complex, RealFft, Spectrum, erb_hz, fade};

/// The bands fade out towards 0 Hz and half the rate: a hard edge would ring for seconds.
const LOWEST_CENTRE_HZ: f32 = 20.0;
const TOP_MARGIN_HZ: f32 = 100.0;
/// Silence after the signal, so that the ringing of its start does not wrap into its end.
const GUARD_SECONDS: f32 = 0.25;

pub struct Bank {
    pub bands: Vec<Band>,
}

pub struct Band {
    pub centre_hz: f32,
    /// Also the number of independent values that the envelope takes in a second.
    pub width_hz: f32,
    pub step_seconds: f32,
    pub first_bin: usize,
    window: Vec<f32>,
    to_time: Arc<dyn Fft<f32>>,
    to_bins: Arc<dyn Fft<f32>>,
    /// Gives an envelope the mean power of the signal in its band.
    scale: f32,
}

impl Bank {
    /// A transform with room for `frames` and for the bands' ringing.
    pub fn fft(frames: usize, rate_hz: u32) -> RealFft {
        RealFft::at_least(frames + (GUARD_SECONDS * rate_hz as f32) as usize)
    }

    /// Bands that lie `erbs` auditory bandwidths apart, for spectra from `fft`.
    pub fn new(fft: &RealFft, rate_hz: u32, erbs: f32) -> Self {
        Self::below(f32::INFINITY, fft, rate_hz, erbs)
    }

    /// Only the bands whose centres lie below a frequency.
    pub fn below(limit_hz: f32, fft: &RealFft, rate_hz: u32, erbs: f32) -> Self {
        let top_hz = rate_hz as f32 / 2.0;
        let mut centres_hz = vec![0.0];
        let mut centre_hz = LOWEST_CENTRE_HZ;
        while centre_hz + erbs * erb_hz(centre_hz) / 2.0 < top_hz - TOP_MARGIN_HZ {
            centres_hz.push(centre_hz);
            centre_hz += erbs * erb_hz(centre_hz);
        }
        centres_hz.extend([top_hz - TOP_MARGIN_HZ, top_hz]);

        let mut planner = FftPlanner::new();
        let bin_hz = rate_hz as f32 / fft.size() as f32;
        let band = |&[low_hz, centre_hz, high_hz]: &[f32; 3]| {
            let bins = (low_hz / bin_hz).ceil() as usize..(high_hz / bin_hz) as usize;
            // The squares of neighbouring windows sum to 1, and their edges are smooth.
            let gain = |hz| {
                (FRAC_PI_2 * fade(hz, low_hz, centre_hz).min(fade(hz, high_hz, centre_hz))).sin()
            };
            let steps = fast_size(bins.len());
            Band {
                centre_hz,
                width_hz: (high_hz - low_hz) / 2.0,
                step_seconds: 1.0 / (bin_hz * steps as f32),
                first_bin: bins.start,
                window: bins.map(|bin| gain(bin as f32 * bin_hz)).collect(),
                to_time: planner.plan_fft_inverse(steps),
                to_bins: planner.plan_fft_forward(steps),
                scale: 2_f32.sqrt() / fft.size() as f32,
            }
        };
        Self {
            bands: centres_hz
                .array_windows()
                .take_while(|[_, centre_hz, _]| *centre_hz < limit_hz)
                .map(band)
                .collect(),
        }
    }

    /// What the bands leave of a spectrum, next to 0 Hz and to half the rate.
    pub fn leftover(&self, spectrum: &[Complex]) -> Spectrum {
        let mut shares = vec![1.0; spectrum.len()];
        for band in &self.bands {
            let pairs = shares[band.first_bin..].iter_mut().zip(&band.window);
            pairs.for_each(|(share, gain)| *share -= gain * gain);
        }
        spectrum.iter().zip(shares).map(|(bin, share)| bin * share).collect()
    }
}

impl Band {
    pub fn steps(&self) -> usize {
        self.to_time.len()
    }

    pub fn envelope(&self, spectrum: &[Complex]) -> Vec<Complex> {
        self.windowed(spectrum, |gain| gain)
    }

    /// An envelope whose phase is going to be scrambled. Neighbouring bands then add in power,
    /// not in amplitude, and this makes up for the dip between them.
    pub fn envelope_to_scramble(&self, spectrum: &[Complex]) -> Vec<Complex> {
        self.windowed(spectrum, |gain| gain / (gain.powi(4) + (1.0 - gain * gain).powi(2)).sqrt())
    }

    fn windowed(&self, spectrum: &[Complex], shape: impl Fn(f32) -> f32) -> Vec<Complex> {
        let mut envelope = Vec::with_capacity(self.steps());
        let bins = spectrum[self.first_bin..].iter().zip(&self.window);
        envelope.extend(bins.map(|(bin, &gain)| bin * (shape(gain) * self.scale)));
        envelope.resize(self.steps(), Complex::ZERO);
        self.to_time.process(&mut envelope);
        envelope
    }

    /// Adds an envelope to a spectrum. Adding every band's own envelope restores the signal.
    pub fn add(&self, mut envelope: Vec<Complex>, spectrum: &mut Spectrum) {
        self.to_bins.process(&mut envelope);
        let scale = 1.0 / (self.scale * self.steps() as f32);
        for ((bin, share), gain) in
            spectrum[self.first_bin..].iter_mut().zip(envelope).zip(&self.window)
        {
            *bin += share * (gain * scale);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::error_db;

    #[test]
    fn the_bands_restore_a_signal_and_share_its_energy() {
        let chirp = |n: usize| {
            (0.05 * n as f32 + 2e-4 * (n * n) as f32).sin()
                * fade(n as f32, 0.0, 500.0)
                * fade(n as f32, 6000.0, 5500.0)
        };
        let signal: Vec<_> = (0..6000).map(chirp).collect();
        let fft = Bank::fft(signal.len(), 48_000);
        for erbs in [0.5, 2.0, 12.0] {
            let (spectrum, mut restored, mut energy) =
                (fft.forward(&signal), vec![Complex::ZERO; fft.bins()], 0.0);
            for band in Bank::new(&fft, 48_000, erbs).bands {
                let envelope = band.envelope(&spectrum);
                energy += envelope.iter().map(Complex::norm_sqr).sum::<f32>()
                    * band.step_seconds
                    * 48_000.0;
                band.add(envelope, &mut restored);
            }
            assert!(
                error_db(&[fft.inverse(restored, 6000)], std::slice::from_ref(&signal)) < -80.0
            );
            assert!((f64::from(energy) / crate::dsp::energy(&signal) - 1.0).abs() < 1e-3);
        }
    }
}
