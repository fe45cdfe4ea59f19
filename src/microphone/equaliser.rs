//! Brings one order to the pressure's level and phase.

use std::f32::consts::{PI, TAU};

use crate::dsp::{Complex, Spectrum, amplitude, fade, power_db, sampled, smooth_widely};

/// Measured microphones' direction channels were up to 6.5 dB off. A higher order that is further
/// off has faded out, or is noise.
pub const MOST_GAIN_DB: f32 = 8.0;
/// Chance explains corrections below the first of these, and none from the second on.
const CHANCE_DB: [f32; 2] = [0.3, 1.0];
const CHANCE_RAD: [f32; 2] = [0.05, 0.15];
/// Levels are averaged over an octave, but never over so few hertz that chance would show: for the
/// first order, and for any higher one.
const LEAST_SMOOTHING_HZ: [f32; 2] = [400.0, 100.0];
/// Such averages hardly change over this much.
const RESOLVED_HZ: f32 = 8.0;

/// By bin, the power of the pressure and that of all of one order's channels.
pub struct Levels<'a> {
    pub order: usize,
    pub pressure: &'a [f32],
    pub own: Vec<f32>,
}

/// Of all the spectra together, by bin.
pub fn powers(spectra: &[Spectrum]) -> Vec<f32> {
    let mut sums = vec![0.0; spectra[0].len()];
    for spectrum in spectra {
        sums.iter_mut().zip(spectrum).for_each(|(sum, bin)| *sum += bin.norm_sqr());
    }
    sums
}

impl Levels<'_> {
    /// By how much the order is weaker than the pressure in some bins.
    pub fn lack_db(&self, bins: std::ops::Range<usize>) -> f32 {
        lack_db(self.pressure[bins.clone()].iter().sum(), self.own[bins].iter().sum())
    }

    /// A gain for each bin. `leads` are the order's phases at rising frequencies above 0 Hz.
    pub fn corrections(&self, leads: &[(f32, f32)], bin_hz: f32) -> Vec<Complex> {
        let least_bins = (LEAST_SMOOTHING_HZ[usize::from(self.order > 1)] / bin_hz) as usize;
        let [pressure, own] = [self.pressure, &self.own]
            .map(|powers| smooth_widely(powers, |bin| (bin / 2).max(least_bins)));
        let sure = leads.iter().map(|&(hz, rad)| (hz, beyond_chance(rad, CHANCE_RAD)));
        let leads: Vec<_> = [(0.0, 0.0)].into_iter().chain(sure).collect();

        let correction = |bin: usize| {
            // Too strong an order is turned down however far it takes, since that lifts no noise.
            let db = beyond_chance(lack_db(pressure[bin], own[bin]), CHANCE_DB).min(MOST_GAIN_DB);
            Complex::from_polar(amplitude(db), -phase_at(bin as f32 * bin_hz, &leads))
        };
        sampled(pressure.len(), (RESOLVED_HZ / bin_hz) as usize + 1, correction)
    }
}

fn lack_db(pressure: f32, order: f32) -> f32 {
    (power_db(pressure.into()) - power_db(order.into())) as f32
}

fn beyond_chance(value: f32, [from, to]: [f32; 2]) -> f32 {
    value * fade(value.abs(), from, to)
}

/// From one known phase to the next it goes the shorter way round, and after the last it stays.
fn phase_at(hz: f32, known: &[(f32, f32)]) -> f32 {
    let next = known.partition_point(|&(at_hz, _)| at_hz <= hz).min(known.len() - 1);
    let [(from_hz, from_rad), (to_hz, to_rad)] = [known[next - 1], known[next]];
    let turn_rad = (to_rad - from_rad + PI).rem_euclid(TAU) - PI;
    from_rad + turn_rad * ((hz - from_hz) / (to_hz - from_hz)).min(1.0)
}
