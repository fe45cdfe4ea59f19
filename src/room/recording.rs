//! A room as its file holds it, which is also how the plugin stores it.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::direct::Direct;
use super::evidence::Evidence;
use super::excerpt::velocity;
use super::faults::{LevelPeaks, frames_at_peak};
use super::guess::objection;
use super::{Clues, Convention, Guess, Lookalike, Room, find_onset};
use crate::dsp::{Signal, fade, strongest, weighted};
use crate::space::{MAX_ORDER, harmonic_count};

pub const MAX_SECONDS: f32 = 60.0;
/// Of one room, besides its own. A project stores them all.
pub const MAX_POSITIONS: usize = 63;
pub const RATES_HZ: RangeInclusive<u32> = 8000..=384_000;
/// The orders above the first may hold this many samples, which is more than a rendering could use.
pub const MAX_HIGHER_SAMPLES: usize = 48 << 20;
/// Peaks beyond this range come from misread data, and their squares would leave f32's range.
const PEAKS: RangeInclusive<f32> = 1e-9..=1e10;
/// Sound above this counts as none while it has less than this share of the energy, which is taken
/// this far to either side of the peak.
const ULTRASOUND_HZ: f32 = 24_000.0;
const FAINT_ULTRASOUND: f64 = 1e-6;
const LOUDEST_SECONDS: f32 = 0.1;

/// A response, in B-format or plain, with its name and its convention.
#[derive(Clone, Debug)]
pub struct Recording {
    name: String,
    /// As recorded, so that the convention can be corrected later.
    signal: Arc<Signal>,
    /// The channels of the second order and above, if there are any.
    higher: Arc<Signal>,
    /// It is heard at no higher order than this.
    most_order: usize,
    guess: Guess,
    /// What the file's marks say, and its samples, to hold any later choice against.
    marked: Option<Guess>,
    evidence: Evidence,
    lookalike: Option<Lookalike>,
    /// Of its room. It is sought once for all copies with the same samples and convention.
    direct: Arc<OnceLock<Direct>>,
    /// It has this share of the loudness of the room that it is the opening of. A whole room has 1.
    pub(crate) loudness_share: f64,
    /// As the second room of a pair, it is trimmed and normalised without regard to the first.
    /// Projects of state version 1 were mixed that way.
    pub(crate) stands_alone: bool,
}

impl Recording {
    /// Checks up to three channels, or those of a whole order, and says what is wrong with them.
    pub(crate) fn new(name: &str, signal: Signal, clues: &Clues) -> Result<Self, String> {
        check_response(&signal)?;
        let (rate_hz, mut channels) = (signal.rate_hz(), signal.into_channels());
        let higher = Signal::new(rate_hz, channels.split_off(channels.len().min(4)));
        let signal = Signal::new(rate_hz, channels);
        let count = signal.channels().len();
        let (guess, evidence, lookalike) = if count < 3 {
            (Guess::plain(clues, count), Evidence::default(), None)
        } else {
            let onset = find_onset(&signal);
            let (evidence, lookalike) =
                (Evidence::gather(&signal, onset), Lookalike::find(&signal, onset));
            (Guess::weigh(clues, &evidence, lookalike), evidence, lookalike)
        };
        let convention = guess.convention;
        if !convention.fits(count) {
            return Err(format!("it has {count} channels, which are too few for {convention}"));
        }
        let is_heard = |sample: &f32| PEAKS.contains(&sample.abs());
        let is_b_format = clues.declared.is_none() || convention.plain_channels().is_none();
        if count > 2 && is_b_format && !signal.channels()[0].iter().any(is_heard) {
            return Err("its first channel, which holds the sound pressure, is silent".into());
        }
        let read = &signal.channels()[..convention.plain_channels().unwrap_or(count)];
        if !read.iter().flatten().any(is_heard) {
            return Err(format!("the channels that {convention} reads are silent"));
        }
        Ok(Self {
            name: name.to_owned(),
            guess,
            marked: clues.marked.clone(),
            evidence,
            lookalike,
            direct: Arc::default(),
            loudness_share: 1.0,
            stands_alone: false,
            signal: Arc::new(signal),
            higher: Arc::new(higher),
            most_order: MAX_ORDER,
        })
    }

