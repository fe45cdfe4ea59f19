//! Short convolution into two outputs, where each input can change its pair of responses while it plays.
//!
//! The pairs come from a catalogue, such as a head's for every direction. A change is a crossfade
//! of the outputs, and only the inputs that change cost more during it.

use std::sync::Arc;

use fearless_simd::Simd;

use super::denormals;
use super::instructions::{Build, InstructionSet};
use super::transform::Transform;
use super::vector::{Bins, Vector};

/// Pairs of responses as spectra, whatever their instructions.
pub trait Catalogue: Send + Sync {
    /// Every input starts at the first pair. A crossfade has the gains `fade`, which rise to 1 and
    /// are a whole number of partitions long.
    fn switchboard(self: Arc<Self>, inputs: usize, fade: Vec<f32>) -> Box<dyn Switchboard>;
}

/// Nothing here allocates, locks or panics.
pub trait Switchboard: Send {
    /// Gives each input the pair at its index. This must come between partitions, and after any
    /// earlier crossfade.
    fn pick(&mut self, pairs: &[usize]);
    /// Takes buffers of one length, and adds to the outputs.
    fn add(&mut self, inputs: &[Vec<f32>], outputs: [&mut [f32]; 2]);
    fn is_silent(&self) -> bool;
    fn reset(&mut self);
}

/// `partition_frames` is a power of two from 64 up, and no response is longer than `taps`.
pub fn catalogue(
    pairs: impl Iterator<Item = [Vec<f32>; 2]>,
    taps: usize,
    partition_frames: usize,
) -> Arc<dyn Catalogue> {
    let source =
        Responses { pairs, partition_frames, partitions: taps.div_ceil(partition_frames).max(1) };
    InstructionSet::best().build(source).expect("the best set is there")
}

struct Responses<I> {
    pairs: I,
    partition_frames: usize,
    partitions: usize,
}

impl<I: Iterator<Item = [Vec<f32>; 2]>> Build for Responses<I> {
    type Built = Arc<dyn Catalogue>;

    fn build<V: Vector>(self, simd: V::Token) -> Self::Built {
        let (frames, columns) = (self.partition_frames, self.partition_frames / V::LEN);
        let transform = Transform::<V>::new(simd, frames);
        let spectrum = |taps: &[f32], partition: usize| {
            let (mut bins, rest) =
                (vec![Bins::zero(simd); columns], &taps[taps.len().min(partition * frames)..]);
            transform.forward_response(&rest[..rest.len().min(frames)], &mut bins);
            bins
        };
        let transformed = |[left, right]: [Vec<f32>; 2]| {
            let both =
                |partition| spectrum(&left, partition).into_iter().zip(spectrum(&right, partition));
            (0..self.partitions).flat_map(both).map(Into::into).collect()
        };
        let pairs = self.pairs.map(transformed).collect();
        Arc::new(Pairs { simd, transform, columns, partitions: self.partitions, pairs })
    }
}

/// A spectrum for both outputs, by column.
type Both<V> = Vec<[Bins<V>; 2]>;

struct Pairs<V: Vector> {
    simd: V::Token,
    transform: Transform<V>,
    columns: usize,
    partitions: usize,
    /// Each by partition and column.
    pairs: Vec<Both<V>>,
}

impl<V: Vector> Catalogue for Pairs<V> {
    fn switchboard(self: Arc<Self>, inputs: usize, fade: Vec<f32>) -> Box<dyn Switchboard> {
        let (zero, columns) = (Bins::zero(self.simd), self.columns);
        let line = Line {
            blocks: vec![V::splat(self.simd, 0.0); 2 * columns],
            spectra: vec![zero; self.partitions * columns],
            pair: 0,
            old_pair: 0,
        };
        Box::new(Board {
            lines: vec![line; inputs],
            later_sums: [(); 2].map(|()| vec![[zero; 2]; columns]),
            sums: [(); 2].map(|()| vec![[zero; 2]; columns]),
            spectrum: vec![zero; columns],
            samples: vec![zero.re; columns],
            offset: 0,
            slot: 0,
            faded_frames: fade.len(),
            fade,
            ringing_blocks: 0,
            catalogue: self,
        })
    }
}

/// One input.
#[derive(Clone)]
struct Line<V> {
    /// The block before, and the one that is coming in.
    blocks: Vec<V>,
    /// A ring of the latest blocks' spectra.
    spectra: Vec<Bins<V>>,
    pair: usize,
    old_pair: usize,
}

struct Board<V: Vector> {
    catalogue: Arc<Pairs<V>>,
    lines: Vec<Line<V>>,
    /// Over all partitions but the first, and then over all. Of each, the first is through the
    /// picked pairs, and the second is what the old pairs give beyond that.
    later_sums: [Both<V>; 2],
    sums: [Both<V>; 2],
    spectrum: Vec<Bins<V>>,
    samples: Vec<V>,
    /// The frames of this block that have come in, and its place in the rings.
    offset: usize,
    slot: usize,
    fade: Vec<f32>,
    faded_frames: usize,
    ringing_blocks: usize,
}

impl<V: Vector> Board<V> {
    fn is_fading(&self) -> bool {
        self.faded_frames < self.fade.len()
    }

