//! The fourth-order gammatone filter, as four sections (Slaney, Apple technical report 35, 1993).

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::section::{Cascade, Section};
use crate::dsp::{erb_hz, erb_number, hz_at_erb_number};

/// `count` centres, evenly spaced in ERBs. Those that the rate cannot hold are left out.
pub fn centres_hz([low_hz, high_hz]: [f32; 2], count: usize, rate_hz: u32) -> Vec<f32> {
    let [low, high] = [low_hz, high_hz].map(erb_number);
    let centres = (0..count)
        .map(|band| hz_at_erb_number(low + (high - low) * band as f32 / (count - 1) as f32));
    centres.filter(|&hz| hz < 0.46 * rate_hz as f32).collect()
}

/// Its gain is 1 at the centre.
pub fn gammatone(centre_hz: f32, rate_hz: u32) -> Cascade {
    let omega = TAU * f64::from(centre_hz) / f64::from(rate_hz);
    let pole = Complex64::from_polar(
        (-TAU * 1.019 * f64::from(erb_hz(centre_hz)) / f64::from(rate_hz)).exp(),
        omega,
    );
    let root2 = 2_f64.sqrt();
    let section = |slope: f64| {
        Section { b: [1.0, -(pole.re + slope * pole.im), 0.0], a: Section::pair(pole) }
            .with_unit_gain(omega)
    };
    Cascade([root2 + 1.0, -root2 - 1.0, root2 - 1.0, 1.0 - root2].map(section))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{gain_at, impulse, oracle};

    #[test]
    fn the_bank_agrees_with_the_gammatone_package() {
        let rows: Vec<(u32, f32, f64, f64)> = oracle("gammatone");
        for (rate_hz, centre_hz, hz, expected_db) in rows {
            let taps = gammatone(centre_hz, rate_hz).filter(&impulse(rate_hz as usize / 4));
            let db = 20.0 * gain_at(&taps, rate_hz, hz).norm().log10();
            assert!(
                (db - expected_db).abs() < 0.01,
                "{centre_hz} Hz at {hz} Hz: {db} against {expected_db}"
            );
        }
    }

    #[test]
    fn forty_bands_span_100_hz_to_20_khz() {
        let centres = centres_hz([100.0, 20_000.0], 40, 44_100);
        assert!(
            centres.len() == 40
                && (centres[0] - 100.0).abs() < 0.01
                && (centres[39] - 20_000.0).abs() < 1.0
        );
    }
}
