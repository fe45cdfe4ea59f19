//! At a high rate, a room that has no ultrasound is rendered at a fraction of it, and brought back up.

use super::stems::{Stems, Timing};
use crate::dsp::{Segment, Signal, Upsampler};
use crate::reverb::settings::{Control, Controls, Settings};

/// No rendering goes below this rate, which still holds all that can be heard.
const LOWEST_RATE_HZ: u32 = 44_100;
/// Enough for the highest rate of a host.
const DIVISORS: [u32; 4] = [2, 4, 8, 16];
/// An untrimmed click rings before its peak, and cutting that off would change its level. So a
/// response that starts within this time is delayed to there.
const LEAD_SECONDS: f32 = 0.002;
/// The player cannot give a tail sooner than this many slow frames. Only noise before the direct
/// sound, or the faint end of a reversed room, ever lies there.
const SOONEST_TAIL_FRAMES: usize = Upsampler::IMAGE_FRAMES + Upsampler::FRAMES / 2;

/// The most by which a rate can be divided with no loss but that of ultrasound.
pub fn largest_divisor(rate_hz: u32) -> u32 {
    let fits =
        |&divisor: &u32| rate_hz.is_multiple_of(divisor) && rate_hz / divisor >= LOWEST_RATE_HZ;
    DIVISORS.into_iter().rfind(fits).unwrap_or(1)
}

/// That, if the rooms have none to lose.
pub fn lossless_divisor(settings: &Settings, rate_hz: u32, sources: usize) -> u32 {
    let (mut divisor, rooms) = (largest_divisor(rate_hz), settings.recordings(sources));
    while divisor > 1 && rooms.iter().any(|room| room.needs_rate_above(rate_hz / divisor)) {
        divisor /= 2;
    }
    divisor
}

/// The way from a rendering's rate to the host's.
pub struct Slowing {
    pub upsampler: Upsampler,
    /// In slow frames, by which everything is delayed.
    lead_frames: usize,
}

/// One source's stems as they are played.
pub struct Played {
    /// The direct sound and the early reflections, at the host's rate.
    pub front: [Segment; 2],
    /// It is still slow.
    pub tail: Segment,
    /// The length of the whole, at the host's rate.
    pub frames: usize,
}

impl Slowing {
    /// For all sources, which keep their times against each other.
    pub fn new(rate_hz: u32, divisor: u32, controls: &Controls, timings: &[Timing]) -> Self {
        let is_prompt = controls.is_on(Control::Trim);
        let least_frames = (LEAD_SECONDS * (rate_hz / divisor) as f32).round() as usize;
        let lacks = timings.iter().map(|timing| least_frames.saturating_sub(timing.onset));
        let lead_frames = lacks.max().filter(|_| divisor > 1 && !is_prompt);
        Self {
            upsampler: Upsampler::new(divisor as usize, is_prompt),
            lead_frames: lead_frames.unwrap_or(0),
        }
    }

    pub fn played(&self, Stems { parts, timing }: Stems) -> Played {
        let [direct, early, tail] = parts.map(|part| part.moved(0, self.lead_frames));
        let front = [direct, early].map(|part| self.upsampler.apply(part));
        let (factor, slow_frames) = (self.upsampler.factor, timing.frames + self.lead_frames);
        Played {
            frames: front.iter().map(Segment::end).fold(slow_frames * factor, usize::max),
            tail: tail.within(if factor > 1 { SOONEST_TAIL_FRAMES } else { 0 }..usize::MAX),
            front,
        }
    }

    /// Likewise for a short sound on the same time axis, which stays short.
    pub fn brief(&self, sound: Segment) -> Segment {
        self.upsampler.brief().apply(sound.moved(0, self.lead_frames))
    }

    /// Where a slow frame comes to.
    pub fn frame(&self, slow_frame: usize) -> usize {
        (slow_frame + self.lead_frames) * self.upsampler.factor
    }

    /// The whole response at the host's rate, with a gain for each part.
    pub fn mixed(&self, stems: Stems, levels: [f32; 3]) -> Signal {
        let Played { front, mut tail, frames } = self.played(stems);
        tail.signal.scale(levels[2]);
        let mut response = self.upsampler.apply(tail).since(0);
        for (mut part, level) in front.into_iter().zip(levels).rev() {
            part.signal.scale(level);
            part.add_to(&mut response);
        }
        response.resize(frames);
        response
    }
}
