//! Takes a response to a whole multiple of its rate, in a way that a player can follow while it
//! convolves at the lower one.

use std::f64::consts::{PI, TAU};

use super::{Complex, RealFft, Segment, Signal, fade};

/// The four-term window of Harris (1978). Its main lobe reaches four bins to either side.
const WINDOW: [f64; 4] = [0.35875, 0.48829, 0.14128, 0.01168];
/// A stop band counts down to this gain. A deeper one would cost delay.
const LEAST_GAIN: f32 = 1e-5;
/// A brief filter rings for this many slow frames.
const BRIEF_FRAMES: usize = 56;

#[derive(Clone)]
pub struct Upsampler {
    pub factor: usize,
    /// A low-pass at the higher rate, and its delay in slow frames.
    pub taps: Vec<f32>,
    pub delay_frames: usize,
}

impl Upsampler {
    /// The length of the filter in slow frames. It passes 94 % of what the lower rate holds.
    pub const FRAMES: usize = 512;
    /// It leaves so much room below half that rate that a filter of this length stops every image.
    pub const IMAGE_FRAMES: usize = 256;

    /// One that `is_prompt` has minimum phase, so that a sound in the first frame loses nothing
    /// that would ring before it. Otherwise the phase is linear.
    pub fn new(factor: usize, is_prompt: bool) -> Self {
        if factor == 1 {
            return Self { factor, taps: vec![1.0], delay_frames: 0 };
        }
        let lobes =
            [Self::FRAMES, Self::IMAGE_FRAMES].map(|frames| WINDOW.len() as f64 / frames as f64);
        let taps = windowed_sinc(factor, Self::FRAMES, 0.5 - lobes[0] - lobes[1]);
        if !is_prompt {
            return Self { factor, taps, delay_frames: Self::FRAMES / 2 };
        }
        let fft = RealFft::at_least(16 * Self::FRAMES * factor);
        let log_gains = fft.forward(&taps).into_iter().map(|bin| bin.norm().hypot(LEAST_GAIN).ln());
        Self {
            factor,
            taps: fft.inverse(fft.minimum_phase(log_gains), taps.len()),
            delay_frames: 0,
        }
    }

    /// With the same phase and a softer edge, for sounds that must stay short.
    #[must_use]
    pub fn brief(&self) -> Self {
        let (delay_frames, reach) =
            (self.delay_frames.min(BRIEF_FRAMES), BRIEF_FRAMES * self.factor);
        let (middle, first) =
            (self.delay_frames * self.factor, (self.delay_frames - delay_frames) * self.factor);
        let faded = |tap: usize| {
            self.taps[tap] * fade(tap.abs_diff(middle) as f32, reach as f32, reach as f32 / 3.0)
        };
        let taps = (first..self.taps.len().min(middle + reach)).map(faded).collect();
        Self { factor: self.factor, taps, delay_frames }
    }

    /// It keeps the part's gain as a filter, and its time. What rings before frame 0 is lost.
    pub fn apply(&self, part: Segment) -> Segment {
        if self.factor == 1 {
            return part;
        }
        let (start, rate_hz) =
            (part.start * self.factor, part.signal.rate_hz() * self.factor as u32);
        if part.is_empty() {
            return Segment { start, signal: Signal::new(rate_hz, part.signal.into_channels()) };
        }
        let frames = part.signal.frames() * self.factor + self.taps.len();
        let slow = RealFft::at_least(frames.div_ceil(self.factor));
        let fast = RealFft::new(slow.size() * self.factor);
        let low_pass = fast.forward(&self.taps);
        let channels = fast.for_each(part.signal.into_channels(), |samples| {
            // With zeros between the samples, their spectrum repeats.
            let bins = slow.forward(&samples);
            let period =
                bins.iter().copied().chain(bins[1..bins.len() - 1].iter().rev().map(Complex::conj));
            fast.inverse(
                low_pass.iter().zip(period.cycle()).map(|(gain, bin)| gain * bin).collect(),
                frames,
            )
        });
        Segment { start, signal: Signal::new(rate_hz, channels) }
            .moved(self.delay_frames * self.factor, 0)
    }

    /// Fills in between the samples of what has passed the low-pass, and leaves those as they are.
    /// Its delay is half its length.
    pub fn image_filter(&self) -> Vec<f32> {
        let taps = windowed_sinc(self.factor, Self::IMAGE_FRAMES, 0.5);
        taps.into_iter().map(|tap| tap * self.factor as f32).collect()
    }
}

/// At `factor` times the slow rate, in which it lasts `frames` and ends at `cycles_per_frame`.
fn windowed_sinc(factor: usize, frames: usize, cycles_per_frame: f64) -> Vec<f32> {
    let (span, cutoff) = ((frames * factor) as f64, cycles_per_frame / factor as f64);
    let tap = |index: usize| {
        let offset = index as f64 - span / 2.0;
        let terms = WINDOW.iter().zip(0..);
        let window: f64 =
            terms.map(|(weight, k)| weight * (TAU * f64::from(k) * offset / span).cos()).sum();
        let sinc = if offset == 0.0 {
            2.0 * cutoff
        } else {
            (TAU * cutoff * offset).sin() / (PI * offset)
        };
        (window * sinc) as f32
    };
    (0..frames * factor).map(tap).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::power_db;
    use crate::testing::gain_at;

    #[test]
    fn a_click_stays_flat_and_in_time_up_to_22_khz_and_gains_nothing_above() {
        for (factor, is_prompt, start) in
            [(2, true, 0), (4, true, 0), (2, false, 300), (16, false, 300)]
        {
            let click = Segment { start, signal: Signal::new(48_000, vec![vec![1.0]]) };
            let upsampler = Upsampler::new(factor, is_prompt);
            let gain = |upsampler: &Upsampler, hz: f64| {
                let fast = upsampler.apply(click.clone()).since(0);
                gain_at(&fast.channels()[0], fast.rate_hz(), hz)
                    / gain_at(&click.clone().since(0).channels()[0], 48_000, hz)
            };
            for hz in [50.0, 1000.0, 16_000.0, 20_000.0, 22_400.0] {
                assert!(
                    power_db(gain(&upsampler, hz).norm_sqr()).abs() < 0.01,
                    "{factor}: {hz} Hz"
                );
                let brief = gain(&upsampler.brief(), hz) / gain(&upsampler, hz);
                assert!(hz > 20_000.0 || (brief - 1.0).norm() < 0.01, "{factor}: {hz} Hz, {brief}");
            }
            let lag_seconds = -gain(&upsampler, 1000.0).arg() / TAU / 1000.0;
            assert!(
                lag_seconds.abs() < if is_prompt { 6e-5 } else { 1e-8 },
                "{factor}: {lag_seconds} s"
            );
            for hz in [23_300.0, 25_000.0, 47_000.0] {
                assert!(power_db(gain(&upsampler, hz).norm_sqr()) < -90.0, "{factor}: {hz} Hz");
            }
        }
    }
}
