//! Renders analysed rooms into what the audio thread plays.

use std::sync::Arc;

use super::early::EarlySound;
use crate::convolve::{self, Config, Filters, expected_block_frames};
use crate::dsp::Segment;
use crate::progress::{Cancelled, Progress};
use crate::reverb::play::{
    Feeding, FrontFilters, HeadBank, MovingParts, Patch, Placing, Pulse, Scatter, SourceParts,
    TailFilters, Turning,
};
use crate::reverb::render::{Slowing, Sources, Timing, TooLarge};
use crate::reverb::settings::{Format, Pose, Settings};
use crate::sirr::{Method, Target, field_decoder, speaker_decoder};
use crate::space::{Channel, Rotator, Vec3};

/// A worker is given this long for each second of a response at 48 kHz: for the room, and for each
/// path through it. That is about a quarter more than a Zen 4 core takes.
const PACE_PER_ROOM_SECOND: f32 = 0.09;
const PACE_PER_PATH_SECOND: f32 = 0.005;
/// Fitting a head costs as much as this many paths.
const HEAD_PATHS: usize = 16;
const PACE_SECONDS: [f32; 2] = [0.25, 2.0];
/// The tail's channels are compared with each other over this long.
const SAMPLE_SECONDS: f32 = 0.1;
/// A front that starts later than this waits in the history, where silence costs nothing. It then
/// drifts with the tail, which an ordinary lead-in should not make it do.
const LEAST_DELAY_SECONDS: f32 = 0.06;
/// A matrix with more would take most of a core, so the moving front plays in its place.
const MOST_FRONT_PATHS: usize = 1024;
/// A shared tail comes early, and would need smaller partitions. So it goes without this much, which
/// is little more than its fade. The bursts spread the loss, to a dip of less than a decibel.
const SKIPPED_SECONDS: f32 = 0.009;
/// A worker is given this long for each source that shares the tails.
const PACE_PER_SOURCE_SECONDS: f32 = 0.015;
/// Larger or smaller blocks than these are played no differently.
const BLOCK_FRAMES: [usize; 2] = [64, 512];

/// Why no voice came of an order.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("the rendering was cancelled")]
    Cancelled,
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    #[error(transparent)]
    Convolver(#[from] convolve::Error),
}

impl From<Cancelled> for Fault {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// What a player is, as far as its patches depend on it.
#[derive(Clone, Copy, PartialEq)]
pub struct Fitting {
    pub pulse: Pulse,
    pub block_frames: usize,
}

impl Fitting {
    pub fn new(rate_hz: u32, block_frames: usize) -> Self {
        Self {
            pulse: Pulse::new(rate_hz),
            block_frames: expected_block_frames(block_frames)
                .clamp(BLOCK_FRAMES[0], BLOCK_FRAMES[1]),
        }
    }

    /// The player cuts blocks at its ticks. Only the tail, which starts late, gains by longer ones.
    pub fn piece_frames(self) -> usize {
        self.block_frames.min(self.pulse.tick_frames)
    }
}

pub struct Recipe<'a> {
    pub settings: Settings,
    pub sources: &'a Sources,
    /// What the stems are rendered for. On headphones it is no head's if that is to turn.
    pub target: Target,
    pub bank: Option<Arc<HeadBank>>,
    /// The rooms are at the host's rate over this.
    pub divisor: usize,
    pub fitting: Fitting,
}

