//! The cross-wavelet transform, and the Fourier cross-spectrogram (Vesa and Lokki, 2006).
//!
//! The paper gives its scales and frames in samples at 44.1 kHz. They keep their length in time here.

use std::f64::consts::{PI, TAU};

use rustfft::FftPlanner;

use crate::dsp::{Complex, RealFft};

pub(super) const PAPER_RATE_HZ: f64 = 44_100.0;
const SCALES_PER_OCTAVE: usize = 24;
const SMALLEST_SCALE: f64 = 2.0;
/// Scales 2 to 512 are shown, and 2 to 64 are searched.
const SHOWN_OCTAVES: usize = 8;
const SEARCHED_OCTAVES: usize = 5;
const MORLET_OMEGA: f64 = 6.0;
const PAUL_ORDER: i32 = 4;
const FOURIER_FRAME: f64 = 64.0;
const FOURIER_PADDING: usize = 8;
const FOURIER_SEARCHED_HZ: [f32; 2] = [500.0, 16_000.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transform {
    Paul,
    Morlet,
    Fourier,
}

/// One scale, or one bin, of two ears over time.
pub struct Row {
    pub hz: f32,
    /// Whether the search for reflections uses it.
    pub is_searched: bool,
    /// Makes a click equally strong in every row.
    pub click_weight: f32,
    /// The magnitude of the left ear's transform times the right's: the root of eq. 7's term.
    pub cross: Vec<f32>,
}

impl Transform {
    pub const ALL: [Self; 3] = [Self::Paul, Self::Morlet, Self::Fourier];
    pub const IDS: [&str; 3] = ["paul", "morlet", "fourier"];

    /// Rows from the highest frequency down.
    pub(super) fn rows(self, ears: [&[f32]; 2], rate_hz: u32) -> Vec<Row> {
        if self == Self::Fourier {
            return cross_spectrogram(ears, rate_hz);
        }
        let stretch = f64::from(rate_hz) / PAPER_RATE_HZ;
        let wavelets =
            Wavelets::new(ears, ((SMALLEST_SCALE * stretch).ceil() as usize) << SHOWN_OCTAVES);
        let row = |step: usize| {
            let scale = SMALLEST_SCALE * stretch * (step as f64 / SCALES_PER_OCTAVE as f64).exp2();
            let hz = f64::from(rate_hz) / (scale * self.period_per_scale());
            (2.0 * hz < f64::from(rate_hz)).then(|| {
                let [left, right] = wavelets.at_scale(self, scale);
                let cross = left
                    .iter()
                    .zip(right)
                    .map(|(left, right)| (left * right.conj()).norm_sqr().sqrt())
                    .collect();
                Row {
                    hz: hz as f32,
                    is_searched: step <= SEARCHED_OCTAVES * SCALES_PER_OCTAVE,
                    click_weight: scale as f32,
                    cross,
                }
            })
        };
        (0..=SHOWN_OCTAVES * SCALES_PER_OCTAVE).filter_map(row).collect()
    }

    /// Torrence and Compo's Fourier factor, which is what the paper's ranges use, and not its eq. 5.
    fn period_per_scale(self) -> f64 {
        4.0 * PI
            / if self == Self::Morlet {
                MORLET_OMEGA + (2.0 + MORLET_OMEGA.powi(2)).sqrt()
            } else {
                f64::from(2 * PAUL_ORDER + 1)
            }
    }

    /// The spectrum of eq. 3 or eq. 4, with unit energy, at a positive frequency times the scale.
    fn spectrum(self, omega: f64) -> f64 {
        if self == Self::Morlet {
            return PI.powf(-0.25) * (-(omega - MORLET_OMEGA).powi(2) / 2.0).exp();
        }
        let factorial: i32 = (1..2 * PAUL_ORDER).product();
        (2.0 * omega).powi(PAUL_ORDER) * (-omega).exp() / f64::from(PAUL_ORDER * factorial).sqrt()
    }
}

/// Two signals' spectra, ready to be taken to any scale.
struct Wavelets {
    spectra: [Vec<Complex>; 2],
    inverse: std::sync::Arc<dyn rustfft::Fft<f32>>,
    frames: usize,
}

impl Wavelets {
    fn new(signals: [&[f32]; 2], largest_scale: usize) -> Self {
        let fft = RealFft::at_least(signals[0].len() + 4 * largest_scale);
        Self {
            spectra: signals.map(|signal| fft.forward(signal)),
            inverse: FftPlanner::new().plan_fft_inverse(fft.size()),
            frames: signals[0].len(),
        }
    }

    /// Eq. 2, with the scale in samples.
    fn at_scale(&self, wavelet: Transform, scale: f64) -> [Vec<Complex>; 2] {
        let size = self.inverse.len();
        // Beyond 40, both wavelets' spectra are over 200 dB down.
        let omegas = (0..size / 2)
            .map(|bin| scale * TAU * bin as f64 / size as f64)
            .take_while(|&omega| omega < 40.0);
        let gain = |omega| (TAU * scale).sqrt() * wavelet.spectrum(omega) / size as f64;
        let gains: Vec<_> =
            omegas.map(gain).map(|gain| if gain < 1e-15 { 0.0 } else { gain as f32 }).collect();
        self.spectra.each_ref().map(|spectrum| {
            let mut row: Vec<_> =
                spectrum.iter().zip(&gains).map(|(bin, gain)| bin * gain).collect();
            row.resize(size, Complex::ZERO);
            self.inverse.process(&mut row);
            row.truncate(self.frames);
            row
        })
    }
}

/// A Hann frame centred on every sample.
fn cross_spectrogram(ears: [&[f32]; 2], rate_hz: u32) -> Vec<Row> {
    let half = (FOURIER_FRAME / 2.0 * f64::from(rate_hz) / PAPER_RATE_HZ).round() as usize;
    let fft = RealFft::at_least(2 * half * FOURIER_PADDING);
    let window: Vec<_> =
        (0..2 * half).map(|n| (PI * n as f64 / (2 * half) as f64).sin().powi(2) as f32).collect();
    let bin_hz = rate_hz as f32 / fft.size() as f32;
    let row = |bin: usize| {
        let hz = bin as f32 * bin_hz;
        Row {
            hz,
            is_searched: (FOURIER_SEARCHED_HZ[0]..=FOURIER_SEARCHED_HZ[1]).contains(&hz),
            click_weight: 1.0,
            cross: Vec::new(),
        }
    };
    let mut rows: Vec<_> = (1..fft.bins()).map(row).take_while(|row| row.hz < 22_000.0).collect();
    for frame in 0..ears[0].len() {
        let [left, right] = ears.map(|ear| {
            let sample =
                |n: usize| (frame + n).checked_sub(half).and_then(|at| ear.get(at)).unwrap_or(&0.0);
            fft.forward(
                &window.iter().enumerate().map(|(n, gain)| gain * sample(n)).collect::<Vec<_>>(),
            )
        });
        rows.iter_mut().zip(1..).for_each(|(row, bin)| {
            row.cross.push((left[bin] * right[bin].conj()).norm_sqr().sqrt())
        });
    }
    rows.reverse();
    rows
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::oracle;

    #[test]
    fn both_wavelets_agree_with_pycwt() {
        let mut signal: Vec<_> = (0..2048)
            .map(|n| (0.02 * f64::from(n) + 4e-4 * f64::from(n * n)).sin() as f32)
            .collect();
        signal[1000] += 3.0;
        let wavelets = Wavelets::new([&signal; 2], 512);
        let rows: Vec<(String, f64, usize, f32)> = oracle("wavelets");
        for (name, scale, frame, expected) in rows {
            let wavelet = if name == "paul" { Transform::Paul } else { Transform::Morlet };
            let magnitude = wavelets.at_scale(wavelet, scale)[0][frame].norm();
            assert!(
                (magnitude / expected - 1.0).abs() < 0.01,
                "{name} at scale {scale}, frame {frame}: {magnitude} against {expected}"
            );
        }
    }

    #[test]
    fn the_scales_cover_the_papers_ranges_at_any_rate() {
        for rate_hz in [44_100, 96_000] {
            for (wavelet, expected_hz) in
                [(Transform::Morlet, [21_345.0, 83.4]), (Transform::Paul, [15_792.0, 61.7])]
            {
                let rows = wavelet.rows([&[1.0; 8]; 2], rate_hz);
                assert_eq!(rows.len(), 193);
                assert!(
                    (rows[0].hz / expected_hz[0] - 1.0).abs() < 1e-3
                        && (rows[192].hz / expected_hz[1] - 1.0).abs() < 1e-3
                );
            }
        }
    }
}
