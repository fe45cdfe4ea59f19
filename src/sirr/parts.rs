//! Takes a room apart: into short sounds that each have a direction, and the rest.

use std::f32::consts::PI;
use std::ops::Range;

use super::arrival::Arrival;
use super::flow::{intensity, unit};
use super::flux::{Window, windows};
use super::scramble::isotropic;
use super::waves::resolve;
use crate::dsp::{Segment, Signal, fade, weighted};
use crate::microphone::{Compass, Microphone};
use crate::progress::{Cancelled, Progress};
use crate::room::{Part, Room};
use crate::space::Vec3;

/// Sound is resolved into waves between these two fades, in seconds after the onset. Later, too
/// many come at once, and the ear no longer follows them.
const RESOLVED_SECONDS: [[f32; 2]; 2] = [[-0.003, -0.001], [0.07, 0.08]];
/// And above this fade. Lower sound is modes, which short frames would chop into noise, so it goes
/// with a wave only in a clear arrival.
const RESOLVED_HZ: [f32; 2] = [40.0, 120.0];
/// No clear arrival reaches further from its middle.
const MARGIN_SECONDS: f32 = 0.005;
/// Whitening rings for less than this.
const WHITENED_SECONDS: f32 = 0.015;
/// Half the length of the grains into which a field is cut to make it all sharp.
const GRAIN_SECONDS: f32 = 0.004;

/// Together, these have the room's pressure.
pub struct Parts {
    /// The waves of the direct sound.
    pub direct: Vec<Arrival>,
    /// Those that stand alone, in order of time.
    pub arrivals: Vec<Arrival>,
    /// The early reflections, several at a time.
    pub waves: Vec<Arrival>,
    /// What the field had where the waves are, and they have not.
    pub unexplained: Segment,
    pub rest: Signal,
}

impl Parts {
    /// All of a room is its rest.
    pub fn whole(rest: Signal) -> Self {
        let unexplained = Segment::of(&rest, 0..0);
        Self { direct: Vec::new(), arrivals: Vec::new(), waves: Vec::new(), unexplained, rest }
    }

    /// The clear arrivals are cut out of the calibrated room, and all its early sound is resolved.
    /// `diffusion` runs from -1, all sharp, through 0, as measured, to 1, all diffuse.
    pub fn resolved(
        room: &Room,
        microphone: &Microphone,
        diffusion: f32,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        progress.report(0, 1)?;
        let onset = room.direct().onset;
        let [[first, full], [last_full, end]] = RESOLVED_SECONDS
            .map(|fade| fade.map(|seconds| onset as f32 + seconds * room.rate_hz() as f32));
        let (early, late): (Vec<_>, Vec<_>) = windows(room, microphone)
            .into_iter()
            .partition(|window| (window.frames.start as f32) < end);
        progress.report(1, 4)?;
        let mut parts = Self::whole(room.field().clone());
        parts.arrivals = located(room, microphone, &late);
        parts.arrivals.sort_by_key(Arrival::middle_frame);
        parts.arrivals.iter().for_each(|arrival| arrival.add_to_field(&mut parts.rest, -1.0));

        let margin = room.field().frames_in(MARGIN_SECONDS);
        let span = onset.saturating_sub(margin)..room.frames().min(end as usize + margin);
        let mut clear = parts.rest.excerpt(span.clone());
        let (mut between, taken) = (clear.clone(), taken(&early, room.frames()));
        clear.shape(|frame| taken[span.start + frame]);
        between.shape(|frame| 1.0 - taken[span.start + frame]);
        let mut piece = weighted(&between, |hz| fade(hz, RESOLVED_HZ[0], RESOLVED_HZ[1]));
        piece.shape(|frame| {
            let frame = (span.start + frame) as f32;
            fade(frame, first, full) * fade(frame, end, last_full)
        });
        piece.add(&clear);
        for (rest, piece) in parts.rest.channels_mut().zip(piece.channels()) {
            rest[span.clone()].iter_mut().zip(piece).for_each(|(rest, sample)| *rest -= sample);
        }

        let piece_room = room.excerpt(span.clone()).with_field(piece.clone());
        let mut waves = resolve(&piece_room, microphone, progress.part(0.4, 0.8))?;
        for wave in &mut waves {
            wave.add_to_field(&mut piece, -1.0);
            wave.sound.start += span.start;
        }
        let direct_end = room.division().span(Part::Direct).end;
        let direct = waves.partition_point(|wave| wave.sound.start < direct_end);
        parts.direct = waves.drain(..direct).collect();
        Self { waves, unexplained: Segment { start: span.start, signal: piece }, ..parts }.diffused(
            room,
            diffusion,
            progress.part(0.8, 1.0),
        )
    }

