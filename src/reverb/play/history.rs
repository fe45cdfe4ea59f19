//! The tail's latest feeds, from which a new rendering learns what is already in the room.
//!
//! Where a front is heard late, as in a reversed room, the feeds of any further sources follow.
//!
//! They are kept as samples and not as spectra, since each length of response has other partitions.
//! The audio thread writes, and a worker reads meanwhile, far from the end that is overwritten.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicI64, AtomicU32};

use super::clock::Frame;
use crate::convolve::prefetch;

pub struct History {
    /// The bits of the samples.
    rings: Vec<Box<[AtomicU32]>>,
    /// What came before this is forgotten.
    start: AtomicI64,
    end: AtomicI64,
}

impl History {
    pub fn new(channels: usize, frames: usize) -> Self {
        let ring = |_| (0..frames).map(|_| AtomicU32::new(0)).collect();
        Self { rings: (0..channels).map(ring).collect(), start: 0.into(), end: 0.into() }
    }

    pub fn channels(&self) -> usize {
        self.rings.len()
    }

    pub fn capacity(&self) -> usize {
        self.rings[0].len()
    }

    /// The frames that it holds.
    pub fn span(&self) -> Range<Frame> {
        let end = self.end.load(Acquire);
        self.start.load(Relaxed).max(end - self.capacity() as Frame)..end
    }

    pub fn forgotten_before(&self) -> Frame {
        self.start.load(Relaxed)
    }

    /// Forgets everything, and goes on at this frame.
    pub fn restart(&self, frame: Frame) {
        self.start.store(frame, Relaxed);
        self.end.store(frame, Release);
    }

    /// Appends as many of the channels as it has. They are `frames` long.
    pub fn write<'a>(&self, channels: impl Iterator<Item = &'a Vec<f32>>, frames: usize) {
        let end = self.end.load(Relaxed);
        for (channel, samples) in channels.take(self.channels()).enumerate() {
            let [first, wrapped] = self.cells(channel, end, frames);
            // The ring has long left the caches when its turn comes again.
            prefetch(first, 2 * size_of_val(first));
            for (cells, samples) in [(first, &samples[..]), (wrapped, &samples[first.len()..])] {
                cells
                    .iter()
                    .zip(samples)
                    .for_each(|(cell, sample)| cell.store(sample.to_bits(), Relaxed));
            }
        }
        self.end.store(end + frames as Frame, Release);
    }

    /// Reads from the frame `start` on. What it does not hold, or came before `oldest`, is silence.
    pub fn read(&self, channel: usize, start: Frame, oldest: Frame, samples: &mut [f32]) {
        let missing = (self.span().start.max(oldest) - start).clamp(0, samples.len() as Frame);
        let (silent, held) = samples.split_at_mut(missing as usize);
        silent.fill(0.0);
        let [first, wrapped] = self.cells(channel, start + missing, held.len());
        let (before, after) = held.split_at_mut(first.len());
        for (cells, samples) in [(first, before), (wrapped, after)] {
            samples
                .iter_mut()
                .zip(cells)
                .for_each(|(sample, cell)| *sample = f32::from_bits(cell.load(Relaxed)));
        }
    }

    /// Copies what a shorter history has beyond this one's end, and forgets what that has forgotten.
    pub fn catch_up_with(&self, shorter: &Self) {
        let Range { start, end } = shorter.span();
        let from = start.max(self.end.load(Relaxed)).min(end);
        let frames = (end - from) as usize;
        for channel in 0..shorter.channels() {
            let [ours, theirs] = [self, shorter]
                .map(|history| history.cells(channel, from, frames).into_iter().flatten());
            ours.zip(theirs).for_each(|(ours, theirs)| ours.store(theirs.load(Relaxed), Relaxed));
        }
        self.start.store(shorter.forgotten_before(), Relaxed);
        self.end.store(end, Release);
    }

    /// Before and after the ring's end.
    fn cells(&self, channel: usize, start: Frame, frames: usize) -> [&[AtomicU32]; 2] {
        let (wrapped, first) =
            self.rings[channel].split_at(start.rem_euclid(self.capacity() as Frame) as usize);
        let count = frames.min(first.len());
        [&first[..count], &wrapped[..frames - count]]
    }
}
