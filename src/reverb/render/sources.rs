//! Each source with the measurement that it plays, and its response from where it is wanted.

use std::f32::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

use super::portrait::Portrait;
use super::rooms::Analysed;
use super::stems::{Response, Stems};
use crate::progress::{Cancelled, Progress};
use crate::reverb::settings::{Bearings, Control, Controls, Flight, Pose, Settings, Stand};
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
    pub list: Vec<Source>,
    pub bearings: Bearings,
    /// The one that the editor shows.
    first_room: Arc<Analysed>,
}

impl Sources {
    /// There is one room, or one for each of the `count` sources.
    pub fn new(
        rooms: Vec<Analysed>,
        count: usize,
        settings: &Settings,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let controls = &settings.controls;
        let facing = rooms.iter().map(|each| each.analysis.room().direct().direction).sum();
        let bearings = Bearings::new(controls, facing, count > rooms.len());
        let (rooms, mut list) = (Vec::from_iter(rooms.into_iter().map(Arc::new)), Vec::new());
        for index in 0..count {
            // A mirror puts each of two measured sources on the other side.
            let side = (index + usize::from(controls.is_on(Control::Mirror))) % count;
            let room = rooms[side % rooms.len()].clone();
            let wiring = room.analysis.room().plain_channels().map(|channels| {
                // Each of two stereo files is the whole response to one input.
                let is_whole = count == 1 || (rooms.len() > 1 && channels == 2);
                let turned_deg = bearings.spread_deg(&Pose::of(controls), side);
                wiring(settings, (!is_whole).then_some(side), turned_deg)
            });
            let is_same = |other: &&Source| Arc::ptr_eq(&other.room, &room) && wiring.is_none();
            let early = match list.iter().find(is_same) {
                Some(other) => other.early.clone(),
                None => {
                    let rate_hz = room.analysis.room().rate_hz();
                    Arc::new(room.early(wiring, controls, rate_hz, progress)?)
                }
            };
            list.push(Source { stand: bearings.stand(early.source_m), room, early, wiring });
        }
        Ok(Self { list, bearings, first_room: rooms[0].clone() })
    }

    pub fn step(&self, controls: &Controls, source: usize) -> Move {
        self.bearings.step(&Pose::of(controls), &self.list[source].stand)
    }

    /// Its tail is the measured one, wherever the source is.
    pub fn stems(
        &self,
        controls: &Controls,
        target: &Target,
        source: usize,
        progress: Progress,
    ) -> Result<Stems, Cancelled> {
        let (Source { room, wiring, .. }, steering) =
            (&self.list[source], self.bearings.steering(&Pose::of(controls), source));
        let synthesis = match *wiring {
            Some(wiring) => Plain::new(room.analysis.room(), wiring).synthesise(
                target,
                &steering,
                (source, controls.share(Control::Diffuseness)),
                progress,
            )?,
            None => room.analysis.synthesise(target, &steering, source, progress)?,
        };
        let mut response = Response::new(synthesis, room.analysis.room().division());
        if !self.step(controls, source).is_still() {
            self.move_front(&mut response, controls, target, source, progress.part(1.0, 1.0))?;
        }
        Ok(response.timed(room.lag_frames, target.head(), controls))
    }

    fn move_front(
        &self,
        response: &mut Response,
        controls: &Controls,
        target: &Target,
        source: usize,
        progress: Progress,
    ) -> Result<(), Cancelled> {
        let (Source { room, early, .. }, step) = (&self.list[source], self.step(controls, source));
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
            synthesis.part(division.span(Part::Direct), direct),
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
