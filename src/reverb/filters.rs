//! Convolves with a rendering, which may be at a fraction of the host's rate.
//!
//! Going down in rate and up again takes two low-pass filters, and they delay the sound. So the
//! start of the response, for as long as that delay, is played at the full rate, and the rest
//! arrives just in time:
//!
//! ```text
//! input -+-> start of the response, interpolated ------------------------------+-> output
//!        '-> low-pass -> keep every nth -> the rest -> add zeros -> low-pass --'
//! ```

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use crate::convolve::{Config, Convolver, Error};
use crate::dsp::Signal;

/// The longest block. Longer ones are worked through in pieces, to keep the buffers in the cache.
pub const MAX_FRAMES: usize = 1024;
/// The length of the low-pass filter, and so the delay of both, in frames of the rendering.
/// It passes 20 kHz of a rendering at 44.1 kHz, and stops all that would alias.
const LOW_PASS_FRAMES: usize = 192;
/// An interpolated click rings before its peak, and cutting that off would change its level. So a
/// response that starts within this many frames is delayed to there.
const LEAD_FRAMES: usize = 20;

pub struct Filters {
    /// The whole response, or its start if there is a slow part.
    fast: Convolver,
    slow: Option<SlowPart>,
}

struct SlowPart {
    divisor: usize,
    /// How many frames of the next block come before the first one that is kept.
    skipped_frames: usize,
    low_pass_in: Convolver,
    convolver: Convolver,
    low_pass_out: Convolver,
    /// Before and after the step down, before and after the step up, and the result.
    smoothed: Vec<Vec<f32>>,
    slow_inputs: Vec<Vec<f32>>,
    slow_outputs: Vec<Vec<f32>>,
    spread: Vec<Vec<f32>>,
    outputs: Vec<Vec<f32>>,
}

impl Filters {
    /// `responses` has a signal for each input, at the host's rate over `divisor`.
    pub fn new(
        responses: &[Arc<Signal>],
        divisor: usize,
        block_frames: usize,
    ) -> Result<Self, Error> {
        let (inputs, outputs) = (responses.len(), responses[0].channels().len());
        let config = Config::new(inputs, outputs).block_frames(block_frames);
        let response = |input: usize, output: usize| &responses[input].channels()[output][..];
        if divisor == 1 {
            return Ok(Self { fast: Convolver::new(config, response)?, slow: None });
        }

        let (low_pass, lead) = (low_pass(divisor), missing_lead(responses));
        let both_passes = interpolated(&low_pass, 1, &low_pass);
        let split = |input, output| {
            let whole = response(input, output);
            whole.split_at(whole.len().min(LOW_PASS_FRAMES - lead))
        };
        let start = |input, output| {
            let delayed = interpolated(split(input, output).0, divisor, &both_passes);
            delayed[(LOW_PASS_FRAMES - lead) * divisor..].to_vec()
        };
        let each_alone = |channels: usize| {
            let config = Config::new(channels, channels).block_frames(block_frames);
            Convolver::new(
                config,
                |input, output| if input == output { &low_pass[..] } else { &[] },
            )
        };
        let buffers = |channels| vec![vec![0.0; MAX_FRAMES]; channels];
        let slow_config = config.block_frames(block_frames.div_ceil(divisor));
        let slow = SlowPart {
            divisor,
            skipped_frames: 0,
            low_pass_in: each_alone(inputs)?,
            convolver: Convolver::new(slow_config, |input, output| split(input, output).1)?,
            low_pass_out: each_alone(outputs)?,
            smoothed: buffers(inputs),
            slow_inputs: buffers(inputs),
            slow_outputs: buffers(outputs),
            spread: buffers(outputs),
            outputs: buffers(outputs),
        };
        Ok(Self { fast: Convolver::new(config, start)?, slow: Some(slow) })
    }

    /// Takes equally long buffers of up to `MAX_FRAMES`, and overwrites `outputs`.
    pub fn process(&mut self, inputs: &[Vec<f32>], outputs: &mut [Vec<f32>]) -> Result<(), Error> {
        self.fast.process(inputs, outputs)?;
        self.slow.as_mut().map_or(Ok(()), |slow| slow.add(inputs, outputs))
    }

    pub fn reset(&mut self) {
        self.fast.reset();
        if let Some(slow) = &mut self.slow {
            slow.skipped_frames = 0;
            slow.low_pass_in.reset();
            slow.convolver.reset();
            slow.low_pass_out.reset();
        }
    }

    /// The length of the longest response, in the host's frames.
    pub fn taps(&self) -> usize {
        let slow_taps =
            |slow: &SlowPart| (slow.convolver.taps() + 2 * LOW_PASS_FRAMES) * slow.divisor;
        self.fast.taps().max(self.slow.as_ref().map_or(0, slow_taps))
    }

    pub fn is_silent(&self) -> bool {
        let mut slow = self
            .slow
            .iter()
            .flat_map(|slow| [&slow.low_pass_in, &slow.convolver, &slow.low_pass_out]);
        self.fast.is_silent() && slow.all(Convolver::is_silent)
    }
}

