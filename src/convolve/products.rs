//! The kernels that multiply a group's spectra by the input's history, and sum the products.
//!
//! Memory traffic is their cost, so they work in batches of K blocks. The first turn reads every
//! partition, and leaves partial sums for the K - 1 blocks to come. Turn t then adds only the t
//! input blocks that have arrived since. Each array is read strictly forwards.

use std::ops::Range;

use super::matrix::{Group, Path};
use super::plan::Stage;
use super::vector::{Bins, Vector};

/// The spectra of the latest input blocks. A column is one register's worth of bins.
pub struct History<V: Vector> {
    simd: V::Token,
    /// By input, column and slot. The slots are a ring.
    spectra: Vec<Bins<V>>,
    columns: usize,
    slots: usize,
    newest_slot: usize,
    /// Blocks since the reset. Older slots count as silent, which makes a reset instant.
    pub blocks: usize,
}

impl<V: Vector> History<V> {
    pub fn new(simd: V::Token, inputs: usize, stage: &Stage) -> Self {
        let (columns, slots) = (stage.frames / V::LEN, stage.partitions.max(1));
        let spectra = vec![Bins::zero(simd); inputs * columns * slots];
        Self { simd, spectra, columns, slots, newest_slot: 0, blocks: 0 }
    }

    /// Makes room for one more block.
    pub fn age(&mut self) {
        self.newest_slot = self.newest_slot.checked_sub(1).unwrap_or(self.slots - 1);
        self.blocks += 1;
    }

    #[inline(always)]
    pub fn store(&mut self, input: usize, spectrum: &[Bins<V>]) {
        let rings = self.spectra[input * self.columns * self.slots..].chunks_exact_mut(self.slots);
        for (ring, &bins) in rings.zip(spectrum) {
            ring[self.newest_slot] = bins;
        }
    }

    /// Unrolls `ages` slots of one column for each input, newest first.
    #[inline(always)]
    fn gather(&self, inputs: &[usize], column: usize, ages: usize, unrolled: &mut [Bins<V>]) {
        for (index, input) in inputs.iter().enumerate() {
            let ring = &self.spectra[(input * self.columns + column) * self.slots..][..self.slots];
            let mut slot = self.newest_slot;
            for (age, bins) in unrolled[index * ages..][..ages].iter_mut().enumerate() {
                *bins = if age < self.blocks { ring[slot] } else { Bins::zero(self.simd) };
                slot = if slot + 1 == ring.len() { 0 } else { slot + 1 };
            }
        }
    }
}

/// One call's share of the work.
pub struct Task<'a, V: Vector> {
    pub history: &'a History<V>,
    pub columns: Range<usize>,
    /// Room for the history of one column.
    pub unrolled: &'a mut [Bins<V>],
    /// The group's output spectra, `stride` apart.
    pub results: &'a mut [Bins<V>],
    pub stride: usize,
}

/// One group's partitions at one level.
pub struct Spectra<V: Vector> {
    inputs: Vec<usize>,
    outputs: usize,
    partitions: usize,
    /// The first K - 1 partitions, each by column, output and input.
    near: Vec<Vec<Bins<V>>>,
    /// The rest, which only a first turn reads: by column, output, input and partition.
    far: Vec<Bins<V>>,
    /// For each of the K - 1 later turns, by column and output.
    sums: Vec<Vec<Bins<V>>>,
}

impl<V: Vector> Spectra<V> {
    pub fn new(simd: V::Token, group: &Group, stage: &Stage) -> Self {
        let zeros = |len| vec![Bins::zero(simd); len];
        let results = stage.frames / V::LEN * group.outputs.len();
        let (partition, near) = (results * group.inputs.len(), stage.batch - 1);
        Self {
            inputs: group.inputs.clone(),
            outputs: group.outputs.len(),
            partitions: stage.partitions,
            near: (0..near).map(|_| zeros(partition)).collect(),
            far: zeros(partition * (stage.partitions - near)),
            sums: (0..near).map(|_| zeros(results)).collect(),
        }
    }

    pub fn store(&mut self, path: Path, partition: usize, spectrum: &[Bins<V>]) {
        let (paths, index) =
            (self.outputs * self.inputs.len(), path.output * self.inputs.len() + path.input);
        let (near, far) = (self.near.len(), self.partitions - self.near.len());
        let (target, stride) = match self.near.get_mut(partition) {
            Some(near) => (&mut near[index..], paths),
            None => (&mut self.far[index * far + partition - near..], paths * far),
        };
        for (stored, &bins) in target.iter_mut().step_by(stride).zip(spectrum) {
            *stored = bins;
        }
    }

    #[inline(always)]
    pub fn first_turn<const K: usize>(&mut self, task: Task<'_, V>) {
        let (inputs, ages) = (self.inputs.len(), self.partitions);
        let far_partitions = ages - (K - 1);
        let (near, sums) = (&self.near[..K - 1], &mut self.sums[..K - 1]);
        for column in task.columns {
            task.history.gather(&self.inputs, column, ages, task.unrolled);
            for output in 0..self.outputs {
                let result = column * self.outputs + output;
                let mut totals = [Bins::zero(task.history.simd); K];
                for input in 0..inputs {
                    let (path, past) =
                        (result * inputs + input, &task.unrolled[input * ages..][..ages]);
                    for partition in 0..K - 1 {
                        let response = near[partition][path];
                        for turn in 0..=partition {
                            totals[turn].add_product(response, past[partition - turn]);
                        }
                    }
                    let far = &self.far[path * far_partitions..][..far_partitions];
                    for (&response, past) in far.iter().zip(past.array_windows::<K>()) {
                        for turn in 0..K {
                            totals[turn].add_product(response, past[K - 1 - turn]);
                        }
                    }
                }
                task.results[output * task.stride + column] = totals[0];
                for turn in 1..K {
                    sums[turn - 1][result] = totals[turn];
                }
            }
        }
    }

    #[inline(always)]
    pub fn later_turn<const TURN: usize>(&self, task: Task<'_, V>) {
        let inputs = self.inputs.len();
        let (near, sums) = (&self.near[..TURN], &self.sums[TURN - 1]);
        // A batch that would have begun before the reset had only silence to sum.
        let summed = task.history.blocks > TURN;
        for column in task.columns {
            task.history.gather(&self.inputs, column, TURN, task.unrolled);
            let (pasts, _) = task.unrolled[..inputs * TURN].as_chunks::<TURN>();
            for output in 0..self.outputs {
                let result = column * self.outputs + output;
                let mut total = if summed { sums[result] } else { Bins::zero(task.history.simd) };
                for (input, past) in pasts.iter().enumerate() {
                    for partition in 0..TURN {
                        total
                            .add_product(near[partition][result * inputs + input], past[partition]);
                    }
                }
                task.results[output * task.stride + column] = total;
            }
        }
    }
}
