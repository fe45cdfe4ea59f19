//! An auditory filter bank that can put a signal together again.
//!
//! Each band is a window on the signal's whole spectrum, taken back to time as a complex envelope.
//! A band's steps are about as long as it can resolve: short at high frequencies, long at low ones.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;
use rustfft::Fft;

use super::complex::near_sine;
use super::fft::fast_size;
use super::wide::widely;
use super::{Complex, RealFft, Spectrum, erb_hz};
use crate::cores;
use crate::progress::{Cancelled, Progress};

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
    /// From steps to bins. With the bins in reverse it leads back, which saves planning another.
    transform: Arc<dyn Fft<f32>>,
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
        Self::within(0.0..f32::INFINITY, fft, rate_hz, erbs)
    }

    /// Only the bands whose centres lie in a range.
    pub fn within(hz: Range<f32>, fft: &RealFft, rate_hz: u32, erbs: f32) -> Self {
        let top_hz = rate_hz as f32 / 2.0;
        let mut centres_hz = vec![0.0];
        let mut centre_hz = LOWEST_CENTRE_HZ;
        while centre_hz + erbs * erb_hz(centre_hz) / 2.0 < top_hz - TOP_MARGIN_HZ {
            centres_hz.push(centre_hz);
            centre_hz += erbs * erb_hz(centre_hz);
        }
        centres_hz.extend([top_hz - TOP_MARGIN_HZ, top_hz]);

        let bin_hz = rate_hz as f32 / fft.size() as f32;
        let band = |&[low_hz, centre_hz, high_hz]: &[f32; 3]| {
            let bins = (low_hz / bin_hz).ceil() as usize..(high_hz / bin_hz) as usize;
            let steps = fast_size(bins.len());
            Band {
                centre_hz,
                width_hz: (high_hz - low_hz) / 2.0,
                step_seconds: 1.0 / (bin_hz * steps as f32),
                first_bin: bins.start,
                window: window(bins, bin_hz, [low_hz, centre_hz, high_hz]),
                transform: fft.part(steps),
                scale: 2_f32.sqrt() / fft.size() as f32,
            }
        };
        Self {
            bands: centres_hz
                .array_windows()
                .filter(|[_, centre_hz, _]| hz.contains(centre_hz))
                .map(band)
                .collect(),
        }
    }

    /// Adds to each spectrum the envelope that `make(index, band)` has for it, in every band.
    pub fn add_all(
        &self,
        spectra: &mut [Spectrum],
        progress: Progress,
        make: impl Fn(usize, &Band) -> Vec<Vec<Complex>> + Sync,
    ) -> Result<(), Cancelled> {
        let spectra: Vec<_> = spectra.iter_mut().map(Mutex::new).collect();
        // Only neighbours share bins. So if they never work at once, every sum keeps its order.
        for half in 0..2 {
            let widest_first = self.bands.iter().enumerate().rev().skip(half).step_by(2);
            cores::map(widest_first, progress.nth(half, 2), |(index, band), progress| {
                for (mut envelope, spectrum) in make(index, band).into_iter().zip(&spectra) {
                    progress.report(1, 2)?;
                    band.transform.process(&mut envelope);
                    band.add_bins(&envelope, &mut spectrum.lock());
                }
                Ok(())
            })?;
        }
        Ok(())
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

/// The squares of neighbouring windows sum to 1, and their edges are smooth.
fn window(bins: Range<usize>, bin_hz: f32, [low_hz, centre_hz, high_hz]: [f32; 3]) -> Vec<f32> {
    let mut gains = vec![0.0; bins.len()];
    widely(
        #[inline(always)]
        || {
            for (gain, bin) in gains.iter_mut().zip(bins.start as i32..) {
                let hz = bin as f32 * bin_hz;
                let share = ((hz - low_hz) / (centre_hz - low_hz))
                    .min((high_hz - hz) / (high_hz - centre_hz));
                *gain = near_sine(near_sine(share / 4.0).powi(2) / 4.0);
            }
        },
    );
    gains
}

impl Band {
    pub fn steps(&self) -> usize {
        self.transform.len()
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
        let mut envelope = vec![Complex::ZERO; self.steps()];
        let bins = &spectrum[self.first_bin..][..self.window.len()];
        if let ([first, later @ ..], [first_gain, gains @ ..]) = (bins, &self.window[..]) {
            envelope[0] = first * (shape(*first_gain) * self.scale);
            widely(
                #[inline(always)]
                || {
                    for (value, (bin, &gain)) in
                        envelope.iter_mut().rev().zip(later.iter().zip(gains))
                    {
                        *value = bin * (shape(gain) * self.scale);
                    }
                },
            );
        }
        self.transform.process(&mut envelope);
        envelope
    }

    /// Adds an envelope to a spectrum. Adding every band's own envelope restores the signal.
    pub fn add(&self, mut envelope: Vec<Complex>, spectrum: &mut Spectrum) {
        self.transform.process(&mut envelope);
        self.add_bins(&envelope, spectrum);
    }

    fn add_bins(&self, bins: &[Complex], spectrum: &mut [Complex]) {
        let scale = 1.0 / (self.scale * self.steps() as f32);
        widely(
            #[inline(always)]
            || {
                for ((sum, bin), gain) in
                    spectrum[self.first_bin..].iter_mut().zip(bins).zip(&self.window)
                {
                    *sum += bin * (gain * scale);
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::fade;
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
