//! Test signals, and plain measurements that share no code with what they check.

use rustfft::num_complex::Complex64;

use crate::dsp::{Noise, Signal};
use crate::space::Vec3;

pub const RATE_HZ: u32 = 48_000;

pub fn direct_convolution(input: &[f32], taps: &[f32]) -> Vec<f64> {
    let taps: Vec<_> = taps.iter().map(|&tap| f64::from(tap)).collect();
    let mut output = vec![0.0; input.len() + taps.len() - 1];
    for (start, &sample) in input.iter().enumerate() {
        output[start..].iter_mut().zip(&taps).for_each(|(sum, tap)| *sum += f64::from(sample) * tap);
    }
    output
}

/// The energy of the difference over that of `exact`. Missing samples count as silence.
pub fn error_db(result: &[Vec<f32>], exact: &[Vec<f32>]) -> f64 {
    assert_eq!(result.len(), exact.len());
    let (mut error, mut total) = (0.0, 0.0);
    for (result, exact) in result.iter().zip(exact) {
        for frame in 0..result.len().max(exact.len()) {
            let [result, exact] = [result, exact].map(|channel| f64::from(*channel.get(frame).unwrap_or(&0.0)));
            error += (result - exact).powi(2);
            total += exact * exact;
        }
    }
    10.0 * (error / total).log10()
}

/// The frequency response, straight from its definition.
pub fn gain_at(taps: &[f32], rate_hz: u32, hz: f64) -> Complex64 {
    let turn = -std::f64::consts::TAU * hz / f64::from(rate_hz);
    taps.iter().enumerate().map(|(n, &tap)| Complex64::cis(turn * n as f64) * f64::from(tap)).sum()
}

/// An AmbiX field in which `pressure` comes from one direction.
pub fn encoded(pressure: &[f32], direction: Vec3) -> Signal {
    let channel = |gain: f32| pressure.iter().map(|sample| sample * gain).collect();
    Signal::new(RATE_HZ, [1.0, direction.y, direction.z, direction.x].map(channel).to_vec())
}

/// A tenth of a second with impulses, each given by its frame, gain and direction.
pub fn plane_waves(waves: &[(usize, f32, Vec3)]) -> Signal {
    let mut field = Signal::new(RATE_HZ, vec![vec![0.0; 4800]; 4]);
    for &(frame, gain, direction) in waves {
        let mut wave = encoded(&[gain], direction);
        wave.delay(frame);
        field.add(&wave);
    }
    field
}

/// Steady noise of unit power from all sides alike.
pub fn diffuse_field(seconds: f32, seed: u64) -> Signal {
    let mut noise = Noise::new(seed);
    let channel = |power: f32| noise.samples((seconds * RATE_HZ as f32) as usize).iter().map(|sample| sample * power.sqrt()).collect();
    Signal::new(RATE_HZ, [1.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0].map(channel).to_vec())
}
