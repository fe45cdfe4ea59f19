//! Turns settings into responses, and redoes only the stages that a change affects.

use std::sync::Arc;

use super::{Control, Controls, Format, Settings, Stage};
use crate::dsp::{Cut, Signal, cut, fade};
use crate::files::built_in_head;
use crate::progress::{Cancelled, Progress};
use crate::room::{Levels, Recording, Room, SOUND_M_PER_S, Stretch};
use crate::sirr::{Analysis, Method, Steering, Target};
use crate::space::{Head, Hrtf, Layout, Tuning, Vec3};

/// Full damping leaves this share of the decay time.
const DAMPED_SHARE: f32 = 0.25;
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
}

impl Settings {
    /// The first room as it was measured, on the rendering's time axis.
    pub(crate) fn original_room(&self, rate_hz: u32) -> Room {
        prepare(&self.room, &self.controls.with(Control::Size, 100.0), rate_hz)
    }
}

/// The latest result of one stage, with all that it depends on.
struct Memo<K, V>(Option<(K, Arc<V>)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    fn get(
        &mut self,
        key: K,
        make: impl FnOnce() -> Result<Arc<V>, Cancelled>,
    ) -> Result<Arc<V>, Cancelled> {
        // The old result goes first, so that two are never held at once.
        let kept = self.0.take().filter(|(old, _)| *old == key);
        let value = kept.map_or_else(make, |(_, value)| Ok(value))?;
        self.0 = Some((key, value.clone()));
        Ok(value)
    }
}

type RoomKey = (Recording, u32, Controls);

/// The stages that depend on one room alone.
#[derive(Default)]
struct RoomStages {
    prepared: Memo<RoomKey, Room>,
    cleaned: Memo<RoomKey, Room>,
    analysed: Memo<(RoomKey, Method), Analysis>,
}

/// Compares heads by identity, and holds one so that its address cannot be reused.
#[derive(Clone)]
struct SameHead(Arc<Head>);

