//! The kernels that multiply a group's spectra by the input's history, and sum the products.
//!
//! Memory traffic is their cost, so they work in batches of K blocks. The first turn reads every
//! partition, and leaves partial sums for the K - 1 blocks to come. Turn t then adds only the t
//! input blocks that have arrived since. Each array is read strictly forwards.

use std::ops::Range;

use super::matrix::Group;
use super::plan::Run;
use super::prefetch::prefetch;
use super::spectra::GroupSpectra;
use super::vector::{Bins, Vector};

/// How far ahead the long stream is fetched, the short ones, and the history.
const FAR_AHEAD_BYTES: usize = 4096;
const NEAR_AHEAD_BYTES: usize = 1024;
const AHEAD_COLUMNS: usize = 4;
/// So many sums keep two multipliers busy, and leave registers for their factors.
const TOTALS: usize = 4;

/// The spectra of the latest input blocks. A column is one register's worth of bins.
pub struct PastBlocks<V: Vector> {
    simd: V::Token,
    /// By input, column and slot. The slots are a ring, whose start is repeated after its end,
    /// so that any batch of them lies in one piece.
    spectra: Vec<Bins<V>>,
    columns: usize,
    slots: usize,
    /// The slots and their repeats.
    ring_len: usize,
    newest_slot: usize,
    /// Blocks since the reset. Older slots count as silent, which makes a reset instant.
    pub blocks: usize,
}

impl<V: Vector> PastBlocks<V> {
    pub fn new(simd: V::Token, inputs: usize, run: &Run) -> Self {
        let (columns, slots) = (run.frames / V::LEN, run.partitions.max(1));
        let ring_len = slots + run.batch - 1;
        let spectra = vec![Bins::zero(simd); inputs * columns * ring_len];
        Self { simd, spectra, columns, slots, ring_len, newest_slot: 0, blocks: 0 }
    }

    /// Makes room for one more block.
    pub fn age(&mut self) {
        // The first block takes the last slot, so that its past is the repeats, which `store` clears.
        self.newest_slot = if self.blocks == 0 || self.newest_slot == 0 {
            self.slots - 1
        } else {
            self.newest_slot - 1
        };
        self.blocks += 1;
    }

    #[inline(always)]
    pub fn store(&mut self, input: usize, spectrum: &[Bins<V>]) {
        let start = input * self.columns * self.ring_len;
        let rings = self.spectra[start..].chunks_exact_mut(self.ring_len);
        for (ring, &bins) in rings.zip(spectrum) {
            let ahead_bytes = 4 * AHEAD_COLUMNS * size_of_val(ring);
            if self.blocks == 1 {
                // A batch that straddles the reset reads these.
                ring[self.slots..].fill(Bins::zero(self.simd));
            }
            prefetch(&ring[self.newest_slot], ahead_bytes);
            ring[self.newest_slot] = bins;
            if let Some(repeat) = ring.get_mut(self.slots + self.newest_slot) {
                prefetch(repeat, ahead_bytes);
                *repeat = bins;
            }
        }
    }

    #[inline(always)]
    fn ring(&self, input: usize, column: usize) -> &[Bins<V>] {
        &self.spectra[(input * self.columns + column) * self.ring_len..][..self.ring_len]
    }
}

/// One call's share of the work.
pub struct Task<'a, V: Vector> {
    pub history: &'a PastBlocks<V>,
    pub group: &'a Group,
    pub spectra: &'a GroupSpectra<V>,
    pub far_partitions: usize,
    pub columns: Range<usize>,
    /// Room for a batch of one column's history, or without batches for all of it, for each input.
    pub recent: &'a mut [Bins<V>],
    /// The group's output spectra, `stride` apart.
    pub results: &'a mut [Bins<V>],
    pub stride: usize,
}

impl<V: Vector> Task<'_, V> {
    /// For batches of one. Each column's history is lined up once for all outputs, so that each of
    /// those is one long sum. With few partitions, finding each path's would cost more than its products.
    #[inline(always)]
    pub fn unbatched(self) {
        let (history, partitions) = (self.history, self.far_partitions);
        let (zero, terms) = (Bins::zero(history.simd), self.group.inputs.len() * partitions);
        let responses = &self.spectra.far[self.starts(self.columns.start)[0] * partitions..];
        let (mut responses, recent) = (responses.chunks_exact(terms), &mut self.recent[..terms]);
        for column in self.columns {
            for (blocks, &input) in recent.chunks_exact_mut(partitions).zip(&self.group.inputs) {
                let (ring, mut slot) = (history.ring(input, column), history.newest_slot);
                prefetch(ring, AHEAD_COLUMNS * size_of_val(ring));
                for (age, block) in blocks.iter_mut().enumerate() {
                    *block = if age < history.blocks { ring[slot] } else { zero };
                    slot = if slot + 1 == partitions { 0 } else { slot + 1 };
                }
            }
            for (output, responses) in (0..self.group.outputs.len()).zip(&mut responses) {
                self.results[output * self.stride + column] =
                    sum_of_products(zero, responses, recent);
            }
        }
    }

    /// Where a column begins, among the group's paths and among all the sums.
    #[inline(always)]
    fn starts(&self, column: usize) -> [usize; 2] {
        let Group { first_row, outputs, .. } = self.group;
        [column * self.group.paths(), first_row * self.history.columns + column * outputs.len()]
    }
}

