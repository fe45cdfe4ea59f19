//! Lets many sources share two tails, and still have unrelated reverberation.
//!
//! Each source reaches each tail through a short burst of noise of its own, whose spectrum is flat.

use std::f32::consts::FRAC_1_SQRT_2;

use super::clock::{Piece, Pulse};
use super::glide::{GLIDE_TICKS, Glide, Slope};
use super::motion::Moment;
use crate::convolve::{Config, Convolver};
use crate::dsp::unrelated_bursts;

/// Longer bursts would be less alike, and would blur the tail's beginning more. Starting late
/// saves their convolver its costliest partitions.
const BURST_SECONDS: [f32; 2] = [0.007, 0.037];
/// Short blocks give the plan that suits any.
const BLOCK_FRAMES: usize = 64;

pub struct Scatter {
    convolver: Convolver,
    glides: Vec<Glide<f32>>,
    gains: Vec<Slope>,
    scaled: Vec<Vec<f32>>,
}

impl Scatter {
    /// The bursts' mean delay, by which a shared tail must be brought forward.
    pub const DELAY_SECONDS: f32 = (BURST_SECONDS[0] + BURST_SECONDS[1]) / 2.0;

    pub fn new(pulse: Pulse, sources: usize) -> Self {
        let [start, end] = BURST_SECONDS.map(|seconds| pulse.frames_in(seconds));
        let late = |burst: Vec<f32>| [vec![0.0; start], burst].concat();
        let bursts = unrelated_bursts(sources, end - start);
        let bursts: Vec<_> = bursts.into_iter().map(|pair| pair.map(late)).collect();
        let config = Config::new(sources, 2).block_frames(BLOCK_FRAMES);
        Self {
            convolver: Convolver::new(config, |source, tail| &bursts[source][tail])
                .expect("no bus has more channels than a convolver"),
            glides: vec![Glide::at(1.0); sources],
            gains: vec![Slope::flat(1.0); sources],
            scaled: pulse.buffers(sources),
        }
    }

    pub fn reset(&mut self) {
        self.convolver.reset();
    }

    /// `gains` are those of the first sources. Any others have 1.
    pub fn begin_tick(&mut self, gains: &[f32], moment: &Moment) {
        for (source, (glide, gain)) in self.glides.iter_mut().zip(&mut self.gains).enumerate() {
            *gain = glide.slope(*gains.get(source).unwrap_or(&1.0), moment.ticks(GLIDE_TICKS));
        }
    }

    /// Adds the sources to the two tails' feeds.
    pub fn add(&mut self, piece: Piece, sources: &[Vec<f32>], tails: &mut [Vec<f32>]) {
        let is_scaled = !self.gains.iter().all(|gain| gain.rests_at(1.0));
        let each = self.scaled.iter_mut().zip(sources).zip(&self.gains);
        for ((scaled, source), gain) in each.filter(|_| is_scaled) {
            scaled.clone_from(source);
            gain.scale(piece, scaled);
        }
        self.convolver.add(if is_scaled { &self.scaled } else { sources }, FRAC_1_SQRT_2, tails);
    }
}
