//! Tells the direct sound from the reflections among a room's clear arrivals.

use super::arrival::Arrival;
use crate::room::{
    Bond, Division, ImageSource, Room, SOUND_M_PER_S, Sighting, image_sources, is_floor,
};
use crate::space::Vec3;

/// The direct sound peaks within this time of its onset.
const PEAK_SECONDS: f32 = 0.0006;
/// An arrival in the direct sound's time is a part of that, if it comes from within 15 degrees.
const SAME_DIRECTION_COSINE: f32 = 0.966;
/// Weaker arrivals, against the strongest, and any beyond this many, count as scattered sound.
const LEAST_ENERGY: f64 = 1e-4;
const MOST_REFLECTIONS: usize = 96;

/// Which of a room's clear arrivals are reflections of their own.
pub struct Survey {
    /// The direct sound's.
    pub direction: Vec3,
    /// Their places among the arrivals, in order of time.
    pub places: Vec<usize>,
    pub sightings: Vec<Sighting>,
    /// The lag at which the direct sound is half over.
    direct_lag_m: f32,
}

impl Survey {
    pub fn new(room: &Room, arrivals: &[Arrival]) -> Self {
        let division = room.division();
        let energy = |place: usize| arrivals[place].sound.signal.energy();
        let stronger_first = |a: &usize, b: &usize| energy(*b).total_cmp(&energy(*a));
        let seconds = |place: usize| division.seconds(arrivals[place].peak_frame());
        let mut places: Vec<_> = (0..arrivals.len()).collect();
        places.sort_by(stronger_first);
        let direct = places.iter().copied().find(|&place| seconds(place) < PEAK_SECONDS);
        let direction = direct.map_or(room.direct().direction, |place| arrivals[place].direction);
        let (direct_seconds, strongest) =
            (direct.map_or(0.0, seconds), places.first().map_or(0.0, |&place| energy(place)));

        let is_direct = |place: usize| {
            seconds(place) < PEAK_SECONDS.min(direct_seconds + PEAK_SECONDS / 2.0)
                || (Division::direct_share(seconds(place)) > 0.5
                    && arrivals[place].direction.dot(direction) > SAME_DIRECTION_COSINE)
        };
        places.retain(|&place| !is_direct(place) && energy(place) > LEAST_ENERGY * strongest);
        places.truncate(MOST_REFLECTIONS);
        places.sort_unstable();
        let sighting = |&place: &usize| Sighting {
            direction: arrivals[place].direction,
            lag_m: (seconds(place) - direct_seconds) * SOUND_M_PER_S,
            energy: (energy(place) / direct.map_or(strongest, energy)) as f32,
        };
        Self {
            direction,
            sightings: places.iter().map(sighting).collect(),
            places,
            direct_lag_m: (Division::DIRECT_SECONDS - direct_seconds) * SOUND_M_PER_S,
        }
    }

    /// The direct sound's, and then those of the `places`.
    pub fn images(&self, metres: f32, size: f32) -> impl Iterator<Item = ImageSource> {
        let Self { direction, sightings, direct_lag_m, .. } = self;
        // So soon, only the floor is the room's. Anything else stood by the loudspeaker.
        let is_rigid = |index: usize| {
            sightings[index].lag_m < *direct_lag_m && !is_floor(*direction, sightings, size, index)
        };
        let (rigid, free): (Vec<_>, Vec<_>) = (0..sightings.len()).partition(|&at| is_rigid(at));
        let of_room: Vec<_> = free.iter().map(|&index| sightings[index]).collect();
        let mut images: Vec<_> =
            free.into_iter().zip(image_sources(direction * metres, &of_room, size)).collect();
        let attached = |direction, lag_m| ImageSource { direction, lag_m, bond: Bond::Rigid };
        images.extend(
            rigid
                .into_iter()
                .map(|at| (at, attached(sightings[at].direction, sightings[at].lag_m))),
        );
        images.sort_by_key(|&(index, _)| index);
        [attached(*direction, 0.0)].into_iter().chain(images.into_iter().map(|(_, image)| image))
    }
}
