//! Each source with the measurement that it plays, and its response from where it is wanted.

use std::sync::Arc;

use super::portrait::Portrait;
use super::rooms::Analysed;
use super::stems::{Response, Stems};
use crate::progress::{Cancelled, Progress};
use crate::reverb::settings::{Bearings, Control, Controls, Flight, Pose, Settings, Stand};
use crate::room::{Move, Part};
use crate::sirr::{Analysis, Early, Method, Placement, Target};

pub struct Source {
    pub room: Arc<Analysed>,
    pub early: Arc<Early>,
    pub stand: Stand,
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
        controls: &Controls,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let facing = rooms.iter().map(|each| each.analysis.room().direct().direction).sum();
        let bearings = Bearings::new(controls, facing, count > rooms.len());
        let mut measured = Vec::new();
        for room in rooms {
            let early = room.early(controls, room.analysis.room().rate_hz(), progress)?;
            measured.push((Arc::new(room), Arc::new(early)));
        }
        // A mirror puts each of two measured sources on the other side.
        let source = |index: usize| {
            let own = (index + usize::from(controls.is_on(Control::Mirror))) % measured.len();
            let (room, early) = measured[own].clone();
            Source { stand: bearings.stand(early.source_m), room, early }
        };
        let list = (0..count).map(source).collect();
        Ok(Self { list, bearings, first_room: measured[0].0.clone() })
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
        let (room, steering) =
            (&self.list[source].room, self.bearings.steering(&Pose::of(controls), source));
        let synthesis = room.analysis.synthesise(target, &steering, source, progress)?;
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
        let placement = Placement {
            division,
            sharp: early.moved_reflections(&step, 0),
            scattered: early.moved_scatter(&step, early.waves.as_ref().unwrap_or(&early.grains)),
        };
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
        controls.method() != Method::Linear || self.list[source].stand.is_channel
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
