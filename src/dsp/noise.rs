//! Seeded noise. The generator is ours so that no update of a crate can change a rendering.

use std::f32::consts::TAU;

/// SplitMix64 (Steele, Lea and Flood, 2014).
pub struct Noise(u64);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// An independent stream for each list of numbers, such as a source, a band and a channel.
    pub fn keyed(keys: &[usize]) -> Self {
        keys.iter().fold(Self(0), |mut noise, &key| Self(noise.bits() ^ key as u64))
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ (mixed >> 31)
    }

    /// From 0 up to, but not including, 1.
    pub fn uniform(&mut self) -> f32 {
        (self.bits() >> 40) as f32 / (1 << 24) as f32
    }

    /// Normally distributed, with unit variance.
    pub fn gaussian(&mut self) -> f32 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (TAU * self.uniform()).cos()
    }

    /// White Gaussian noise of unit power.
    pub fn samples(&mut self, frames: usize) -> Vec<f32> {
        (0..frames).map(|_| self.gaussian()).collect()
    }
}
