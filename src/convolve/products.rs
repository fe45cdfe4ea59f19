//! The kernels that multiply a group's spectra by the input's history, and sum the products.
//!
//! Memory traffic is their cost, so they work in batches of K blocks. The first turn reads every
//! partition, and leaves partial sums for the K - 1 blocks to come. Turn t then adds only the t
//! input blocks that have arrived since. Each array is read strictly forwards.

use std::array::from_fn;
use std::ops::Range;

use super::history::PastBlocks;
use super::matrix::Group;
use super::packed::{Floats, Format, Scale};
use super::plan::Run;
use super::prefetch::{fetch, put};
use super::spectra::GroupSpectra;
use super::vector::{Bins, Vector};

/// How far ahead the long streams are fetched, the short ones, and those with one item a column.
const FAR_AHEAD_BYTES: usize = 4096;
const NEAR_AHEAD_BYTES: usize = 1024;
const COLUMN_AHEAD_BYTES: usize = 384;
/// So many sums keep two multipliers busy, and leave registers for their factors.
const TOTALS: usize = 4;

/// One call's share of the work.
pub struct Task<'a, V: Vector> {
    pub simd: V::Token,
    pub history: &'a PastBlocks<V>,
    pub group: &'a Group,
    pub spectra: &'a GroupSpectra<V>,
    pub columns: Range<usize>,
    /// Room for one column of all the history.
    pub recent: &'a mut [Bins<V>],
    /// The group's output spectra, `stride` apart.
    pub results: &'a mut [Bins<V>],
    pub stride: usize,
}

impl<V: Vector> Task<'_, V> {
    /// For batches of one. Each output is one long sum over inputs and partitions.
    #[inline(always)]
    pub fn unbatched(self) {
        let Self { simd, history, group, spectra, columns, recent, results, stride } = self;
        let (zero, partitions) = (Bins::zero(simd), spectra.far.end);
        let recent = &mut recent[..group.inputs.len() * partitions];
        let responses = &spectra.exact[columns.start * group.paths() * partitions..];
        let mut responses = responses.chunks_exact(recent.len());
        for column in columns {
            for (blocks, &input) in recent.chunks_exact_mut(partitions).zip(&group.inputs) {
                history.line_up(input, column, blocks);
            }
            for (output, responses) in (0..group.outputs.len()).zip(&mut responses) {
                put(
                    &mut results[output * stride + column],
                    sum_of_products(zero, responses, recent),
                    COLUMN_AHEAD_BYTES,
                );
            }
        }
    }
}

/// What a batch's first turn leaves for each of the K - 1 later ones, by group, column and output.
pub struct Sums<V: Vector> {
    by_turn: Vec<Vec<Bins<V>>>,
    columns: usize,
}

impl<V: Vector> Sums<V> {
    pub fn new(simd: V::Token, rows: usize, run: &Run) -> Self {
        let columns = run.frames / V::LEN;
        Self { by_turn: vec![vec![Bins::zero(simd); rows * columns]; run.batch - 1], columns }
    }

    /// Where a task lies among its group's paths, and among all the sums.
    #[inline(always)]
    fn spans(&self, Task { group, columns, .. }: &Task<'_, V>) -> [Range<usize>; 2] {
        [(0, group.paths()), (group.first_row * self.columns, group.outputs.len())]
            .map(|(first, each)| first + columns.start * each..first + columns.end * each)
    }

