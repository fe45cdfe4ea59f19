//! The gammachirp, and the dynamic compressive gammachirp (Irino and Patterson, 2006).
//!
//! Samples here are sound pressures: an RMS of 1 is 30 dB SPL.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::section::{Cascade, Memory, Section};
use crate::dsp::{Bank, amplitude, convolve, erb_hz, erb_number, hz_at_erb_number};

// Matsumoto and others, table 1.
const ORDER: f64 = 4.0;
const B1: f64 = 1.81;
const C1: f64 = -2.96;
const B2: f64 = 2.17;
const C2: f64 = 2.2;
// The rest are those of the authors' reference implementation.
const UNIT_DB_SPL: f64 = 30.0;
const RATIO_AT_0_DB: f64 = 0.466;
const RATIO_PER_DB: f64 = 0.0109;
const LEVEL_PATH_ERBS: f32 = 1.5;
const LEVEL_PATH_RATIO: f64 = 1.08;
const LEVEL_HALF_LIFE_SECONDS: f64 = 0.0005;
/// 50 dB SPL.
const LEVEL_REFERENCE: f64 = 10.0;
const P0: f64 = 2.0;
const P1: f64 = 0.938_56;
const P2: f64 = 0.299_35;
const P4: f64 = 1.0724;
/// What the outer and middle ear take off, as hertz and decibels.
const EAR_LOSS: [(f32, f32); 13] = [
    (20.0, 31.8),
    (50.0, 14.0),
    (100.0, 7.7),
    (200.0, 3.9),
    (500.0, 2.5),
    (1000.0, 3.9),
    (2000.0, 0.9),
    (3000.0, -3.2),
    (4000.0, -4.1),
    (6000.0, 5.0),
    (8000.0, 15.0),
    (10_000.0, 15.5),
    (15_000.0, 22.0),
];
/// The asymmetry is tabled at this resolution, up to the level at which it has long stopped changing much.
const TABLE_STEPS_PER_DB: f64 = 10.0;
const TABLE_TOP_DB: f64 = 140.0;

fn erb(hz: f64) -> f64 {
    erb_hz(hz as f32).into()
}

/// Where the passive filter peaks.
fn peak_hz(carrier_hz: f64) -> f64 {
    carrier_hz + C1 * B1 * erb(carrier_hz) / ORDER
}

/// The passive gammachirp of eq. 3, with a gain of 1 at its peak.
pub fn passive(carrier_hz: f32, rate_hz: u32) -> Vec<f32> {
    let (carrier_hz, rate_hz) = (f64::from(carrier_hz), f64::from(rate_hz));
    let nepers_per_second = TAU * B1 * erb(carrier_hz);
    let tap = |frame: usize| {
        let t = (frame as f64 / rate_hz).max(1e-12);
        (t * nepers_per_second).powf(ORDER - 1.0)
            * (-t * nepers_per_second).exp()
            * (TAU * carrier_hz * t + C1 * (t * carrier_hz).ln()).cos()
    };
    // By 24 nepers the envelope is 130 dB down.
    let taps: Vec<_> = (0..(24.0 / nepers_per_second * rate_hz) as usize).map(tap).collect();
    let turn = -TAU * peak_hz(carrier_hz) / rate_hz;
    let gain = taps
        .iter()
        .enumerate()
        .map(|(frame, tap)| tap * Complex64::cis(turn * frame as f64))
        .sum::<Complex64>()
        .norm();
    taps.iter().map(|tap| (tap / gain) as f32).collect()
}

/// The high-pass asymmetry of eq. 5, with a gain of 1 at its centre.
fn asymmetry(centre_hz: f64, rate_hz: u32) -> Cascade {
    let (width_hz, radians_per_hz) = (B2 * erb(centre_hz), TAU / f64::from(rate_hz));
    Cascade(std::array::from_fn(|k| {
        let radius = (-P1 * (P0 / P4).powi(k as i32) * width_hz * radians_per_hz).exp();
        let offset_hz = (P0 * P4).powi(k as i32) * P2 * C2 * width_hz;
        let root =
            |hz: f64| Section::pair(Complex64::from_polar(radius, hz.max(0.0) * radians_per_hz));
        let [b1, b2] = root(centre_hz - offset_hz);
        Section { b: [1.0, b1, b2], a: root(centre_hz + offset_hz) }
            .with_unit_gain(centre_hz * radians_per_hz)
    }))
}

fn asymmetry_at_level(carrier_hz: f32, level_db: f64, rate_hz: u32) -> Cascade {
    asymmetry((RATIO_AT_0_DB + RATIO_PER_DB * level_db) * peak_hz(carrier_hz.into()), rate_hz)
}