    /// The file's name without its extension, or the built-in room's.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How the channels are being read.
    pub fn convention(&self) -> Convention {
        self.guess.convention
    }

    /// The same samples, read in another convention. One that needs more channels than there are
    /// changes nothing.
    #[must_use]
    pub fn with_convention(&self, convention: Convention) -> Self {
        match convention.fits(self.signal.channels().len()) {
            true => self.with_guess(Guess::chosen(convention)),
            false => self.clone(),
        }
    }

    /// Whether it is read as mono, stereo or true stereo, and so holds no directions.
    pub(crate) fn is_plain(&self) -> bool {
        self.convention().plain_channels().is_some()
    }

    /// The samples of the first order, as they were recorded.
    pub fn signal(&self) -> &Signal {
        &self.signal
    }

    /// The Ambisonic order at which it is read, from 1 to 7.
    pub fn order(&self) -> usize {
        let recorded = (4 + self.higher.channels().len()).isqrt() - 1;
        recorded.min(self.convention().most_order()).min(self.most_order)
    }

    /// Of every order, as they were recorded.
    pub(crate) fn channels(&self) -> impl Iterator<Item = &Vec<f32>> {
        self.signal.channels().iter().chain(self.higher.channels())
    }

    pub(crate) fn up_to_order(&self, most_order: usize) -> Self {
        Self { most_order, ..self.clone() }
    }

    /// Up to so long after its peak, where it has faded out.
    pub(crate) fn opening(&self, seconds: f32) -> Self {
        let (peak, frames) =
            (strongest(&self.signal.frame_energies()), self.signal.frames_in(seconds));
        let [signal, higher] = [&self.signal, &self.higher].map(|whole| {
            let mut start = whole.excerpt(0..peak + frames);
            start.shape(|frame| {
                fade(frame as f32 - peak as f32, frames as f32, 0.75 * frames as f32)
            });
            Arc::new(start)
        });
        let [own, whole] =
            [&signal, &self.signal].map(|each| Room::plain(each.first_channels(1)).loudness());
        Self { signal, higher, direct: Arc::default(), loudness_share: own / whole, ..self.clone() }
    }

    pub(crate) fn with_guess(&self, guess: Guess) -> Self {
        Self { guess, direct: Arc::default(), ..self.clone() }
    }

    pub(crate) fn guess(&self) -> &Guess {
        &self.guess
    }

    /// Whether it has ultrasound that a rate which holds all that can be heard would lose.
    pub(crate) fn needs_rate_above(&self, rate_hz: u32) -> bool {
        let (signal, edge_hz) = (&self.signal, ULTRASOUND_HZ.max(rate_hz as f32 / 2.0));
        if signal.rate_hz() as f32 <= 2.0 * edge_hz {
            return false;
        }
        // Air takes ultrasound first, so the loudest stretch tells.
        let (peak, reach) =
            (strongest(&signal.frame_energies()), signal.frames_in(LOUDEST_SECONDS));
        let mut loudest = signal.excerpt(peak.saturating_sub(reach)..peak + reach);
        loudest.shape(|frame| fade(frame.abs_diff(peak.min(reach)) as f32, reach as f32, 0.0));
        let ultrasound = weighted(&loudest, |hz| f32::from(hz > edge_hz));
        ultrasound.energy() > FAINT_ULTRASOUND * loudest.energy()
    }

    /// Whether its channels sound as if one microphone had recorded them.
    pub(crate) fn is_coincident(&self) -> bool {
        !self.is_plain()
            && self.lookalike.map_or(self.evidence.has_direction, Lookalike::are_capsules)
    }

