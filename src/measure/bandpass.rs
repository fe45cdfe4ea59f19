//! Octave and third-octave filters: Butterworth band-passes of eighth order, on IEC 61260's frequencies.

use std::f64::consts::PI;

use rustfft::num_complex::Complex64;

use super::section::{Cascade, Section};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Division {
    Octave,
    Third,
}

#[derive(Clone, Copy, Debug)]
pub struct Bandpass {
    /// The rounded name of the band.
    pub nominal_hz: f32,
    pub width_hz: f64,
    pub(super) cascade: Cascade,
}

impl Division {
    /// From 63 Hz to 16 kHz, or from 50 Hz to 20 kHz, as far as the rate allows.
    pub(super) fn bands(self, rate_hz: u32) -> Vec<Bandpass> {
        const NOMINAL: [f32; 10] = [1.0, 1.25, 1.6, 2.0, 2.5, 3.15, 4.0, 5.0, 6.3, 8.0];
        let (thirds, first) = if self == Self::Octave { (3, 18) } else { (1, 17) };
        let band = |number: usize| {
            let nominal_hz = (NOMINAL[number % 10] * 10_f32.powi(number as i32 / 10)).round();
            Bandpass::new(
                10_f64.powf(number as f64 / 10.0),
                10_f64.powf(thirds as f64 / 20.0),
                rate_hz,
            )
            .map(|band| Bandpass { nominal_hz, ..band })
        };
        (first..=43).step_by(thirds).map_while(band).collect()
    }
}

impl Bandpass {
    /// The edges lie `edge_ratio` above and below the centre. None if the rate cannot hold them.
    pub(super) fn new(centre_hz: f64, edge_ratio: f64, rate_hz: u32) -> Option<Self> {
        let edges_hz = [centre_hz / edge_ratio, centre_hz * edge_ratio];
        if edges_hz[1] >= 0.495 * f64::from(rate_hz) {
            return None;
        }
        let [low, high] = edges_hz.map(|hz| (PI * hz / f64::from(rate_hz)).tan());
        // Each of the prototype's two upper poles becomes two, by the band-pass and bilinear transforms.
        let section = |index: usize| {
            let half = Complex64::cis(PI * (5 + 2 * (index / 2)) as f64 / 8.0) * (high - low) / 2.0;
            let analogue = half
                + (half * half - low * high).sqrt()
                    * if index.is_multiple_of(2) { 1.0 } else { -1.0 };
            Section { b: [1.0, 0.0, -1.0], a: Section::pair((1.0 + analogue) / (1.0 - analogue)) }
                .with_unit_gain(2.0 * (low * high).sqrt().atan())
        };
        Some(Self {
            nominal_hz: centre_hz as f32,
            width_hz: edges_hz[1] - edges_hz[0],
            cascade: Cascade(std::array::from_fn(section)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{gain_at, impulse};

    #[test]
    fn an_octave_is_flat_in_the_middle_3_db_down_at_its_edges_and_steep_beyond() {
        for rate_hz in [8000, 44_100, 192_000] {
            let band = Division::Octave
                .bands(rate_hz)
                .into_iter()
                .find(|band| band.nominal_hz == 1000.0)
                .unwrap();
            let taps = band.cascade.filter(&impulse(rate_hz as usize / 4));
            let db = |hz| 20.0 * gain_at(&taps, rate_hz, hz).norm().log10();
            assert!(
                db(1000.0).abs() < 0.01
                    && (db(707.95) + 3.01).abs() < 0.01
                    && (db(1412.54) + 3.01).abs() < 0.01
            );
            assert!(db(500.0) < -24.0 && db(2000.0) < -24.0);
        }
    }
}