/// A sound scaled by `gain_db_spl`, the level that a sample of 1 stands for, and taken through
/// the outer and middle ear.
pub fn at_cochlea(samples: &[f32], gain_db_spl: f32, rate_hz: u32) -> Vec<f32> {
    let loss_db = |hz: f32| {
        let above =
            EAR_LOSS.partition_point(|&(known_hz, _)| known_hz < hz).clamp(1, EAR_LOSS.len() - 1);
        let ((low_hz, low_db), (high_hz, high_db)) = (EAR_LOSS[above - 1], EAR_LOSS[above]);
        low_db + (high_db - low_db) * ((hz / low_hz).ln() / (high_hz / low_hz).ln()).clamp(0.0, 1.0)
    };
    let fft = Bank::fft(samples.len(), rate_hz);
    let gain = |bin: usize| {
        amplitude(
            gain_db_spl
                - UNIT_DB_SPL as f32
                - loss_db(bin as f32 * rate_hz as f32 / fft.size() as f32),
        )
    };
    fft.inverse(
        fft.forward(samples).iter().enumerate().map(|(bin, value)| value * gain(bin)).collect(),
        samples.len(),
    )
}

/// The passive filter, and then an asymmetry that follows the level, sample by sample.
pub fn compressive(samples: &[f32], carrier_hz: f32, rate_hz: u32) -> Vec<f32> {
    let level_carrier_hz =
        hz_at_erb_number(erb_number(carrier_hz) + LEVEL_PATH_ERBS).min(0.48 * rate_hz as f32);
    let [signal, probe] = convolve(
        &[samples.to_vec()],
        &[[carrier_hz, level_carrier_hz].map(|hz| passive(hz, rate_hz))],
    );
    let probe_asymmetry = asymmetry(LEVEL_PATH_RATIO * peak_hz(level_carrier_hz.into()), rate_hz);
    let levels = 0..=(TABLE_TOP_DB * TABLE_STEPS_PER_DB) as usize;
    let table: Vec<_> = levels
        .map(|step| asymmetry_at_level(carrier_hz, step as f64 / TABLE_STEPS_PER_DB, rate_hz))
        .collect();

    let release = 0.5_f64.powf(1.0 / (LEVEL_HALF_LIFE_SECONDS * f64::from(rate_hz)));
    let (mut memories, mut envelopes) = ([[Memory::SILENT; 4]; 2], [0.0; 2]);
    let step = |(&signal, &probe): (&f32, &f32)| {
        let paths = [probe.into(), probe_asymmetry.step(&mut memories[0], [probe.into()])[0]];
        envelopes = [0, 1].map(|path| f64::max(paths[path], envelopes[path] * release).max(1e-9));
        let [before, after] = envelopes.map(|envelope| envelope / LEVEL_REFERENCE);
        let level_db = UNIT_DB_SPL
            + 20.0 * (LEVEL_REFERENCE * (before * before.sqrt() + after.sqrt()) / 2.0).log10();
        let filter =
            &table[((level_db * TABLE_STEPS_PER_DB).round() as usize).min(table.len() - 1)];
        filter.step(&mut memories[1], [signal.into()])[0] as f32
    };
    signal.iter().zip(&probe).take(samples.len()).map(step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{energy, power_db};
    use crate::testing::{gain_at, sine};

    #[test]
    fn static_peak_gains_are_those_of_the_reference_constants() {
        for rate_hz in [44_100, 96_000] {
            for (level_db, expected_db) in [(30.0, 15.3), (50.0, 4.3), (70.0, -8.1), (90.0, -15.1)]
            {
                let taps =
                    asymmetry_at_level(1000.0, level_db, rate_hz).filter(&passive(1000.0, rate_hz));
                let peak = (600..1400)
                    .step_by(4)
                    .map(|hz| gain_at(&taps, rate_hz, hz.into()).norm())
                    .fold(0.0, f64::max);
                assert!(
                    (20.0 * peak.log10() - expected_db).abs() < 0.3,
                    "{level_db} dB: {}",
                    20.0 * peak.log10()
                );
            }
        }
    }

    #[test]
    fn the_output_grows_compressively_from_30_to_90_db() {
        let output_db = |level_db: f32| {
            let tone: Vec<_> = sine(1000.0, 9600)
                .iter()
                .map(|sample| sample * 2_f32.sqrt() * amplitude(level_db - 30.0))
                .collect();
            power_db(energy(&compressive(&tone, 1000.0, 48_000)[4800..]))
        };
        let levels = [30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0].map(output_db);
        assert!(
            levels.array_windows().all(|[low, high]| (1.0..10.0).contains(&(high - low))),
            "{levels:?}"
        );
        assert!(levels[6] - levels[0] < 40.0, "{levels:?}");
    }

    #[test]
    fn the_ear_takes_off_what_its_table_says() {
        for (hz, loss_db) in [(100.0, 7.7), (4000.0, -4.1), (8000.0, 15.0)] {
            let tone = sine(hz, 48_000);
            let gain_db = power_db(energy(&at_cochlea(&tone, 30.0, 48_000)) / energy(&tone));
            assert!((gain_db + loss_db).abs() < 0.1);
        }
    }
}
