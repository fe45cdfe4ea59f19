//! The way down to a fraction of the host's rate and up again, for a rendering that would not fit
//! the memory budget otherwise.
//!
//! ```text
//! feeds -> low-pass -> keep every nth -> tail -> add zeros -> low-pass -> output
//! ```
//!
//! The two filters delay the sound, and the tail is brought forward by as much. The front cannot
//! be, so its responses are interpolated, and played at the full rate.

use std::f64::consts::{PI, TAU};

use super::clock::Pulse;
use crate::convolve::{Config, Convolver, Error};
use crate::dsp::{RealFft, Segment, Signal};

/// The length of the low-pass filter, and so the delay of both, in frames of the rendering.
/// It passes 20 kHz of a rendering at 44.1 kHz, and stops all that would alias.
pub const LOW_PASS_FRAMES: usize = 192;
/// An interpolated click rings before its peak, and cutting that off would change its level. So a
/// response that starts within this many frames is delayed to there.
pub const LEAD_FRAMES: usize = 20;

pub struct Resampling {
    divisor: usize,
    /// How many frames of the next block come before the first one that is kept.
    skipped_frames: usize,
    low_pass: Vec<f32>,
    /// For each input, as much of the past as the low-pass needs, and then the block.
    lines: Vec<Vec<f32>>,
    low_pass_out: Convolver,
    /// After the step down, and before and after the step up.
    slow_inputs: Vec<Vec<f32>>,
    slow_outputs: Vec<Vec<f32>>,
    spread: Vec<Vec<f32>>,
}

impl Resampling {
    pub fn new(
        divisor: usize,
        [inputs, outputs]: [usize; 2],
        pulse: Pulse,
        block_frames: usize,
    ) -> Result<Self, Error> {
        let low_pass = low_pass(divisor);
        let config = Config::new(outputs, outputs).block_frames(block_frames);
        Ok(Self {
            divisor,
            skipped_frames: 0,
            low_pass_out: Convolver::new(config, |input, output| {
                if input == output { &low_pass[..] } else { &[] }
            })?,
            lines: vec![vec![0.0; low_pass.len() - 1 + pulse.tick_frames]; inputs],
            low_pass,
            slow_inputs: pulse.buffers(inputs),
            slow_outputs: pulse.buffers(outputs),
            spread: pulse.buffers(outputs),
        })
    }

    pub fn reset(&mut self) {
        self.skipped_frames = 0;
        self.lines.iter_mut().for_each(|line| line.fill(0.0));
        self.low_pass_out.reset();
    }

    /// Runs the slow convolver on up to a tick. With `unheard_frames`, which end where a tick
    /// does, it only skips.
    pub fn process(
        &mut self,
        slow: &mut Convolver,
        inputs: &[Vec<f32>],
        outputs: &mut [Vec<f32>],
        unheard_frames: Option<usize>,
    ) -> Result<(), Error> {
        let frames = inputs[0].len();
        let kept = (self.skipped_frames..frames).step_by(self.divisor);
        self.skipped_frames = self.skipped_frames + kept.len() * self.divisor - frames;
        let past_frames = self.low_pass.len() - 1;
        for ((slow, line), input) in self.slow_inputs.iter_mut().zip(&mut self.lines).zip(inputs) {
            line[past_frames..][..frames].copy_from_slice(input);
            slow.clear();
            slow.extend(kept.clone().map(|frame| weighted_sum(&line[frame..], &self.low_pass)));
            line.copy_within(frames..frames + past_frames, 0);
        }
        if let Some(frames) = unheard_frames {
            slow.skip(&self.slow_inputs, frames / self.divisor);
            return Ok(());
        }
        self.slow_outputs.iter_mut().for_each(|output| output.resize(kept.len(), 0.0));
        slow.process(&self.slow_inputs, &mut self.slow_outputs)?;
        for (spread, slow) in self.spread.iter_mut().zip(&self.slow_outputs) {
            spread.clear();
            spread.resize(frames, 0.0);
            // The gain makes up for the zeros in between.
            kept.clone()
                .zip(slow)
                .for_each(|(frame, sample)| spread[frame] = sample * self.divisor as f32);
        }
        self.low_pass_out.process(&self.spread, outputs)
    }
}

/// Unlike a transform, it rounds alike wherever the blocks are cut. Sixteen sums at once vectorise.
fn weighted_sum(samples: &[f32], weights: &[f32]) -> f32 {
    let ((samples, last_samples), (weights, last_weights)) =
        (samples[..weights.len()].as_chunks::<16>(), weights.as_chunks::<16>());
    let mut sums = [0.0; 16];
    for (samples, weights) in samples.iter().zip(weights) {
        sums = std::array::from_fn(|lane| sums[lane] + samples[lane] * weights[lane]);
    }
    sums.into_iter()
        .chain(last_samples.iter().zip(last_weights).map(|(sample, weight)| sample * weight))
        .sum()
}

/// A sinc in the four-term window of Harris (1978), whose main lobe ends at the slow rate's Nyquist.
fn low_pass(divisor: usize) -> Vec<f32> {
    const WINDOW: [f64; 4] = [0.35875, 0.48829, 0.14128, 0.01168];
    let span = (LOW_PASS_FRAMES * divisor) as f64;
    let cutoff = 0.5 / divisor as f64 - WINDOW.len() as f64 / span;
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
    (0..=LOW_PASS_FRAMES * divisor).map(tap).collect()
}

/// A part of a slow response at `divisor` times its rate, through the same two filters but without their delay.
pub fn interpolated(part: Segment, divisor: usize) -> Segment {
    let (frames, delay) =
        ((part.signal.frames() + 2 * LOW_PASS_FRAMES) * divisor, LOW_PASS_FRAMES * divisor);
    if divisor == 1 || part.is_empty() {
        return part;
    }
    let fft = RealFft::at_least(frames);
    let low_pass = fft.forward(&low_pass(divisor));
    let interpolate = |samples: &Vec<f32>| {
        let mut spread = vec![0.0; frames];
        spread
            .iter_mut()
            .step_by(divisor)
            .zip(samples)
            .for_each(|(spread, sample)| *spread = *sample);
        let bins = fft.forward(&spread).into_iter().zip(&low_pass);
        fft.inverse(bins.map(|(bin, gain)| bin * gain * gain).collect(), frames)
    };
    let signal = Signal::new(
        part.signal.rate_hz() * divisor as u32,
        part.signal.channels().iter().map(interpolate).collect(),
    );
    Segment { start: part.start * divisor, signal }.moved(delay, 0)
}
