//! Joins the opening and the levels, for one width of vector.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use fearless_simd::Simd;

use super::instructions::Build;
use super::level::Level;
use super::matrix::Matrix;
use super::opening::Opening;
use super::plan::Plan;
use super::prefetch::prefetch;
use super::ring::InputRing;
use super::spectra::Spectra;
use super::vector::Vector;

const OUTPUT_AHEAD_BYTES: usize = 2048;

/// An engine, whatever its instructions. A step is `write` for each input, `advance`, and `read`
/// for each output, and never crosses the end of a tick. Its results are the same to the bit,
/// wherever earlier ticks were cut into steps.
pub trait Process: Send {
    fn frames_to_tick(&self) -> usize;
    fn write(&mut self, input: usize, samples: &[f32]);
    fn advance(&mut self, frames: usize);
    /// In place of `advance` and `read`, while the next `unheard_frames` will not be read.
    fn skip(&mut self, frames: usize, unheard_frames: usize);
    /// In place of a whole step, for silence after a reset. It keeps the ticks in their places.
    fn sleep(&mut self, frames: usize);
    fn read(&self, output: usize, samples: &mut [f32]);
    /// In place of `read`: adds the output, times a gain.
    fn add(&self, output: usize, gain: f32, sums: &mut [f32]);
    fn reset(&mut self);
}

/// Responses as spectra, whatever their instructions.
pub trait Prepared: Send + Sync {
    fn engine(&self, matrix: &Matrix, plan: &Plan) -> Box<dyn Process>;
}

/// One for each of the plan's runs.
impl<V: Vector> Prepared for Vec<Arc<Spectra<V>>> {
    fn engine(&self, matrix: &Matrix, plan: &Plan) -> Box<dyn Process> {
        Box::new(Engine::new(self, matrix, plan))
    }
}

/// What spectra are made from, once the vectors are chosen. The last gives `response(input, output)`.
pub struct Blueprint<'a, F>(pub &'a Matrix, pub &'a Plan, pub F);

impl<R: AsRef<[f32]>, F: FnMut(usize, usize) -> R> Build for Blueprint<'_, F> {
    type Built = Box<dyn Prepared>;

    fn build<V: Vector>(self, simd: V::Token) -> Self::Built {
        let Self(matrix, plan, mut response) = self;
        let mut runs: Vec<_> =
            plan.runs().map(|run| Spectra::<V>::new(simd, matrix, run)).collect();
        let mut scratches = vec![Vec::new(); runs.len()];
        for (group, members) in matrix.groups.iter().enumerate() {
            for (path, (input, output)) in members.each_path().enumerate() {
                let response = response(input, output);
                for (spectra, scratch) in runs.iter_mut().zip(&mut scratches) {
                    spectra.load([group, path], response.as_ref(), scratch);
                }
            }
        }
        Box::new(runs.into_iter().map(Arc::new).collect::<Vec<_>>())
    }
}

pub struct Engine<V: Vector> {
    simd: V::Token,
    tick_frames: usize,
    /// Frames since the reset, but for whole ticks of sleep.
    frames: usize,
    has_input: bool,
    input: InputRing<V>,
    opening: Option<Opening<V>>,
    levels: Vec<Level<V>>,
    /// The latest tick, by row and column.
    output: Vec<V>,
    summed_tick: Option<usize>,
    /// The row of each output that carries sound.
    rows: Vec<Option<usize>>,
}

impl<V: Vector> Engine<V> {
    fn new(runs: &[Arc<Spectra<V>>], matrix: &Matrix, plan: &Plan) -> Self {
        let (simd, (opening, levels)) =
            (runs[0].simd, runs.split_at(runs.len() - plan.levels.len()));
        let zeros = |frames: usize| vec![V::splat(simd, 0.0); frames / V::LEN];
        let (tick_frames, stagger) = (plan.tick_frames, next_stagger());
        let mut rows = vec![None; matrix.outputs];
        for (row, &output) in matrix.groups.iter().flat_map(|group| &group.outputs).enumerate() {
            rows[output] = Some(row);
        }
        Self {
            simd,
            tick_frames,
            frames: 0,
            has_input: false,
            summed_tick: None,
            input: InputRing(vec![zeros(4 * plan.largest_frames()); matrix.inputs]),
            opening: opening
                .first_chunk()
                .map(|[first, later]| Opening::new(matrix, first.clone(), later.clone())),
            levels: levels
                .iter()
                .map(|spectra| Level::new(matrix, spectra.clone(), tick_frames, stagger))
                .collect(),
            output: zeros(matrix.rows() * tick_frames),
            rows,
        }
    }

