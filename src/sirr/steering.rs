//! Turns, mirrors, folds and weights the directions of a room (the paper's section 6).

use glam::Mat3;

use crate::dsp::amplitude;
use crate::space::Vec3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Steering {
    /// From the room's directions to the listener's. It may include a mirror.
    pub turn: Mat3,
    /// Sound from below comes from as far above.
    pub fold: bool,
    /// The level of the front over that of the back.
    pub front_db: f32,
    /// The level straight to either side.
    pub sides_db: f32,
    /// The level straight above.
    pub height_db: f32,
    /// Where the listener's head points. Only ears can tell.
    pub head: Mat3,
}

impl Steering {
    pub const NEUTRAL: Self = Self {
        turn: Mat3::IDENTITY,
        fold: false,
        front_db: 0.0,
        sides_db: 0.0,
        height_db: 0.0,
        head: Mat3::IDENTITY,
    };
    /// Swaps left and right.
    pub const MIRROR: Mat3 = Mat3::from_diagonal(Vec3::new(1.0, -1.0, 1.0));

    /// Roll lifts the left, then pitch lifts the front, then yaw moves the front to the left.
    pub fn rotation(yaw_deg: f32, pitch_deg: f32, roll_deg: f32) -> Mat3 {
        Mat3::from_rotation_z(yaw_deg.to_radians())
            * Mat3::from_rotation_y(-pitch_deg.to_radians())
            * Mat3::from_rotation_x(roll_deg.to_radians())
    }

    /// Where the listener hears sound from a direction of the room, and with what gain.
    pub fn apply(&self, direction: Vec3) -> (Vec3, f32) {
        let mut heard = self.turn * direction;
        if self.fold {
            heard.z = heard.z.abs();
        }
        let db = self.front_db * heard.x / 2.0
            + self.sides_db * heard.y * heard.y
            + self.height_db * heard.z.max(0.0);
        (heard, if db == 0.0 { 1.0 } else { amplitude(db) })
    }

    /// Likewise, as seen from the turned head.
    pub fn at_head(&self, direction: Vec3) -> (Vec3, f32) {
        let (heard, gain) = self.apply(direction);
        (self.head.transpose() * heard, gain)
    }

    pub fn is_weighted(&self) -> bool {
        [self.front_db, self.sides_db, self.height_db] != [0.0; 3]
    }
}
