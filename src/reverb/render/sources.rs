//! Each source with the measurement that it plays, and its response from where it is wanted.

use std::sync::Arc;

use super::portrait::{Plan, Portrait};
use super::rooms::Analysed;
use super::stems::{Response, Stems};
use crate::cores;
use crate::progress::{Cancelled, Progress};
use crate::reverb::settings::{Bearings, Cast, Control, Controls, Flight, Pose, Settings, Stand};
use crate::room::{Move, Part};
use crate::sirr::{Analysis, Early, Plain, Target, Wiring};
use crate::space::Vec3;

/// A channel's early sound has all but faded by then. The rest would cost every path a partition.
const CHANNEL_FRONT_SECONDS: f32 = 0.0825;

pub struct Source {
    pub room: Arc<Analysed>,
    pub early: Arc<Early>,
    pub stand: Stand,
    /// If the room is a plain response.
    pub wiring: Option<Wiring>,
    /// Its own tail against the first room's, for where that is shared.
    pub tail_gain: f32,
}

/// Ready for synthesis.
pub struct Sources {
    pub cast: Cast,
    pub list: Vec<Source>,
    pub bearings: Bearings,
    /// Whether the method places arrivals one by one.
    pub places_arrivals: bool,
    /// Where each measured source stood, if there is a choice between them.
    pub(super) places_m: Vec<Vec3>,
    /// The one that the editor shows, and whose tails are shared.
    pub(super) first_room: Arc<Analysed>,
    /// For each shared tail, if that room is a plain response.
    pub(super) tail_wirings: [Option<Wiring>; 2],
}

impl Sources {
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
            return cores::map(0..count, progress, |source, progress| {
                self.stems(controls, target, source, progress)
            });
        }
        let tails = self.tail_wirings.into_iter().enumerate();
        let mut shared = cores::map(tails, progress.part(0.0, 0.8), |(tail, wiring), progress| {
            self.measured((&self.first_room, wiring), controls, target, tail, progress)
        })?;
        shared.iter_mut().for_each(Response::make_room);
        let mut all = cores::map(0..count, progress.part(0.8, 1.0), |source, progress| {
            let room = &self.list[source].room;
            let mut response = shared[0].silent_like(room.analysis.room().direct().onset);
            self.move_front(&mut response, controls, target, source, progress)?;
            Ok(response.timed(room.lag_frames, target.head(), controls))
        })?;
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
        let synthesis = if self.is_sharp(source) {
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
        let seconds =
            if stand.is_channel { CHANNEL_FRONT_SECONDS } else { Flight::LONGEST_SECONDS };
        let end = division.onset + (seconds * division.rate_hz as f32) as usize;
        let reflected = division.span(Part::Early).start..end;
        let front = [
            synthesis.part(division.span(Part::Direct), |frame| stand.direct_gain * direct(frame)),
            synthesis.part(reflected, |frame| 1.0 - direct(frame)),
        ];
        response.replace_front(front.map(|part| part.moved(division.onset, onset)));
        Ok(())
    }

    /// Whether its arrivals are placed one by one, and not decoded.
    pub fn is_sharp(&self, source: usize) -> bool {
        let Source { stand, wiring, .. } = &self.list[source];
        self.places_arrivals || stand.is_channel || wiring.is_some()
    }

    pub fn portrait(&self, settings: &Settings) -> Portrait {
        let Analysed { analysis, gain, recorded_order, .. } = &*self.first_room;
        Portrait {
            recording: settings.assets.room.up_to_order(*recorded_order),
            analysis: analysis.clone(),
            gain: *gain,
            plan: Plan {
                bearings: self.bearings,
                stands: self.list.iter().map(|source| source.stand).collect(),
                places_m: match self.places_m.is_empty() {
                    true => self.list.iter().map(|source| source.stand.measured_m).collect(),
                    false => self.places_m.clone(),
                },
            },
        }
    }
}
