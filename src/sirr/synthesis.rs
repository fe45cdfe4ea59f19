//! A synthesised response, from which parts can be cut.
//!
//! For ears they are cut before the head. Its responses ring for longer than the direct sound
//! lasts, so cutting afterwards would leave some of that in the early reflections.

use std::ops::Range;

use crate::dsp::{Segment, Signal, convolve};
use crate::space::Hrtf;

/// Left and right.
pub type Pair = [Vec<f32>; 2];

pub enum Synthesis {
    Channels(Signal),
    Ears(Hearing),
}

/// Sounds that have yet to pass through a head.
pub struct Hearing {
    pub feeds: Signal,
    /// One for each feed. They ring for `lead_frames` before time zero.
    pub filters: Vec<Pair>,
    pub lead_frames: usize,
    /// Short sounds of one channel, each with its own responses.
    pub arrivals: Vec<(Segment, Pair)>,
    /// The length of what is heard.
    pub frames: usize,
}

impl Synthesis {
    pub fn frames(&self) -> usize {
        match self {
            Self::Channels(signal) => signal.frames(),
            Self::Ears(hearing) => hearing.frames,
        }
    }

    /// What comes of the room's sound in some frames, times `gain(frame)`.
    pub fn part(&self, frames: Range<usize>, gain: impl Fn(usize) -> f32) -> Segment {
        match self {
            Self::Channels(signal) => Segment::of(signal, frames).shaped(gain),
            Self::Ears(hearing) => hearing.part(frames, &gain),
        }
    }

    /// Likewise, without a copy.
    pub fn into_part(self, frames: Range<usize>, gain: impl Fn(usize) -> f32) -> Segment {
        match self {
            Self::Channels(signal) => Segment::whole(signal).within(frames).shaped(gain),
            ears => ears.part(frames, gain),
        }
    }
}

impl Hearing {
    /// For a head whose responses have that many `taps`.
    pub fn new(feeds: Signal, filters: Vec<Pair>, lead_frames: usize, taps: usize) -> Self {
        Self {
            frames: feeds.frames() + taps - 1,
            feeds,
            filters,
            lead_frames,
            arrivals: Vec::new(),
        }
    }

    pub fn whole(&self) -> Signal {
        self.part(0..usize::MAX, &|_| 1.0).signal
    }

    /// The ears without the head's delay. They then line up with the room, and can be cut into its parts.
    pub fn without_delay(&self, hrtf: &Hrtf) -> Signal {
        let mut ears = self.whole();
        ears.drop_start(hrtf.lead_frames().min(ears.frames()));
        ears
    }

    /// Gives such ears their delay back.
    pub fn of_ears(ears: Signal, hrtf: &Hrtf) -> Self {
        let delay = hrtf.lead_frames();
        let delayed =
            |gain: f32| (0..hrtf.taps()).map(|tap| gain * f32::from(tap == delay)).collect();
        Self::new(ears, vec![[1.0, 0.0].map(delayed), [0.0, 1.0].map(delayed)], 0, hrtf.taps())
    }

    fn part(&self, frames: Range<usize>, gain: &dyn Fn(usize) -> f32) -> Segment {
        let feeds = Segment::of(&self.feeds, frames.clone()).shaped(gain);
        if feeds.is_empty() {
            return Segment::whole(Signal::new(self.feeds.rate_hz(), vec![Vec::new(); 2]));
        }
        let mut ears = convolve(feeds.signal.channels(), &self.filters);
        for (arrival, pair) in &self.arrivals {
            let samples = (arrival.start..).zip(&arrival.signal.channels()[0]);
            for (frame, sample) in samples.filter(|(frame, _)| frames.contains(frame)) {
                let (sample, index) =
                    (sample * gain(frame), frame - frames.start + self.lead_frames);
                for (ear, taps) in ears.iter_mut().zip(pair) {
                    ear[index..].iter_mut().zip(taps).for_each(|(sum, tap)| *sum += sample * tap);
                }
            }
        }
        let heard =
            Segment { start: frames.start, signal: Signal::new(self.feeds.rate_hz(), ears.into()) };
        heard.moved(self.lead_frames, 0).within(0..self.frames)
    }
}
