//! Uniformly partitioned convolution in the frequency domain: the part that the opening and the
//! levels share.

use fearless_simd::Simd;

use super::matrix::{Group, Matrix, Path};
use super::plan::Run;
use super::products::{History, Spectra, Task};
use super::transform::Transform;
use super::vector::{Bins, Vector};

/// Bins that take the same turn of a batch: enough to stream, and few enough to even out the blocks.
const TILE_BINS: usize = 1024;
/// A tile's products are cut into slices that read about this many bins. In real time the caches
/// are cold, and a whole tile could take half a millisecond.
const SLICE_READ_BINS: usize = 1 << 15;

pub struct Partitions<V: Vector> {
    simd: V::Token,
    pub run: Run,
    pub transform: Transform<V>,
    history: History<V>,
    pub groups: Vec<Group>,
    spectra: Spectra<V>,
    recent: Vec<Bins<V>>,
    slice_bins: usize,
}

impl<V: Vector> Partitions<V> {
    pub fn new(simd: V::Token, matrix: &Matrix, run: Run) -> Self {
        let paths = matrix.groups.iter().map(Group::paths).max().unwrap_or(0);
        let slice_bins = (SLICE_READ_BINS / (paths * run.partitions).max(1)).next_power_of_two();
        Self {
            slice_bins: slice_bins.clamp(V::LEN, TILE_BINS.min(run.frames)),
            simd,
            run,
            transform: Transform::new(simd, run.frames),
            history: History::new(simd, matrix.inputs, &run),
            groups: matrix.groups.clone(),
            spectra: Spectra::new(simd, matrix, &run),
            recent: vec![Bins::zero(simd); matrix.inputs * run.batch],
        }
    }

    /// Takes this run's part of a whole response.
    pub fn load(&mut self, path: Path, response: &[f32]) {
        let mut spectrum = vec![Bins::zero(self.simd); self.columns()];
        let taps = response.get(self.run.first_tap..).unwrap_or_default();
        for (partition, taps) in taps.chunks(self.run.frames).take(self.run.partitions).enumerate()
        {
            self.transform.forward_response(taps, &mut spectrum);
            self.spectra.store(&self.groups[path.group], path, partition, &spectrum);
        }
    }

    /// Registers in one spectrum.
    pub fn columns(&self) -> usize {
        self.run.frames / V::LEN
    }

    pub fn slices(&self) -> usize {
        self.run.frames / self.slice_bins
    }

    /// Begins a block. Each input's spectrum must be pushed before any product is taken.
    pub fn begin_block(&mut self) {
        self.history.age();
    }

    pub fn push(&mut self, input: usize, spectrum: &[Bins<V>]) {
        self.simd.vectorize(
            #[inline(always)]
            || self.history.store(input, spectrum),
        );
    }

    pub fn reset(&mut self) {
        self.history.blocks = 0;
    }

    /// Writes one slice of this block's spectrum for each of a group's outputs, `stride` apart.
    /// It must run exactly once a block.
    pub fn multiply(&mut self, group: usize, slice: usize, results: &mut [Bins<V>], stride: usize) {
        // Tiles take their costly first turn at different blocks, so that every block costs the same.
        let tile =
            group * self.run.frames.div_ceil(TILE_BINS) + slice * self.slice_bins / TILE_BINS;
        let turn = (self.history.blocks + tile) % self.run.batch;
        let width = self.slice_bins / V::LEN;
        let task = Task {
            history: &self.history,
            group: &self.groups[group],
            columns: slice * width..(slice + 1) * width,
            recent: &mut self.recent,
            results,
            stride,
        };
        let spectra = &mut self.spectra;
        macro_rules! run {
            ($kernel:ident, $size:literal) => {
                self.simd.vectorize(
                    #[inline(always)]
                    || spectra.$kernel::<$size>(task),
                )
            };
        }
        match (turn, self.run.batch) {
            (0, 1) => run!(first_turn, 1),
            (0, 2) => run!(first_turn, 2),
            (0, 3) => run!(first_turn, 3),
            (0, 4) => run!(first_turn, 4),
            (0, _) => run!(first_turn, 6),
            (1, _) => run!(later_turn, 1),
            (2, _) => run!(later_turn, 2),
            (3, _) => run!(later_turn, 3),
            (4, _) => run!(later_turn, 4),
            (_, _) => run!(later_turn, 5),
        }
    }
}
