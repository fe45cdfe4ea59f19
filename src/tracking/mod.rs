//! Head trackers: their packets, the port that all instances share, and each instance's pose.
//!
//! A pose is the turn that takes the axes of the room to those of the head.

mod options;
mod packet;
mod port;
#[cfg(test)]
mod tests;
mod tracker;

pub use options::Tracking;
pub use packet::{angles_of, pose_of};
pub use tracker::Tracker;