impl PartialEq for SameHead {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

type HeadKey = (SameHead, u32, bool);
type SynthesisKey = ((RoomKey, Method), Format, Option<HeadKey>, Steering);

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
            [&settings.room].into_iter().chain(settings.right_room.as_ref().filter(|_| sources > 1))
        };
        let longest = rooms().map(|room| room.signal().seconds()).fold(0.0, f32::max);
        let seconds =
            longest * controls.share(Control::Size) * controls.share(Control::Decay).max(1.0);
        // The classic method reaches the ears through virtual speakers.
        let channels =
            if (&settings.format, settings.method) == (&Format::Binaural, Method::Classic) {
                16
            } else {
                settings.format.channels()
            };
        let per_frame = rooms().count() as f64 * BYTES_PER_ROOM_FRAME
            + (sources * channels) as f64 * BYTES_PER_SAMPLE;
        let bytes = f64::from(seconds) * f64::from(rate_hz) * per_frame;
        if bytes > MEMORY_BUDGET_BYTES {
            return Err(TooLarge {
                room: settings.room.name().to_owned(),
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
        let recordings: Vec<_> = [&settings.room]
            .into_iter()
            .chain(settings.right_room.as_ref().filter(|_| sources == 2))
            .collect();
        let mut analyses = Vec::new();
        for (index, (stages, recording)) in self.rooms.iter_mut().zip(&recordings).enumerate() {
            analyses.push(stages.analyse(
                recording,
                settings,
                rate_hz,
                progress.part(0.0, 0.3).nth(index, recordings.len()),
            )?);
        }
        let (target, head) = self.target(settings, rate_hz)?;
        let facing: Vec3 = analyses.iter().map(|analysis| analysis.room().direct().direction).sum();

        let mut responses = Vec::new();
        for (source, memo) in self.synthesised.iter_mut().take(sources).enumerate() {
            // A mirror puts each of two measured sources on the other side.
            let room = (source + usize::from(controls.is_on(Control::Mirror))) % analyses.len();
            let spread_deg = if sources > analyses.len() {
                controls[Control::Width] * (0.5 - source as f32)
            } else {
                0.0
            };
            let steering = steering(controls, facing, spread_deg);
            let room_key = (recordings[room].clone(), rate_hz, controls.up_to(Stage::Analysis));
            let key =
                ((room_key, settings.method), settings.format.clone(), head.clone(), steering);
            let progress = progress.part(0.3, 1.0).nth(source, sources);
            let response = memo.get(key, || {
                analyses[room].render(&target, &steering, source, progress).map(Arc::new)
            })?;
            responses.push(finish(response, analyses[room].room().direct().onset, settings));
        }
        progress.report(1, 1)?;
        Ok(Rendering { responses, analysis: analyses.swap_remove(0) })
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
                let equalise =
                    settings.head.is_none() || settings.controls.is_on(Control::EqualizeHead);
                let head = settings.head.clone().unwrap_or_else(built_in_head);
                let key = (SameHead(head.clone()), rate_hz, equalise);
                let tuning = if equalise { Tuning::Equalised } else { Tuning::AsMeasured };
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

impl RoomStages {
    fn analyse(
        &mut self,
        recording: &Recording,
        settings: &Settings,
        rate_hz: u32,
        progress: Progress,
    ) -> Result<Arc<Analysis>, Cancelled> {
        let controls = &settings.controls;
        let key = |stage| (recording.clone(), rate_hz, controls.up_to(stage));
        let prepared = self
            .prepared
            .get(key(Stage::Room), || Ok(Arc::new(prepare(recording, controls, rate_hz))))?;
        let cleaned = self.cleaned.get(key(Stage::Tail), || {
            let [low, high] = [Control::LowDamping, Control::HighDamping]
                .map(|damping| DAMPED_SHARE.powf(controls.share(damping)));
            let stretch = Stretch { all: controls.share(Control::Decay), low, high };
            if stretch == Stretch::NONE && !controls.is_on(Control::Denoise) {
                return Ok(prepared);
            }
            prepared.with_clean_tail(stretch, progress.part(0.1, 0.5)).map(Arc::new)
        })?;
        self.analysed.get((key(Stage::Analysis), settings.method), || {
            let [direct, early, tail] =
                [Control::Direct, Control::Early, Control::Tail].map(|part| controls.gain(part));
            let mut room = Room::clone(&cleaned);
            room.apply_levels(Levels { direct, early, tail });
            Analysis::new(
                &room,
                settings.method,
                controls.share(Control::Diffuseness),
                progress.part(0.5, 1.0),
            )
            .map(Arc::new)
        })
    }
}

fn prepare(recording: &Recording, controls: &Controls, rate_hz: u32) -> Room {
    let mut room = recording.room().resampled(rate_hz, controls.share(Control::Size));
    if controls.is_on(Control::Trim) {
        room.trim();
    }
    if controls.is_on(Control::Normalize) {
        room.normalise();
    }
    room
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
    }
}

/// The edits that need no new synthesis.
fn finish(mut response: Arc<Signal>, onset: usize, settings: &Settings) -> Arc<Signal> {
    let controls = &settings.controls;
    for (control, side) in [(Control::LowCut, Cut::Below), (Control::HighCut, Cut::Above)] {
        if !control.is_off_at(controls[control]) {
            cut(Arc::make_mut(&mut response), side, controls[control]);
        }
    }
    if controls.share(Control::Length) < 1.0 {
        let response = Arc::make_mut(&mut response);
        let kept = response.frames().saturating_sub(onset) as f32 * controls.share(Control::Length);
        response.resize(onset + kept.ceil() as usize);
        response.shape(|frame| fade(frame as f32 - onset as f32, kept, kept * 2.0 / 3.0));
    }
    if controls.is_on(Control::Reverse) {
        Arc::make_mut(&mut response).channels_mut().for_each(<[f32]>::reverse);
    }
    match settings.played_format() {
        Format::Speakers(layout) if controls.is_on(Control::AlignSpeakers) => {
            Arc::new(aligned(&response, &layout))
        }
        _ => response,
    }
}

/// Delays and lowers each nearer speaker, until it sounds as far away as the furthest.
fn aligned(response: &Signal, layout: &Layout) -> Signal {
    let distances =
        || layout.speakers().filter_map(|(channel, speaker)| Some((channel, speaker.distance_m?)));
    let furthest_m = distances().map(|(_, metres)| metres).fold(0.0, f32::max);
    let mut channels = response.channels().to_vec();
    for (channel, metres) in distances() {
        let silence =
            std::iter::repeat_n(0.0, response.frames_in((furthest_m - metres) / SOUND_M_PER_S));
        channels[channel] = silence
            .chain(channels[channel].iter().map(|sample| sample * metres / furthest_m))
            .collect();
    }
    Signal::new(response.rate_hz(), channels)
}
