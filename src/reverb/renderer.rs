//! Turns settings into responses, and redoes only the stages that a change affects.

use std::sync::Arc;

use super::finish::{finish, start_at_once};
use super::memo::Memo;
use super::stages::{self, AnalysisKey, RoomStages};
use super::{Control, Controls, Format, Settings};
use crate::dsp::Signal;
use crate::files::built_in_head;
use crate::progress::{Cancelled, Progress};
use crate::room::Room;
use crate::sirr::{Analysis, Method, Steering, Target};
use crate::space::{Head, Hrtf, Tuning, Vec3};

const MEMORY_BUDGET_BYTES: f64 = 1.75 * (1_u64 << 30) as f64;
/// Measured peaks: for each frame of a room, and for each sample of a rendering that is played.
const BYTES_PER_ROOM_FRAME: f64 = 190.0;
const BYTES_PER_SAMPLE: f64 = 20.0;

/// A rendering that would not fit the memory budget.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "{room}: {seconds:.1} s at {rate_hz} Hz on {channels} channels would take about {gib:.1} GiB, and a rendering may \
     take {:.2}; choose fewer channels, a lower rate or a shorter room",
    MEMORY_BUDGET_BYTES / f64::from(1 << 30)
)]
pub struct TooLarge {
    room: String,
    seconds: f32,
    rate_hz: u32,
    channels: usize,
    gib: f64,
}

pub struct Rendering {
    /// One for each source.
    pub responses: Vec<Arc<Signal>>,
    /// Of the first room, as it was shaped.
    pub analysis: Arc<Analysis>,
    /// That normalised it.
    gain: f32,
}

impl Rendering {
    /// Lower than the host's, if the memory budget demands it.
    pub fn rate_hz(&self) -> u32 {
        self.analysis.room().rate_hz()
    }

    /// The first room as all the controls shape it, in B-format again, to be looked at.
    pub fn shaped_room(&self, settings: &Settings, progress: Progress) -> Result<Room, Cancelled> {
        let (room, format) = (self.analysis.room(), Format::Ambisonic { order: 1 });
        let steering = steering(&settings.controls, room.direct().direction, 0.0);
        // Every method's first order is the measured one, but for what the diffuseness does to it.
        let linear = Analysis::Linear(room.clone());
        let analysis = if settings.controls[Control::Diffuseness] == 0.0
            && !steering.is_weighted()
            && !steering.fold
        {
            &linear
        } else {
            &self.analysis
        };
        let field = analysis.render(&Target::Ambisonic { order: 1 }, &steering, 0, progress)?;
        let field = Arc::unwrap_or_clone(finish(
            Arc::new(field),
            room.direct().onset,
            &Settings { format, ..settings.clone() },
        ));
        Ok(if settings.controls.is_on(Control::Reverse) {
            Room::new(field)
        } else {
            room.turned(field, steering.turn)
        })
    }

    /// The first room as it was measured, at the rendering's level and on its time axis.
    pub fn original_room(&self, settings: &Settings) -> Room {
        let controls = settings.controls.with(Control::Size, 100.0);
        let (room, _) = stages::prepare(&settings.assets.room, &controls, self.rate_hz());
        let mut field = room.field().clone();
        field.scale(self.gain);
        room.with_field(field)
    }
}

/// Compares heads by identity, and holds one so that its address cannot be reused.
#[derive(Clone)]
struct SameHead(Arc<Head>);

impl PartialEq for SameHead {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

type HeadKey = (SameHead, u32, Tuning);
/// The last is the room's lag.
type SynthesisKey = (AnalysisKey, Format, Option<HeadKey>, Steering, usize);

#[derive(Default)]
pub struct Renderer {
    rooms: [RoomStages; 2],
    hrtf: Memo<HeadKey, Hrtf>,
    synthesised: [Memo<SynthesisKey, Signal>; 2],
}

impl Renderer {
    /// Refuses what would not fit the memory budget, before any of it is allocated.
    pub fn check(settings: &Settings, rate_hz: u32, sources: usize) -> Result<(), TooLarge> {
        let controls = &settings.controls;
        let rooms = || {
            [&settings.assets.room]
                .into_iter()
                .chain(settings.assets.right_room.as_ref().filter(|_| sources > 1))
        };
        let longest = rooms().map(|room| room.signal().seconds()).fold(0.0, f32::max);
        let seconds =
            longest * controls.share(Control::Size) * controls.share(Control::Decay).max(1.0);
        // The classic method reaches the ears through virtual speakers.
        let channels = if (&settings.format, settings.controls.method())
            == (&Format::Binaural, Method::Classic)
        {
            16
        } else {
            settings.format.channels()
        };
        let per_frame = rooms().count() as f64 * BYTES_PER_ROOM_FRAME
            + (sources * channels) as f64 * BYTES_PER_SAMPLE;
        let bytes = f64::from(seconds) * f64::from(rate_hz) * per_frame;
        if bytes > MEMORY_BUDGET_BYTES {
            return Err(TooLarge {
                room: settings.assets.room.name().to_owned(),
                seconds,
                rate_hz,
                channels,
                gib: bytes / f64::from(1 << 30),
            });
        }
        Ok(())
    }

    /// Renders to the end, and keeps no stage.
    pub fn once(
        settings: &Settings,
        rate_hz: u32,
        sources: usize,
        listener: impl Fn(f32),
    ) -> Rendering {
        Progress::uncancelled(listener, |progress| {
            Self::default().render(settings, rate_hz, sources, progress)
        })
    }

