//! How an instance listens to a tracker, as the project stores it.

use glam::Quat;
use serde::{Deserialize, Serialize};

use super::packet::{angles_of, pose_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tracking {
    pub is_on: bool,
    /// Of UDP.
    pub port: u16,
    /// Takes packets from other machines too, such as a phone.
    pub is_open_to_network: bool,
    /// The tracker sends the turn of the scene, and not that of the head.
    pub is_inverse: bool,
    /// Yaw, pitch and roll each go the other way.
    pub flips: [bool; 3],
}

impl Default for Tracking {
    /// Off, and at the port that most trackers send to.
    fn default() -> Self {
        Self {
            is_on: false,
            port: 9000,
            is_open_to_network: false,
            is_inverse: false,
            flips: [false; 3],
        }
    }
}

impl Tracking {
    /// The head that the sender means.
    pub(super) fn corrected(&self, sent: Quat) -> Quat {
        let pose = if self.is_inverse { sent.conjugate() } else { sent };
        if self.flips == [false; 3] {
            return pose;
        }
        let angles = angles_of(pose);
        pose_of([0, 1, 2].map(|axis| if self.flips[axis] { -angles[axis] } else { angles[axis] }))
    }
}