    /// Adds the products of some partitions to `sums`.
    #[inline(always)]
    fn multiply(&mut self, partitions: std::ops::Range<usize>) {
        let (Pairs { columns, pairs, .. }, is_fading) = (&*self.catalogue, self.is_fading());
        let (slots, [picked, excess]) = (self.catalogue.partitions, &mut self.sums);
        for line in &self.lines {
            for partition in partitions.clone() {
                let slot =
                    if partition > self.slot { self.slot + slots } else { self.slot } - partition;
                let block = &line.spectra[slot * columns..][..*columns];
                let [new, old] = [line.pair, line.old_pair]
                    .map(|pair| &pairs[pair][partition * columns..][..*columns]);
                for ((sums, responses), &bins) in picked.iter_mut().zip(new).zip(block) {
                    sums[0].add_product(responses[0], bins);
                    sums[1].add_product(responses[1], bins);
                }
                if is_fading && line.pair != line.old_pair {
                    for (((sums, new), old), &bins) in
                        excess.iter_mut().zip(new).zip(old).zip(block)
                    {
                        sums[0].add_product(old[0] - new[0], bins);
                        sums[1].add_product(old[1] - new[1], bins);
                    }
                }
            }
        }
    }

    /// Convolves what has been written, and adds as much from the offset on as the outputs hold.
    #[inline(always)]
    fn convolve(&mut self, outputs: [&mut [f32]; 2]) {
        let (simd, columns) = (self.catalogue.simd, self.catalogue.columns);
        if self.offset == 0 {
            self.sums.iter_mut().for_each(|sums| sums.fill([Bins::zero(simd); 2]));
            self.multiply(1..self.catalogue.partitions);
            self.later_sums
                .iter_mut()
                .zip(&self.sums)
                .for_each(|(later, sums)| later.copy_from_slice(sums));
        } else {
            self.sums
                .iter_mut()
                .zip(&self.later_sums)
                .for_each(|(sums, later)| sums.copy_from_slice(later));
        }
        for line in &mut self.lines {
            let (older, newer) = line.blocks.split_at(columns);
            self.catalogue.transform.forward(
                older,
                newer,
                &mut line.spectra[self.slot * columns..][..columns],
            );
        }
        self.multiply(0..1);

        for (side, output) in outputs.into_iter().enumerate() {
            for (is_excess, sums) in
                [false, true].into_iter().zip(&self.sums).take(1 + usize::from(self.is_fading()))
            {
                self.spectrum.iter_mut().zip(sums).for_each(|(bins, both)| *bins = both[side]);
                self.catalogue.transform.inverse(
                    &mut self.spectrum,
                    &mut self.samples,
                    [columns, 1],
                );
                let samples = &V::samples(&self.samples)[self.offset..];
                for (index, (sum, sample)) in output.iter_mut().zip(samples).enumerate() {
                    let gain =
                        if is_excess { 1.0 - self.fade[self.faded_frames + index] } else { 1.0 };
                    *sum += gain * sample;
                }
            }
        }
    }

    fn finish_block(&mut self) {
        let columns = self.catalogue.columns;
        for line in &mut self.lines {
            line.blocks.copy_within(columns.., 0);
            V::samples_mut(&mut line.blocks[columns..]).fill(0.0);
        }
        self.slot = (self.slot + 1) % self.catalogue.partitions;
        self.ringing_blocks -= 1;
    }
}

impl<V: Vector> Switchboard for Board<V> {
    fn pick(&mut self, pairs: &[usize]) {
        for (line, &pair) in self.lines.iter_mut().zip(pairs) {
            (line.old_pair, line.pair) = (line.pair, pair.min(self.catalogue.pairs.len() - 1));
        }
        let has_changed = self.lines.iter().any(|line| line.pair != line.old_pair);
        self.faded_frames = if has_changed && !self.is_silent() { 0 } else { self.fade.len() };
    }

    fn add(&mut self, inputs: &[Vec<f32>], [left, right]: [&mut [f32]; 2]) {
        let (block_frames, _flush) = (self.catalogue.columns * V::LEN, denormals::Flush::begin());
        let mut start = 0;
        while start < left.len() {
            let span = start..left.len().min(start + block_frames - self.offset);
            if inputs.iter().any(|input| input[span.clone()].iter().any(|&sample| sample != 0.0)) {
                if self.is_silent() {
                    self.later_sums
                        .iter_mut()
                        .for_each(|sums| sums.fill([Bins::zero(self.catalogue.simd); 2]));
                }
                // Until silence has filled the blocks and the rings again.
                self.ringing_blocks = self.catalogue.partitions + 2;
            }
            if !self.is_silent() {
                for (line, input) in self.lines.iter_mut().zip(inputs) {
                    V::samples_mut(&mut line.blocks)[block_frames + self.offset..][..span.len()]
                        .copy_from_slice(&input[span.clone()]);
                }
                self.catalogue.simd.vectorize(
                    #[inline(always)]
                    || self.convolve([&mut left[span.clone()], &mut right[span.clone()]]),
                );
            }
            (start, self.offset) = (span.end, (self.offset + span.len()) % block_frames);
            self.faded_frames = self.fade.len().min(self.faded_frames + span.len());
            if self.offset == 0 && !self.is_silent() {
                self.finish_block();
            }
        }
    }

    fn is_silent(&self) -> bool {
        self.ringing_blocks == 0
    }

    fn reset(&mut self) {
        if !self.is_silent() {
            for line in &mut self.lines {
                V::samples_mut(&mut line.blocks).fill(0.0);
                line.spectra.fill(Bins::zero(self.catalogue.simd));
            }
        }
        (self.offset, self.ringing_blocks, self.faded_frames) = (0, 0, self.fade.len());
    }
}
