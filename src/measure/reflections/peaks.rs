//! Reduces a transform to one curve, and picks the maxima that are reflections.

use super::terms::{Detector, FLOOR_DB, OWN_SECONDS, Reduction};
use crate::dsp::{RealFft, amplitude, power_db, smooth};
use crate::measure::wavelet::{PAPER_RATE_HZ, Row};

/// The paper's Savitzky-Golay filter: a polynomial of order 15 through 23 samples.
const SMOOTHING_ORDER: usize = 15;
const SMOOTHING_REACH: f64 = 11.0;
/// A reflection stands this far above the noise before the direct sound.
const NOISE_MARGIN_DB: f32 = 3.0;
/// Peaks this close are one arrival and its echo in the outer ear: 4.5 cm of path.
const SAME_ARRIVAL_MS: f32 = 0.13;
/// Whitening lifts no frequency by more than this over the strongest.
const WHITENING_DB: f32 = 25.0;

impl Detector {
    /// Over the searched rows from `lowest_hz` up, in dB of the response's level. The paper's
    /// terms grow with its fourth power.
    pub(super) fn curve(&self, rows: &[Row], lowest_hz: f32, rate_hz: f32) -> Vec<f32> {
        let mut values = vec![0.0; rows[0].cross.len()];
        for row in rows.iter().filter(|row| row.is_searched && row.hz >= lowest_hz) {
            for (value, term) in
                values.iter_mut().zip(row.cross.iter().map(|&cross| f64::from(cross).powi(2)))
            {
                *value =
                    if self.reduction == Reduction::Sum { *value + term } else { term.max(*value) };
            }
        }
        if self.reduction == Reduction::Sum {
            values = savitzky_golay(
                &values,
                (SMOOTHING_REACH * f64::from(rate_hz) / PAPER_RATE_HZ).round() as usize,
            );
        }
        values.into_iter().map(|value| power_db(value) as f32 / 2.0).collect()
    }

    /// The direct sound, and every local maximum after it.
    pub(super) fn maxima(&self, curve: &[f32], onset: usize, rate_hz: f32) -> Vec<usize> {
        let frames = |seconds: f32| (seconds * rate_hz).round() as usize;
        let near_onset = onset - frames(0.0002)..onset + frames(OWN_SECONDS);
        let direct = near_onset.max_by(|&a, &b| curve[a].total_cmp(&curve[b])).unwrap_or(onset);
        let later = (direct + 1..=direct + frames(self.span_seconds))
            .filter(|&at| curve[at] > curve[at - 1] && curve[at] >= curve[at + 1]);
        [direct].into_iter().chain(later).collect()
    }

    /// The maxima that stand above the noise, and above the ringing of every other one.
    fn clear_maxima(&self, curve: &[f32], onset: usize, rate_hz: f32) -> Vec<usize> {
        let maxima = self.maxima(curve, onset, rate_hz);
        let noise_db = curve[..onset / 3].iter().copied().fold(f32::MIN, f32::max);
        let floor_db = (noise_db + NOISE_MARGIN_DB).max(curve[maxima[0]] - FLOOR_DB);
        let is_masked = |at: usize, other: usize| {
            let ms_after = 1000.0 * (at as f32 - other as f32) / rate_hz;
            curve[at] < curve[other] - ringing_db(ms_after)
        };
        let is_clear = |&at: &usize| {
            at == maxima[0]
                || (curve[at] >= floor_db && !maxima.iter().any(|&other| is_masked(at, other)))
        };
        maxima.iter().copied().filter(is_clear).collect()
    }

    /// The top octave tells close reflections apart. All scales together add the dull ones that it misses.
    pub(super) fn true_peaks(&self, rows: &[Row], onset: usize, rate_hz: f32) -> Vec<usize> {
        let top_hz = rows.iter().find(|row| row.is_searched).map_or(0.0, |row| row.hz);
        let [fine, coarse] = [top_hz / 2.0, 0.0].map(|lowest_hz| {
            self.clear_maxima(&self.curve(rows, lowest_hz, rate_hz), onset, rate_hz)
        });
        let is_new = |at: &usize| {
            fine.iter().all(|other| at.abs_diff(*other) as f32 > OWN_SECONDS * rate_hz)
        };
        let mut peaks: Vec<_> = coarse[1..]
            .iter()
            .copied()
            .filter(|at| *at > fine[0] && is_new(at))
            .chain(fine.iter().copied())
            .collect();
        peaks.sort_unstable();
        peaks
    }
}

/// How far below an arrival its own ripples lie, at a time after it. A head and a loudspeaker
/// ring on, fast at first. Before the arrival there is only the transform's own skirt.
fn ringing_db(ms_after: f32) -> f32 {
    if ms_after.abs() < SAME_ARRIVAL_MS {
        return 0.0;
    }
    let ms = ms_after.max(-4.0 * ms_after);
    7.0 + 6.0 * ms.min(2.0) + 2.0 * (ms - 2.0).max(0.0)
}

/// Takes out the colour that all arrivals share, such as the ear canal's resonance, and with it
/// most of their ringing. The filter has minimum phase, so nothing comes early.
pub fn whitened(ears: [&[f32]; 2], rate_hz: f32) -> [Vec<f32>; 2] {
    let fft = RealFft::at_least(2 * ears[0].len());
    let spectra = ears.map(|ear| fft.forward(ear));
    let powers: Vec<_> = spectra[0]
        .iter()
        .zip(&spectra[1])
        .map(|(left, right)| left.norm_sqr() + right.norm_sqr())
        .collect();
    let powers =
        smooth(&powers, |bin| (bin / 6).max((400.0 * fft.size() as f32 / rate_hz) as usize));
    let floor = powers.iter().copied().fold(1e-20, f32::max) * amplitude(-WHITENING_DB).powi(2);
    let filter = fft.minimum_phase(powers.iter().map(|power| -0.5 * (power.max(0.0) + floor).ln()));
    spectra.map(|spectrum| {
        fft.inverse(
            spectrum.iter().zip(&filter).map(|(bin, gain)| bin * gain).collect(),
            ears[0].len(),
        )
    })
}

/// The middle value of the least-squares polynomial through each frame of 2 `reach` + 1 values.
pub fn savitzky_golay(values: &[f64], reach: usize) -> Vec<f64> {
    // Projecting onto orthonormal polynomials avoids the ill-conditioned normal equations.
    let xs: Vec<_> = (0..=2 * reach).map(|n| n as f64 / reach as f64 - 1.0).collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut basis, mut next) = (Vec::<Vec<f64>>::new(), vec![1.0; xs.len()]);
    for _ in 0..=SMOOTHING_ORDER.min(2 * reach) {
        for earlier in &basis {
            let overlap = dot(&next, earlier);
            next.iter_mut().zip(earlier).for_each(|(value, earlier)| *value -= overlap * earlier);
        }
        let norm = dot(&next, &next).sqrt();
        basis.push(next.iter().map(|value| value / norm).collect());
        next = next.iter().zip(&xs).map(|(value, x)| value * x / norm).collect();
    }
    let weights: Vec<f64> = (0..xs.len())
        .map(|n| basis.iter().map(|polynomial| polynomial[n] * polynomial[reach]).sum())
        .collect();
    let frame = |at: usize| at.checked_sub(reach).and_then(|from| values.get(from..=at + reach));
    (0..values.len()).map(|at| frame(at).map_or(values[at], |frame| dot(frame, &weights))).collect()
}
