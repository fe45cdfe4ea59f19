//! What becomes of a reflection when its source moves and the room stays.
//!
//! A reflection comes from the source's image behind one wall or several. When the source takes a
//! step, the image takes that step as those walls mirror it.

use glam::Mat3;

use super::constants::SOUND_M_PER_S;
use crate::dsp::fade;
use crate::space::{Vec3, facing};

/// A reflection fades out as it falls this far behind the direct sound, deep into the tail.
pub const LAST_LAG_SECONDS: [f32; 2] = [0.1, 0.11];
/// For a speaker's source that is sooner. There are many, and each one's length costs time.
const LAST_GATHERED_LAG_SECONDS: [f32; 2] = [0.076, 0.081];
/// A wall gives way to a source that comes near, so that its reflection stays out of the direct sound.
const LEAST_LAG_M: f32 = 1.3;
/// What comes before these fades joins a gathered direct sound: a clear reflection, and any other
/// sound, which so soon is mostly the loudspeaker's lagging bass.
const GATHERED_SECONDS: [f32; 2] = [0.003, 0.0035];
pub const GATHERED_SCATTER_SECONDS: [f32; 2] = [0.005, 0.008];
/// A loudspeaker's bass lags and rings, and its stand echoes, for about this long.
const RINGING_SECONDS: [f32; 2] = [0.008, 0.016];
/// A step of this share of the distance is rounding. The controls' smallest is 17 times as long.
const LEAST_STEP: f32 = 1e-4;

/// From where a source was measured to where it is wanted, as seen by the listener.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    pub from_m: Vec3,
    pub to_m: Vec3,
    /// The source stands for a speaker, so its direct sound must come from there alone, and
    /// not from the floor before it too.
    pub is_gathered: bool,
}

impl Move {
    /// Whether the measurement holds as it is.
    pub fn is_still(&self) -> bool {
        !self.is_gathered && self.from_m.distance(self.to_m) < LEAST_STEP * self.from_m.length()
    }

    /// By how much the direct sound's path has grown.
    pub fn detour_m(&self) -> f32 {
        self.to_m.length() - self.from_m.length()
    }

    /// From the old direction to the new, with the horizon kept level.
    pub fn turn(&self) -> Mat3 {
        facing(self.to_m).transpose() * facing(self.from_m)
    }

    /// For sound whose path is `lag_m` longer than the direct sound's, before and after.
    pub fn gain(&self, lag_m: f32) -> f32 {
        (self.from_m.length() + lag_m) / (self.to_m.length() + lag_m)
    }

    /// The new direction of scattered sound, whose walls are unknown. At first it is the
    /// loudspeaker's own ringing. Then it follows the source the less, the further it has come.
    pub fn scattered(&self, direction: Vec3, lag_m: f32) -> Vec3 {
        let metres = self.from_m.length();
        let sideways_m = self.to_m.normalize() * metres - self.from_m;
        let far = (direction * (metres + lag_m) + sideways_m).normalize_or(direction);
        let share = fade(lag_m / SOUND_M_PER_S, RINGING_SECONDS[0], RINGING_SECONDS[1]);
        let direction = (self.turn() * direction).lerp(far, share).normalize_or(far);
        self.gathered(direction, lag_m, GATHERED_SCATTER_SECONDS)
    }

    /// Likewise, for sound that goes along with the source for good.
    pub fn carried(&self, direction: Vec3, lag_m: f32) -> Vec3 {
        self.gathered(self.turn() * direction, lag_m, GATHERED_SCATTER_SECONDS)
    }

    fn gathered(&self, direction: Vec3, lag_m: f32, [from, to]: [f32; 2]) -> Vec3 {
        if !self.is_gathered {
            return direction;
        }
        let kept = fade(lag_m / SOUND_M_PER_S, from, to);
        self.to_m.normalize().lerp(direction, kept).normalize_or(direction)
    }
}

/// How an arrival hangs on its source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bond {
    /// It goes along, as the direct sound does, or the echo of the loudspeaker's own stand.
    Rigid,
    /// Mirrored by the floor alone, which never gives way.
    Floor,
    /// The product of the walls' mirrors.
    Walls(Mat3),
}

/// Where an arrival came from when it was measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImageSource {
    pub direction: Vec3,
    /// By how much its path is longer than the direct sound's.
    pub lag_m: f32,
    pub bond: Bond,
}

/// An arrival once its source has moved.
#[derive(Clone, Copy, Debug)]
pub struct Heard {
    pub direction: Vec3,
    pub lag_m: f32,
    pub gain: f32,
}

impl ImageSource {
    pub fn after(&self, step: &Move) -> Heard {
        let Self { direction, lag_m, bond } = *self;
        let (mirror, least_lag_m) = match bond {
            _ if step.is_still() => return Heard { direction, lag_m, gain: 1.0 },
            Bond::Rigid => {
                return Heard {
                    direction: step.carried(direction, lag_m),
                    lag_m,
                    gain: step.gain(lag_m),
                };
            }
            Bond::Floor => (Mat3::from_diagonal(Vec3::new(1.0, 1.0, -1.0)), 0.0),
            Bond::Walls(mirror) => (mirror, LEAST_LAG_M.min(lag_m)),
        };
        let (path_m, direct_m) = (step.from_m.length() + lag_m, step.to_m.length());
        let image_m = direction * path_m + mirror * (step.to_m - step.from_m);
        // Beyond a wall the image would come first. It falls behind again instead.
        let lag_m = (image_m.length() - direct_m).abs().max(least_lag_m);
        let [full, last] =
            if step.is_gathered { LAST_GATHERED_LAG_SECONDS } else { LAST_LAG_SECONDS };
        let kept = fade(lag_m / SOUND_M_PER_S, last, full);
        Heard {
            direction: step.gathered(image_m.normalize_or(direction), lag_m, GATHERED_SECONDS),
            lag_m: lag_m.min(last * SOUND_M_PER_S),
            gain: kept * path_m / (direct_m + lag_m),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_reflection_overtakes_or_outshouts_a_source_that_goes_through_its_wall() {
        // The wall is 4 m in front of the listener, and a metre behind the source.
        let mirror = Mat3::from_diagonal(Vec3::new(-1.0, 1.0, 1.0));
        let image = ImageSource { direction: Vec3::X, lag_m: 2.0, bond: Bond::Walls(mirror) };
        for decimetres in 10..120 {
            let to_m = Vec3::X * decimetres as f32 / 10.0;
            let step = Move { from_m: 3.0 * Vec3::X, to_m, is_gathered: false };
            let heard = image.after(&step);
            assert!(heard.lag_m >= LEAST_LAG_M, "{to_m}");
            assert!(heard.gain * 3.0 / 5.0 < step.gain(0.0), "{to_m}");
        }
    }
}
