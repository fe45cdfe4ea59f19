//! The room that the views show, and what all of them need to know of it.

use std::sync::Arc;

use super::context::Context;
use super::tasks::{Task, finished};
use crate::dsp::power_db;
use crate::measure::{DecayCurve, Detector, Reflections, Response};
use crate::progress::{Cancelled, Progress};
use crate::reverb::{Control, Controls, Portrait, Settings, Topic};
use crate::room::Room;
use crate::sirr::{Analysis, DirectionMap};
use crate::space::angles_deg;
use crate::study;

/// They change nothing in the maps.
const UNSEEN: [Control; 5] =
    [Control::Mix, Control::Output, Control::PreDelay, Control::Bypass, Control::Width];

pub struct Scene {
    pub settings: Settings,
    /// As the controls shape it, or the original.
    pub room: Room,
    pub map: DirectionMap,
    pub reflections: Reflections,
    /// The level below the peak in each of the map's columns.
    pub levels_db: Vec<f32>,
    pub decay_seconds: Option<f64>,
    /// The direct sound's azimuth and elevation in the file.
    pub source_deg: [f32; 2],
    /// The yaw that it was turned by, unless it is the original.
    pub yaw_deg: Option<f32>,
}

impl Scene {
    fn new(
        settings: Settings,
        portrait: &Portrait,
        original: bool,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let room = if original {
            portrait.original_room(&settings.controls)
        } else {
            portrait.shaped_room(&settings.controls, progress)?
        };
        let map = study::direction_map(
            &Analysis::new(&room, settings.controls.method(), 0.0, progress)?,
            progress,
        )?;
        let (reflections, _) =
            study::reflections(&Response::Field(room.clone()), &Detector::default(), progress)?;
        let column_db = |column: usize| {
            power_db(map.cells.iter().map(|band| f64::from(band[column].energy)).sum()) as f32
        };
        let levels_db: Vec<_> = (0..map.cells[0].len()).map(column_db).collect();
        let peak_db = levels_db.iter().copied().fold(f32::MIN, f32::max);
        Ok(Self {
            levels_db: levels_db.iter().map(|db| db - peak_db).collect(),
            decay_seconds: DecayCurve::mid_frequency(&room)
                .and_then(|curve| curve.reverberation_seconds()),
            source_deg: angles_deg(portrait.analysis.room().direct().direction).into(),
            yaw_deg: (!original).then(|| settings.controls[Control::Yaw]),
            settings,
            room,
            map,
            reflections,
        })
    }

    pub fn seconds(&self) -> f32 {
        self.room.field().seconds()
    }
}

/// Keeps the latest scene on show until the next is ready.
#[derive(Default)]
pub struct Scenes {
    wanted: Option<(Arc<Portrait>, Controls, bool)>,
    making: Option<Task<Scene>>,
    shown: Option<Arc<Scene>>,
}

impl Scenes {
    pub fn update(&mut self, context: &Context, original: bool) -> Option<Arc<Scene>> {
        self.shown = finished(&mut self.making).map(Arc::new).or(self.shown.take());
        let (portrait, settings) = (context.status.portrait.clone()?, context.settings.clone());
        let controls = settings.controls.taking(&Controls::default(), |spec| {
            matches!(spec.topic, Topic::Dynamics | Topic::Listener)
                || UNSEEN.iter().any(|control| control.spec().id == spec.id)
        });
        let is_shown = self.wanted.as_ref().is_some_and(|(wanted, was, was_original)| {
            Arc::ptr_eq(wanted, &portrait) && (was, *was_original) == (&controls, original)
        });
        // One is finished before the next is begun, so that the maps keep following a drag.
        if !is_shown && self.making.is_none() {
            self.wanted = Some((portrait.clone(), controls, original));
            self.making = context
                .tasks
                .spawn(move |progress| Scene::new(settings, &portrait, original, progress));
        }
        self.shown.clone()
    }
}
