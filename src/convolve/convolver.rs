//! The convolver as its users see it.

use super::denormals;
use super::engine::{Blueprint, Process};
use super::error::{Error, MAX_CHANNELS};
use super::instructions::InstructionSet;
use super::matrix::Matrix;
use super::plan::Plan;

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
        let set = config.instruction_set;
        let engine = set.build(Blueprint(&matrix, &plan)).ok_or(Error::Unsupported(set))?;
        Ok(Self::loaded(engine, config, &matrix, plan, response))
    }

    pub(super) fn loaded<R: AsRef<[f32]>>(
        mut engine: Box<dyn Process>,
        config: Config,
        matrix: &Matrix,
        plan: Plan,
        mut response: impl FnMut(usize, usize) -> R,
    ) -> Self {
        for (path, input, output) in matrix.each_path() {
            engine.load(path, response(input, output).as_ref());
        }
        Self { engine, config, plan, taps: matrix.taps, ringing_frames: 0 }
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