impl SlowPart {
    fn add(&mut self, inputs: &[Vec<f32>], sums: &mut [Vec<f32>]) -> Result<(), Error> {
        let frames = inputs.first().map_or(0, Vec::len);
        let kept = (self.skipped_frames..frames).step_by(self.divisor);
        self.skipped_frames = self.skipped_frames + kept.len() * self.divisor - frames;
        // Every buffer has room for the longest block, so only its length changes.
        let resize = |buffers: &mut [Vec<f32>], frames| {
            buffers.iter_mut().for_each(|buffer| buffer.resize(frames, 0.0))
        };

        resize(&mut self.smoothed, frames);
        self.low_pass_in.process(inputs, &mut self.smoothed)?;
        for (slow, smoothed) in self.slow_inputs.iter_mut().zip(&self.smoothed) {
            slow.clear();
            slow.extend(kept.clone().map(|frame| smoothed[frame]));
        }
        resize(&mut self.slow_outputs, kept.len());
        self.convolver.process(&self.slow_inputs, &mut self.slow_outputs)?;
        for (spread, slow) in self.spread.iter_mut().zip(&self.slow_outputs) {
            spread.clear();
            spread.resize(frames, 0.0);
            // The gain makes up for the zeros in between.
            kept.clone()
                .zip(slow)
                .for_each(|(frame, sample)| spread[frame] = sample * self.divisor as f32);
        }
        resize(&mut self.outputs, frames);
        self.low_pass_out.process(&self.spread, &mut self.outputs)?;
        for (sum, output) in sums.iter_mut().zip(&self.outputs) {
            sum.iter_mut().zip(output).for_each(|(sum, sample)| *sum += sample);
        }
        Ok(())
    }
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

/// Puts the samples `step` frames apart, and filters them.
fn interpolated(samples: &[f32], step: usize, filter: &[f32]) -> Vec<f32> {
    let mut sums = vec![0.0; samples.len() * step + filter.len()];
    for (index, sample) in samples.iter().enumerate() {
        sums[index * step..].iter_mut().zip(filter).for_each(|(sum, tap)| *sum += sample * tap);
    }
    sums
}

/// By how much the first sample within 20 dB of the peak comes before `LEAD_FRAMES`.
fn missing_lead(responses: &[Arc<Signal>]) -> usize {
    let threshold = responses.iter().map(|response| response.peak()).fold(0.0, f32::max) / 10.0;
    let onset = |channel: &Vec<f32>| {
        channel.iter().take(LEAD_FRAMES).position(|sample| sample.abs() > threshold)
    };
    let onsets = responses.iter().flat_map(|response| response.channels()).filter_map(onset);
    onsets.min().map_or(0, |onset| LEAD_FRAMES - onset)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    /// The response to a click that comes `phase` frames into the first block.
    fn played(taps: &[f32], rate_hz: u32, divisor: usize, phase: usize) -> Vec<f32> {
        let response = Arc::new(Signal::new(rate_hz, vec![taps.to_vec()]));
        let mut filters = Filters::new(&[response], divisor, 64).unwrap();
        let mut click = [vec![0.0; phase], impulse(filters.taps() + 3000)].concat();
        let (mut output, mut blocks) = (Vec::new(), [441, 1, 0, 1024, 7].into_iter().cycle());
        while !click.is_empty() {
            let input: Vec<_> = click.drain(..blocks.next().unwrap().min(click.len())).collect();
            let mut block = [input.clone()];
            filters.process(&[input], &mut block).unwrap();
            output.extend(&block[0]);
        }
        assert!(
            filters.is_silent()
                && output[phase + filters.taps()..].iter().all(|x: &f32| x.abs() < 1e-7)
        );
        output.split_off(phase)
    }

    #[test]
    fn a_slow_rendering_keeps_its_gain_and_phase_up_to_20_khz_whenever_the_sound_comes() {
        // Its start is far enough in for all the ringing before it.
        let taps = [vec![0.0; 150], decaying_field(0.05, 0.05, 1).channels()[0].clone()].concat();
        for (rate_hz, divisor, phase) in
            [(44_100, 2, 0), (44_100, 4, 3), (48_000, 4, 1), (48_000, 16, 9)]
        {
            let output = played(&taps, rate_hz, divisor, phase);
            let (mut error, mut power) = (0.0, 0.0);
            for hz in (50..=20_000).step_by(350).map(f64::from) {
                let exact = gain_at(&taps, rate_hz, hz);
                error += (gain_at(&output, rate_hz * divisor as u32, hz) - exact).norm_sqr();
                power += exact.norm_sqr();
            }
            assert!(
                db(error / power) < -90.0,
                "{rate_hz} Hz times {divisor}: {}",
                db(error / power)
            );
        }
    }

    #[test]
    fn a_click_in_the_first_frame_keeps_its_level() {
        let output = played(&[1.0], 48_000, 4, 0);
        for hz in [50.0, 1000.0, 15_000.0] {
            assert!(db(gain_at(&output, 192_000, hz).norm_sqr()).abs() < 0.2, "{hz} Hz");
        }
    }
}
