//! Samples that carry their rate.

use super::wide::dot;

/// Equally long channels of samples, at one rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    rate_hz: u32,
    channels: Vec<Vec<f32>>,
}

impl Signal {
    /// Channels that are shorter than the longest are padded with silence.
    pub fn new(rate_hz: u32, mut channels: Vec<Vec<f32>>) -> Self {
        let frames = channels.iter().map(Vec::len).max().unwrap_or(0);
        channels.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
        Self { rate_hz, channels }
    }

    /// Frames a second.
    pub fn rate_hz(&self) -> u32 {
        self.rate_hz
    }

    /// The length of each channel.
    pub fn frames(&self) -> usize {
        self.channels.first().map_or(0, Vec::len)
    }

    /// The length in seconds.
    pub fn seconds(&self) -> f32 {
        self.frames() as f32 / self.rate_hz as f32
    }

    /// The samples, channel by channel.
    pub fn channels(&self) -> &[Vec<f32>] {
        &self.channels
    }

    /// Gives up the samples.
    pub fn into_channels(self) -> Vec<Vec<f32>> {
        self.channels
    }

    pub(crate) fn channels_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.channels.iter_mut().map(Vec::as_mut_slice)
    }

    /// The nearest whole number of frames.
    pub(crate) fn frames_in(&self, seconds: f32) -> usize {
        (f64::from(seconds) * f64::from(self.rate_hz)).round() as usize
    }

    pub(crate) fn energy(&self) -> f64 {
        self.channels.iter().map(|channel| super::energy(channel)).sum()
    }

    pub(crate) fn peak(&self) -> f32 {
        super::peak(self.channels.iter().flatten())
    }

    /// The energy of each frame, over all channels.
    pub(crate) fn frame_energies(&self) -> Vec<f32> {
        let mut energies = vec![0.0; self.frames()];
        for channel in &self.channels {
            energies
                .iter_mut()
                .zip(channel)
                .for_each(|(energy, sample)| *energy += sample * sample);
        }
        energies
    }

    /// The sum of each pair of the first four channels' products. What is not there counts as silence.
    pub(crate) fn products(&self, frames: std::ops::Range<usize>) -> [[f64; 4]; 4] {
        let [from, to] = [frames.start, frames.end].map(|frame| frame.min(self.frames()));
        let part = |index: usize| self.channels.get(index).map_or(&[][..], |all| &all[from..to]);
        let mut sums = [[0.0; 4]; 4];
        for (a, b) in (0..4).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            sums[a][b] = dot(part(a), part(b));
            sums[b][a] = sums[a][b];
        }
        sums
    }

    /// A copy of some frames, as far as there are any.
    pub(crate) fn excerpt(&self, frames: std::ops::Range<usize>) -> Self {
        let [from, to] = [frames.start, frames.end].map(|frame| frame.min(self.frames()));
        Self::new(self.rate_hz, self.channels.iter().map(|all| all[from..to].to_vec()).collect())
    }

    /// A copy of that many channels, as far as there are any.
    pub(crate) fn first_channels(&self, count: usize) -> Self {
        Self::new(self.rate_hz, self.channels.iter().take(count).cloned().collect())
    }

    pub(crate) fn scale(&mut self, gain: f32) {
        self.channels.iter_mut().flatten().for_each(|sample| *sample *= gain);
    }

    /// Multiplies every channel by `gain(frame)`.
    pub(crate) fn shape(&mut self, gain: impl Fn(usize) -> f32) {
        let gains: Vec<_> = (0..self.frames()).map(gain).collect();
        for channel in &mut self.channels {
            channel.iter_mut().zip(&gains).for_each(|(sample, gain)| *sample *= gain);
        }
    }

    /// Mixes in another signal, channel by channel, and grows to hold it.
    pub(crate) fn add(&mut self, other: &Self) {
        self.resize(self.frames().max(other.frames()));
        for (channel, other) in self.channels.iter_mut().zip(&other.channels) {
            channel.iter_mut().zip(other).for_each(|(sample, other)| *sample += other);
        }
    }

    pub(crate) fn resize(&mut self, frames: usize) {
        self.channels.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
    }

    pub(crate) fn delay(&mut self, frames: usize) {
        for channel in &mut self.channels {
            // Growing by itself, it would take twice the memory.
            channel.reserve_exact(frames);
            channel.splice(..0, std::iter::repeat_n(0.0, frames));
        }
    }

    pub(crate) fn drop_start(&mut self, frames: usize) {
        for channel in &mut self.channels {
            channel.drain(..frames);
        }
    }
}

/// A channel for each row, which holds the weights of the first `channels`.
pub fn mix(rows: &[Vec<f32>], channels: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let row = |weights: &Vec<f32>| {
        let mut sums = vec![0.0; channels[0].len()];
        for (weight, channel) in weights.iter().zip(channels).filter(|(weight, _)| **weight != 0.0)
        {
            sums.iter_mut().zip(channel).for_each(|(sum, sample)| *sum += weight * sample);
        }
        sums
    };
    rows.iter().map(row).collect()
}
