//! Where the room, its sources and the listener's head point.

use glam::{Mat3, Quat, Vec3};

use super::controls::Controls;
use super::table::Control;
use crate::sirr::Steering;
use crate::space::facing;
use crate::tracking::pose_of;

/// The part of that which can move while a rendering plays.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    pub room: Quat,
    pub width_deg: f32,
    pub head: Quat,
}

impl Pose {
    pub fn of(controls: &Controls) -> Self {
        use Control::*;
        let [room, head] = [[Yaw, Pitch, Roll], [HeadYaw, HeadPitch, HeadRoll]]
            .map(|angles| pose_of(angles.map(|angle| controls[angle])));
        Self { room, width_deg: controls[Width], head }
    }
}

/// The part that a rendering fixes.
#[derive(Clone, Copy, Debug)]
pub struct Bearings {
    /// Its turn faces the source and mirrors.
    fixed: Steering,
    /// Two sources play one room, and so stand apart by the width.
    pub is_spread: bool,
}

impl Bearings {
    /// `direct` is where the direct sound comes from in the room.
    pub fn new(controls: &Controls, direct: Vec3, is_spread: bool) -> Self {
        let if_on = |control, turn| if controls.is_on(control) { turn } else { Mat3::IDENTITY };
        let fixed = Steering {
            turn: if_on(Control::Mirror, Steering::MIRROR)
                * if_on(Control::FaceSource, facing(direct)),
            fold: controls.is_on(Control::Fold),
            front_db: controls[Control::FrontBack],
            sides_db: controls[Control::Sides],
            height_db: controls[Control::Height],
            ..Steering::NEUTRAL
        };
        Self { fixed, is_spread }
    }

    pub fn steering(&self, pose: &Pose, source: usize) -> Steering {
        let spread_deg = if self.is_spread { pose.width_deg * (0.5 - source as f32) } else { 0.0 };
        let turn =
            Steering::rotation(spread_deg, 0.0, 0.0) * Mat3::from_quat(pose.room) * self.fixed.turn;
        Steering { turn, head: Mat3::from_quat(pose.head), ..self.fixed }
    }

    /// What is done to the room after it has been turned.
    pub fn weighting(&self) -> Steering {
        Steering { turn: Mat3::IDENTITY, ..self.fixed }
    }
}