/// What a batch's first turn leaves for each of the K - 1 later ones, by group, column and output.
pub struct Sums<V: Vector>(Vec<Vec<Bins<V>>>);

impl<V: Vector> Sums<V> {
    pub fn new(simd: V::Token, rows: usize, run: &Run) -> Self {
        Self(vec![vec![Bins::zero(simd); rows * run.frames / V::LEN]; run.batch - 1])
    }

    #[inline(always)]
    pub fn first_turn<const K: usize>(&mut self, task: Task<'_, V>) {
        let (history, far_partitions) = (task.history, task.far_partitions);
        let [mut path, mut sum] = task.starts(task.columns.start);
        let [path_end, sum_end] = task.starts(task.columns.end);
        let heard_partitions = far_partitions.min(history.blocks);
        // Equal lengths leave one bounds check for all. One each would spill the totals.
        let mut near = task.spectra.near[..K - 1].iter().map(|near| &near[..path_end]);
        let near: [&[Bins<V>]; K] = std::array::from_fn(|_| near.next().unwrap_or_default());
        let mut sums = self.0[..K - 1].iter_mut().map(|sums| &mut sums[..sum_end]);
        let sums: [&mut [Bins<V>]; K] = std::array::from_fn(|_| sums.next().unwrap_or_default());
        for column in task.columns {
            for output in 0..task.group.outputs.len() {
                let mut totals = [Bins::zero(history.simd); K];
                for &input in &task.group.inputs {
                    let ring = history.ring(input, column);
                    let newer = &ring[history.newest_slot..];
                    let recent = &newer[..K];
                    let far = &task.spectra.far[path * far_partitions..][..heard_partitions];
                    for partition in 0..K - 1 {
                        let response = fetch(&near[partition][path], NEAR_AHEAD_BYTES);
                        for turn in 0..=partition {
                            totals[turn].add_product(response, recent[partition - turn]);
                        }
                    }
                    let (before_wrap, after_wrap) =
                        far.split_at(far.len().min(newer.len() - (K - 1)));
                    add_far(&mut totals, before_wrap, newer, AHEAD_COLUMNS * size_of_val(ring));
                    add_far(&mut totals, after_wrap, ring, AHEAD_COLUMNS * size_of_val(ring));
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
        let (history, inputs) = (task.history, &task.group.inputs);
        let [mut path, mut sum] = task.starts(task.columns.start);
        let [path_end, _] = task.starts(task.columns.end);
        let near: [&[Bins<V>]; TURN] =
            std::array::from_fn(|partition| &task.spectra.near[partition][..path_end]);
        let sums = &*self.0[TURN - 1];
        let (recents, _) = task.recent[..inputs.len() * TURN].as_chunks_mut::<TURN>();
        // A batch that would have begun before the reset had only silence to sum.
        let summed = history.blocks > TURN;
        for column in task.columns {
            for (blocks, &input) in recents.iter_mut().zip(inputs) {
                let ring = history.ring(input, column);
                let recent = &ring[history.newest_slot..][..TURN];
                prefetch(recent, AHEAD_COLUMNS * size_of_val(ring));
                blocks.copy_from_slice(recent);
            }
            for output in 0..task.group.outputs.len() {
                let mut total = if summed {
                    fetch(&sums[sum], 2 * NEAR_AHEAD_BYTES)
                } else {
                    Bins::zero(history.simd)
                };
                for blocks in &*recents {
                    for partition in 0..TURN {
                        let response = fetch(&near[partition][path], 2 * NEAR_AHEAD_BYTES);
                        total.add_product(response, blocks[partition]);
                    }
                    path += 1;
                }
                task.results[output * task.stride + column] = total;
                sum += 1;
            }
        }
    }
}

/// Several totals take turns, so that none waits for its last product.
#[inline(always)]
fn sum_of_products<V: Vector>(zero: Bins<V>, responses: &[Bins<V>], blocks: &[Bins<V>]) -> Bins<V> {
    let ((responses, last_responses), (blocks, last_blocks)) =
        (responses.as_chunks::<TOTALS>(), blocks.as_chunks::<TOTALS>());
    let mut totals = [zero; TOTALS];
    for (responses, blocks) in responses.iter().zip(blocks) {
        for turn in 0..TOTALS {
            totals[turn].add_product(fetch(&responses[turn], NEAR_AHEAD_BYTES), blocks[turn]);
        }
    }
    for (&response, &block) in last_responses.iter().zip(last_blocks) {
        totals[0].add_product(response, block);
    }
    totals[1..].iter().fold(totals[0], |sum, &total| sum + total)
}

/// Adds each partition's products with K successive blocks, one to each turn's total.
#[inline(always)]
fn add_far<V: Vector, const K: usize>(
    totals: &mut [Bins<V>; K],
    responses: &[Bins<V>],
    blocks: &[Bins<V>],
    blocks_ahead_bytes: usize,
) {
    for (response, blocks) in responses.iter().zip(blocks.array_windows::<K>()) {
        let response = fetch(response, FAR_AHEAD_BYTES);
        prefetch(&blocks[K - 1], blocks_ahead_bytes);
        for turn in 0..K {
            totals[turn].add_product(response, blocks[K - 1 - turn]);
        }
    }
}

/// Reads one item of a stream, and asks for a later one.
#[inline(always)]
fn fetch<T: Copy>(item: &T, ahead_bytes: usize) -> T {
    prefetch(item, ahead_bytes);
    *item
}