    /// The direct sound and the arrivals, which every source has alike.
    pub fn standing(&self) -> impl Iterator<Item = &Arrival> {
        self.direct.iter().chain(&self.arrivals)
    }

    /// `room` is the whole that these are the parts of.
    pub(super) fn diffused(
        mut self,
        room: &Room,
        diffusion: f32,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        if diffusion > 0.0 {
            self.blur(isotropic(room.field(), progress)?, diffusion);
        } else if diffusion < 0.0 {
            self.sharpen(-diffusion);
        }
        Ok(self)
    }

    /// Replaces a share of the energy by that of a diffuse copy of the whole room.
    fn blur(&mut self, mut diffuse: Signal, share: f32) {
        let kept = (1.0 - share).sqrt();
        let sounds = [&mut self.direct, &mut self.arrivals, &mut self.waves]
            .into_iter()
            .flatten()
            .map(|each| &mut each.sound);
        sounds.chain([&mut self.unexplained]).for_each(|sound| sound.signal.scale(kept));
        diffuse.scale(share.sqrt());
        self.rest.scale(kept);
        self.rest.add(&diffuse);
    }

    /// Turns a share of the rest's energy into short arrivals, each from where its intensity points.
    fn sharpen(&mut self, share: f32) {
        let (hop, channels) = (self.rest.frames_in(GRAIN_SECONDS), self.rest.channels());
        // The grains go different ways, so it is their powers that must sum to 1.
        let window: Vec<_> = (0..2 * hop)
            .map(|n| share.sqrt() * (PI * (n as f32 + 0.5) / (2 * hop) as f32).sin())
            .collect();
        for middle in (0..self.rest.frames() + hop).step_by(hop) {
            let (start, window) =
                if middle == 0 { (0, &window[hop..]) } else { (middle - hop, &window[..]) };
            let flow = |(frame, gain): (usize, &f32)| intensity(channels, frame) * gain * gain;
            let direction = (start..self.rest.frames()).zip(window).map(flow).sum::<Vec3>();
            self.arrivals.push(Arrival::cut(&self.rest, start, window, unit(direction)));
        }
        self.arrivals.sort_by_key(Arrival::middle_frame);
        self.rest.scale((1.0 - share).sqrt());
    }
}

/// The pressure through each window, with its direction.
pub(super) fn located(room: &Room, microphone: &Microphone, windows: &[Window]) -> Vec<Arrival> {
    // Late arrivals are few, so only the sound around each is whitened, after the start that sets the filter.
    let reach = room.field().frames_in(WHITENED_SECONDS);
    let around = |frames: &Range<usize>| frames.start.saturating_sub(reach)..frames.end + reach;
    let Some(end) = windows.iter().map(|window| window.frames.end).max() else { return Vec::new() };
    let end = room.frames().min(end + room.field().frames_in(MARGIN_SECONDS));
    let mut is_kept = vec![false; end];
    let start = 0..room.division().span(Part::Early).end;
    for frames in windows.iter().map(|window| &window.frames).chain([&start]).map(around) {
        is_kept[frames.start..frames.end.min(end)].fill(true);
    }
    let kept: Vec<_> = (0..end).filter(|&frame| is_kept[frame]).collect();
    let spliced = |channel: &Vec<f32>| kept.iter().map(|&frame| channel[frame]).collect();
    let heard = Signal::new(room.rate_hz(), room.field().channels().iter().map(spliced).collect());
    let compass = Compass::new(&room.with_field(heard), microphone);
    let cut = |Window { frames, start, gains }: &Window| {
        let first = kept.partition_point(|&frame| frame < frames.start);
        Arrival::cut(room.field(), *start, gains, compass.direction(first..first + frames.len()))
    };
    windows.iter().map(cut).collect()
}

/// By frame, the sum of the windows.
pub(super) fn taken<'a>(windows: impl IntoIterator<Item = &'a Window>, frames: usize) -> Vec<f32> {
    let mut sums = vec![0.0; frames];
    for Window { start, gains, .. } in windows {
        sums[*start..].iter_mut().zip(gains).for_each(|(sum, gain)| *sum += gain);
    }
    sums
}
