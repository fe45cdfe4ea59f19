//! Dry sounds to hear a room with.

use std::f32::consts::TAU;

use super::{Noise, RealFft, energy, fade};

/// A fifth of a second of pink noise, at about -20 dBFS.
pub fn burst(rate_hz: u32) -> Vec<f32> {
    let (frames, fft) = (rate_hz as usize / 5, RealFft::at_least(rate_hz as usize / 5));
    let lowest_bin = 40.0 * fft.size() as f32 / rate_hz as f32;
    let white = fft.forward(&Noise::new(1).samples(fft.size()));
    let pink = fft.inverse(
        white
            .iter()
            .enumerate()
            .map(|(bin, value)| value / (bin as f32).max(lowest_bin).sqrt())
            .collect(),
        frames,
    );
    let gain = 0.1 * (frames as f64 / energy(&pink)).sqrt() as f32;
    pink.iter()
        .enumerate()
        .map(|(frame, sample)| {
            sample * gain * fade(frame.min(frames - frame) as f32, 0.0, 0.002 * rate_hz as f32)
        })
        .collect()
}

/// A hand clap, then a tune on struck bars: short and pitched sounds show different sides of a room.
pub fn phrase(rate_hz: u32) -> Vec<f32> {
    // When each bar is struck, in beats, and its note in semitones from A 440.
    const TUNE: [(f32, f32); 11] = [
        (3.0, -7.0),
        (3.5, 0.0),
        (4.0, 5.0),
        (4.5, 9.0),
        (5.0, 7.0),
        (6.0, 12.0),
        (6.5, 9.0),
        (7.0, 4.0),
        (8.0, -19.0),
        (8.0, -3.0),
        (8.0, 5.0),
    ];
    const BEAT_SECONDS: f32 = 0.4;
    // A marimba bar's partials: ratio to the fundamental, gain, and decay time in seconds.
    const PARTIALS: [(f32, f32, f32); 3] =
        [(1.0, 0.13, 0.12), (3.9, 0.07, 0.05), (9.2, 0.04, 0.02)];

    let rate = rate_hz as f32;
    let mut samples = vec![0.0; (10.0 * BEAT_SECONDS * rate) as usize];
    let (mut noise, mut dull) = (Noise::new(1), 0.0);
    for (frame, sample) in samples.iter_mut().enumerate().take((0.1 * rate) as usize) {
        dull += (TAU * 2500.0 / rate).min(1.0) * (noise.gaussian() - dull);
        *sample = 0.4 * dull * (-(frame as f32) / rate / 0.008).exp();
    }
    for (beat, semitones) in TUNE {
        for (ratio, gain, decay_seconds) in PARTIALS {
            let hz = 440.0 * (semitones / 12.0).exp2() * ratio;
            let ringing = samples[(beat * BEAT_SECONDS * rate) as usize..]
                .iter_mut()
                .take((12.0 * decay_seconds * rate) as usize);
            for (frame, sample) in ringing.enumerate().filter(|_| hz < 0.45 * rate) {
                let seconds = frame as f32 / rate;
                *sample += gain
                    * (TAU * hz * seconds).sin()
                    * (-seconds / decay_seconds).exp()
                    * fade(seconds, 0.0, 0.001);
            }
        }
    }
    samples
}
