//! Picks, of a room's measured source positions, the one that a source is moved from.

use crate::dsp::{Cut, cut};
use crate::room::{Part, Recording, SOUND_M_PER_S};
use crate::space::Vec3;

/// Two sources in one room are at most 34 m apart. Beyond that, it is the files' lead-ins that differ.
pub const LONGEST_LAG_SECONDS: f32 = 0.1;
/// A tail's level is taken over this long and above this frequency, where noise hardly counts.
const TAIL_SECONDS: f32 = 0.4;
const TAIL_HZ: f32 = 200.0;
/// No position is nearer than this share of the first one's distance, whatever its onset says.
const LEAST_SHARE: f32 = 0.2;
/// In finding the position that lies a source's way, e times the distance counts as this many radians.
const DISTANCE_WEIGHT: f32 = 0.1;

/// What is known of a position before it is analysed.
pub struct Spot {
    direction: Vec3,
    pub onset_seconds: f32,
    /// The same at any rate.
    pub tail_power: f64,
}

impl Spot {
    pub fn of(recording: &Recording) -> Self {
        let room = recording.up_to_order(1).room();
        let start = room.division().span(Part::Early).end;
        let mut tail = room.field().excerpt(start..start + room.field().frames_in(TAIL_SECONDS));
        cut(&mut tail, Cut::Below, TAIL_HZ);
        Self {
            direction: room.direct().direction,
            onset_seconds: room.onset_seconds(),
            tail_power: tail.first_channels(1).energy() * f64::from(room.rate_hz()),
        }
    }

    /// Given that the `first` was `first_m` away. Their files share one delay, so their onsets tell
    /// how their distances differ. Lengths have been multiplied by `size`.
    pub fn place_m(&self, first: &Self, first_m: f32, size: f32) -> Vec3 {
        let lag_seconds = Some(self.onset_seconds - first.onset_seconds)
            .filter(|lag| lag.abs() < LONGEST_LAG_SECONDS)
            .unwrap_or(0.0);
        self.direction * (first_m + lag_seconds * SOUND_M_PER_S * size).max(LEAST_SHARE * first_m)
    }
}

/// For a source that is wanted at `wanted_m` times `distance`: the nearest place, and the distance
/// that counts as 100 %. That is the one of the place that lies its way, so that each position keeps
/// its own level and timing.
pub fn nearest(places_m: &[Vec3], wanted_m: Vec3, distance: f32) -> (usize, f32) {
    let find = |metres: f32, weight: f32| {
        let apart = |index: &usize| {
            let further = (places_m[*index].length() / metres).ln();
            places_m[*index].angle_between(wanted_m).hypot(weight * further)
        };
        (0..places_m.len()).min_by(|a, b| apart(a).total_cmp(&apart(b))).unwrap_or(0)
    };
    let metres = places_m[find(wanted_m.length(), DISTANCE_WEIGHT)].length();
    (find(metres * distance, 1.0), metres)
}
