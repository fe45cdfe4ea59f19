//! Convolves with a tail. Before it is heard, it takes in the feeds that are already in the room.

use std::sync::Arc;

use super::clock::{Frame, Piece, Pulse};
use super::glide::Slope;
use super::history::History;
use super::resampling::{CHUNK_FRAMES, Resampling, latency_frames};
use crate::convolve::{Config, Convolver, Error, Filters, Flush};
use crate::dsp::{Segment, Upsampler, add_times};

/// Two renderings are compared by this many samples from the start of their tails.
const PRINT_SAMPLES: usize = 2048;

#[derive(Clone)]
pub struct TailFilters {
    filters: Arc<Filters>,
    /// From the responses' rate to the host's.
    upsampler: Upsampler,
    shape: [usize; 2],
    /// Some samples of the first source, of unit energy.
    print: Vec<f32>,
}

impl TailFilters {
    /// There is a tail for each source.
    pub fn new(
        tails: Vec<Segment>,
        upsampler: Upsampler,
        block_frames: usize,
    ) -> Result<Self, Error> {
        let shape = [tails.len(), tails[0].signal.channels().len()];
        let quarter = tails[0].signal.frames_in(0.25);
        let latency = latency_frames(&upsampler);
        let responses: Vec<_> =
            tails.into_iter().map(|tail| tail.moved(latency, 0).since(0).into_channels()).collect();

        let sample = |index: usize| {
            responses[0][index % shape[1]]
                .get(quarter / 3 + index * quarter / PRINT_SAMPLES)
                .copied()
        };
        let mut print: Vec<_> =
            (0..PRINT_SAMPLES).map(|index| sample(index).unwrap_or(0.0)).collect();
        let scale = crate::dsp::energy(&print).max(f64::MIN_POSITIVE).sqrt().recip();
        print.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * scale) as f32);

        let block_frames = if upsampler.factor > 1 { CHUNK_FRAMES } else { block_frames };
        let config = Config::new(shape[0], shape[1]).block_frames(block_frames);
        Ok(Self { filters: Filters::consuming(config, responses)?, upsampler, shape, print })
    }

    pub fn channels(&self) -> usize {
        self.shape[1]
    }

    /// From 0 for an unrelated tail to 1 for the same waveform.
    pub fn likeness(&self, other: &Self) -> f32 {
        self.print.iter().zip(&other.print).map(|(a, b)| a * b).sum::<f32>().clamp(0.0, 1.0)
    }
}

pub struct Tail {
    pulse: Pulse,
    convolver: Convolver,
    resampling: Option<Resampling>,
    /// The first frame that it has taken in, and the next. The first begins a tick.
    pub origin: Frame,
    pub position: Frame,
    /// Nobody needs its output before this frame.
    heard_from: Frame,
    feeds: Vec<Vec<f32>>,
    outputs: Vec<Vec<f32>>,
}

impl Tail {
    pub fn new(filters: &TailFilters, pulse: Pulse) -> Result<Self, Error> {
        let &TailFilters { ref upsampler, shape, .. } = filters;
        Ok(Self {
            pulse,
            convolver: filters.filters.convolver(),
            resampling: (upsampler.factor > 1)
                .then(|| Resampling::new(upsampler, shape))
                .transpose()?,
            origin: 0,
            position: 0,
            heard_from: 0,
            feeds: pulse.buffers(shape[0]),
            outputs: pulse.buffers(shape[1]),
        })
    }

    /// Forgets all input. It will go on at `origin`, and be heard from `heard_from`. Both begin ticks.
    pub fn restart(&mut self, origin: Frame, heard_from: Frame) {
        self.convolver.reset();
        self.resampling.iter_mut().for_each(Resampling::reset);
        (self.origin, self.position, self.heard_from) = (origin, origin, heard_from);
    }

    /// Takes in up to `most_frames` of what the history has beyond its position.
    pub fn catch_up(&mut self, history: &History, most_frames: usize) {
        let end = history.span().end.min(self.position.saturating_add_unsigned(most_frames as u64));
        // As on the audio thread, or the two could round differently.
        let (mut feeds, _flush) = (std::mem::take(&mut self.feeds), Flush::begin());
        while self.position < end {
            let frames = (self.pulse.tick_frames - self.pulse.offset(self.position))
                .min((end - self.position) as usize);
            for (channel, feed) in feeds.iter_mut().enumerate() {
                feed.resize(frames, 0.0);
                history.read(channel, self.position, self.origin, feed);
            }
            self.take_in(&feeds);
        }
        self.feeds = feeds;
    }

    /// The piece begins at its position.
    pub fn play(&mut self, piece: Piece, feeds: &[Vec<f32>]) -> &mut [Vec<f32>] {
        debug_assert_eq!(piece.start, self.position);
        self.take_in(feeds);
        &mut self.outputs
    }

    /// Likewise, but it adds its output, at a level.
    pub fn add(&mut self, piece: Piece, feeds: &[Vec<f32>], level: Slope, sums: &mut [Vec<f32>]) {
        if level.from != level.to {
            let pairs = sums.iter_mut().zip(self.play(piece, feeds));
            return pairs.for_each(|(sums, samples)| level.add(piece, samples, sums));
        }
        self.position += piece.frames() as Frame;
        let Some(resampling) = &mut self.resampling else {
            return self.convolver.add(feeds, level.to, &mut sums[..self.outputs.len()]);
        };
        let result = resampling.process(&mut self.convolver, feeds, 0, |output, start, samples| {
            add_times(&mut sums[output][start..], samples, level.to)
        });
        debug_assert_eq!(result, Ok(()), "the buffers were made for the convolver");
    }

    fn take_in(&mut self, feeds: &[Vec<f32>]) {
        let frames = feeds[0].len();
        let unheard_frames =
            (self.position < self.heard_from).then(|| (self.heard_from - self.position) as usize);
        self.position += frames as Frame;
        self.outputs.iter_mut().for_each(|output| output.resize(frames, 0.0));
        let result = match (&mut self.resampling, unheard_frames) {
            (Some(resampling), _) => {
                let hear = |output: usize, start: usize, samples: &[f32]| {
                    self.outputs[output][start..][..samples.len()].copy_from_slice(samples)
                };
                resampling.process(&mut self.convolver, feeds, unheard_frames.unwrap_or(0), hear)
            }
            (None, Some(unheard_frames)) => return self.convolver.skip(feeds, unheard_frames),
            (None, None) => self.convolver.process(feeds, &mut self.outputs),
        };
        debug_assert_eq!(result, Ok(()), "the buffers were made for the convolver");
    }
}
