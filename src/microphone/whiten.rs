//! A copy of a field with a flat spectrum, in which each arrival is as short as it can be.

use crate::dsp::{Bank, Signal, fade, smooth};

/// Below this, a wave outlasts the gaps between reflections and cannot tell them apart.
const LOWEST_HZ: [f32; 2] = [200.0, 600.0];
/// No frequency is lifted by more than this over the strongest, or noise would be.
const POWER_RANGE: f32 = 100.0;
/// Arrivals are early, and brighter than the tail. So this much after the onset sets the spectrum.
const EARLY_SECONDS: f32 = 0.05;
/// The gains are smooth, so the bins of a field of this length resolve them.
const SHORT_SECONDS: f32 = 0.09;
/// The least bandwidth that is reported, which keeps what is reckoned from it short.
const LEAST_BANDWIDTH_HZ: f32 = 2000.0;

pub struct Whitened {
    pub field: Signal,
    /// Of its flat spectrum.
    pub bandwidth_hz: f32,
}

impl Whitened {
    /// It fades out around `top_hz`.
    pub fn new(field: &Signal, onset: usize, top_hz: f32) -> Self {
        let early = field.frames().min(onset + field.frames_in(EARLY_SECONDS));
        let fft = Bank::fft(
            field.frames().min(early.max(field.frames_in(SHORT_SECONDS))),
            field.rate_hz(),
        );
        let bin_hz = field.rate_hz() as f32 / fft.size() as f32;
        let powers: Vec<_> =
            fft.forward(&field.channels()[0][..early]).iter().map(|bin| bin.norm_sqr()).collect();
        let powers = smooth(&powers, |bin| bin / 2 + (LOWEST_HZ[0] / bin_hz) as usize);

        let passed = |bin: usize| {
            fade(bin as f32 * bin_hz, LOWEST_HZ[0], LOWEST_HZ[1])
                * fade(bin as f32 * bin_hz, 1.2 * top_hz, 0.8 * top_hz)
        };
        let strongest =
            powers.iter().enumerate().map(|(bin, power)| power * passed(bin)).fold(1e-30, f32::max);
        let gain = |(bin, power): (usize, &f32)| {
            passed(bin) / (power.max(0.0) + strongest / POWER_RANGE).sqrt()
        };
        let gains: Vec<_> = powers.iter().enumerate().map(gain).collect();
        let bins: f32 = powers.iter().zip(&gains).map(|(power, gain)| power * gain * gain).sum();

        let whole = Bank::fft(field.frames(), field.rate_hz());
        let gain_at = |bin: usize| {
            let place = bin as f32 * (fft.size() as f32 / whole.size() as f32);
            let below = (place as usize).min(gains.len() - 2);
            gains[below] + (place - below as f32) * (gains[below + 1] - gains[below])
        };
        let gains: Vec<_> = (0..whole.bins()).map(gain_at).collect();
        let whiten = |channel: &Vec<f32>| whole.filter(channel, |bin| gains[bin]);
        Self {
            field: Signal::new(field.rate_hz(), whole.for_each(field.channels(), whiten)),
            bandwidth_hz: (bin_hz * bins).max(LEAST_BANDWIDTH_HZ),
        }
    }
}
