//! The way down to a fraction of the host's rate and up again, for a tail that has nothing above
//! what that fraction holds.
//!
//! ```text
//! feeds -> low-pass -> keep every nth -> tail -> fill in between -> output
//! ```
//!
//! It works on whole chunks, and both filters run at the slow rate, one phase of the fast one at a
//! time. All that delays the sound, and the tail is brought forward by as much. The front cannot
//! be, so its responses pass the same low-pass beforehand, and are played at the full rate.

use crate::convolve::{Config, Convolver, Error};
use crate::dsp::Upsampler;

/// In slow frames. A tick has two, at any rate.
pub const CHUNK_FRAMES: usize = Upsampler::IMAGE_FRAMES / 2;

/// In slow frames: a chunk to gather, one for filling in, and the low-pass.
pub fn latency_frames(upsampler: &Upsampler) -> usize {
    if upsampler.factor > 1 { 2 * CHUNK_FRAMES + upsampler.delay_frames } else { 0 }
}

pub struct Resampling {
    factor: usize,
    /// The fast frames of this chunk that have come in.
    offset: usize,
    /// The chunk that is coming in, by input and phase.
    phases: Vec<Vec<f32>>,
    low_pass: Convolver,
    slow_inputs: Vec<Vec<f32>>,
    /// Of this chunk and of the one before, which is the first phase of what is heard next.
    slow_outputs: [Vec<Vec<f32>>; 2],
    /// For each of the other phases.
    fillers: Vec<Convolver>,
    filled: Vec<Vec<f32>>,
    /// The chunk that is being heard, by output.
    heard: Vec<Vec<f32>>,
}

impl Resampling {
    pub fn new(upsampler: &Upsampler, [inputs, outputs]: [usize; 2]) -> Result<Self, Error> {
        let (factor, image_filter) = (upsampler.factor, upsampler.image_filter());
        let every_nth = |taps: &[f32], first: usize| {
            taps[first..].iter().copied().step_by(factor).collect::<Vec<_>>()
        };
        let config = |inputs, outputs| Config::new(inputs, outputs).block_frames(CHUNK_FRAMES);
        let low_pass =
            Convolver::new(config(inputs * factor, inputs), |phase, input| match phase % factor {
                _ if phase / factor != input => Vec::new(),
                0 => every_nth(&upsampler.taps, 0),
                // It comes after the frame that is kept, and so counts towards the next.
                later => [vec![0.0], every_nth(&upsampler.taps, factor - later)].concat(),
            })?;
        let filler = |phase: usize| {
            let taps = every_nth(&image_filter, phase);
            Convolver::new(
                config(outputs, outputs),
                |from, to| if from == to { &taps[..] } else { &[] },
            )
        };
        let chunks = |channels: usize| vec![vec![0.0; CHUNK_FRAMES]; channels];
        Ok(Self {
            factor,
            offset: 0,
            phases: chunks(inputs * factor),
            low_pass,
            slow_inputs: chunks(inputs),
            slow_outputs: [chunks(outputs), chunks(outputs)],
            fillers: (1..factor).map(filler).collect::<Result<_, _>>()?,
            filled: chunks(outputs),
            heard: vec![vec![0.0; CHUNK_FRAMES * factor]; outputs],
        })
    }

    pub fn reset(&mut self) {
        self.offset = 0;
        self.fillers.iter_mut().chain([&mut self.low_pass]).for_each(Convolver::reset);
        self.slow_outputs[0].iter_mut().chain(&mut self.heard).for_each(|chunk| chunk.fill(0.0));
    }

    /// Runs the slow convolver, and hands `hear` each output's samples with the frame of the first.
    /// Nobody will hear the first `unheard_frames`, which end where a tick does.
    pub fn process(
        &mut self,
        slow: &mut Convolver,
        inputs: &[Vec<f32>],
        unheard_frames: usize,
        mut hear: impl FnMut(usize, usize, &[f32]),
    ) -> Result<(), Error> {
        let (frames, chunk, mut start) = (inputs[0].len(), CHUNK_FRAMES * self.factor, 0);
        while start < frames {
            let span = self.offset..chunk.min(self.offset + frames - start);
            for (input, phases) in inputs.iter().zip(self.phases.chunks_mut(self.factor)) {
                for (frame, &sample) in span.clone().zip(&input[start..]) {
                    // The factor is a power of two.
                    phases[frame & (self.factor - 1)][frame >> self.factor.trailing_zeros()] =
                        sample;
                }
            }
            for (output, heard) in self.heard.iter().enumerate().filter(|_| start >= unheard_frames)
            {
                hear(output, start, &heard[span.clone()]);
            }
            (start, self.offset) = (start + span.len(), span.end % chunk);
            if self.offset == 0 {
                self.finish_chunk(slow, unheard_frames.saturating_sub(start) / self.factor)?;
            }
        }
        Ok(())
    }

    /// The `unheard_frames` are slow ones, from now on.
    fn finish_chunk(&mut self, slow: &mut Convolver, unheard_frames: usize) -> Result<(), Error> {
        self.low_pass.process(&self.phases, &mut self.slow_inputs)?;
        // Filling in needs what came before, too.
        if unheard_frames > Upsampler::IMAGE_FRAMES {
            slow.skip(&self.slow_inputs, unheard_frames - Upsampler::IMAGE_FRAMES);
            return Ok(());
        }
        self.slow_outputs.swap(0, 1);
        let [newer, older] = &mut self.slow_outputs;
        slow.process(&self.slow_inputs, newer)?;
        for (filler, phase) in self.fillers.iter_mut().zip(1..) {
            filler.process(newer, &mut self.filled)?;
            for ((heard, older), filled) in self.heard.iter_mut().zip(&*older).zip(&self.filled) {
                interleave(heard, [self.factor, phase], older, filled);
            }
        }
        Ok(())
    }
}

/// Writes the first phase and one other.
fn interleave(heard: &mut [f32], [factor, phase]: [usize; 2], first: &[f32], other: &[f32]) {
    let pairs = first.iter().zip(other);
    if factor == 2 {
        // The usual case, in a form that vectorises.
        heard.as_chunks_mut().0.iter_mut().zip(pairs).for_each(|(both, (&a, &b))| *both = [a, b]);
    } else {
        for (frames, (&a, &b)) in heard.chunks_exact_mut(factor).zip(pairs) {
            (frames[0], frames[phase]) = (a, b);
        }
    }
}
