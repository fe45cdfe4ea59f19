//! The stages that depend on the rooms alone: from their recordings to their analyses.

use std::ops::Range;
use std::sync::Arc;

use super::positions::{LONGEST_LAG_SECONDS, Spot};
use super::stems::Timing;
use crate::progress::{Cancelled, Progress};
use crate::reverb::settings::{Control, Controls, Stage};
use crate::room::{Part, Recording, Room, Stretch};
use crate::shelf::{Memo, Shelf};
use crate::sirr::{Analysis, Distance, Early, Wiring};

/// The analysis looks this far beyond an arrival.
const MARGIN_SECONDS: f32 = 0.01;

type RoomKey = (Recording, u32, Controls);

/// With the time of its onset in the file.
static PREPARED: Shelf<RoomKey, (Arc<Room>, f32)> = Shelf::new();
static CLEANED: Shelf<RoomKey, Room> = Shelf::new();
/// By whether the noise was taken out first, too.
static LOUDNESS: Shelf<(RoomKey, bool), f64> = Shelf::new();
/// By the gain that normalises the room, too.
static ANALYSED: Shelf<(RoomKey, f32), Analysis> = Shelf::new();
static SPOTS: Shelf<Recording, Spot> = Shelf::new();

/// A room that is ready for synthesis.
pub struct Analysed {
    pub analysis: Arc<Analysis>,
    /// That has normalised it.
    pub gain: f32,
    /// By how much its direct sound comes after the earliest room's, which trimming has taken out.
    pub lag_frames: usize,
    /// That went into the analysis, which may have found less of use.
    pub recorded_order: usize,
    /// The time of its onset in the file.
    pub onset_seconds: f32,
}

impl Analysed {
    /// Its direct and early sound.
    pub fn early_excerpt(&self) -> Room {
        self.analysis.room().excerpt(self.early_frames())
    }

    /// That of its stems, but for what a head or a move would change.
    pub fn timing(&self, controls: &Controls) -> Timing {
        let (frames, own) = (self.analysis.room().frames(), self.analysis.room().direct().onset);
        let onset = if controls.is_on(Control::Trim) { self.lag_frames } else { own };
        Timing::new(onset, frames + onset - own, controls)
    }

    fn early_frames(&self) -> Range<usize> {
        let (room, division) = (self.analysis.room(), self.analysis.room().division());
        let margin = room.field().frames_in(MARGIN_SECONDS);
        division.span(Part::Direct).start..division.span(Part::Early).end + margin
    }

    /// That sound, taken apart. A plain response comes with its `wiring`.
    pub fn early(
        &self,
        wiring: Option<Wiring>,
        distance: Distance,
        controls: &Controls,
        progress: Progress,
    ) -> Result<Early, Cancelled> {
        let (excerpt, diffusion) = (&self.early_excerpt(), controls.share(Control::Diffuseness));
        let start = self.early_frames().start;
        match wiring {
            Some(wiring) => Early::of_plain(excerpt, wiring, distance, diffusion, progress),
            None => self.analysis.early((excerpt, start), distance, diffusion, progress),
        }
    }
}

/// A room before its level is set, and what normalising and trimming need to know of it.
struct Cleaned {
    room: Arc<Room>,
    loudness: f64,
    onset_seconds: f32,
}

#[derive(Default)]
pub struct RoomStages {
    spot: Memo<Recording, Spot>,
    prepared: Memo<RoomKey, (Arc<Room>, f32)>,
    cleaned: Memo<RoomKey, Room>,
    loudness: Memo<(RoomKey, bool), f64>,
    analysed: Memo<(RoomKey, f32), Analysis>,
}

/// The rooms that some settings have. Further positions are analysed only once they are asked for.
pub struct Rooms<'a> {
    stages: &'a mut [RoomStages],
    recordings: &'a [Recording],
    controls: &'a Controls,
    rate_hz: u32,
    /// Of every room, if sources are to choose between them.
    pub spots: Vec<Arc<Spot>>,
    own: Vec<Arc<Analysed>>,
    positions: Vec<(usize, Arc<Analysed>)>,
}

