//! The real-time matrix convolver. It knows samples, and nothing of rooms.
//!
//! A [`Convolver`] plays every input through its own response to every output, with no latency
//! and at any block size. It uses one thread, and spreads its work evenly over the calls.
//!
//! ```
//! use sirrus::convolve::{Config, Convolver};
//!
//! // One input to two outputs: as it is on the left, later and quieter on the right.
//! let responses = [vec![1.0], vec![0.0, 0.0, 0.5]];
//! let mut convolver = Convolver::new(Config::new(1, 2), |_input, output| &responses[output])?;
//!
//! let mut outputs = [[0.0; 4]; 2];
//! convolver.process(&[[1.0, 0.0, 0.0, 0.0]], &mut outputs)?;
//! assert!((outputs[0][0] - 1.0).abs() < 1e-6);
//! assert!((outputs[1][2] - 0.5).abs() < 1e-6);
//! # Ok::<(), sirrus::convolve::Error>(())
//! ```

mod denormals;
mod engine;
mod instructions;
mod level;
mod matrix;
mod opening;
mod partitions;
mod plan;
mod prefetch;
mod products;
#[cfg(test)]
mod tests;
mod transform;
mod vector;

use engine::Process;
pub use instructions::InstructionSet;
use matrix::Matrix;
use plan::Plan;

/// The most inputs, and the most outputs, that a convolver takes.
pub const MAX_CHANNELS: usize = 64;

/// What a [`Convolver`] is built for.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    inputs: usize,
    outputs: usize,
    block_frames: usize,
    instruction_set: InstructionSet,
}

impl Config {
    /// A matrix of `inputs` by `outputs` responses, tuned for blocks of 128 frames.
    pub fn new(inputs: usize, outputs: usize) -> Self {
        Self { inputs, outputs, block_frames: 128, instruction_set: InstructionSet::best() }
    }

    /// Tunes for blocks of about this size. Every other size works too.
    #[must_use]
    pub fn block_frames(self, block_frames: usize) -> Self {
        Self { block_frames, ..self }
    }

    /// Uses these instructions in place of the processor's best.
    #[must_use]
    pub fn instruction_set(self, instruction_set: InstructionSet) -> Self {
        Self { instruction_set, ..self }
    }
}

/// Why a convolver could not be built or run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are no inputs, no outputs, or too many of either.
    #[error("a convolver takes 1 to {MAX_CHANNELS} inputs and 1 to {MAX_CHANNELS} outputs")]
    ChannelCount,
    /// The processor lacks the instructions that were asked for.
    #[error("this processor has no {0}")]
    Unsupported(InstructionSet),
    /// A response holds a NaN or an infinity.
    #[error("the response from input {input} to output {output} is not finite")]
    NotFinite {
        /// The response's input, from 0.
        input: usize,
        /// The response's output, from 0.
        output: usize,
    },
    /// The buffers differ from the convolver in number, or from each other in length.
    #[error("each input and output needs one buffer, and all must be equally long")]
    Buffers,
}

/// Non-uniformly partitioned FFT convolution from several inputs to several outputs.
pub struct Convolver {
    engine: Box<dyn Process>,
    config: Config,
    plan: Plan,
    taps: usize,
    /// Frames until the last sound that came in has died away.
    ringing_frames: usize,
}

impl Convolver {
    /// Builds a convolver from `response(input, output)`. This allocates, and takes a while.
    ///
    /// Each response is asked for twice and must be the same both times, so that the caller
    /// need not hold them all at once. They may differ in length. Silent ones cost nothing.
    pub fn new<R: AsRef<[f32]>>(
        config: Config,
        mut response: impl FnMut(usize, usize) -> R,
    ) -> Result<Self, Error> {
        let allowed = 1..=MAX_CHANNELS;
        if !allowed.contains(&config.inputs) || !allowed.contains(&config.outputs) {
            return Err(Error::ChannelCount);
        }
        let matrix = Matrix::survey(config.inputs, config.outputs, &mut response)?;
        let plan = Plan::cheapest(&matrix, config.block_frames);
        let mut engine = config.instruction_set.engine(&matrix, &plan)?;
        matrix.load(engine.as_mut(), response);
        Ok(Self { engine, config, plan, taps: matrix.taps, ringing_frames: 0 })
    }

    /// Convolves one block of any length, and overwrites `outputs` with the result.
    ///
    /// It never allocates, locks or panics. An input sample that is not finite counts as zero.
    pub fn process(
        &mut self,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
    ) -> Result<(), Error> {
        let frames = inputs.first().map_or(0, |input| input.as_ref().len());
        if inputs.len() != self.config.inputs
            || outputs.len() != self.config.outputs
            || inputs.iter().any(|input| input.as_ref().len() != frames)
            || outputs.iter_mut().any(|output| output.as_mut().len() != frames)
        {
            return Err(Error::Buffers);
        }

        let _flush = denormals::Flush::begin();
        let mut start = 0;
        while start < frames {
            let span = start..frames.min(start + self.engine.frames_to_tick());
            start = span.end;
            let sounds = |input: &[f32]| input[span.clone()].iter().any(|x| x.is_normal());
            if inputs.iter().any(|input| sounds(input.as_ref())) {
                self.ringing_frames = self.taps + span.len();
            }
            if self.is_silent() {
                outputs.iter_mut().for_each(|output| output.as_mut()[span.start..].fill(0.0));
                continue;
            }

            for (index, input) in inputs.iter().enumerate() {
                self.engine.write(index, &input.as_ref()[span.clone()]);
            }
            self.engine.advance(span.len());
            for (index, output) in outputs.iter_mut().enumerate() {
                self.engine.read(index, &mut output.as_mut()[span.clone()]);
            }
            self.ringing_frames = self.ringing_frames.saturating_sub(span.len());
            if self.is_silent() {
                self.engine.reset();
            }
        }
        Ok(())
    }

    /// Forgets the input so far, and with it the tail. Safe on the audio thread.
    pub fn reset(&mut self) {
        self.engine.reset();
        self.ringing_frames = 0;
    }

    /// The length of the longest response, without the zeros at its end.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// Whether everything that came in has died away. Silence then costs almost nothing.
    pub fn is_silent(&self) -> bool {
        self.ringing_frames == 0
    }

    /// The partitions in use, for people to read.
    pub(crate) fn describe_plan(&self) -> String {
        self.plan.to_string()
    }
}

impl std::fmt::Debug for Convolver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Convolver({:?}, {})", self.config, self.plan)
    }
}
