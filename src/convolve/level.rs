//! A later part of the response, in larger partitions, with its work spread over the calls.

use std::sync::Arc;

use super::matrix::Matrix;
use super::partitions::Partitions;
use super::ring::InputRing;
use super::spectra::Spectra;
use super::vector::{Bins, Vector};

/// What a transform costs, in reads of one partition of the same size. In real time those come from
/// memory, and not from a cache.
const TRANSFORM_COST: f64 = 4.0;
/// The share of a block by which instances shift their schedules against each other.
const STAGGER_SHARE: f64 = 0.125;
/// Keeps a group's spectra from meeting in the same cache sets.
const STRIDE_PADDING: usize = 3;

#[derive(Clone, Copy)]
enum Step {
    Forward { input: usize },
    Multiply { group: usize, slice: usize },
    Inverse { member: usize, row: usize },
}

/// Time runs in ticks, each as long as the opening's partition.
pub struct Level<V: Vector> {
    partitions: Partitions<V>,
    /// A block's steps in order.
    steps: Vec<Step>,
    /// For each block of a batch, the tick after its end at which each step is due.
    schedules: Vec<Vec<usize>>,
    steps_done: usize,
    /// Whole blocks that have come in since the reset.
    blocks: usize,
    ticks_per_block: usize,
    /// From the start of a block of input to that of its output.
    delay_ticks: usize,
    /// The spectra of the group at hand.
    results: Vec<Bins<V>>,
    /// Two blocks of output by tick, row and column: one is heard while the other is made.
    output: Vec<V>,
    rows: usize,
}

impl<V: Vector> Level<V> {
    /// `stagger`, from 0 to 1, moves the steps in time and leaves their results as they are.
    pub fn new(
        matrix: &Matrix,
        spectra: Arc<Spectra<V>>,
        tick_frames: usize,
        stagger: f64,
    ) -> Self {
        let (simd, run, columns) = (spectra.simd, spectra.run, spectra.columns());
        let (partitions, ticks_per_block) =
            (Partitions::new(matrix, spectra), run.frames / tick_frames);
        // The work can begin with the tick that completes a block, and end with the first that is heard.
        let delay_ticks = run.first_tap / tick_frames;
        let (steps, ticks) =
            (steps(matrix, partitions.slices()), delay_ticks + 2 - ticks_per_block);
        let schedule_of = |blocks| {
            let cost = |step: &Step| match *step {
                Step::Multiply { group, slice } => partitions.cost([group, slice], blocks),
                Step::Forward { .. } | Step::Inverse { .. } => TRANSFORM_COST,
            };
            schedule(&steps.iter().map(cost).collect::<Vec<_>>(), ticks, stagger)
        };
        let schedules = (0..run.batch).map(schedule_of).collect();
        Self {
            partitions,
            steps_done: steps.len(),
            steps,
            schedules,
            blocks: 0,
            ticks_per_block,
            delay_ticks,
            results: vec![
                Bins::zero(simd);
                matrix.largest_group().max(1) * (columns + STRIDE_PADDING)
            ],
            output: vec![V::splat(simd, 0.0); 2 * columns * matrix.rows()],
            rows: matrix.rows(),
        }
    }

    pub fn reset(&mut self) {
        self.partitions.reset();
        self.blocks = 0;
        self.steps_done = self.steps.len();
    }

    /// Does the work that is due once `frames` have come in since the reset. It leaves out what
    /// would only be heard before the frame `heard_from`.
    pub fn work(&mut self, frames: usize, heard_from: usize, input: &InputRing<V>) {
        let block_frames = self.partitions.spectra.run.frames;
        if frames == (self.blocks + 1) * block_frames {
            self.blocks += 1;
            self.steps_done = 0;
            self.partitions.history.age();
        }
        let elapsed = (frames - self.blocks * block_frames) * self.ticks_per_block;
        let tick = elapsed.div_ceil(block_frames);
        let schedule = self.blocks % self.schedules.len();
        while self.schedules[schedule].get(self.steps_done).is_some_and(|&due| due <= tick) {
            let step = self.steps[self.steps_done];
            // The block that has come in last sounds during the one after the next, at the latest.
            self.take(step, (heard_from / block_frames).saturating_sub(self.blocks + 1), input);
            self.steps_done += 1;
        }
    }

    /// This level's share of one tick of output, by row and column. None before it starts.
    pub fn output(&self, tick: usize) -> Option<&[V]> {
        let tick = tick.checked_sub(self.delay_ticks)? & (2 * self.ticks_per_block - 1);
        let len = self.output.len() >> (self.ticks_per_block.ilog2() + 1);
        Some(&self.output[tick * len..][..len])
    }

    fn take(&mut self, step: Step, unheard_blocks: usize, ring: &InputRing<V>) {
        let columns = self.partitions.spectra.columns();
        let stride = columns + STRIDE_PADDING;
        match step {
            Step::Forward { input } => {
                let Partitions { spectra, history, .. } = &mut self.partitions;
                let [older, newer] = ring.blocks(input, self.blocks - 1, columns);
                spectra.transform.forward(older, newer, history.newest(input));
            }
            Step::Multiply { group, slice } => {
                self.partitions.multiply([group, slice], unheard_blocks, &mut self.results, stride)
            }
            Step::Inverse { .. } if unheard_blocks > 0 => {}
            Step::Inverse { member, row } => {
                let spectrum = &mut self.results[member * stride..][..columns];
                let width = columns / self.ticks_per_block;
                let start = (self.blocks - 1) % 2 * columns * self.rows + row * width;
                let (samples, pieces) = (&mut self.output[start..], [width, self.rows]);
                self.partitions.spectra.transform.inverse(spectrum, samples, pieces);
            }
        }
    }
}

fn steps(matrix: &Matrix, slices: usize) -> Vec<Step> {
    let mut steps: Vec<_> = (0..matrix.inputs).map(|input| Step::Forward { input }).collect();
    for (group, members) in matrix.groups.iter().enumerate() {
        steps.extend((0..slices).map(|slice| Step::Multiply { group, slice }));
        let rows = (members.first_row..).take(members.outputs.len()).enumerate();
        steps.extend(rows.map(|(member, row)| Step::Inverse { member, row }));
    }
    steps
}

/// The tick of each step, such that each tick has an equal share of their costs.
fn schedule(costs: &[f64], ticks: usize, stagger: f64) -> Vec<usize> {
    let total: f64 = costs.iter().sum();
    // A shift only helps where single steps stand out, so it need not exceed the largest.
    let slack = (TRANSFORM_COST / total).min(STAGGER_SHARE);
    let mut spent = 0.0;
    let due = |cost: &f64| {
        let share = stagger * slack + (1.0 - slack) * spent / total;
        spent += cost;
        ((share * ticks as f64) as usize).min(ticks - 1)
    };
    costs.iter().map(due).collect()
}
