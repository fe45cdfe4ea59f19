//! The start of the response, which is convolved inside the call that brings the input.
//!
//! Only the first partition hears the tick that is still coming in. The sum over the others is
//! made once a tick, so a block that ends early costs one product and the transforms.

use fearless_simd::Simd;

use super::matrix::{Matrix, Path};
use super::partitions::Partitions;
use super::plan::Run;
use super::ring::InputRing;
use super::vector::{Bins, Vector};

pub struct Opening<V: Vector> {
    simd: V::Token,
    /// The first partition of each group, by output, input and column.
    first: Vec<Vec<Bins<V>>>,
    later: Partitions<V>,
    /// The spectrum of the tick so far, by input and column.
    present: Vec<Bins<V>>,
    /// What the later partitions add to this tick, by row and column.
    later_sums: Vec<Bins<V>>,
    spectrum: Vec<Bins<V>>,
}

impl<V: Vector> Opening<V> {
    pub fn new(simd: V::Token, matrix: &Matrix, run: Run) -> Self {
        let spectra = |count: usize| vec![Bins::zero(simd); count * run.frames / V::LEN];
        Self {
            simd,
            first: matrix.groups.iter().map(|group| spectra(group.paths())).collect(),
            later: Partitions::new(simd, matrix, run),
            present: spectra(matrix.inputs),
            later_sums: spectra(matrix.rows()),
            spectrum: spectra(1),
        }
    }

    pub fn load(&mut self, path: Path, response: &[f32]) {
        let columns = self.spectrum.len();
        let index = path.output * self.later.groups[path.group].inputs.len() + path.input;
        let taps = &response[..response.len().min(self.later.run.frames)];
        self.later
            .transform
            .forward_response(taps, &mut self.first[path.group][index * columns..][..columns]);
        self.later.load(path, response);
    }

    pub fn reset(&mut self) {
        self.later.reset();
        self.later_sums.fill(Bins::zero(self.simd));
    }

    /// Writes the whole tick by row and column. It is right as far as the input has come.
    pub fn convolve(&mut self, tick: usize, ring: &InputRing<V>, output: &mut [V]) {
        let columns = self.spectrum.len();
        for (input, spectrum) in self.present.chunks_exact_mut(columns).enumerate() {
            let [older, newer] = ring.blocks(input, tick, columns);
            self.later.transform.forward(older, newer, spectrum);
        }
        self.simd.vectorize(
            #[inline(always)]
            || {
                let mut rows =
                    self.later_sums.chunks_exact(columns).zip(output.chunks_exact_mut(columns));
                for (group, first) in self.later.groups.iter().zip(&self.first) {
                    for (first, (later_sums, output)) in
                        first.chunks_exact(group.inputs.len() * columns).zip(&mut rows)
                    {
                        for (column, (total, &later_sum)) in
                            self.spectrum.iter_mut().zip(later_sums).enumerate()
                        {
                            let mut sum = later_sum;
                            for (index, input) in group.inputs.iter().enumerate() {
                                sum.add_product(
                                    first[index * columns + column],
                                    self.present[input * columns + column],
                                );
                            }
                            *total = sum;
                        }
                        self.later.transform.inverse(&mut self.spectrum);
                        for (sample, bins) in output.iter_mut().zip(&self.spectrum) {
                            *sample = bins.im;
                        }
                    }
                }
            },
        );
    }

    /// Files the tick that has just been completed, and sums the later partitions for the next.
    pub fn finish_tick(&mut self) {
        if self.later.run.partitions == 0 {
            return;
        }
        let columns = self.spectrum.len();
        self.later.begin_block();
        for (input, spectrum) in self.present.chunks_exact(columns).enumerate() {
            self.later.push(input, spectrum);
        }
        for group in 0..self.later.groups.len() {
            let results = &mut self.later_sums[self.later.groups[group].first_row * columns..];
            for slice in 0..self.later.slices() {
                self.later.multiply(group, slice, results, columns);
            }
        }
    }
}
