//! Cuts the direct sound and each clear reflection out of a response, to be placed whole.

use std::f32::consts::PI;
use std::ops::Range;

use super::linear::first_order;
use super::scramble::isotropic;
use crate::dsp::{Bank, Segment, Signal, fade, smooth};
use crate::progress::{Cancelled, Progress};
use crate::room::{Room, XYZ};
use crate::space::Vec3;

/// Below this, a wave outlasts the gaps between reflections and cannot tell them apart.
const LOWEST_HZ: [f32; 2] = [200.0, 600.0];
/// Whitening lifts no frequency by more than this over the strongest, or it would lift noise.
const WHITENING_POWER_RANGE: f32 = 100.0;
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
/// Half the length of the grains into which a field is cut to make it all sharp.
const GRAIN_SECONDS: f32 = 0.004;

/// A piece of the pressure that is one plane wave.
pub struct Arrival {
    pub sound: Segment,
    pub direction: Vec3,
}

impl Arrival {
    /// The field through a window that begins at `start`.
    fn cut(field: &Signal, start: usize, window: &[f32], direction: Vec3) -> Self {
        let pressure =
            field.channels()[0][start..].iter().zip(window).map(|(sample, gain)| sample * gain);
        let signal = Signal::new(field.rate_hz(), vec![pressure.collect()]);
        Self { sound: Segment { start, signal }, direction }
    }

    pub fn middle_frame(&self) -> usize {
        self.sound.start + self.sound.signal.frames() / 2
    }

    pub fn add_to(&self, channel: &mut [f32], gain: f32) {
        let pairs = channel[self.sound.start..].iter_mut().zip(&self.sound.signal.channels()[0]);
        pairs.for_each(|(sample, pressure)| *sample += pressure * gain);
    }
}

/// Together, these have the room's pressure.
pub struct Parts {
    /// In order of time.
    pub arrivals: Vec<Arrival>,
    pub rest: Signal,
}

impl Parts {
    /// `diffusion` runs from -1, all sharp, through 0, as measured, to 1, all diffuse.
    pub fn new(room: &Room, diffusion: f32, progress: Progress) -> Result<Self, Cancelled> {
        let mut parts = Self::split(room, progress.part(0.0, 0.7))?;
        if diffusion > 0.0 {
            parts.blur(&isotropic(room.field(), progress.part(0.7, 1.0))?, diffusion);
        } else if diffusion < 0.0 {
            parts.sharpen(-diffusion);
        }
        Ok(parts)
    }

    /// Keeps the arrivals of the greatest `weight`, and gives the others back to the rest.
    pub fn keep_strongest(&mut self, count: usize, weight: impl Fn(&Arrival) -> f64) {
        self.arrivals.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        for arrival in self.arrivals.drain(count.min(self.arrivals.len())..) {
            let gains = self.rest.channels_mut().zip(first_order(arrival.direction).to_array());
            gains.for_each(|(channel, gain)| arrival.add_to(channel, gain));
        }
        self.arrivals.sort_by_key(Arrival::middle_frame);
    }

    fn split(room: &Room, progress: Progress) -> Result<Self, Cancelled> {
        let (field, frames) = (room.field(), room.frames());
        progress.report(0, 2)?;
        let flux = Flux::new(room);
        progress.report(1, 2)?;
        let edge = flux.reach.div_ceil(2);
        let (mut arrivals, mut taken) = (Vec::new(), vec![0.0; frames]);
        for (span, direction) in flux.spans(room.direct().onset) {
            // Neighbours share an edge, so their windows sum to 1 across it.
            let past = |frame: usize, border: usize| match border {
                0 => 1.0,
                _ if border == frames => 0.0,
                _ => fade(frame as f32 + 0.5, border as f32 - edge as f32, (border + edge) as f32),
            };
            let start = span.start.saturating_sub(edge);
            let window: Vec<_> = (start..frames.min(span.end + edge))
                .map(|frame| past(frame, span.start) - past(frame, span.end))
                .collect();
            taken[start..].iter_mut().zip(&window).for_each(|(taken, gain)| *taken += gain);
            arrivals.push(Arrival::cut(field, start, &window, direction));
        }
        arrivals.sort_by_key(Arrival::middle_frame);
        let mut rest = field.clone();
        rest.shape(|frame| 1.0 - taken[frame]);
        Ok(Self { arrivals, rest })
    }

