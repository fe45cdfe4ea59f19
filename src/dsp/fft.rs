//! Spectra of whole signals.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use realfft::{RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

use super::complex::Complex;
use super::wide::widely;
use crate::cores;

/// A few transforms of this size take several times as long as starting a thread.
const SHARED_SIZE: usize = 1 << 16;

/// Bins from 0 Hz to half the rate.
pub type Spectrum = Vec<Complex>;

/// Planning a long transform takes as long as several of them, so those that are in use are shared.
static PLANS: Mutex<Vec<Weak<Plans>>> = Mutex::new(Vec::new());

/// All that are made while anyone holds this are kept.
static KEPT: Mutex<Weak<Mutex<Vec<Arc<Plans>>>>> = Mutex::new(Weak::new());

/// Keeps all new plans for as long as the result lives, for work whose steps need the same ones in turn.
pub fn keep_plans() -> impl Sized {
    let mut current = KEPT.lock();
    let kept = current.upgrade().unwrap_or_default();
    *current = Arc::downgrade(&kept);
    kept
}

struct Plans {
    /// It serves the inverse too.
    forward: Arc<dyn RealToComplex<f32>>,
    /// For parts of its spectra. Every bank of bands needs much the same sizes.
    parts: Mutex<FftPlanner<f32>>,
}

/// A forward and an inverse transform that undo each other.
pub struct RealFft(Arc<Plans>);

impl RealFft {
    /// `size` is even.
    pub fn new(size: usize) -> Self {
        let known =
            PLANS.lock().iter().filter_map(Weak::upgrade).find(|plans| plans.forward.len() == size);
        Self(known.unwrap_or_else(|| {
            let plans = Arc::new(Plans {
                forward: RealFftPlanner::new().plan_fft_forward(size),
                parts: Mutex::new(FftPlanner::new()),
            });
            KEPT.lock().upgrade().inspect(|kept| kept.lock().push(plans.clone()));
            let mut all = PLANS.lock();
            all.retain(|plans| plans.strong_count() > 0);
            all.push(Arc::downgrade(&plans));
            plans
        }))
    }

    /// A fast size that holds `frames`.
    pub fn at_least(frames: usize) -> Self {
        Self::new(fast_size(frames))
    }

    /// A forward complex transform, whose plan is kept for as long as this one's.
    pub(super) fn part(&self, size: usize) -> Arc<dyn Fft<f32>> {
        self.0.parts.lock().plan_fft_forward(size)
    }

    pub fn size(&self) -> usize {
        self.0.forward.len()
    }

    pub fn bins(&self) -> usize {
        self.size() / 2 + 1
    }

    /// Pads `samples` with silence.
    pub fn forward(&self, samples: &[f32]) -> Spectrum {
        let (mut padded, mut spectrum) =
            (Vec::with_capacity(self.size()), self.0.forward.make_output_vec());
        padded.extend_from_slice(samples);
        padded.extend(std::iter::repeat_n(0.0, self.size() - samples.len()));
        self.0.forward.process(&mut padded, &mut spectrum).expect("the plan made the buffers");
        spectrum
    }

    /// Of each channel.
    pub fn forward_all(&self, channels: &[Vec<f32>]) -> Vec<Spectrum> {
        self.for_each(channels, |channel| self.forward(channel))
    }

    /// Of each spectrum.
    pub fn inverse_all(&self, spectra: Vec<Spectrum>, frames: usize) -> Vec<Vec<f32>> {
        self.for_each(spectra, |spectrum| self.inverse(spectrum, frames))
    }

