//! Each source with the measurement that it plays, and its response from where it is wanted.

use std::f32::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

use super::portrait::Portrait;
use super::rooms::Analysed;
use super::stems::{Response, Stems};
use crate::progress::{Cancelled, Progress};
use crate::reverb::settings::{Bearings, Cast, Control, Controls, Flight, Pose, Settings, Stand};
use crate::room::{Move, Part};
use crate::sirr::{Analysis, Early, Method, Plain, Target, Wiring};

pub struct Source {
    pub room: Arc<Analysed>,
    pub early: Arc<Early>,
    pub stand: Stand,
    /// If the room is a plain response.
    pub wiring: Option<Wiring>,
}

/// Ready for synthesis.
pub struct Sources {
    pub cast: Cast,
    pub list: Vec<Source>,
    pub bearings: Bearings,
    /// The one that the editor shows, and whose tails are shared.
    first_room: Arc<Analysed>,
    /// For each shared tail, if that room is a plain response.
    tail_wirings: [Option<Wiring>; 2],
}

impl Sources {
    /// There is one room, or one for each of a pair.
    pub fn new(
        rooms: Vec<Analysed>,
        cast: &Cast,
        settings: &Settings,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let (controls, count) = (&settings.controls, cast.count());
        let facing = rooms.iter().map(|each| each.analysis.room().direct().direction).sum();
        let bearings = Bearings::new(controls, facing, *cast == Cast::Pair && rooms.len() == 1);
        let (rooms, mut list) = (Vec::from_iter(rooms.into_iter().map(Arc::new)), Vec::new());
        // A mirror puts each of two measured sources on the other side.
        let mirrored = |side: usize| (side + usize::from(controls.is_on(Control::Mirror))) % 2;
        let wiring = |room: &Analysed, side: usize, turned_deg: f32| {
            let channels = room.analysis.room().plain_channels()?;
            // Each of two stereo files is the whole response to one input.
            let is_whole = count == 1 || (rooms.len() > 1 && channels == 2 && !cast.is_each());
            Some(wiring(settings, (!is_whole).then_some(side), turned_deg))
        };
        for index in 0..count {
            let (side, turned_deg) = match cast {
                Cast::Each { directions, .. } => {
                    let side = mirrored(usize::from(directions[index].y < 0.0));
                    (side, controls[Control::Width] * (0.5 - side as f32))
                }
                _ => (mirrored(index), bearings.spread_deg(&Pose::of(controls), mirrored(index))),
            };
            let room = rooms[side % rooms.len()].clone();
            let wiring = wiring(&room, side, turned_deg);
            let is_same = |other: &&Source| Arc::ptr_eq(&other.room, &room) && wiring.is_none();
            let early = match list.iter().find(is_same) {
                Some(other) => other.early.clone(),
                None => {
                    let rate_hz = room.analysis.room().rate_hz();
                    Arc::new(room.early(wiring, controls, rate_hz, progress)?)
                }
            };
            let mut stand = bearings.stand(early.source_m);
            if let &Cast::Each { ref directions, direct_gain } = cast {
                stand = Stand { home: directions[index], is_channel: true, direct_gain, ..stand };
            }
            list.push(Source { stand, room, early, wiring });
        }
        let tail_wirings = [0, 1].map(|side| wiring(&rooms[0], mirrored(side), 0.0));
        Ok(Self { cast: cast.clone(), list, bearings, first_room: rooms[0].clone(), tail_wirings })
    }

    pub fn step(&self, controls: &Controls, source: usize) -> Move {
        self.bearings.step(&Pose::of(controls), &self.list[source].stand)
    }

    /// Of a source with a tail of its own. That is the measured one, wherever the source is.
    pub fn stems(
        &self,
        controls: &Controls,
        target: &Target,
        source: usize,
        progress: Progress,
    ) -> Result<Stems, Cancelled> {
        let Source { room, wiring, .. } = &self.list[source];
        let mut response = self.measured((room, *wiring), controls, target, source, progress)?;
        if !self.step(controls, source).is_still() {
            self.move_front(&mut response, controls, target, source, progress.part(1.0, 1.0))?;
        }
        Ok(response.timed(room.lag_frames, target.head(), controls))
    }