    /// What has been done to the channels, if they reach the very same peak.
    pub(crate) fn level_peaks(&self) -> Option<LevelPeaks> {
        let frames = frames_at_peak(&self.signal);
        // A simulation's plane wave does that rightly, and has exactly the weights of its convention.
        let is_ideal = |&frame: &usize| {
            let products = self.signal.products(frame..frame + 1);
            let ratios: &[f64] = if self.evidence.has_full_w() { &[1.0] } else { &[2.0, 3.0] };
            ratios.iter().any(|ratio| (velocity(&products) / products[0][0] - ratio).abs() < 0.05)
        };
        match (self.lookalike, &frames[..]) {
            _ if self.is_plain() => None,
            (Some(Lookalike::Copies), _) => None,
            (_, [first, _, _, _]) if frames.iter().any(|frame| frame != first) => {
                Some(LevelPeaks::Normalised)
            }
            (None, [_, _, ..]) if !frames.iter().all(is_ideal) => Some(LevelPeaks::Clipped),
            _ => None,
        }
    }

    /// Why it will not sound right as it is being read, if there is a clear reason.
    pub(crate) fn doubt(&self) -> Option<String> {
        let convention = self.convention();
        let against = |cause: String| format!("it is read as {convention}, but {cause}");
        let is_guessed = self.guess.certainty == super::Certainty::Unsure;
        let other_mark = self.marked.as_ref().filter(|marked| marked.convention != convention);
        match (convention, self.lookalike, other_mark) {
            (_, _, None) if self.is_plain() => None,
            (_, Some(lookalike @ Lookalike::CapsulesOutOfStep(_)), _) => Some(lookalike.in_words()),
            (_, _, Some(marked)) => {
                Some(against(format!("{} ({})", marked.reason, marked.convention)))
            }
            (Convention::AFormat(_), Some(lookalike @ Lookalike::Capsules), _) => is_guessed
                .then(|| format!("{}, and is read so; check their order", lookalike.in_words())),
            (Convention::AFormat(_), ..) => Some(against(
                "its channels are not as alike as a tetrahedron's capsules are".into(),
            )),
            (_, Some(lookalike), _) => Some(lookalike.in_words()),
            _ => objection(&self.evidence, convention).map(against),
        }
    }

    pub(crate) fn room(&self) -> Room {
        let convention = self.convention();
        if let Some(count) = convention.plain_channels() {
            return Room::plain(self.signal.first_channels(count));
        }
        let mut channels = convention.to_ambix(&self.signal).into_channels();
        let higher = 4..harmonic_count(self.order());
        channels.extend(higher.map(|acn| convention.higher_channel(acn, &self.higher)));
        let field = Signal::new(self.signal.rate_hz(), channels);
        let direct = self.direct.get_or_init(|| Direct::find(&field)).clone();
        Room::with_direct(field, direct, None)
    }
}

/// Two recordings are equal if they sound the same. For copies of one, that is quickly seen.
impl PartialEq for Recording {
    fn eq(&self, other: &Self) -> bool {
        let reading =
            |each: &Self| (each.convention(), each.order(), each.stands_alone, each.loudness_share);
        let are_equal = |a: &Arc<Signal>, b: &Arc<Signal>| Arc::ptr_eq(a, b) || a == b;
        reading(self) == reading(other)
            && are_equal(&self.signal, &other.signal)
            && are_equal(&self.higher, &other.higher)
    }
}

/// What every impulse response must meet, whatever its channels.
pub fn check_response(signal: &Signal) -> Result<(), String> {
    let peak = signal.peak();
    if !RATES_HZ.contains(&signal.rate_hz()) {
        Err(format!("its rate of {} Hz is outside 8 to 384 kHz", signal.rate_hz()))
    } else if signal.frames() == 0 {
        Err("it holds no samples".into())
    } else if signal.seconds() > MAX_SECONDS {
        Err(format!("it lasts more than {MAX_SECONDS} s, the most that a response may"))
    } else if !signal.channels().iter().flatten().all(|sample| sample.is_finite()) {
        Err("it holds samples that are not finite (NaN or infinity)".into())
    } else if peak < *PEAKS.start() {
        Err("it is silent".into())
    } else if peak > *PEAKS.end() {
        Err(format!("its peak of {peak:e} is too large to be sound; the data is probably corrupt"))
    } else {
        Ok(())
    }
}
