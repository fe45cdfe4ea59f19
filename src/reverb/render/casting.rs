//! Gives each source of a cast its measurement and its stand.

use std::f32::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

use super::positions::nearest;
use super::rooms::{Analysed, Rooms};
use super::sources::{Source, Sources};
use crate::progress::{Cancelled, Progress};
use crate::reverb::settings::{Bearings, Cast, Control, Pose, Settings, Stand};
use crate::sirr::{Distance, Early, Method, Wiring};
use crate::space::Vec3;

struct Casting<'a> {
    rooms: Rooms<'a>,
    cast: &'a Cast,
    settings: &'a Settings,
    bearings: Bearings,
    /// Where each room's source stood. It is empty if there is no choice between them.
    places_m: Vec<Vec3>,
    /// Of each room, once it is needed.
    earlies: Vec<Option<Arc<Early>>>,
}

pub fn cast_sources(
    rooms: Rooms,
    cast: &Cast,
    settings: &Settings,
    progress: Progress,
) -> Result<Sources, Cancelled> {
    let facing = rooms.own().iter().map(|each| each.analysis.room().direct().direction).sum();
    let bearings =
        Bearings::new(&settings.controls, facing, *cast == Cast::Pair && rooms.len() == 1);
    let (earlies, first_room) = (vec![None; rooms.len()], rooms.own()[0].clone());
    let mut casting = Casting { rooms, cast, settings, bearings, places_m: Vec::new(), earlies };
    if !casting.rooms.spots.is_empty() {
        let first_m = casting.early(0, &first_room, None, progress)?.source_m.length();
        let (spots, size) = (&casting.rooms.spots, settings.controls.share(Control::Size));
        casting.places_m =
            spots.iter().map(|spot| spot.place_m(&spots[0], first_m, size)).collect();
    }
    let source = |index| casting.source(index, progress.nth(index, cast.count()));
    let list = (0..cast.count()).map(source).collect::<Result<_, _>>()?;
    let tail_wirings = [0, 1].map(|side| casting.wiring(&first_room, casting.mirrored(side), 0.0));
    casting.rooms.drop_unused();
    let (cast, places_m) = (cast.clone(), casting.places_m);
    let places_arrivals = settings.controls.method() != Method::Linear;
    Ok(Sources { cast, list, bearings, places_arrivals, places_m, first_room, tail_wirings })
}

impl Casting<'_> {
    fn source(&mut self, index: usize, progress: Progress) -> Result<Source, Cancelled> {
        let (pose, own) = (Pose::of(&self.settings.controls), self.rooms.own().len());
        let (side, turned_deg) = match self.cast {
            Cast::Each { directions, .. } => {
                let side = self.mirrored(usize::from(directions[index].y < 0.0));
                (side, pose.width_deg * (0.5 - side as f32))
            }
            _ => (self.mirrored(index), self.bearings.spread_deg(&pose, self.mirrored(index))),
        };
        let (mut number, mut room) = (side % own, self.rooms.own()[side % own].clone());
        let wiring = self.wiring(&room, side, turned_deg);
        let mut early = self.early(number, &room, wiring, progress)?;
        let mut stand = self.bearings.stand(early.source_m);
        match self.cast {
            &Cast::Each { ref directions, direct_gain } => {
                stand = Stand { home: directions[index], is_channel: true, direct_gain, ..stand };
            }
            Cast::Pair if own == 1 && !self.bearings.is_spread => {
                stand.width_share = 0.5 - index as f32;
            }
            Cast::Pair | Cast::Mono => {}
        }

        let mut tail_gain = 1.0;
        if !self.places_m.is_empty() {
            let wanted_m = self.bearings.step(&pose, &stand).to_m / pose.shift.distance;
            (number, stand.metres) = nearest(&self.places_m, wanted_m, pose.shift.distance);
            room = self.rooms.get(number, progress)?;
            early = self.early(number, &room, None, progress)?;
            stand.measured_m = early.source_m;
            let [own, first] =
                [number, 0].map(|number| self.rooms.spots[number].tail_power + 1e-30);
            tail_gain = (own / first).sqrt() as f32 * room.gain / self.rooms.own()[0].gain;
        }
        Ok(Source { room, early, stand, wiring, tail_gain })
    }

    /// A mirror puts each of two measured sources on the other side.
    fn mirrored(&self, side: usize) -> usize {
        (side + usize::from(self.settings.controls.is_on(Control::Mirror))) % 2
    }

    /// A plain response's differs from source to source.
    fn early(
        &mut self,
        number: usize,
        room: &Analysed,
        wiring: Option<Wiring>,
        progress: Progress,
    ) -> Result<Arc<Early>, Cancelled> {
        if let Some(early) = self.earlies[number].clone().filter(|_| wiring.is_none()) {
            return Ok(early);
        }
        let controls = &self.settings.controls;
        let distance = match (self.places_m.get(number), controls[Control::MeasuredDistance]) {
            (Some(place_m), _) => {
                Distance::Metres(place_m.length() / controls.share(Control::Size))
            }
            (None, 0.0) => Distance::LeadInSeconds(room.onset_seconds),
            (None, metres) => Distance::Metres(metres),
        };
        let early = Arc::new(room.early(wiring, distance, controls, progress)?);
        Ok(self.earlies[number].insert(early).clone())
    }

    /// A plain response's two channels stand apart by the width, once the source has been turned
    /// by `turned_deg`. None for a room that has directions.
    fn wiring(&self, room: &Analysed, side: usize, turned_deg: f32) -> Option<Wiring> {
        let (channels, controls) =
            (room.analysis.room().plain_channels()?, &self.settings.controls);
        // Each of two stereo files is the whole response to one input.
        let is_whole = *self.cast == Cast::Mono
            || (*self.cast == Cast::Pair && self.rooms.own().len() > 1 && channels == 2);
        Some(Wiring {
            side: (!is_whole).then_some(side),
            azimuths_deg: [0.5, -0.5].map(|share| share * controls[Control::Width] - turned_deg),
            // Normalising makes each side as loud as the input.
            gain: if controls.is_on(Control::Normalize) { FRAC_1_SQRT_2 } else { 1.0 },
            is_on_pair: self.settings.is_stereo(),
            is_surround: self.settings.is_surround(),
        })
    }
}
