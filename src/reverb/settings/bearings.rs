//! Where the room, its sources and the listener's head point.

use glam::{Mat3, Quat, Vec3};

use super::controls::Controls;
use super::table::Control;
use crate::room::Move;
use crate::sirr::Steering;
use crate::space::{angles_deg, direction, facing};
use crate::tracking::pose_of;

/// The part of that which can move while a rendering plays.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    pub room: Quat,
    pub width_deg: f32,
    pub head: Quat,
    pub shift: Shift,
}

/// How all the sources are moved within the room.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shift {
    /// About the vertical.
    pub turn: Quat,
    pub elevation_deg: f32,
    /// A factor.
    pub distance: f32,
}

impl Pose {
    pub fn of(controls: &Controls) -> Self {
        use Control::*;
        let [room, head] = [[Yaw, Pitch, Roll], [HeadYaw, HeadPitch, HeadRoll]]
            .map(|angles| pose_of(angles.map(|angle| controls[angle])));
        let shift = Shift {
            turn: pose_of([controls[SourceAzimuth], 0.0, 0.0]),
            elevation_deg: controls[SourceElevation],
            distance: controls.share(Distance),
        };
        Self { room, width_deg: controls[Width], head, shift }
    }
}

/// Where a source belongs, and where the one stood whose measurement it plays.
#[derive(Clone, Copy, Debug)]
pub struct Stand {
    /// Before any shift, once the room has been faced and mirrored.
    pub home: Vec3,
    pub metres: f32,
    /// It stands this share of the width to the left of its home.
    pub width_share: f32,
    /// It is a channel of a surround input.
    pub is_channel: bool,
    pub direct_gain: f32,
    /// In the room's own axes.
    pub measured_m: Vec3,
}

/// The part that a rendering fixes.
#[derive(Clone, Copy, Debug)]
pub struct Bearings {
    /// Its turn faces the source and mirrors.
    fixed: Steering,
    /// Two sources play one measurement, which is turned for each, so that they stand apart by the width.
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

    /// By how much the room is turned to the left for a source.
    pub fn spread_deg(&self, pose: &Pose, source: usize) -> f32 {
        if self.is_spread { pose.width_deg * (0.5 - source as f32) } else { 0.0 }
    }

    pub fn steering(&self, pose: &Pose, source: usize) -> Steering {
        let spread = Steering::rotation(self.spread_deg(pose, source), 0.0, 0.0);
        let turn = spread * Mat3::from_quat(pose.room) * self.fixed.turn;
        Steering { turn, head: Mat3::from_quat(pose.head), ..self.fixed }
    }

    /// What is done to the room after it has been turned.
    pub fn weighting(&self) -> Steering {
        Steering { turn: Mat3::IDENTITY, ..self.fixed }
    }

    /// A source that belongs where it was measured.
    pub fn stand(&self, measured_m: Vec3) -> Stand {
        let (home, metres) = (self.fixed.turn * measured_m).normalize_and_length();
        Stand { home, metres, width_share: 0.0, is_channel: false, direct_gain: 1.0, measured_m }
    }

    /// In the room's own axes.
    pub fn step(&self, pose: &Pose, stand: &Stand) -> Move {
        let (Shift { turn, elevation_deg, distance }, home_deg) =
            (pose.shift, angles_deg(stand.home));
        let azimuth_deg = home_deg.0 + stand.width_share * pose.width_deg;
        let wanted = turn * direction(azimuth_deg, (home_deg.1 + elevation_deg).clamp(-90.0, 90.0));
        Move {
            from_m: stand.measured_m,
            to_m: self.fixed.turn.transpose() * wanted * stand.metres * distance,
            is_gathered: stand.is_channel,
        }
    }
}
