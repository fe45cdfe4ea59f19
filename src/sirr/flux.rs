//! Finds the direct sound and each clear reflection: the peaks whose intensity points one way.

use std::ops::Range;

use super::flow::{intensity, unit};
use crate::dsp::{Signal, fade, smooth, smooth_widely};
use crate::microphone::{Microphone, Whitened};
use crate::room::Room;
use crate::space::Vec3;

/// The flux is averaged this far to either side, in periods of its bandwidth: 0.1 ms at 22 kHz.
const REACH_PERIODS: f32 = 2.25;
/// A peak is an arrival if its intensity is this much of its energy.
const LEAST_DIRECTNESS: f32 = 0.8;
/// And if its energy is this many times the background's. A wave that is as strong as all the sound
/// around it doubles the energy, and a weaker one has no direction that could be trusted.
const LEAST_HEIGHT: f32 = 1.9;
/// An arrival lasts while this much of the energy flows its way.
const LEAST_AGREEMENT: f32 = 0.7;
/// Energy that rises again by this factor, from more than 11 degrees away, is another arrival.
const VALLEY_DEPTH: f32 = 2.0;
const SAME_DIRECTION_COSINE: f32 = 0.98;
/// An arrival reaches this far at most from its peak.
const LONGEST_REACH_SECONDS: f32 = 0.002;
/// An arrival must stand out from the sound this near it.
const BACKGROUND_SECONDS: f32 = 0.005;

/// Where one arrival is all that matters.
pub struct Window {
    /// Those that it has to itself. The gains reach a little beyond them.
    pub frames: Range<usize>,
    pub start: usize,
    pub gains: Vec<f32>,
}

/// The windows of neighbours share an edge, and sum to 1 across it.
pub fn windows(room: &Room, microphone: &Microphone) -> Vec<Window> {
    let (flux, end) = (Flux::new(room, microphone), room.frames());
    let edge = flux.reach.div_ceil(2);
    let past = |frame: usize, border: usize| match border {
        0 => 1.0,
        _ if border == end => 0.0,
        _ => fade(frame as f32 + 0.5, border as f32 - edge as f32, (border + edge) as f32),
    };
    let window = |frames: Range<usize>| {
        let start = frames.start.saturating_sub(edge);
        let gain = |frame| past(frame, frames.start) - past(frame, frames.end);
        Window { start, gains: (start..end.min(frames.end + edge)).map(gain).collect(), frames }
    };
    flux.spans(room.direct().onset).into_iter().map(window).collect()
}

/// Intensity and energy over the shortest time that the reliable band allows.
struct Flux {
    whitened: Signal,
    energy: Vec<f32>,
    /// The logarithm of that over the typical energy nearby, which peaks hardly raise.
    log_heights: Vec<f32>,
    /// Of the averaging, in frames.
    reach: usize,
    longest_reach: usize,
}

impl Flux {
    fn new(room: &Room, microphone: &Microphone) -> Self {
        let first_order = (room.order() > 1).then(|| room.field().first_channels(4));
        let Whitened { field: whitened, bandwidth_hz } = Whitened::new(
            first_order.as_ref().unwrap_or(room.field()),
            room.direct().onset,
            microphone.plain_hz()[1],
        );
        let reach = whitened.frames_in(REACH_PERIODS / bandwidth_hz).max(2);
        let mut energy = smooth(&whitened.frame_energies(), |_| reach);
        energy.iter_mut().for_each(|energy| *energy /= 2.0);
        let logs: Vec<_> = energy.iter().map(|energy| energy.max(1e-30).ln()).collect();
        let background_frames = whitened.frames_in(BACKGROUND_SECONDS);
        let background = smooth_widely(&logs, |_| background_frames);
        Self {
            log_heights: logs.iter().zip(background).map(|(log, usual)| log - usual).collect(),
            energy,
            reach,
            longest_reach: whitened.frames_in(LONGEST_REACH_SECONDS),
            whitened,
        }
    }

    /// Averaged as the energy is, but only where it is asked for, which is near a few peaks.
    fn intensity(&self, frame: usize) -> Vec3 {
        let (channels, half) = (self.whitened.channels(), self.reach.div_ceil(2));
        let mean = |middle: usize, value: &dyn Fn(usize) -> Vec3| {
            let frames = middle.saturating_sub(half)..self.energy.len().min(middle + half + 1);
            frames.clone().map(value).sum::<Vec3>() / frames.len() as f32
        };
        mean(frame, &|middle| mean(middle, &|frame| intensity(channels, frame)))
    }

    /// The frames of each arrival. The strongest claims its frames first.
    fn spans(&self, onset: usize) -> Vec<Range<usize>> {
        let (energy, frames) = (&self.energy, self.energy.len());
        let flow = |frame: usize| self.intensity(frame) / energy[frame].max(1e-30);
        let is_clear = |&frame: &usize| {
            self.log_heights[frame] > LEAST_HEIGHT.ln()
                && energy[frame]
                    >= energy[frame.saturating_sub(1)].max(energy[(frames - 1).min(frame + 1)])
                && flow(frame).length() > LEAST_DIRECTNESS
        };
        let louder_first = |a: &usize, b: &usize| energy[*b].total_cmp(&energy[*a]);
        let mut peaks: Vec<_> = (onset..frames).filter(is_clear).collect();
        // The direct sound is an arrival, however poorly the microphone shows it.
        peaks.extend((onset..frames.min(onset + 2 * self.reach)).min_by(louder_first));
        peaks.sort_by(louder_first);

        let (mut spans, mut claimed) = (Vec::new(), vec![false; frames]);
        for peak in peaks {
            if claimed[peak] {
                continue;
            }
            let direction = unit(flow(peak));
            // It ends where the direction turns, or in the valley before another arrival.
            let extent = |side: &mut dyn Iterator<Item = usize>| {
                let (mut lowest, mut length) = ((energy[peak], 0), 0);
                for frame in side.take(self.longest_reach).take_while(|&frame| !claimed[frame]) {
                    let flow = flow(frame);
                    if length >= self.reach / 2 && flow.dot(direction) < LEAST_AGREEMENT {
                        break;
                    }
                    if energy[frame] > VALLEY_DEPTH * lowest.0
                        && flow.dot(direction) < SAME_DIRECTION_COSINE * flow.length()
                    {
                        return lowest.1;
                    }
                    length += 1;
                    if energy[frame] < lowest.0 {
                        lowest = (energy[frame], length);
                    }
                }
                length
            };
            let span =
                peak - extent(&mut (0..peak).rev())..peak + 1 + extent(&mut (peak + 1..frames));
            claimed[span.clone()].fill(true);
            spans.push(span);
        }
        spans
    }
}