impl Recipe<'_> {
    pub fn patch(&self, progress: Progress) -> Result<Patch, Fault> {
        let (Fitting { pulse, block_frames }, controls) = (self.fitting, &self.settings.controls);
        let (cast, sources) = (&self.sources.cast, self.sources.list.len());
        let stems = self.sources.all_stems(controls, &self.target, progress.part(0.0, 0.9))?;
        let timings: Vec<_> = stems.iter().map(|stems| stems.timing).collect();
        let (slowing, sounds) = self.early_sounds(&timings);

        let (mut fronts, mut tails, mut frames) = (vec![], vec![], 0);
        for played in stems.into_iter().map(|stems| slowing.played(stems)) {
            frames = frames.max(played.frames).max(played.tail.end() * self.divisor);
            fronts.push(played.front);
            tails.push(played.tail);
        }
        if cast.is_each() {
            let advance = pulse.frames_in(Scatter::DELAY_SECONDS);
            let shared = |tail: Segment| {
                let skipped =
                    if tail.start > 0 { tail.signal.frames_in(SKIPPED_SECONDS) } else { 0 };
                let first = tail.start + skipped;
                tail.within(first..usize::MAX).moved(advance / self.divisor, 0)
            };
            tails = tails.drain(..2).map(shared).collect();
            frames += advance;
        }

        let delay = self.front_delay_frames(&fronts, &sounds);
        let is_field_for_ears =
            self.settings.format == Format::Binaural && self.target.head().is_none();
        let head_frames =
            self.bank.as_ref().filter(|_| self.target.head().is_none()).map_or(0, |bank| bank.taps);
        let is_rendered = !is_field_for_ears
            && sources * fronts[0][0].signal.channels().len() <= MOST_FRONT_PATHS;
        progress.report(19, 20)?;
        Ok(Patch {
            feeds: cast.feeds(),
            tail_gains: self.tail_gains(),
            front: is_rendered.then(|| self.front_filters(fronts, delay)).transpose()?,
            moving: self.moving_parts(sounds, delay)?,
            front_delay_frames: delay,
            turning: self.turning(&tails).map(Arc::new),
            tail: TailFilters::new(tails, slowing.upsampler, block_frames)?,
            ears: self.bank.clone().map(|bank| (bank, self.feeding())),
            pose: Pose::of(controls),
            frames: frames + head_frames,
            pace_frames: self.pace_frames(),
        })
    }

    /// The moving front, which needs neither an analysis nor a synthesis, with another patch's tail.
    pub fn draft(&self, lender: &Patch) -> Result<Patch, Fault> {
        let controls = &self.settings.controls;
        let timings: Vec<_> =
            self.sources.list.iter().map(|source| source.room.timing(controls)).collect();
        let (slowing, sounds) = self.early_sounds(&timings);
        let delay = self.front_delay_frames(&[], &sounds);
        Ok(Patch {
            feeds: lender.feeds.clone(),
            tail_gains: self.tail_gains(),
            front: None,
            moving: self.moving_parts(sounds, delay)?,
            front_delay_frames: delay,
            turning: lender.turning.clone(),
            tail: lender.tail.clone(),
            ears: self.bank.clone().map(|bank| (bank, self.feeding())),
            frames: timings
                .iter()
                .map(|timing| slowing.frame(timing.frames))
                .fold(lender.frames, usize::max),
            ..*lender
        })
    }

    /// From the timing of each source's stems.
    fn early_sounds(&self, timings: &[Timing]) -> (Slowing, Vec<EarlySound>) {
        let (controls, rate_hz) = (&self.settings.controls, self.fitting.pulse.rate_hz);
        let slowing = Slowing::new(rate_hz, self.divisor as u32, controls, timings);
        let sound =
            |(source, &timing)| EarlySound::new(self.sources, source, controls, timing, &slowing);
        let sounds = timings.iter().enumerate().map(sound).collect();
        (slowing, sounds)
    }

    fn tail_gains(&self) -> Vec<f32> {
        let sharing = self.sources.list.iter().filter(|_| self.sources.cast.is_each());
        sharing.map(|source| source.tail_gain).collect()
    }

    fn front_delay_frames(&self, fronts: &[[Segment; 2]], sounds: &[EarlySound]) -> usize {
        let parts = fronts.iter().chain(sounds.iter().map(|sound| &sound.fields)).flatten();
        let echoes = sounds.iter().flat_map(|sound| &sound.echoes).map(|echo| echo.delay_frames);
        let starts = parts.filter(|part| !part.is_empty()).map(|part| part.start).chain(echoes);
        let least = self.fitting.pulse.frames_in(LEAST_DELAY_SECONDS);
        starts.min().filter(|&start| start > least).unwrap_or(0)
    }

    /// `parts` are each source's direct sound and early reflections.
    fn front_filters(&self, parts: Vec<[Segment; 2]>, delay: usize) -> Result<FrontFilters, Fault> {
        let (sources, channels) = (parts.len(), parts[0][0].signal.channels().len());
        let layers = |parts: [Segment; 2]| {
            let [direct, early] = parts.map(|part| part.since(delay));
            let mut both = early.clone();
            both.add(&direct);
            [both, direct, early]
        };
        let responses: Vec<_> = parts.into_iter().map(layers).collect();
        let config = Config::new(sources, channels).block_frames(self.fitting.piece_frames());
        let [both, direct, early] = [0, 1, 2].map(|layer| {
            Filters::new(config, |source, output| &responses[source][layer].channels()[output])
        });
        Ok(FrontFilters { layers: [both?, direct?, early?], sources, channels })
    }

    fn moving_parts(&self, sounds: Vec<EarlySound>, delay: usize) -> Result<MovingParts, Fault> {
        let (mut sources, bearings, format) =
            (Vec::new(), self.sources.bearings, &self.settings.format);
        for (index, EarlySound { fields, mut echoes, flight }) in sounds.into_iter().enumerate() {
            echoes.iter_mut().for_each(|echo| echo.delay_frames -= delay);
            sources.push(SourceParts {
                rest: self.front_filters(vec![fields], delay)?,
                rendered: self.sources.step(&self.settings.controls, index),
                stand: self.sources.list[index].stand,
                echoes,
                flight,
            });
        }
        let echoes: usize = sources.iter().map(|source| source.echoes.len()).sum();
        let weighting = bearings.weighting();
        let (placing, decoder, channels) = match format {
            Format::Speakers(layout) => (
                Placing::Speakers(
                    layout.panner(),
                    layout.speakers().map(|(channel, _)| channel).collect(),
                ),
                layout.onto_channels(speaker_decoder(layout.panner(), &weighting)),
                format.channels(),
            ),
            Format::Ambisonic { .. } => {
                (Placing::Harmonics, field_decoder(&weighting), format.channels())
            }
            Format::Binaural => (Placing::Ears, field_decoder(&weighting), 4 + echoes),
        };
        Ok(MovingParts { sources, bearings, placing, decoder, channels })
    }

    fn turning(&self, tails: &[Segment]) -> Option<Turning> {
        let sample = |tail: &Segment| {
            let energies = tail.signal.frame_energies();
            let loudest = (0..energies.len())
                .max_by(|&a, &b| energies[a].total_cmp(&energies[b]))
                .unwrap_or(0);
            let reach = tail.signal.frames_in(SAMPLE_SECONDS / 2.0);
            tail.signal.excerpt(loudest.saturating_sub(reach)..loudest + reach)
        };
        match &self.target {
            Target::Speakers(layout) => {
                Some(Turning::speakers(layout, &tails.iter().map(sample).collect::<Vec<_>>()))
            }
            &Target::Ambisonic { order } => Some(Turning::Harmonics(Rotator::new(order))),
            Target::Ears(_) | Target::Preview(..) => None,
        }
    }

    fn feeding(&self) -> Feeding {
        let direction = |channel: &Channel| match channel {
            Channel::Speaker(speaker) => speaker.direction(),
            // It is silent.
            Channel::Lfe | Channel::Unused => Vec3::X,
        };
        match self.settings.format.layout() {
            Some(layout) => Feeding::Speakers(layout.channels().iter().map(direction).collect()),
            None => {
                Feeding::Field { is_matched: self.settings.controls.method() != Method::Linear }
            }
        }
    }

    /// It follows from the settings alone, and not from this machine, or a bounce would too.
    fn pace_frames(&self) -> usize {
        let (pulse, Sources { list, cast, .. }) = (self.fitting.pulse, self.sources);
        let paths = (list.len().min(2) * self.settings.format.channels()
            + self.bank.as_ref().map_or(0, |_| HEAD_PATHS)) as f32;
        let fronts = if cast.is_each() { list.len() as f32 } else { 0.0 };
        let seconds = list[0].room.analysis.room().frames() as f32 / 48_000.0
            * (PACE_PER_ROOM_SECOND + paths * PACE_PER_PATH_SECOND)
            + fronts * PACE_PER_SOURCE_SECONDS;
        pulse
            .frames_in(seconds.clamp(PACE_SECONDS[0], PACE_SECONDS[1]))
            .next_multiple_of(pulse.bar_frames())
    }
}
