//! A delay. It changes by a crossfade, since a glide would bend the pitch.

use super::ramp::Ramp;

pub struct Delay {
    /// For each channel. The length is a power of two.
    rings: Vec<Vec<f32>>,
    written: usize,
    frames: usize,
    old_frames: usize,
    /// The share of the old delay.
    old: Ramp,
    scratch: Vec<f32>,
}

impl Delay {
    pub fn new(channels: usize, max_delay_frames: usize, max_block_frames: usize) -> Self {
        let rings =
            vec![vec![0.0; (max_delay_frames + max_block_frames).next_power_of_two()]; channels];
        Self {
            rings,
            written: 0,
            frames: 0,
            old_frames: 0,
            old: Ramp::at(0.0),
            scratch: vec![0.0; max_block_frames],
        }
    }

    /// A change that comes during a fade is ignored, so it must be asked for again. With no
    /// frames to fade in, it jumps.
    pub fn set(&mut self, frames: usize, fade_frames: usize) {
        if fade_frames == 0 {
            (self.frames, self.old) = (frames, Ramp::at(0.0));
        } else if frames != self.frames && !self.old.is_moving() {
            self.old_frames = std::mem::replace(&mut self.frames, frames);
            self.old = Ramp::at(1.0);
            self.old.move_to(0.0, fade_frames);
        }
    }

    pub fn reset(&mut self) {
        self.rings.iter_mut().for_each(|ring| ring.fill(0.0));
        self.old = Ramp::at(0.0);
    }

    pub fn process(&mut self, channels: &mut [Vec<f32>], frames: usize) {
        for (channel, ring) in channels.iter_mut().zip(&mut self.rings) {
            let (samples, start) = (&mut channel[..frames], self.written & (ring.len() - 1));
            let (first, wrapped) = samples.split_at(frames.min(ring.len() - start));
            ring[start..][..first.len()].copy_from_slice(first);
            ring[..wrapped.len()].copy_from_slice(wrapped);

            if self.frames > 0 {
                read(ring, self.written.wrapping_sub(self.frames), samples);
            }
            if self.old.is_moving() {
                let difference = &mut self.scratch[..frames];
                read(ring, self.written.wrapping_sub(self.old_frames), difference);
                difference.iter_mut().zip(&*samples).for_each(|(old, new)| *old -= new);
                self.old.apply(difference);
                samples
                    .iter_mut()
                    .zip(&*difference)
                    .for_each(|(new, difference)| *new += difference);
            }
        }
        self.written = self.written.wrapping_add(frames);
        self.old.advance(frames);
    }
}

fn read(ring: &[f32], position: usize, samples: &mut [f32]) {
    let start = position & (ring.len() - 1);
    let (first, wrapped) = samples.split_at_mut(samples.len().min(ring.len() - start));
    first.copy_from_slice(&ring[start..][..first.len()]);
    wrapped.copy_from_slice(&ring[..wrapped.len()]);
}