    /// `LATER` is K - 1. Each column of the history is lined up once for all the outputs.
    #[inline(always)]
    pub fn first_turn<const K: usize, const LATER: usize>(&mut self, task: Task<'_, V>) {
        let [paths, sum_span] = self.spans(&task);
        let Task { simd, history, group, spectra, columns, recent, results, stride } = task;
        let (loud, partitions, packed_len) =
            (spectra.loud.clone(), spectra.far.end, spectra.packed_len());
        // Equal lengths leave one bounds check for all. One each would spill the totals.
        let near: [_; LATER] = from_fn(|index| &spectra.near[index][paths.start..][..paths.len()]);
        let mut sums = self.by_turn.iter_mut().map(|sums| &mut sums[sum_span.start..]);
        let sums: [_; LATER] = from_fn(|_| &mut sums.next().unwrap_or_default()[..sum_span.len()]);
        let mut exact = &spectra.exact[paths.start * loud.len()..];
        let mut packed = &spectra.packed[paths.start * packed_len..];
        let recent = &mut recent[..group.inputs.len() * partitions];
        let (mut path, mut sum) = (0, 0);
        for column in columns {
            for (blocks, &input) in recent.chunks_exact_mut(partitions).zip(&group.inputs) {
                history.line_up(input, column, blocks);
            }
            for output in 0..group.outputs.len() {
                let mut totals = [Bins::zero(simd); K];
                for blocks in recent.chunks_exact(partitions) {
                    // All is cut to size first, since the compiler puts off the sums until every check is done.
                    let (own_exact, own_packed);
                    (own_exact, exact) = exact.split_at(loud.len());
                    (own_packed, packed) = packed.split_at(packed_len);
                    let [newest, by_loud, after_loud] = [
                        &blocks[..LATER],
                        &blocks[loud.start - LATER..],
                        &blocks[loud.end - LATER..],
                    ];
                    for partition in 0..LATER {
                        let response = fetch(&near[partition][path], NEAR_AHEAD_BYTES);
                        for turn in 0..=partition {
                            totals[turn].add_product(response, newest[partition - turn]);
                        }
                    }
                    add_far(&mut totals, Floats, own_exact, by_loud);
                    if let [scale, quiet @ ..] = own_packed {
                        let scale = Scale::restored(fetch(scale, FAR_AHEAD_BYTES));
                        let (before, after) = quiet.split_at(loud.start - LATER);
                        add_far(&mut totals, scale, before, blocks);
                        add_far(&mut totals, scale, after, after_loud);
                    }
                    path += 1;
                }
                put(&mut results[output * stride + column], totals[0], COLUMN_AHEAD_BYTES);
                for turn in 0..LATER {
                    put(&mut sums[turn][sum], totals[turn + 1], NEAR_AHEAD_BYTES);
                }
                sum += 1;
            }
        }
    }

    /// Adds the latest `BLOCKS` to the sums for a `turn`, which is their number too. Just after a
    /// reset there are fewer, and no sums. Each input's blocks stay in registers for all the outputs.
    #[inline(always)]
    pub fn later_turn<const BLOCKS: usize>(&self, turn: usize, task: Task<'_, V>) {
        let [paths, sum_span] = self.spans(&task);
        let Task { simd, history, group, spectra, columns, results, stride, .. } = task;
        let near: [_; BLOCKS] = from_fn(|index| &spectra.near[index][paths.start..][..paths.len()]);
        let (sums, is_summed) = (&self.by_turn[turn - 1][sum_span], history.blocks > turn);
        let (outputs, inputs) = (group.outputs.len(), group.inputs.len());
        let results = &mut results[columns.start..];
        for (index, &input) in group.inputs.iter().enumerate() {
            let (latest, mut path) = (history.latest::<BLOCKS>(input, columns.clone()), index);
            for (column, sums) in (0..columns.len()).zip(sums.chunks_exact(outputs)) {
                let mut blocks = [Bins::zero(simd); BLOCKS];
                for age in 0..BLOCKS {
                    blocks[age] = fetch(&latest[age][column], COLUMN_AHEAD_BYTES);
                }
                for (output, sum) in sums.iter().enumerate() {
                    let result = &mut results[output * stride + column];
                    let mut total = match (index, is_summed) {
                        (0, true) => fetch(sum, 2 * NEAR_AHEAD_BYTES),
                        (0, false) => Bins::zero(simd),
                        _ => *result,
                    };
                    for partition in 0..BLOCKS {
                        let response = fetch(&near[partition][path], 2 * NEAR_AHEAD_BYTES);
                        total.add_product(response, blocks[partition]);
                    }
                    put(result, total, COLUMN_AHEAD_BYTES);
                    path += inputs;
                }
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
fn add_far<V: Vector, F: Format<V>, const K: usize>(
    totals: &mut [Bins<V>; K],
    format: F,
    responses: &[F::Stored],
    blocks: &[Bins<V>],
) {
    for (response, blocks) in responses.iter().zip(blocks.array_windows::<K>()) {
        let response = format.unpack(fetch(response, FAR_AHEAD_BYTES));
        for turn in 0..K {
            totals[turn].add_product(response, blocks[K - 1 - turn]);
        }
    }
}