    /// The last frames of an output, unless it carries no sound.
    fn latest(&self, output: usize, frames: usize) -> Option<&[f32]> {
        let start = self.rows[output]? * self.tick_frames
            + ((self.frames - frames) & (self.tick_frames - 1));
        Some(&V::samples(&self.output)[start..][..frames])
    }
}

/// Golden-ratio steps keep any number of instances evenly apart.
fn next_stagger() -> f64 {
    static INSTANCES: AtomicU32 = AtomicU32::new(0);
    (f64::from(INSTANCES.fetch_add(1, Ordering::Relaxed)) * 0.618_033_988_75).fract()
}

impl<V: Vector> Process for Engine<V> {
    fn frames_to_tick(&self) -> usize {
        self.tick_frames - (self.frames & (self.tick_frames - 1))
    }

    fn write(&mut self, input: usize, samples: &[f32]) {
        self.has_input = true;
        let left = self.frames_to_tick();
        let ring = V::samples_mut(&mut self.input.0[input]);
        let start = self.frames & (ring.len() - 1);
        let (written, unheard) = ring[start..][..left].split_at_mut(samples.len());
        self.simd.vectorize(
            #[inline(always)]
            || {
                for (stored, &sample) in written.iter_mut().zip(samples) {
                    *stored = if sample.is_finite() { sample } else { 0.0 };
                }
            },
        );
        // Stale samples there would not change the result, but would add to its rounding error.
        unheard.fill(0.0);
    }

    fn advance(&mut self, frames: usize) {
        let tick = self.frames >> self.tick_frames.ilog2();
        let completes_tick = frames == self.frames_to_tick();
        self.frames += frames;
        // Without an opening, a tick's output is whole from its first step on.
        if self.opening.is_none() && self.summed_tick.replace(tick) == Some(tick) {
            return self
                .levels
                .iter_mut()
                .for_each(|level| level.work(self.frames, 0, &self.input));
        }
        if let Some(opening) = &mut self.opening {
            opening.listen(tick, &self.input);
            opening.convolve(&mut self.output);
        }
        let mut is_written = self.opening.is_some();
        for level in &mut self.levels {
            level.work(self.frames, 0, &self.input);
            if let Some(share) = level.output(tick) {
                self.simd.vectorize(
                    #[inline(always)]
                    || {
                        for (sum, share) in self.output.iter_mut().zip(share) {
                            prefetch(share, OUTPUT_AHEAD_BYTES);
                            *sum = if is_written { *sum + *share } else { *share };
                        }
                    },
                );
                is_written = true;
            }
        }
        if !is_written {
            V::samples_mut(&mut self.output).fill(0.0);
        }
        if let Some(opening) = self.opening.as_mut().filter(|_| completes_tick) {
            opening.finish_tick(0);
        }
    }

    fn skip(&mut self, frames: usize, unheard_frames: usize) {
        let (tick, heard_from) = (self.frames / self.tick_frames, self.frames + unheard_frames);
        let completes_tick = frames == self.frames_to_tick();
        self.frames += frames;
        self.levels.iter_mut().for_each(|level| level.work(self.frames, heard_from, &self.input));
        if let Some(opening) = self.opening.as_mut().filter(|_| completes_tick) {
            opening.listen(tick, &self.input);
            opening.finish_tick(heard_from.saturating_sub(self.frames) / self.tick_frames);
        }
    }

    fn sleep(&mut self, frames: usize) {
        self.frames = (self.frames + frames) & (self.tick_frames - 1);
    }

    fn read(&self, output: usize, samples: &mut [f32]) {
        match self.latest(output, samples.len()) {
            Some(latest) => samples.copy_from_slice(latest),
            None => samples.fill(0.0),
        }
    }

    fn add(&self, output: usize, gain: f32, sums: &mut [f32]) {
        let latest = self.latest(output, sums.len()).unwrap_or_default();
        self.simd.vectorize(
            #[inline(always)]
            || sums.iter_mut().zip(latest).for_each(|(sum, sample)| *sum += gain * sample),
        );
    }

    fn reset(&mut self) {
        (self.frames, self.summed_tick) = (0, None);
        if !std::mem::take(&mut self.has_input) {
            return;
        }
        self.input.0.iter_mut().for_each(|ring| V::samples_mut(ring).fill(0.0));
        self.opening.iter_mut().for_each(Opening::reset);
        self.levels.iter_mut().for_each(Level::reset);
    }
}
