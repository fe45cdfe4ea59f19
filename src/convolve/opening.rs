//! The start of the response, which is convolved inside the call that brings the input.
//!
//! Only the first partition hears the tick that is still coming in. The sum over the others is
//! made once a tick, so a block that ends early costs one product and the transforms.

use std::sync::Arc;

use fearless_simd::Simd;

use super::matrix::Matrix;
use super::partitions::Partitions;
use super::prefetch::{fetch, prefetch};
use super::ring::InputRing;
use super::spectra::Spectra;
use super::vector::{Bins, Vector};

pub struct Opening<V: Vector> {
    simd: V::Token,
    /// One partition, which is in no batch.
    first: Arc<Spectra<V>>,
    later: Partitions<V>,
    inputs: usize,
    /// What the later partitions add to this tick, by row and column.
    later_sums: Vec<Bins<V>>,
    spectrum: Vec<Bins<V>>,
}

impl<V: Vector> Opening<V> {
    pub fn new(matrix: &Matrix, first: Arc<Spectra<V>>, later: Arc<Spectra<V>>) -> Self {
        let zeros = |spectra: usize| vec![Bins::zero(first.simd); spectra * first.columns()];
        Self {
            simd: first.simd,
            later: Partitions::new(matrix, later),
            inputs: matrix.inputs,
            later_sums: zeros(matrix.rows()),
            spectrum: zeros(1),
            first,
        }
    }

    pub fn reset(&mut self) {
        self.later.reset();
        self.later_sums.fill(Bins::zero(self.simd));
    }

    /// Takes in the tick, as far as it has come.
    pub fn listen(&mut self, tick: usize, ring: &InputRing<V>) {
        let columns = self.spectrum.len();
        for input in 0..self.inputs {
            let [older, newer] = ring.blocks(input, tick, columns);
            self.first.transform.forward(older, newer, self.later.history.coming(input));
        }
    }

    /// Writes the whole tick by row and column. It is right as far as the input has come.
    pub fn convolve(&mut self, output: &mut [V]) {
        let columns = self.spectrum.len();
        self.simd.vectorize(
            #[inline(always)]
            || {
                let mut rows =
                    self.later_sums.chunks_exact(columns).zip(output.chunks_exact_mut(columns));
                for (group, first) in self.first.groups.iter().zip(&self.first.by_group) {
                    for (member, (later_sums, output)) in (0..group.outputs.len()).zip(&mut rows) {
                        let (inputs, paths) = (group.inputs.len(), group.paths());
                        self.spectrum.copy_from_slice(later_sums);
                        prefetch(later_sums, size_of_val(later_sums));
                        for (path, &input) in (member * inputs..).zip(&group.inputs) {
                            let pairs = first.exact[path..]
                                .chunks(paths)
                                .zip(&*self.later.history.coming(input));
                            for (total, (responses, &bins)) in self.spectrum.iter_mut().zip(pairs) {
                                total.add_product(
                                    fetch(&responses[0], inputs * size_of_val(&bins)),
                                    bins,
                                );
                            }
                        }
                        self.first.transform.inverse(&mut self.spectrum, output, [columns, 1]);
                    }
                }
            },
        );
    }

    /// Files the tick that has just been completed, and sums the later partitions for the next.
    pub fn finish_tick(&mut self, unheard_ticks: usize) {
        if self.later.spectra.run.partitions == 0 {
            return;
        }
        let columns = self.spectrum.len();
        self.later.history.age();
        for group in 0..self.first.groups.len() {
            let results = &mut self.later_sums[self.first.groups[group].first_row * columns..];
            for slice in 0..self.later.slices() {
                self.later.multiply([group, slice], unheard_ticks, results, columns);
            }
        }
    }
}
