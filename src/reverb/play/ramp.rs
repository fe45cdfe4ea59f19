//! A gain that moves to each new value in a straight line, so that it never clicks.

#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    target: f32,
    step: f32,
    frames_left: usize,
}

impl Ramp {
    pub fn at(value: f32) -> Self {
        Self { target: value, step: 0.0, frames_left: 0 }
    }

    /// With no frames, it jumps.
    pub fn move_to(&mut self, target: f32, frames: usize) {
        if frames == 0 {
            *self = Self::at(target);
        } else if target != self.target {
            *self =
                Self { target, step: (target - self.value()) / frames as f32, frames_left: frames };
        }
    }

    pub fn is_moving(&self) -> bool {
        self.frames_left > 0
    }

    pub fn rests_at(&self, value: f32) -> bool {
        !self.is_moving() && self.target == value
    }

    fn value(&self) -> f32 {
        self.target - self.step * self.frames_left as f32
    }

    pub fn advance(&mut self, frames: usize) {
        self.frames_left = self.frames_left.saturating_sub(frames);
    }

    /// Multiplies the next frames by the gain, without advancing.
    pub fn apply(&self, samples: &mut [f32]) {
        let (moving, resting) = samples.split_at_mut(self.frames_left.min(samples.len()));
        for (frame, sample) in moving.iter_mut().enumerate() {
            *sample *= self.target - self.step * (self.frames_left - 1 - frame) as f32;
        }
        if self.target != 1.0 {
            resting.iter_mut().for_each(|sample| *sample *= self.target);
        }
    }
}
