//! Cuts the start off filters, and keeps their spectrum.
//!
//! A filter's bass rings before its onset, and a live player cannot wait for that. Cutting it off
//! changes the bass by a decibel, which a minimum-phase filter makes good.

use std::ops::Range;

use super::{RealFft, Spectrum};

/// Notches that are deeper than this share of the mean power are left as they come.
const LEAST_POWER_SHARE: f32 = 1e-3;

pub struct Shortener {
    fft: RealFft,
    kept: Range<usize>,
}

impl Shortener {
    /// For filters of `taps`, of which some are `kept`.
    pub fn new(taps: usize, kept: Range<usize>) -> Self {
        // Twice the length keeps the correction from wrapping around.
        Self { fft: RealFft::at_least(2 * taps), kept }
    }

    /// The filters get one correction, which restores the sum of their powers, each at its weight.
    pub fn together(&self, weighted: &[(&[f32], f32)]) -> Vec<Vec<f32>> {
        let spectra = |of: &dyn Fn(&[f32]) -> &[f32]| -> Vec<Spectrum> {
            weighted.iter().map(|(taps, _)| self.fft.forward(of(taps))).collect()
        };
        let (whole, cut) = (spectra(&|taps| taps), spectra(&|taps| &taps[self.kept.clone()]));
        let [wanted, found] = [&whole, &cut].map(|spectra| {
            let mut powers = vec![0.0; self.fft.bins()];
            for (spectrum, (_, weight)) in spectra.iter().zip(weighted) {
                powers
                    .iter_mut()
                    .zip(spectrum)
                    .for_each(|(sum, bin)| *sum += weight * bin.norm_sqr());
            }
            powers
        });
        let floor =
            (LEAST_POWER_SHARE * wanted.iter().sum::<f32>() / wanted.len() as f32).max(1e-30);
        let log_gains = wanted
            .iter()
            .zip(found)
            .map(|(wanted, found)| 0.5 * ((wanted + floor) / (found + floor)).ln());
        let correction = self.fft.minimum_phase(log_gains);
        let corrected = |mut spectrum: Spectrum| {
            spectrum.iter_mut().zip(&correction).for_each(|(bin, gain)| *bin *= gain);
            self.fft.inverse(spectrum, self.kept.len())
        };
        cut.into_iter().map(corrected).collect()
    }

    pub fn alone(&self, taps: &[f32]) -> Vec<f32> {
        if self.kept == (0..taps.len()) {
            return taps.to_vec();
        }
        self.together(&[(taps, 1.0)]).swap_remove(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::power_db;

    #[test]
    fn bass_that_rings_before_the_cut_keeps_its_level() {
        let mut whole: Vec<_> =
            (0..512).map(|tap| 0.01 * (-(tap as f32 - 30.0).powi(2) / 900.0).exp()).collect();
        whole[30] += 1.0;
        let worst_db = |taps: &[f32]| {
            let [wanted, found] = [&whole[..], taps].map(|taps| RealFft::new(4096).forward(taps));
            let errors =
                wanted.iter().zip(found).map(|(a, b)| power_db((a / b).norm_sqr().into()).abs());
            errors.fold(0.0, f64::max)
        };
        assert!(worst_db(&whole[26..]) > 1.0);
        assert!(worst_db(&Shortener::new(512, 26..512).alone(&whole)) < 0.02);
    }
}