    /// For work that is a transform or two on each item. Long ones share the free cores.
    pub fn for_each<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        match self.size() < SHARED_SIZE {
            true => items.into_iter().map(work).collect(),
            false => cores::each(items, work),
        }
    }

    /// The bins from one frequency up to another. There is at least one.
    pub fn bins_between(&self, hz: [f32; 2], rate_hz: u32) -> std::ops::Range<usize> {
        let [from, to] = hz.map(|hz| (hz * self.size() as f32 / rate_hz as f32).round() as usize);
        let from = from.min(self.bins() - 1);
        from..to.clamp(from + 1, self.bins())
    }

    /// Gives each bin a gain, with no change of phase or of length.
    pub fn filter(&self, samples: &[f32], gain: impl Fn(usize) -> f32) -> Vec<f32> {
        let mut spectrum = self.forward(samples);
        spectrum.iter_mut().enumerate().for_each(|(index, bin)| *bin *= gain(index));
        self.inverse(spectrum, samples.len())
    }

    /// The minimum-phase filter whose gains have these natural logarithms.
    pub fn minimum_phase(&self, log_gains: impl Iterator<Item = f32>) -> Spectrum {
        // That is the one whose cepstrum is folded onto positive times.
        let mut cepstrum = self.inverse(log_gains.map(Complex::from).collect(), self.size() / 2);
        cepstrum[1..].iter_mut().for_each(|value| *value *= 2.0);
        self.forward(&cepstrum).into_iter().map(Complex::exp).collect()
    }

    /// The first `frames` samples. Bins are dropped or added to suit the size.
    pub fn inverse(&self, mut spectrum: Spectrum, frames: usize) -> Vec<f32> {
        spectrum.resize(self.bins(), Complex::ZERO);
        spectrum[0].im = 0.0;
        spectrum[self.bins() - 1].im = 0.0;
        // The Hartley transform is its own inverse, and is one step from Fourier's.
        let mut samples = vec![0.0; self.size()];
        hartley(&spectrum, &mut samples, 1.0);
        self.0.forward.process(&mut samples, &mut spectrum).expect("the sizes are the plan's");
        hartley(&spectrum, &mut samples, 1.0 / self.size() as f32);
        samples.truncate(frames);
        samples.shrink_to_fit();
        samples
    }
}

/// Each bin's real part less its imaginary part, over the whole circle of frequencies.
fn hartley(spectrum: &[Complex], values: &mut [f32], gain: f32) {
    let (rising, falling) = values.split_at_mut(spectrum.len());
    widely(
        #[inline(always)]
        || {
            for (value, bin) in rising.iter_mut().zip(spectrum) {
                *value = (bin.re - bin.im) * gain;
            }
            for (value, bin) in falling.iter_mut().rev().zip(&spectrum[1..]) {
                *value = (bin.re + bin.im) * gain;
            }
        },
    );
}

/// The next even size whose factors are 2 and at most three 3s or one 5.
pub fn fast_size(at_least: usize) -> usize {
    let sizes = [1, 3, 5, 9, 27].map(|odd| odd * at_least.div_ceil(odd).next_power_of_two().max(2));
    sizes.into_iter().fold(usize::MAX, usize::min)
}

/// Filters each input by `taps[input][output]`, and sums the results for each output.
pub fn convolve(inputs: &[Vec<f32>], taps: &[[Vec<f32>; 2]]) -> [Vec<f32>; 2] {
    let longest = taps.iter().flatten().map(Vec::len).max().unwrap_or(1);
    let frames = inputs.iter().map(Vec::len).max().unwrap_or(0);
    let fft = RealFft::new(8 * longest.next_power_of_two());
    let hop = fft.size() - longest;
    let filters: Vec<_> =
        taps.iter().map(|pair| pair.each_ref().map(|taps| fft.forward(taps))).collect();

    let mut outputs = [(); 2].map(|()| vec![0.0; frames + longest - 1]);
    for start in (0..frames).step_by(hop) {
        let mut sums = [(); 2].map(|()| vec![Complex::ZERO; fft.bins()]);
        for (input, filters) in inputs.iter().zip(&filters) {
            let block = fft.forward(&input[start..frames.min(start + hop)]);
            for (sum, filter) in sums.iter_mut().zip(filters) {
                sum.iter_mut()
                    .zip(&block)
                    .zip(filter)
                    .for_each(|((sum, bin), gain)| *sum += bin * gain);
            }
        }
        for (output, sum) in outputs.iter_mut().zip(sums) {
            let block = fft.inverse(sum, fft.size());
            output[start..].iter_mut().zip(block).for_each(|(sample, share)| *sample += share);
        }
    }
    outputs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::Noise;
    use crate::testing::{direct_convolution, error_db};

    #[test]
    fn block_convolution_equals_direct_convolution() {
        let mut noise = Noise::new(1);
        let (input, taps) = (noise.samples(5000), [noise.samples(100), noise.samples(37)]);
        let outputs = convolve(std::slice::from_ref(&input), std::slice::from_ref(&taps));
        let exact =
            taps.map(|taps| direct_convolution(&input, &taps).iter().map(|&x| x as f32).collect());
        assert!(error_db(&outputs, &exact) < -120.0);
    }
}
