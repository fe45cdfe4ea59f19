//! The stages that depend on the rooms alone: from their recordings to their analyses.

use std::ops::Range;
use std::sync::Arc;

use crate::progress::{Cancelled, Progress};
use crate::reverb::settings::{Control, Controls, Stage};
use crate::room::{Part, Recording, Room, Stretch};
use crate::shelf::{Memo, Shelf};
use crate::sirr::{Analysis, Distance, Early, Wiring};

/// Full damping leaves this share of the decay time.
const DAMPED_SHARE: f32 = 0.25;
/// Two sources in one room are at most 34 m apart. Beyond that, it is the files' lead-ins that differ.
const LONGEST_LAG_SECONDS: f32 = 0.1;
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

/// A room that is ready for synthesis.
pub struct Analysed {
    pub analysis: Arc<Analysis>,
    /// That has normalised it.
    pub gain: f32,
    /// By how much its direct sound comes after the other room's, which trimming has taken out.
    pub lag_frames: usize,
    /// That went into the analysis, which may have found less of use.
    pub recorded_order: usize,
    /// The time of its onset in the file.
    onset_seconds: f32,
}

impl Analysed {
    /// Its direct and early sound.
    pub fn early_excerpt(&self) -> Room {
        self.analysis.room().excerpt(self.early_frames())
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
        controls: &Controls,
        rate_hz: u32,
        progress: Progress,
    ) -> Result<Early, Cancelled> {
        let distance = match controls[Control::MeasuredDistance] {
            0.0 => Distance::LeadInSeconds(self.onset_seconds),
            metres => Distance::Metres(metres),
        };
        let (excerpt, diffusion) =
            (&self.early_excerpt().at_rate(rate_hz), controls.share(Control::Diffuseness));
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
    prepared: Memo<RoomKey, (Arc<Room>, f32)>,
    cleaned: Memo<RoomKey, Room>,
    loudness: Memo<(RoomKey, bool), f64>,
    analysed: Memo<(RoomKey, f32), Analysis>,
}

/// The two rooms of a pair get one gain and lose the same time, and so keep their balance.
pub fn analyse(
    stages: &mut [RoomStages],
    recordings: &[Recording],
    controls: &Controls,
    rate_hz: u32,
    progress: Progress,
) -> Result<Vec<Analysed>, Cancelled> {
    let count = recordings.len();
    let mut rooms = Vec::new();
    for (index, (stages, recording)) in stages.iter_mut().zip(recordings).enumerate() {
        let progress = progress.part(0.0, 0.5).nth(index, count);
        rooms.push(stages.clean(recording, controls, rate_hz, progress)?);
    }

    let are_apart = recordings.iter().any(|recording| recording.stands_alone);
    let mut analysed = Vec::new();
    for (index, (stages, own)) in stages.iter_mut().zip(&rooms).enumerate() {
        let together = if are_apart { &rooms[index..=index] } else { &rooms[..] };
        let loudness =
            together.iter().map(|each| each.loudness).sum::<f64>() / together.len() as f64;
        let lag_seconds = together
            .iter()
            .map(|other| own.onset_seconds - other.onset_seconds)
            .filter(|&lag| lag < LONGEST_LAG_SECONDS && controls.is_on(Control::Trim))
            .fold(0.0, f32::max);

        let gain = loudness.sqrt().recip() as f32;
        let key = (recordings[index].clone(), rate_hz, controls.up_to(Stage::Analysis));
        let progress = progress.part(0.5, 1.0).nth(index, count);
        let analysis = stages.analysed.get(&ANALYSED, (key, gain), progress, || {
            let mut field = own.room.field().clone();
            field.scale(gain);
            let diffusion = controls.share(Control::Diffuseness);
            Analysis::new(&own.room.with_field(field), controls.method(), diffusion, progress)
                .map(Arc::new)
        })?;
        let lag_frames = own.room.field().frames_in(lag_seconds * controls.share(Control::Size));
        analysed.push(Analysed {
            analysis,
            gain,
            lag_frames,
            recorded_order: own.room.order(),
            onset_seconds: own.onset_seconds,
        });
    }
    Ok(analysed)
}

impl RoomStages {
    pub fn drop_outdated(&mut self, recording: &Recording, controls: &Controls, rate_hz: u32) {
        let key = |stage| (recording.clone(), rate_hz, controls.up_to(stage));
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

        let [low, high] = [Control::LowDamping, Control::HighDamping]
            .map(|damping| DAMPED_SHARE.powf(controls.share(damping)));
        let stretch = Stretch { all: controls.share(Control::Decay), low, high };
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
                    true if stretch == Stretch::NONE => room.loudness(),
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
