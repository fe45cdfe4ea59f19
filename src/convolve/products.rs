//! The kernels that multiply a group's spectra by the input's history, and sum the products.
//!
//! Memory traffic is their cost, so they work in batches of K blocks. The first turn reads every
//! partition, and leaves partial sums for the K - 1 blocks to come. Turn t then adds only the t
//! input blocks that have arrived since. Each array is read strictly forwards.

use std::ops::Range;

use super::matrix::{Group, Matrix, Path};
use super::plan::Stage;
use super::prefetch::prefetch;
use super::vector::{Bins, Vector};

/// How far ahead the long stream is fetched, the short ones, and the history.
const FAR_AHEAD_BYTES: usize = 4096;
const NEAR_AHEAD_BYTES: usize = 1024;
const AHEAD_COLUMNS: usize = 4;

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
            prefetch(&ring[self.newest_slot], 4 * AHEAD_COLUMNS * size_of_val(ring));
            ring[self.newest_slot] = bins;
        }
    }

    /// Unrolls `ages` slots of one column for each input, newest first.
    #[inline(always)]
    fn gather(&self, inputs: &[usize], column: usize, ages: usize, unrolled: &mut [Bins<V>]) {
        for (input, unrolled) in inputs.iter().zip(unrolled.chunks_exact_mut(ages)) {
            let ring = &self.spectra[(input * self.columns + column) * self.slots..][..self.slots];
            let (older, newer) = ring.split_at(self.newest_slot);
            let (first, second) = unrolled.split_at_mut(ages.min(newer.len()));
            for (copies, slots) in [(first, newer), (second, older)] {
                for (copy, bins) in copies.iter_mut().zip(slots) {
                    prefetch(bins, AHEAD_COLUMNS * size_of_val(ring));
                    *copy = *bins;
                }
            }
            if self.blocks < ages {
                unrolled[self.blocks..].fill(Bins::zero(self.simd));
            }
        }
    }
}

/// One call's share of the work.
pub struct Task<'a, V: Vector> {
    pub history: &'a History<V>,
    pub group: &'a Group,
    pub columns: Range<usize>,
    /// Room for the history of one column.
    pub unrolled: &'a mut [Bins<V>],
    /// The group's output spectra, `stride` apart.
    pub results: &'a mut [Bins<V>],
    pub stride: usize,
}

/// The responses' partitions at one level.
pub struct Spectra<V: Vector> {
    columns: usize,
    partitions: usize,
    /// The first K - 1 partitions, each by group, column, output and input.
    near: Vec<Vec<Bins<V>>>,
    /// The rest, which only a first turn reads: by group, column, output, input and partition.
    far: Vec<Bins<V>>,
    /// For each of the K - 1 later turns, by group, column and output.
    sums: Vec<Vec<Bins<V>>>,
}

impl<V: Vector> Spectra<V> {
    pub fn new(simd: V::Token, matrix: &Matrix, stage: &Stage) -> Self {
        let (columns, near) = (stage.frames / V::LEN, stage.batch - 1);
        let zeros = |spectra| vec![Bins::zero(simd); spectra * columns];
        Self {
            columns,
            partitions: stage.partitions,
            near: (0..near).map(|_| zeros(matrix.paths())).collect(),
            far: zeros(matrix.paths() * (stage.partitions - near)),
            sums: (0..near).map(|_| zeros(matrix.rows())).collect(),
        }
    }

    pub fn store(&mut self, group: &Group, path: Path, partition: usize, spectrum: &[Bins<V>]) {
        let index = self.starts(group, 0)[0] + path.output * group.inputs.len() + path.input;
        let (near, far) = (self.near.len(), self.partitions - self.near.len());
        let (target, stride) = match self.near.get_mut(partition) {
            Some(near) => (&mut near[index..], group.paths()),
            None => (&mut self.far[index * far + partition - near..], group.paths() * far),
        };
        for (stored, &bins) in target.iter_mut().step_by(stride).zip(spectrum) {
            *stored = bins;
        }
    }

    /// Where a group's column begins, among the paths and among the sums.
    #[inline(always)]
    fn starts(&self, group: &Group, column: usize) -> [usize; 2] {
        [
            group.first_path * self.columns + column * group.paths(),
            group.first_row * self.columns + column * group.outputs.len(),
        ]
    }

    #[inline(always)]
    pub fn first_turn<const K: usize>(&mut self, task: Task<'_, V>) {
        let (inputs, ages) = (&task.group.inputs, self.partitions);
        let [mut path, mut sum] = self.starts(task.group, task.columns.start);
        let far_partitions = ages - (K - 1);
        let (near, sums) = (&self.near[..K - 1], &mut self.sums[..K - 1]);
        for column in task.columns {
            task.history.gather(inputs, column, ages, task.unrolled);
            for output in 0..task.group.outputs.len() {
                let mut totals = [Bins::zero(task.history.simd); K];
                for input in 0..inputs.len() {
                    let past = &task.unrolled[input * ages..][..ages];
                    for partition in 0..K - 1 {
                        let response = fetch(&near[partition][path], NEAR_AHEAD_BYTES);
                        for turn in 0..=partition {
                            totals[turn].add_product(response, past[partition - turn]);
                        }
                    }
                    let far = &self.far[path * far_partitions..][..far_partitions];
                    for (response, past) in far.iter().zip(past.array_windows::<K>()) {
                        let response = fetch(response, FAR_AHEAD_BYTES);
                        for turn in 0..K {
                            totals[turn].add_product(response, past[K - 1 - turn]);
                        }
                    }
                    path += 1;
                }
                task.results[output * task.stride + column] = totals[0];
                for turn in 1..K {
                    prefetch(&sums[turn - 1][sum], NEAR_AHEAD_BYTES);
                    sums[turn - 1][sum] = totals[turn];
                }
                sum += 1;
            }
        }
    }

    #[inline(always)]
    pub fn later_turn<const TURN: usize>(&self, task: Task<'_, V>) {
        let inputs = &task.group.inputs;
        let [mut path, mut sum] = self.starts(task.group, task.columns.start);
        let near: [&[Bins<V>]; TURN] = std::array::from_fn(|partition| &*self.near[partition]);
        let sums = &*self.sums[TURN - 1];
        // A batch that would have begun before the reset had only silence to sum.
        let summed = task.history.blocks > TURN;
        for column in task.columns {
            task.history.gather(inputs, column, TURN, task.unrolled);
            let (pasts, _) = task.unrolled[..inputs.len() * TURN].as_chunks::<TURN>();
            for output in 0..task.group.outputs.len() {
                let mut total = if summed {
                    fetch(&sums[sum], 2 * NEAR_AHEAD_BYTES)
                } else {
                    Bins::zero(task.history.simd)
                };
                for past in pasts {
                    for partition in 0..TURN {
                        let response = fetch(&near[partition][path], 2 * NEAR_AHEAD_BYTES);
                        total.add_product(response, past[partition]);
                    }
                    path += 1;
                }
                task.results[output * task.stride + column] = total;
                sum += 1;
            }
        }
    }
}

/// Reads one item of a stream, and asks for a later one.
#[inline(always)]
fn fetch<T: Copy>(item: &T, ahead_bytes: usize) -> T {
    prefetch(item, ahead_bytes);
    *item
}
