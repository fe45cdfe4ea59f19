//! Short-time spectra that can be filtered and added up again.

use std::f32::consts::PI;

use super::{RealFft, Spectrum};

const OVERLAPS: usize = 4;

/// Hann frames, overlapping by three quarters, with half a frame of zeros or more at either end.
/// The zeros give a filter room to ring without wrapping round.
pub struct Stft {
    fft: RealFft,
    window: Vec<f32>,
    hop: usize,
    rate_hz: f32,
}

impl Stft {
    pub fn new(rate_hz: u32, frame_seconds: f32) -> Self {
        let hop = (frame_seconds * rate_hz as f32 / OVERLAPS as f32).round() as usize;
        let len = hop * OVERLAPS;
        let hann = |n| (PI * n as f32 / len as f32).sin().powi(2) * 2.0 / OVERLAPS as f32;
        Self {
            fft: RealFft::at_least(2 * len),
            window: (0..len).map(hann).collect(),
            hop,
            rate_hz: rate_hz as f32,
        }
    }

    pub fn bins(&self) -> usize {
        self.fft.bins()
    }

    pub fn bin_hz(&self) -> f32 {
        self.rate_hz / self.fft.size() as f32
    }

    /// The frames that touch a signal of this length.
    pub fn frames(&self, samples: usize) -> usize {
        samples.div_ceil(self.hop) + OVERLAPS - 1
    }

    /// The time of a frame's middle.
    pub fn seconds(&self, frame: usize) -> f32 {
        (self.window_start(frame) + self.window.len() as isize / 2) as f32 / self.rate_hz
    }

    /// The number of independent values in a hertz of one frame's spectrum.
    pub fn independent_per_hz(&self) -> f32 {
        // A Hann window's squares average like a rectangle of 18/35 its length.
        self.window.len() as f32 / self.rate_hz * 18.0 / 35.0
    }

    /// Turns the sum of a spectrum's powers into the energy that the frame stands for.
    pub fn energy_scale(&self) -> f32 {
        2.0 * self.hop as f32 / (self.fft.size() as f32 * super::energy(&self.window) as f32)
    }

    pub fn spectrum(&self, samples: &[f32], frame: usize) -> Spectrum {
        let mut padded = vec![0.0; self.fft.size()];
        let start = self.window_start(frame);
        for (n, (padded, gain)) in padded[self.padding()..].iter_mut().zip(&self.window).enumerate()
        {
            *padded =
                gain * n.checked_add_signed(start).and_then(|n| samples.get(n)).unwrap_or(&0.0);
        }
        self.fft.forward(&padded)
    }

    pub fn add(&self, spectrum: Spectrum, frame: usize, samples: &mut [f32]) {
        let start = self.window_start(frame) - self.padding() as isize;
        let block = self.fft.inverse(spectrum, self.fft.size());
        let samples = samples.iter_mut().skip(start.max(0).unsigned_abs());
        samples
            .zip(&block[start.min(0).unsigned_abs()..])
            .for_each(|(sample, share)| *sample += share);
    }

    fn window_start(&self, frame: usize) -> isize {
        ((frame + 1) * self.hop) as isize - self.window.len() as isize
    }

    fn padding(&self) -> usize {
        (self.fft.size() - self.window.len()) / 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::Noise;
    use crate::testing::error_db;

    #[test]
    fn untouched_frames_add_up_to_the_signal() {
        let signal = Noise::new(1).samples(3001);
        let stft = Stft::new(44_100, 0.01);
        let mut restored = vec![0.0; signal.len()];
        for frame in 0..stft.frames(signal.len()) {
            stft.add(stft.spectrum(&signal, frame), frame, &mut restored);
        }
        assert!(error_db(&[restored], &[signal]) < -120.0);
    }
}