    /// Replaces a share of the energy by that of a diffuse copy of the whole room.
    fn blur(&mut self, diffuse: &Signal, share: f32) {
        let (kept, mut diffuse) = ((1.0 - share).sqrt(), diffuse.clone());
        self.arrivals.iter_mut().for_each(|arrival| arrival.sound.signal.scale(kept));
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

fn intensity(channels: &[Vec<f32>], frame: usize) -> Vec3 {
    channels[0][frame] * Vec3::from(XYZ.map(|axis| channels[axis][frame]))
}

/// Intensities can be too small to square in f32.
fn unit(vector: Vec3) -> Vec3 {
    vector.as_dvec3().normalize_or(glam::DVec3::X).as_vec3()
}

/// Intensity and energy over the shortest time that the reliable band allows.
struct Flux {
    whitened: Vec<Vec<f32>>,
    intensity: Vec<Vec3>,
    energy: Vec<f32>,
    /// The typical energy nearby, which peaks hardly raise.
    background: Vec<f32>,
    /// Of the averaging, in frames.
    reach: usize,
    longest_reach: usize,
}

impl Flux {
    fn new(room: &Room) -> Self {
        let (whitened, bandwidth_hz) = whiten(room);
        let reach = room.field().frames_in(REACH_PERIODS / bandwidth_hz).max(2);
        let average = |value: &dyn Fn(usize) -> f32| {
            smooth(&(0..room.frames()).map(value).collect::<Vec<_>>(), |_| reach)
        };
        let [x, y, z] =
            XYZ.map(|axis| average(&|frame| whitened[0][frame] * whitened[axis][frame]));
        let energy = average(&|frame| {
            whitened.iter().map(|channel| channel[frame].powi(2)).sum::<f32>() / 2.0
        });
        let logs: Vec<_> = energy.iter().map(|energy| energy.max(1e-30).ln()).collect();
        let background_frames = room.field().frames_in(BACKGROUND_SECONDS);
        Self {
            intensity: (0..room.frames())
                .map(|frame| Vec3::new(x[frame], y[frame], z[frame]))
                .collect(),
            background: smooth(&logs, |_| background_frames).into_iter().map(f32::exp).collect(),
            energy,
            whitened,
            reach,
            longest_reach: room.field().frames_in(LONGEST_REACH_SECONDS),
        }
    }

    /// The frames of each arrival, with its direction. The strongest claims its frames first.
    fn spans(&self, onset: usize) -> Vec<(Range<usize>, Vec3)> {
        let (energy, frames) = (&self.energy, self.energy.len());
        let flow = |frame: usize| self.intensity[frame] / energy[frame].max(1e-30);
        let is_clear = |&frame: &usize| {
            energy[frame]
                >= energy[frame.saturating_sub(1)].max(energy[(frames - 1).min(frame + 1)])
                && energy[frame] > LEAST_HEIGHT * self.background[frame]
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
                    if length >= self.reach / 2 && flow(frame).dot(direction) < LEAST_AGREEMENT {
                        break;
                    }
                    if energy[frame] > VALLEY_DEPTH * lowest.0
                        && flow(frame).dot(direction) < SAME_DIRECTION_COSINE * flow(frame).length()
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
            spans.push((
                span.clone(),
                unit(span.map(|frame| intensity(&self.whitened, frame)).sum()),
            ));
        }
        spans
    }
}

/// The field with a flat spectrum where the microphone is reliable and nothing elsewhere, which
/// makes each arrival as short as it can be. Also the width of that spectrum.
fn whiten(room: &Room) -> (Vec<Vec<f32>>, f32) {
    // Arrivals are early, and brighter than the tail.
    let early = room.frames().min(room.direct().onset + room.field().frames_in(0.05));
    let fft = Bank::fft(room.frames(), room.rate_hz());
    let bin_hz = room.rate_hz() as f32 / fft.size() as f32;
    let powers: Vec<_> =
        fft.forward(&room.pressure()[..early]).iter().map(|bin| bin.norm_sqr()).collect();
    let powers = smooth(&powers, |bin| bin / 2 + (200.0 / bin_hz) as usize);

    let top_hz = room.direct().reliable_hz[1];
    let passed = |bin: usize| {
        fade(bin as f32 * bin_hz, LOWEST_HZ[0], LOWEST_HZ[1])
            * fade(bin as f32 * bin_hz, 1.2 * top_hz, 0.8 * top_hz)
    };
    let strongest =
        powers.iter().enumerate().map(|(bin, power)| power * passed(bin)).fold(1e-30, f32::max);
    let gains: Vec<_> = powers
        .iter()
        .enumerate()
        .map(|(bin, power)| {
            passed(bin) / (power.max(0.0) + strongest / WHITENING_POWER_RANGE).sqrt()
        })
        .collect();
    let bandwidth_hz =
        bin_hz * powers.iter().zip(&gains).map(|(power, gain)| power * gain * gain).sum::<f32>();

    let whiten = |channel: &Vec<f32>| {
        fft.inverse(
            fft.forward(channel).iter().zip(&gains).map(|(bin, gain)| bin * gain).collect(),
            room.frames(),
        )
    };
    (room.field().channels().iter().map(whiten).collect(), bandwidth_hz.max(2000.0))
}
