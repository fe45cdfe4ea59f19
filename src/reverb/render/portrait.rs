//! The first room as B-format, and its sources, for the editor to look at.

use std::sync::Arc;

use super::rooms::prepare;
use super::stems::Timing;
use crate::dsp::{Equaliser, Segment};
use crate::progress::{Cancelled, Progress};
use crate::reverb::settings::{Bearings, Control, Controls, Pose, Stand};
use crate::room::{Part, Recording, Room};
use crate::sirr::{Analysis, Target};
use crate::space::Vec3;

pub struct Portrait {
    pub recording: Recording,
    pub analysis: Arc<Analysis>,
    /// That has normalised it.
    pub(super) gain: f32,
    pub plan: Plan,
}

/// Where the sources are, and where the measured ones were.
pub struct Plan {
    pub bearings: Bearings,
    pub stands: Vec<Stand>,
    /// In the room's own axes.
    pub places_m: Vec<Vec3>,
}

impl Portrait {
    /// As the controls after the analysis shape it.
    pub fn shaped_room(&self, controls: &Controls, progress: Progress) -> Result<Room, Cancelled> {
        let room = self.analysis.room();
        let steering = Bearings::new(controls, room.direct().direction, false)
            .steering(&Pose::of(controls), 0);
        // Every method keeps the measured orders, but for what the diffuseness does to it.
        let linear = Analysis::Linear(room.clone());
        let is_linear =
            controls[Control::Diffuseness] == 0.0 && !steering.is_weighted() && !steering.fold;
        let analysis = if is_linear { &linear } else { &self.analysis };
        let target = Target::Ambisonic { order: room.order() };
        let field = match room.plain_channels() {
            Some(_) => room.field().clone(),
            None => analysis.render(&target, &steering, 0, progress)?,
        };

        let (division, levels) = (room.division(), controls.levels());
        let gain = |frame| {
            Part::ALL
                .iter()
                .zip(levels)
                .map(|(&part, level)| level * division.share(part, frame))
                .sum()
        };
        let timing = Timing::new(division.onset, field.frames(), controls);
        let mut field = timing.apply(Segment::whole(field).shaped(gain)).since(0);
        Equaliser::apply(&controls.filters(), &mut field);
        Ok(if controls.is_on(Control::Reverse) {
            room.renewed(field)
        } else {
            room.turned(field, steering.turn)
        })
    }

    /// As it was measured, at the analysis's level and on its time axis.
    pub fn original_room(&self, controls: &Controls) -> Room {
        let controls = controls.with(Control::Size, 100.0);
        let (room, _) = prepare(&self.recording, &controls, self.analysis.room().rate_hz());
        let mut field = room.field().clone();
        field.scale(self.gain);
        room.with_field(field)
    }
}
