//! Finds the stretches of a response that are quiet enough to be packed into 16 bits.
//!
//! Their rounding noise is held against the whole response's own level, band by band. So it makes
//! no difference whether a response dies away or swells, or whether it is bright or dull.

use std::ops::Range;

use fearless_simd::Simd;

use super::instructions::{Build, InstructionSet};
use super::packed::STEPS;
use super::transform::Transform;
use super::vector::{Bins, Vector};

/// The noise is reckoned for partitions of this size. Larger ones have less, since their peaks are
/// averages of these. Smaller ones are never packed.
pub const GAUGED_FRAMES: usize = 4096;
/// A shorter response has too few such partitions to gain by it.
pub const SHORTEST_GAUGED_TAPS: usize = 6 * GAUGED_FRAMES;
/// The noise in the worst band, against that band's power: -110 dB. Over all it is 3 dB or more below.
const NOISE_SHARE: f32 = 1e-11;
/// A band counts as at most 25 dB below the mean. Its noise is then less than what the transforms
/// leave in every band anyway.
const FAINTEST_SHARE: f32 = 3e-3;
/// A response's spectrum is rough, and with fewer bins chance would decide a band's power.
const BAND_BINS: usize = 32;

/// Whatever its instructions.
pub trait Gauge {
    /// The taps that must stay floats. All before and after them may be packed.
    fn loud_taps(&self, response: &[f32]) -> Range<usize>;
}

pub fn gauge() -> Box<dyn Gauge> {
    InstructionSet::best().build(NewGauge).expect("the best set is there")
}

struct NewGauge;

impl Build for NewGauge {
    type Built = Box<dyn Gauge>;

    fn build<V: Vector>(self, simd: V::Token) -> Self::Built {
        Box::new(Transform::<V>::new(simd, GAUGED_FRAMES))
    }
}

impl<V: Vector> Gauge for Transform<V> {
    fn loud_taps(&self, response: &[f32]) -> Range<usize> {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let mut spectrum = folded_spectrum(self, response);
                let mut noise = Noise::new(self.simd, &spectrum);
                let mut loud = 0..response.len().div_ceil(GAUGED_FRAMES);
                while loud.len() > 1 {
                    // A room is quiet at its end, and a reversed one at its start.
                    let taps =
                        |index| response.chunks(GAUGED_FRAMES).nth(index).unwrap_or_default();
                    let [first, last] = [taps(loud.start), taps(loud.end - 1)];
                    let is_end = peak_bits(last) <= peak_bits(first);
                    self.forward_response(if is_end { last } else { first }, &mut spectrum);
                    if !noise.admit(&spectrum) {
                        break;
                    }
                    loud = if is_end { loud.start..loud.end - 1 } else { loud.start + 1..loud.end };
                }
                loud.start * GAUGED_FRAMES..loud.end * GAUGED_FRAMES
            },
        )
    }
}

/// Magnitudes have the order of their bits, whose maximum vectorises.
#[inline(always)]
fn peak_bits(taps: &[f32]) -> u32 {
    taps.iter().fold(0, |peak, tap| peak.max(tap.abs().to_bits()))
}

/// The whole response's spectrum at the bins of one partition, and on the same scale. Unlike a
/// partition's own, it has no edges that leak into the quiet bands.
#[inline(always)]
fn folded_spectrum<V: Vector>(transform: &Transform<V>, response: &[f32]) -> Vec<Bins<V>> {
    let (simd, frames) = (transform.simd, GAUGED_FRAMES);
    // In the transform's ring, a delay of one partition is a factor of i.
    let mut parts = [(); 2].map(|()| vec![V::splat(simd, 0.0); frames / V::LEN]);
    for (index, taps) in response.chunks(frames).enumerate() {
        let gain = if index % 4 < 2 { 1.0 } else { -1.0 } / frames as f32;
        for (sum, tap) in V::samples_mut(&mut parts[index % 2]).iter_mut().zip(taps) {
            *sum += gain * tap;
        }
    }
    let mut spectrum = vec![Bins::zero(simd); frames / V::LEN];
    transform.forward(&parts[0], &parts[1], &mut spectrum);
    spectrum
}

/// The rounding noise of the partitions so far.
///
/// The transform leaves a bin's highest bits of frequency in its lane and in the lowest bits of its
/// column. So one lane of every nth column is a band.
struct Noise<V: Vector> {
    simd: V::Token,
    /// Brings the response's peak to 1, so that no square overflows or vanishes.
    gain: f32,
    /// Each band's power, times the share of it that may be noise.
    limits: Vec<V>,
    /// Each bin's largest part, which sets its step.
    peaks: Vec<V>,
    partitions: usize,
}

impl<V: Vector> Noise<V> {
    #[inline(always)]
    fn new(simd: V::Token, whole: &[Bins<V>]) -> Self {
        let zero = V::splat(simd, 0.0);
        let (mut peak, mut limits) = (zero, vec![zero; whole.len().div_ceil(BAND_BINS)]);
        for bins in whole {
            peak = peak.max(bins.peak());
        }
        let gain = peak.as_slice().iter().copied().fold(f32::MIN_POSITIVE, f32::max).recip();
        for bins in whole.chunks(limits.len()) {
            for (limit, bins) in limits.iter_mut().zip(bins) {
                let [re, im] = [bins.re * gain, bins.im * gain];
                *limit += (re * re + im * im) * NOISE_SHARE;
            }
        }
        let limits_by_band = V::samples_mut(&mut limits);
        let mean = limits_by_band.iter().sum::<f32>() / limits_by_band.len() as f32;
        limits_by_band.iter_mut().for_each(|limit| *limit = limit.max(FAINTEST_SHARE * mean));
        Self { simd, gain, limits, peaks: vec![zero; whole.len()], partitions: 0 }
    }

    /// Adds a partition, unless that would take any band over its limit.
    #[inline(always)]
    fn admit(&mut self, spectrum: &[Bins<V>]) -> bool {
        // Each of a bin's two parts is off by a twelfth of its step's square, in every partition.
        let per_square = (self.partitions + 1) as f32 / (6.0 * STEPS * STEPS);
        let mut powers = vec![V::splat(self.simd, 0.0); self.limits.len()];
        for (peaks, bins) in self.peaks.chunks(powers.len()).zip(spectrum.chunks(powers.len())) {
            for ((power, &peak), bins) in powers.iter_mut().zip(peaks).zip(bins) {
                let peak = peak.max(bins.peak()) * self.gain;
                *power += peak * peak * per_square;
            }
        }
        if !V::samples(&powers).iter().zip(V::samples(&self.limits)).all(|(own, most)| own < most) {
            return false;
        }
        for (peak, bins) in self.peaks.iter_mut().zip(spectrum) {
            *peak = peak.max(bins.peak());
        }
        self.partitions += 1;
        true
    }
}
