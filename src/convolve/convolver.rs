//! The convolver as its users see it.

use std::ops::Range;
use std::sync::Arc;

use super::denormals;
use super::engine::{Blueprint, Prepared, Process};
use super::error::Error;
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

    /// Tunes for blocks of about this size. Every other size works too. More than 1024 is taken as
    /// a host's ceiling, under which blocks of any size may come.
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

/// A matrix of responses, ready to be convolved with. Its convolvers share its memory.
pub(crate) struct Filters {
    spectra: Box<dyn Prepared>,
    matrix: Matrix,
    plan: Plan,
    /// The taps, in whole ticks.
    ringing_frames: usize,
}

impl Filters {
    /// As for [`Convolver::new`].
    pub fn new<R: AsRef<[f32]>>(
        config: Config,
        mut response: impl FnMut(usize, usize) -> R,
    ) -> Result<Arc<Self>, Error> {
        let matrix = Matrix::survey(config.inputs, config.outputs, &mut response)?;
        Self::surveyed(config, matrix, response)
    }

    /// `responses` are by input and output. Each is freed as soon as it has been transformed.
    pub fn consuming(
        config: Config,
        mut responses: Vec<Vec<Vec<f32>>>,
    ) -> Result<Arc<Self>, Error> {
        let matrix = Matrix::survey(config.inputs, config.outputs, |input, output| {
            &responses[input][output]
        })?;
        Self::surveyed(config, matrix, |input, output| {
            std::mem::take(&mut responses[input][output])
        })
    }

    fn surveyed<R: AsRef<[f32]>>(
        config: Config,
        matrix: Matrix,
        response: impl FnMut(usize, usize) -> R,
    ) -> Result<Arc<Self>, Error> {
        let (plan, set) = (Plan::cheapest(&matrix, config.block_frames), config.instruction_set);
        let spectra =
            set.build(Blueprint(&matrix, &plan, response)).ok_or(Error::Unsupported(set))?;
        Ok(Self::of(spectra, matrix, plan))
    }

    pub(super) fn of(spectra: Box<dyn Prepared>, matrix: Matrix, plan: Plan) -> Arc<Self> {
        let ringing_frames = matrix.taps.next_multiple_of(plan.tick_frames);
        Arc::new(Self { spectra, matrix, plan, ringing_frames })
    }

    /// A convolver that has heard nothing yet.
    pub fn convolver(self: &Arc<Self>) -> Convolver {
        let engine = self.spectra.engine(&self.matrix, &self.plan);
        Convolver { engine, filters: self.clone(), ringing_frames: 0 }
    }

    pub fn taps(&self) -> usize {
        self.matrix.taps
    }
}

/// Non-uniformly partitioned FFT convolution from several inputs to several outputs.
pub struct Convolver {
    engine: Box<dyn Process>,
    filters: Arc<Filters>,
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
        response: impl FnMut(usize, usize) -> R,
    ) -> Result<Self, Error> {
        Ok(Filters::new(config, response)?.convolver())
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
        if inputs.len() != self.filters.matrix.inputs
            || outputs.len() != self.filters.matrix.outputs
            || inputs.iter().any(|input| input.as_ref().len() != frames)
            || outputs.iter_mut().any(|output| output.as_mut().len() != frames)
        {
            return Err(Error::Buffers);
        }

        self.in_steps(inputs, |engine, span| match engine {
            Some(engine) => {
                engine.advance(span.len());
                for (index, output) in outputs.iter_mut().enumerate() {
                    engine.read(index, &mut output.as_mut()[span.clone()]);
                }
            }
            None => outputs.iter_mut().for_each(|output| output.as_mut()[span.clone()].fill(0.0)),
        });
        Ok(())
    }

    /// Like `process`, but it adds its result, times a gain. The buffers must fit.
    pub(crate) fn add(&mut self, inputs: &[Vec<f32>], gain: f32, sums: &mut [Vec<f32>]) {
        self.in_steps(inputs, |engine, span| {
            let Some(engine) = engine else { return };
            engine.advance(span.len());
            sums.iter_mut()
                .enumerate()
                .for_each(|(index, sums)| engine.add(index, gain, &mut sums[span.clone()]));
        });
    }

    /// Takes in a block whose result nobody wants, at a small part of the cost. That goes for
    /// `unheard_frames` from its start, which are at least as many as it has. After them,
    /// `process` gives the very samples that it would have given anyway.
    pub(crate) fn skip(&mut self, inputs: &[impl AsRef<[f32]>], unheard_frames: usize) {
        self.in_steps(inputs, |engine, span| {
            engine
                .into_iter()
                .for_each(|engine| engine.skip(span.len(), unheard_frames - span.start))
        });
    }

    /// Feeds the engine up to the end of each tick in turn, and has `finish` do the rest of the
    /// step. While it sleeps, that gets no engine.
    fn in_steps(
        &mut self,
        inputs: &[impl AsRef<[f32]>],
        mut finish: impl FnMut(Option<&mut dyn Process>, Range<usize>),
    ) {
        let (frames, mut start) = (inputs.first().map_or(0, |input| input.as_ref().len()), 0);
        let _flush = denormals::Flush::begin();
        while start < frames {
            let left = self.engine.frames_to_tick();
            let span = start..frames.min(start + left);
            start = span.end;
            let sounds = |input: &[f32]| input[span.clone()].iter().any(|x| x.is_normal());
            if inputs.iter().any(|input| sounds(input.as_ref())) {
                // It falls asleep at the end of a tick, wherever the blocks end.
                self.ringing_frames = left + self.filters.ringing_frames;
            }
            if self.is_silent() {
                self.engine.sleep(span.len());
                finish(None, span);
                continue;
            }

            for (index, input) in inputs.iter().enumerate() {
                self.engine.write(index, &input.as_ref()[span.clone()]);
            }
            self.ringing_frames -= span.len();
            finish(Some(self.engine.as_mut()), span);
            if self.is_silent() {
                self.engine.reset();
            }
        }
    }

    /// Forgets the input so far, and with it the tail. Safe on the audio thread.
    pub fn reset(&mut self) {
        self.engine.reset();
        self.ringing_frames = 0;
    }

    /// The length of the longest response, without the zeros at its end.
    pub fn taps(&self) -> usize {
        self.filters.taps()
    }

    /// Whether everything that came in has died away. Silence then costs almost nothing.
    pub fn is_silent(&self) -> bool {
        self.ringing_frames == 0
    }

    /// The partitions in use, for people to read.
    pub(crate) fn describe_plan(&self) -> String {
        self.filters.plan.to_string()
    }
}

impl std::fmt::Debug for Convolver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Filters { matrix, plan, .. } = &*self.filters;
        write!(f, "Convolver({} x {}, {plan})", matrix.inputs, matrix.outputs)
    }
}
