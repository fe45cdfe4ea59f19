//! The spectra of the latest input blocks. A column is one register's worth of bins.

use std::ops::Range;

use super::prefetch::fetch;
use super::vector::{Bins, Vector};

/// Keeps the same column of all spectra from meeting in one set of the cache.
const STRIDE_PADDING: usize = 1;
const AHEAD_BYTES: usize = 256;

pub struct PastBlocks<V: Vector> {
    simd: V::Token,
    /// By input, slot and column. The transform works in a slot itself, so nothing is copied.
    spectra: Vec<Bins<V>>,
    columns: usize,
    /// Where each slot begins among an input's, from the newest block to the oldest.
    starts: Vec<usize>,
    /// Blocks since the reset. Older slots count as silent, which makes a reset instant.
    pub blocks: usize,
}

impl<V: Vector> PastBlocks<V> {
    pub fn new(simd: V::Token, [inputs, slots, columns]: [usize; 3]) -> Self {
        let stride = columns + STRIDE_PADDING;
        let starts = (0..slots).map(|slot| slot * stride).collect();
        let spectra = vec![Bins::zero(simd); inputs * slots * stride];
        Self { simd, spectra, columns, starts, blocks: 0 }
    }

    /// The oldest slot becomes the newest.
    pub fn age(&mut self) {
        self.starts.rotate_right(1);
        self.blocks += 1;
    }

    pub fn newest(&mut self, input: usize) -> &mut [Bins<V>] {
        let start = self.start_of(input) + self.starts[0];
        &mut self.spectra[start..][..self.columns]
    }

    /// The slot that the next block will have.
    pub fn coming(&mut self, input: usize) -> &mut [Bins<V>] {
        let start = self.start_of(input) + self.starts[self.starts.len() - 1];
        &mut self.spectra[start..][..self.columns]
    }

    /// Lines up one column of the latest blocks, the newest first.
    #[inline(always)]
    pub fn line_up(&self, input: usize, column: usize, blocks: &mut [Bins<V>]) {
        let spectra = &self.spectra[self.start_of(input) + column..];
        let (heard, silent) = blocks.split_at_mut(blocks.len().min(self.blocks));
        for (block, &start) in heard.iter_mut().zip(&self.starts) {
            *block = fetch(&spectra[start], AHEAD_BYTES);
        }
        silent.fill(Bins::zero(self.simd));
    }

    /// Some columns of the latest blocks, which must have come in since the reset.
    #[inline(always)]
    pub fn latest<const N: usize>(&self, input: usize, columns: Range<usize>) -> [&[Bins<V>]; N] {
        let spectra = &self.spectra[self.start_of(input) + columns.start..];
        std::array::from_fn(|age| &spectra[self.starts[age]..][..columns.len()])
    }

    #[inline(always)]
    fn start_of(&self, input: usize) -> usize {
        input * self.starts.len() * (self.columns + STRIDE_PADDING)
    }
}
