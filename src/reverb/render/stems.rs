//! One source's response in three parts, on the time axis that the controls give it.

use crate::dsp::{Prompter, Segment, Shortener, Signal, fade};
use crate::reverb::settings::{Control, Controls, Flight};
use crate::room::{Division, Part};
use crate::sirr::Synthesis;
use crate::space::Hrtf;

/// At an ear, an arrival peaks within this time of its onset.
const RISE_SECONDS: f32 = 0.0003;
/// The all-pass that makes it prompt rings for less than this, either way.
const RINGING_SECONDS: f32 = 0.01;

/// What Length and Reverse do to a response.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The frame of the direct sound, before any reversal.
    pub onset: usize,
    /// The length of the result.
    pub frames: usize,
    is_faded: bool,
    is_reversed: bool,
}

impl Timing {
    pub fn new(onset: usize, whole_frames: usize, controls: &Controls) -> Self {
        let share = controls.share(Control::Length);
        let kept = (whole_frames.saturating_sub(onset) as f64 * f64::from(share)).ceil() as usize;
        Self {
            onset,
            frames: onset + kept,
            is_faded: share < 1.0,
            is_reversed: controls.is_on(Control::Reverse),
        }
    }

    pub fn apply(self, mut segment: Segment) -> Segment {
        if self.is_faded {
            let kept = (self.frames - self.onset) as f32;
            let gain =
                |frame: usize| fade(frame as f32 - self.onset as f32, kept, kept * 2.0 / 3.0);
            segment = segment.within(0..self.frames).shaped(gain);
        }
        if self.is_reversed { segment.reversed(self.frames) } else { segment }
    }
}

/// A response in its parts, on the room's own time axis.
pub struct Response {
    /// In the order of `Part::ALL`.
    parts: [Segment; 3],
    pub onset: usize,
    frames: usize,
}

impl Response {
    pub fn new(synthesis: Synthesis, division: Division) -> Self {
        let frames = synthesis.frames();
        let [direct, early] = [Part::Direct, Part::Early]
            .map(|part| synthesis.part(division.span(part), |frame| division.share(part, frame)));
        let tail = synthesis
            .into_part(division.span(Part::Tail), |frame| division.share(Part::Tail, frame));
        Self { parts: [direct, early, tail], onset: division.onset, frames }
    }

    /// As long after its own `onset`, and silent.
    pub fn silent_like(&self, onset: usize) -> Self {
        let silence = |part: &Segment| Segment::of(&part.signal, 0..0);
        let parts = self.parts.each_ref().map(silence);
        Self { parts, onset, frames: onset + self.frames - self.onset }
    }

    /// Makes it long enough for the reflections of a source that has moved.
    pub fn make_room(&mut self) {
        let longest = self.parts[0].signal.frames_in(Flight::LONGEST_SECONDS);
        self.frames = self.frames.max(self.onset + longest);
    }

    /// Gives it the direct sound and the reflections of a source that has moved.
    pub fn replace_front(&mut self, [direct, early]: [Segment; 2]) {
        self.make_room();
        (self.parts[0], self.parts[1]) = (direct, early.within(0..self.frames));
    }

    /// With Trim, the direct sound comes after `lag_frames`.
    pub fn timed(self, lag_frames: usize, head: Option<&Hrtf>, controls: &Controls) -> Stems {
        let Self { mut parts, mut onset, mut frames } = self;
        if controls.is_on(Control::Trim) {
            // The direct sound goes into the first frame, where the dry sound is.
            if let Some((prompter, head_onset)) =
                head.and_then(|head| prompter(&parts, onset + head.delay_frames()))
            {
                let [direct, early, tail] = parts;
                let [early, tail] =
                    [early, tail].map(|part| prompted(part, &prompter, head_onset, frames));
                parts = [prompted_whole(direct, &prompter, frames), early, tail];
                onset = 0;
            }
            parts = parts.map(|part| part.moved(onset, lag_frames).within(lag_frames..usize::MAX));
            (frames, onset) = (frames - onset.min(frames - 1) + lag_frames, lag_frames);
        }
        let timing = Timing::new(onset, frames, controls);
        Stems { parts: parts.map(|part| timing.apply(part)), timing }
    }
}

pub struct Stems {
    /// In the order of `Part::ALL`.
    pub parts: [Segment; 3],
    pub timing: Timing,
}

/// What makes the nearer ear start at once, and the frame at which that ear starts now. The direct
/// sound has reached it by `latest_onset`.
fn prompter([direct, early, _]: &[Segment; 3], latest_onset: usize) -> Option<(Prompter, usize)> {
    let mut ears = direct.clone().since(0);
    ears.add(&early.clone().since(0));
    let direct = ears.excerpt(0..latest_onset + ears.frames_in(RISE_SECONDS) + 1);
    let threshold = direct.peak() / 10.0;
    let first = |(ear, samples): (usize, &Vec<f32>)| {
        Some((samples.iter().position(|sample| sample.abs() > threshold)?, ear))
    };
    let (frame, nearer_ear) = direct.channels().iter().enumerate().filter_map(first).min()?;
    Some((Prompter::find(&ears, nearer_ear, frame, 0)?, frame))
}

/// The prompter brings everything forward by `advance_frames`. The response keeps its `frames`.
fn prompted(part: Segment, prompter: &Prompter, advance_frames: usize, frames: usize) -> Segment {
    if part.is_empty() {
        return part;
    }
    let ringing = part.signal.frames_in(RINGING_SECONDS);
    let span =
        part.start.saturating_sub(advance_frames + ringing)..frames.min(part.end() + ringing);
    let mut signal = part.since(0);
    signal.resize(span.end);
    prompter.apply(&mut signal);
    Segment::whole(signal).within(span)
}

/// Likewise for the direct sound. The head's bass rings before its onset, and is not to be lost with
/// what now comes before the first frame.
fn prompted_whole(direct: Segment, prompter: &Prompter, frames: usize) -> Segment {
    let ringing = direct.signal.frames_in(RINGING_SECONDS);
    let end = ringing + frames.min(direct.end() + ringing);
    let mut signal = direct.moved(0, ringing).since(0);
    signal.resize(end);
    prompter.apply(&mut signal);
    let shortener = Shortener::new(end, ringing..end);
    let ears = signal.channels().iter().map(|ear| shortener.alone(ear));
    Segment::whole(Signal::new(signal.rate_hz(), ears.collect()))
}