    /// What a mono input hears, or one side of a stereo one, with the player's pre-delay and gain.
    pub fn response(
        settings: &Settings,
        rate_hz: u32,
        side: Option<usize>,
        listener: impl Fn(f32),
    ) -> Signal {
        Progress::uncancelled(listener, |progress| {
            Self::cancellable_response(settings, rate_hz, side, progress)
        })
    }

    pub fn cancellable_response(
        settings: &Settings,
        rate_hz: u32,
        side: Option<usize>,
        progress: Progress,
    ) -> Result<Signal, Cancelled> {
        let sources = 1 + usize::from(side.is_some());
        let mut responses = Self::default().render(settings, rate_hz, sources, progress)?.responses;
        let mut response = Arc::unwrap_or_clone(responses.swap_remove(side.unwrap_or(0)));
        response.delay(settings.controls.pre_delay_frames(rate_hz));
        response.scale(settings.controls.gain(Control::Output));
        Ok(response)
    }

    /// `sources` is 1 for a mono input, or 2 for a left and a right. `check` comes first.
    pub fn render(
        &mut self,
        settings: &Settings,
        rate_hz: u32,
        sources: usize,
        progress: Progress,
    ) -> Result<Rendering, Cancelled> {
        let controls = &settings.controls;
        let recordings: Vec<_> = [&settings.assets.room]
            .into_iter()
            .chain(settings.assets.right_room.as_ref().filter(|_| sources == 2))
            .collect();
        let mut rooms = stages::analyse(
            &mut self.rooms,
            &recordings,
            settings,
            rate_hz,
            progress.part(0.0, 0.3),
        )?;
        let (target, head) = self.target(settings, rate_hz)?;
        let facing: Vec3 = rooms.iter().map(|each| each.analysis.room().direct().direction).sum();

        let mut responses = Vec::new();
        for (source, memo) in self.synthesised.iter_mut().take(sources).enumerate() {
            // A mirror puts each of two measured sources on the other side.
            let room =
                &rooms[(source + usize::from(controls.is_on(Control::Mirror))) % rooms.len()];
            let spread_deg = if sources > rooms.len() {
                controls[Control::Width] * (0.5 - source as f32)
            } else {
                0.0
            };
            let steering = steering(controls, facing, spread_deg);
            let key = (
                room.key.clone(),
                settings.format.clone(),
                head.clone(),
                steering,
                room.lag_frames,
            );
            let progress = progress.part(0.3, 1.0).nth(source, sources);
            let (onset, is_trimmed) =
                (room.analysis.room().direct().onset, controls.is_on(Control::Trim));
            let response = memo.get(key, || {
                let mut response = room.analysis.render(&target, &steering, source, progress)?;
                if is_trimmed {
                    start_at_once(&mut response, onset, target.head().map(Hrtf::delay_frames));
                    response.delay(room.lag_frames);
                }
                Ok(Arc::new(response))
            })?;
            responses.push(finish(
                response,
                if is_trimmed { room.lag_frames } else { onset },
                settings,
            ));
        }
        progress.report(1, 1)?;
        let stages::Analysed { key: (.., gain), analysis, .. } = rooms.swap_remove(0);
        Ok(Rendering { responses, analysis, gain })
    }

    fn target(
        &mut self,
        settings: &Settings,
        rate_hz: u32,
    ) -> Result<(Target, Option<HeadKey>), Cancelled> {
        match (&settings.format, settings.played_format()) {
            (_, Format::Speakers(layout)) => Ok((Target::Speakers(layout), None)),
            (_, Format::Ambisonic { order }) => Ok((Target::Ambisonic { order }, None)),
            (format, Format::Binaural) => {
                let is_on = |control| settings.controls.is_on(control);
                let tuning = match &settings.assets.head {
                    Some(head) if !is_on(Control::EqualizeHead) => {
                        let is_levelled = is_on(Control::Normalize) && !head.keeps_gain;
                        if is_levelled { Tuning::Levelled } else { Tuning::AsMeasured }
                    }
                    _ => Tuning::Equalised,
                };
                let head = settings.assets.head.clone().unwrap_or_else(built_in_head);
                let key = (SameHead(head.clone()), rate_hz, tuning);
                let hrtf =
                    self.hrtf.get(key.clone(), || Ok(Arc::new(head.at_rate(rate_hz, tuning))))?;
                let target = match format.layout() {
                    Some(layout) => Target::Preview(layout.clone(), hrtf),
                    None => Target::Ears(hrtf),
                };
                Ok((target, Some(key)))
            }
        }
    }
}

/// `spread_deg` turns one source of a pair to its side.
fn steering(controls: &Controls, direct: Vec3, spread_deg: f32) -> Steering {
    let mut turn = Steering::rotation(spread_deg, 0.0, 0.0)
        * Steering::rotation(
            controls[Control::Yaw],
            controls[Control::Pitch],
            controls[Control::Roll],
        );
    if controls.is_on(Control::Mirror) {
        turn *= Steering::MIRROR;
    }
    if controls.is_on(Control::FaceSource) {
        turn *= Steering::facing(direct);
    }
    Steering {
        turn,
        fold: controls.is_on(Control::Fold),
        front_db: controls[Control::FrontBack],
        sides_db: controls[Control::Sides],
        height_db: controls[Control::Height],
        ..Steering::NEUTRAL
    }
}