impl<'a> Rooms<'a> {
    /// The first `own` recordings are the room, or the two of a pair. All get one gain and lose the
    /// same time, and so keep their balance.
    pub fn new(
        stages: &'a mut [RoomStages],
        (recordings, own): (&'a [Recording], usize),
        are_chosen: bool,
        controls: &'a Controls,
        rate_hz: u32,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let (mut spots, mut cleaned) = (Vec::new(), Vec::new());
        for (index, (stages, recording)) in stages.iter_mut().zip(recordings).enumerate() {
            if are_chosen {
                let spot = || Ok(Arc::new(Spot::of(recording)));
                spots.push(stages.spot.get(
                    &SPOTS,
                    recording.clone(),
                    progress.part(0.0, 0.0),
                    spot,
                )?);
            }
            if index < own {
                let progress = progress.part(0.0, 0.5).nth(index, own);
                cleaned.push(stages.clean(recording, controls, rate_hz, progress)?);
            }
        }
        let (own, positions) = (Vec::new(), Vec::new());
        let mut rooms = Self { stages, recordings, controls, rate_hz, spots, own, positions };
        let are_apart = recordings[..cleaned.len()].iter().any(|room| room.stands_alone);
        for (index, room) in cleaned.iter().enumerate() {
            let together = if are_apart { &cleaned[index..=index] } else { &cleaned[..] };
            let loudness =
                together.iter().map(|each| each.loudness).sum::<f64>() / together.len() as f64;
            let onsets_seconds = together.iter().map(|other| other.onset_seconds).collect();
            let (gain, progress) =
                (loudness.sqrt().recip() as f32, progress.part(0.5, 1.0).nth(index, cleaned.len()));
            let analysed = rooms.analyse(index, room, gain, onsets_seconds, progress)?;
            rooms.own.push(analysed);
        }
        Ok(rooms)
    }

    pub fn len(&self) -> usize {
        self.recordings.len()
    }

    pub fn own(&self) -> &[Arc<Analysed>] {
        &self.own
    }

    pub fn get(&mut self, index: usize, progress: Progress) -> Result<Arc<Analysed>, Cancelled> {
        let position = self.positions.iter().find(|(known, _)| *known == index);
        if let Some(room) = self.own.get(index).or(position.map(|(_, room)| room)) {
            return Ok(room.clone());
        }
        let (recording, cleaning) = (&self.recordings[index], progress.part(0.0, 0.5));
        let cleaned = self.stages[index].clean(recording, self.controls, self.rate_hz, cleaning)?;
        let gain = self.own[0].gain;
        let room = self.analyse(index, &cleaned, gain, Vec::new(), progress.part(0.5, 1.0))?;
        self.positions.push((index, room.clone()));
        Ok(room)
    }

    /// Frees the analyses of the positions that nobody has asked for.
    pub fn drop_unused(&mut self) {
        for (index, stages) in self.stages.iter_mut().enumerate().skip(self.own.len()) {
            if self.positions.iter().all(|(used, _)| *used != index) {
                *stages =
                    RoomStages { spot: std::mem::take(&mut stages.spot), ..Default::default() };
            }
        }
    }

    /// It keeps its lag behind the earliest of the other `onsets_seconds` and of all the spots.
    fn analyse(
        &mut self,
        index: usize,
        Cleaned { room, onset_seconds, .. }: &Cleaned,
        gain: f32,
        onsets_seconds: Vec<f32>,
        progress: Progress,
    ) -> Result<Arc<Analysed>, Cancelled> {
        let controls = self.controls;
        let key = (self.recordings[index].clone(), self.rate_hz, controls.up_to(Stage::Analysis));
        let analysis = self.stages[index].analysed.get(&ANALYSED, (key, gain), progress, || {
            let mut field = room.field().clone();
            field.scale(gain);
            let diffusion = controls.share(Control::Diffuseness);
            Analysis::new(&room.with_field(field), controls.method(), diffusion, progress)
                .map(Arc::new)
        })?;
        let lag_seconds = (self.spots.iter().map(|spot| spot.onset_seconds).chain(onsets_seconds))
            .map(|other| onset_seconds - other)
            .filter(|&lag| lag < LONGEST_LAG_SECONDS && controls.is_on(Control::Trim))
            .fold(0.0, f32::max);
        Ok(Arc::new(Analysed {
            analysis,
            gain,
            lag_frames: room.field().frames_in(lag_seconds * controls.share(Control::Size)),
            recorded_order: room.order(),
            onset_seconds: *onset_seconds,
        }))
    }
}

impl RoomStages {
    pub fn drop_outdated(&mut self, recording: &Recording, controls: &Controls, rate_hz: u32) {
        let key = |stage| (recording.clone(), rate_hz, controls.up_to(stage));
        self.spot.keep_only(|old| old == recording);
        self.prepared.keep_only(|old| *old == key(Stage::Room));
        self.cleaned.keep_only(|old| *old == key(Stage::Tail));
        self.analysed.keep_only(|(old, _)| *old == key(Stage::Analysis));
    }

    fn clean(
        &mut self,
        recording: &Recording,
        controls: &Controls,
        rate_hz: u32,
        progress: Progress,
    ) -> Result<Cleaned, Cancelled> {
        let key = |stage| (recording.clone(), rate_hz, controls.up_to(stage));
        let (prepared, onset_seconds) = Arc::unwrap_or_clone(self.prepared.get(
            &PREPARED,
            key(Stage::Room),
            progress,
            || {
                let (room, onset_seconds) = prepare(recording, controls, rate_hz);
                Ok(Arc::new((Arc::new(room), onset_seconds)))
            },
        )?);

        let stretch = controls.stretch();
        let is_denoised = stretch != Stretch::NONE || controls.is_on(Control::Denoise);
        let room =
            self.cleaned.get(&CLEANED, key(Stage::Tail), progress, || match is_denoised {
                true => prepared.with_clean_tail(stretch, progress.part(0.2, 0.7)).map(Arc::new),
                false => Ok(prepared.clone()),
            })?;
        // Noise that is not heard does not count, and neither does a change of the decay.
        let loudness = self.loudness.get(
            &LOUDNESS,
            (key(Stage::Room), is_denoised),
            progress.part(0.7, 1.0),
            || {
                Ok(Arc::new(match controls.is_on(Control::Normalize) {
                    false => 1.0,
                    true if stretch == Stretch::NONE => room.loudness() / recording.loudness_share,
                    true => {
                        prepared.with_clean_tail(Stretch::NONE, progress.part(0.7, 1.0))?.loudness()
                    }
                }))
            },
        )?;
        Ok(Cleaned { room, loudness: *loudness, onset_seconds })
    }
}

/// At the rate of the rendering, and with the time of its onset in the file.
pub fn prepare(recording: &Recording, controls: &Controls, rate_hz: u32) -> (Room, f32) {
    let mut room = recording.room();
    if controls.is_on(Control::Normalize) || controls.is_on(Control::Denoise) {
        room = room.without_rumble();
    }
    let onset_seconds = room.onset_seconds();
    let mut room = room.resampled(rate_hz, controls.share(Control::Size));
    if controls.is_on(Control::Trim) {
        room.trim();
    }
    (room, onset_seconds)
}
