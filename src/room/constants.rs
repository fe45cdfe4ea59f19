//! What holds in every room.

pub const SOUND_M_PER_S: f32 = 343.0;

/// The direction channels of AmbiX, in the order x, y, z.
pub const XYZ: [usize; 3] = [3, 1, 2];
