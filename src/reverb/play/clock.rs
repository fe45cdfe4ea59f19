//! Time on the audio thread. It is reckoned in frames alone, so that neither the size of the host's
//! blocks nor the machine's load can change what is heard.

/// Counted from the activation. It never goes back.
pub type Frame = i64;

/// A tick is the longest power of two within this. Controls are read once in each.
const LONGEST_TICK_SECONDS: f32 = 0.006;
/// The convolvers' smallest partition.
const SHORTEST_TICK_FRAMES: usize = 64;
/// Renderings are ordered at the start of a bar. At 48 kHz that is every 4096 frames, where blocks
/// of any usual power of two begin too.
const TICKS_PER_BAR: usize = 16;

/// The grid of ticks and bars at one rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulse {
    pub rate_hz: u32,
    pub tick_frames: usize,
}

impl Pulse {
    pub fn new(rate_hz: u32) -> Self {
        let longest = ((LONGEST_TICK_SECONDS * rate_hz as f32) as usize).max(SHORTEST_TICK_FRAMES);
        Self { rate_hz, tick_frames: 1 << longest.ilog2() }
    }

    pub fn bar_frames(self) -> usize {
        TICKS_PER_BAR * self.tick_frames
    }

    pub fn frames_in(self, seconds: f32) -> usize {
        (seconds * self.rate_hz as f32) as usize
    }

    /// How far a frame is into its tick.
    pub fn offset(self, frame: Frame) -> usize {
        frame as usize & (self.tick_frames - 1)
    }

    pub fn tick_start(self, frame: Frame) -> Frame {
        frame - self.offset(frame) as Frame
    }

    /// The share of a tick that is over at the end of each of its frames.
    pub fn progress(self) -> Vec<f32> {
        (1..=self.tick_frames).map(|frame| frame as f32 / self.tick_frames as f32).collect()
    }

    /// Channels with room for a tick, so that a change of their length never allocates.
    pub fn buffers(self, channels: usize) -> Vec<Vec<f32>> {
        vec![vec![0.0; self.tick_frames]; channels]
    }
}

/// The frames that are being played, which lie within one tick.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub start: Frame,
    /// Their part of `Pulse::progress`.
    pub progress: &'a [f32],
}

impl Piece<'_> {
    pub fn frames(self) -> usize {
        self.progress.len()
    }

    /// Gives buffers the piece's length, and leaves their samples undefined.
    pub fn fit(self, buffers: &mut [Vec<f32>]) {
        buffers.iter_mut().for_each(|buffer| buffer.resize(self.frames(), 0.0));
    }

    pub fn silence(self, buffers: &mut [Vec<f32>]) {
        buffers.iter_mut().for_each(Vec::clear);
        self.fit(buffers);
    }
}

/// Sound shows in the first sample. The rest is tested without branches, so that it vectorises.
pub fn is_silent(samples: &[f32]) -> bool {
    samples.first().is_none_or(|&first| first == 0.0)
        && samples.iter().fold(true, |is_zero, &sample| is_zero & (sample == 0.0))
}
