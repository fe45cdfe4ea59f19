//! Uniformly partitioned convolution in the frequency domain: the part that the opening and the
//! levels share.

use std::sync::Arc;

use fearless_simd::Simd;

use super::history::PastBlocks;
use super::matrix::{Group, Matrix};
use super::products::{Sums, Task};
use super::spectra::Spectra;
use super::vector::{Bins, Vector};

/// Bins that take the same turn of a batch: enough to stream, and few enough to even out the blocks.
const TILE_BINS: usize = 1024;
/// A tile's products are cut into slices that read about this many bins. In real time the caches
/// are cold, and a whole tile could take half a millisecond.
const SLICE_READ_BINS: usize = 1 << 15;

pub struct Partitions<V: Vector> {
    simd: V::Token,
    pub spectra: Arc<Spectra<V>>,
    /// Each input's spectrum must be there before a block's products are taken.
    pub history: PastBlocks<V>,
    sums: Sums<V>,
    recent: Vec<Bins<V>>,
    slice_bins: usize,
}

impl<V: Vector> Partitions<V> {
    pub fn new(matrix: &Matrix, spectra: Arc<Spectra<V>>) -> Self {
        let (simd, run) = (spectra.simd, spectra.run);
        let paths = matrix.groups.iter().map(Group::paths).max().unwrap_or(0);
        let slice_bins = (SLICE_READ_BINS / (paths * run.partitions).max(1)).next_power_of_two();
        Self {
            slice_bins: slice_bins.clamp(V::LEN, TILE_BINS.min(run.frames)),
            simd,
            spectra,
            history: PastBlocks::new(
                simd,
                [matrix.inputs, run.partitions.max(1), run.frames / V::LEN],
            ),
            sums: Sums::new(simd, matrix.rows(), &run),
            recent: vec![Bins::zero(simd); matrix.inputs * run.partitions],
        }
    }

    pub fn slices(&self) -> usize {
        self.spectra.run.frames / self.slice_bins
    }

    pub fn reset(&mut self) {
        self.history.blocks = 0;
    }

    /// A slice's turn in its batch, once `blocks` have come in. Tiles take their costly first turn at
    /// different blocks, so that every block costs the same.
    fn turn(&self, [group, slice]: [usize; 2], blocks: usize) -> usize {
        let run = &self.spectra.run;
        let tile = group * run.frames.div_ceil(TILE_BINS) + slice * self.slice_bins / TILE_BINS;
        (blocks + tile) % run.batch
    }

    /// What `multiply` costs once `blocks` have come in, in reads of one partition.
    pub fn cost(&self, [group, slice]: [usize; 2], blocks: usize) -> f64 {
        let run = &self.spectra.run;
        let reads = match self.turn([group, slice], blocks) {
            0 => run.partitions + run.batch - 1,
            turn => turn + 1,
        };
        (reads * self.spectra.groups[group].paths()) as f64 / self.slices() as f64
    }

    /// Writes one slice of this block's spectrum for each of a group's outputs, `stride` apart.
    /// It must run exactly once a block. Nobody will hear the first `unheard_blocks`, from this one on.
    pub fn multiply(
        &mut self,
        [group, slice]: [usize; 2],
        unheard_blocks: usize,
        results: &mut [Bins<V>],
        stride: usize,
    ) {
        let run = self.spectra.run;
        let turn = self.turn([group, slice], self.history.blocks);
        // A first turn also works for the later ones of its batch.
        if unheard_blocks >= if turn == 0 { run.batch } else { 1 } {
            return;
        }
        let width = self.slice_bins / V::LEN;
        let task = Task {
            simd: self.simd,
            history: &self.history,
            group: &self.spectra.groups[group],
            spectra: &self.spectra.by_group[group],
            columns: slice * width..(slice + 1) * width,
            recent: &mut self.recent,
            results,
            stride,
        };
        let sums = &mut self.sums;
        macro_rules! run {
            ($kernel:expr) => {
                self.simd.vectorize(
                    #[inline(always)]
                    || $kernel,
                )
            };
        }
        match (turn.min(self.history.blocks), run.batch) {
            (_, 1) => run!(task.unbatched()),
            (0, 2) => run!(sums.first_turn::<2, 1>(task)),
            (0, 3) => run!(sums.first_turn::<3, 2>(task)),
            (0, 4) => run!(sums.first_turn::<4, 3>(task)),
            (0, _) => run!(sums.first_turn::<6, 5>(task)),
            (1, _) => run!(sums.later_turn::<1>(turn, task)),
            (2, _) => run!(sums.later_turn::<2>(turn, task)),
            (3, _) => run!(sums.later_turn::<3>(turn, task)),
            (4, _) => run!(sums.later_turn::<4>(turn, task)),
            (_, _) => run!(sums.later_turn::<5>(turn, task)),
        }
    }
}
