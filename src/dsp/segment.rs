//! A stretch of sound that is silent before and after.

use std::ops::Range;

use super::signal::Signal;
use super::wide::add_times;

#[derive(Clone, Debug)]
pub struct Segment {
    /// The frame of its first sample.
    pub start: usize,
    pub signal: Signal,
}

impl Segment {
    pub fn whole(signal: Signal) -> Self {
        Self { start: 0, signal }
    }

    /// A copy of some frames of a signal.
    pub fn of(signal: &Signal, frames: Range<usize>) -> Self {
        Self { start: frames.start, signal: signal.excerpt(frames) }
    }

    pub fn is_empty(&self) -> bool {
        self.signal.frames() == 0
    }

    /// The frame after its last sample, or 0 if it has none.
    pub fn end(&self) -> usize {
        if self.is_empty() { 0 } else { self.start + self.signal.frames() }
    }

    /// Multiplies every channel by `gain(frame)`.
    #[must_use]
    pub fn shaped(mut self, gain: impl Fn(usize) -> f32) -> Self {
        self.signal.shape(|frame| gain(self.start + frame));
        self
    }

    /// Without what lies outside these frames.
    #[must_use]
    pub fn within(mut self, frames: Range<usize>) -> Self {
        self.signal.resize(self.signal.frames().min(frames.end.saturating_sub(self.start)));
        self.signal.drop_start(self.signal.frames().min(frames.start.saturating_sub(self.start)));
        Self { start: self.start.max(frames.start), ..self }
    }

    /// Moved so that the frame `from` comes to `to`. What would come before frame 0 is lost.
    #[must_use]
    pub fn moved(self, from: usize, to: usize) -> Self {
        let kept = self.within(from.saturating_sub(to)..usize::MAX);
        Self { start: kept.start + to - from, ..kept }
    }

    /// As it lies in a sound of this many frames that is played backwards.
    #[must_use]
    pub fn reversed(self, frames: usize) -> Self {
        let mut kept = self.within(0..frames);
        kept.signal.channels_mut().for_each(<[f32]>::reverse);
        Self { start: frames - kept.end(), ..kept }
    }

    /// Mixes it into a signal, which grows to hold it.
    pub fn add_to(&self, sums: &mut Signal) {
        sums.resize(sums.frames().max(self.end()));
        for (sums, samples) in
            sums.channels_mut().zip(self.signal.channels()).filter(|_| !self.is_empty())
        {
            add_times(&mut sums[self.start..], samples, 1.0);
        }
    }

    /// The signal from an earlier frame on.
    pub fn since(mut self, frame: usize) -> Signal {
        if !self.is_empty() {
            self.signal.delay(self.start - frame);
        }
        self.signal
    }
}