    /// Of every source. Where they share two tails, those come with the first two.
    pub fn all_stems(
        &self,
        controls: &Controls,
        target: &Target,
        progress: Progress,
    ) -> Result<Vec<Stems>, Cancelled> {
        let count = self.list.len();
        if !self.cast.is_each() {
            let own = |source| self.stems(controls, target, source, progress.nth(source, count));
            return (0..count).map(own).collect();
        }
        let (mut shared, mut all) = (Vec::new(), Vec::new());
        for (tail, wiring) in self.tail_wirings.into_iter().enumerate() {
            let (room, progress) = ((&*self.first_room, wiring), progress.part(0.0, 0.8));
            shared.push(self.measured(room, controls, target, tail, progress.nth(tail, 2))?);
            shared[tail].make_room();
        }
        for (source, Source { room, .. }) in self.list.iter().enumerate() {
            let mut response = shared[0].silent_like(room.analysis.room().direct().onset);
            let progress = progress.part(0.8, 1.0).nth(source, count);
            self.move_front(&mut response, controls, target, source, progress)?;
            all.push(response.timed(room.lag_frames, target.head(), controls));
        }
        for (stems, response) in all.iter_mut().zip(shared) {
            let [_, _, tail] =
                response.timed(self.first_room.lag_frames, target.head(), controls).parts;
            stems.parts[2] = tail;
        }
        Ok(all)
    }

    /// A room's response with the source where it was measured.
    fn measured(
        &self,
        (room, wiring): (&Analysed, Option<Wiring>),
        controls: &Controls,
        target: &Target,
        source: usize,
        progress: Progress,
    ) -> Result<Response, Cancelled> {
        let (analysis, diffusion) = (&room.analysis, controls.share(Control::Diffuseness));
        let steering = &self.bearings.steering(&Pose::of(controls), source);
        let synthesis = match wiring.map(|wiring| Plain::new(analysis.room(), wiring)) {
            Some(plain) => plain.synthesise(target, steering, (source, diffusion), progress)?,
            None => analysis.synthesise(target, steering, source, progress)?,
        };
        Ok(Response::new(synthesis, analysis.room().division()))
    }

    fn move_front(
        &self,
        response: &mut Response,
        controls: &Controls,
        target: &Target,
        source: usize,
        progress: Progress,
    ) -> Result<(), Cancelled> {
        let (Source { room, early, stand, .. }, step) =
            (&self.list[source], self.step(controls, source));
        let (division, steering) =
            (early.division, self.bearings.steering(&Pose::of(controls), source));
        let placement = early.moved(&step);
        let synthesis = if self.is_sharp(controls, source) {
            placement.synthesise(target, &steering, source, progress)?
        } else {
            let excerpt = room.early_excerpt();
            Analysis::Linear(excerpt.with_field(placement.field(excerpt.order())))
                .synthesise(target, &steering, source, progress)?
        };

        let flight = Flight::new(controls, response.onset, step.from_m.length(), division.rate_hz);
        let onset = response.onset + flight.delay_frames(&step) - flight.lead_frames;
        let direct = |frame| division.share(Part::Direct, frame);
        // Reflections that have fallen behind are still no part of the tail.
        let reflected = division.span(Part::Early).start..usize::MAX;
        let front = [
            synthesis.part(division.span(Part::Direct), |frame| stand.direct_gain * direct(frame)),
            synthesis.part(reflected, |frame| 1.0 - direct(frame)),
        ];
        response.replace_front(front.map(|part| part.moved(division.onset, onset)));
        Ok(())
    }

    /// Whether its arrivals are placed one by one, and not decoded.
    pub fn is_sharp(&self, controls: &Controls, source: usize) -> bool {
        let Source { stand, wiring, .. } = &self.list[source];
        controls.method() != Method::Linear || stand.is_channel || wiring.is_some()
    }

    pub fn portrait(&self, settings: &Settings) -> Portrait {
        let Analysed { analysis, gain, recorded_order, .. } = &*self.first_room;
        Portrait {
            recording: settings.assets.room.up_to_order(*recorded_order),
            analysis: analysis.clone(),
            gain: *gain,
        }
    }
}

/// A plain response's two channels stand apart by the width, once the source has been turned by `turned_deg`.
fn wiring(settings: &Settings, side: Option<usize>, turned_deg: f32) -> Wiring {
    let (controls, half_deg) = (&settings.controls, settings.controls[Control::Width] / 2.0);
    Wiring {
        side,
        azimuths_deg: [half_deg - turned_deg, -half_deg - turned_deg],
        // Normalising makes each side as loud as the input.
        gain: if controls.is_on(Control::Normalize) { FRAC_1_SQRT_2 } else { 1.0 },
        is_on_pair: settings.is_stereo(),
        is_surround: settings.is_surround(),
    }
}
