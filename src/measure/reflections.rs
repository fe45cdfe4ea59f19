//! Finds the early reflections in a binaural response (Vesa and Lokki, 2006), and goes on to what
//! the paper leaves open: false detections, directions, and slow motion.

use std::f32::consts::FRAC_PI_2;
use std::ops::Range;

use serde::Serialize;

use super::wavelet::{PAPER_RATE_HZ, Row};
use super::{LevelMap, Transform, best_lag};
use crate::dsp::{Signal, energy, fade, power_db, tune};
use crate::room::{Room, XYZ, find_onset};
use crate::space::{Vec3, angles_deg};

/// Searched before the onset, and after the span, so that the edges do not show.
const MARGIN_SECONDS: f32 = 0.003;
/// The paper's Savitzky-Golay filter: a polynomial of order 15 through 23 samples.
const SMOOTHING_ORDER: usize = 15;
const SMOOTHING_REACH: f64 = 11.0;
/// A reflection's own sound lies within this of its time, at both ears.
const OWN_SECONDS: f32 = 0.0005;
/// A reflection's frequency range is where it is within this of its strongest.
const RANGE_DB: f32 = 10.0;
/// An average head's radius over the speed of sound, for Woodworth's formula.
const HEAD_SECONDS: f32 = 0.0875 / 343.0;

/// How the scales become one curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// Eq. 8.
    Maximum,
    /// Eq. 7, smoothed.
    Sum,
}

#[derive(Clone, Copy, Debug)]
pub struct Detector {
    pub transform: Transform,
    pub reduction: Reduction,
    /// How long after the direct sound to search.
    pub span_seconds: f32,
    /// Keep every local maximum, as the paper does.
    pub keep_all: bool,
}

impl Default for Detector {
    fn default() -> Self {
        Self {
            transform: Transform::Paul,
            reduction: Reduction::Maximum,
            span_seconds: 0.08,
            keep_all: false,
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Reflection {
    /// From the file's start.
    pub time_ms: f32,
    /// Against the direct sound.
    pub level_db: f32,
    pub low_hz: f32,
    pub high_hz: f32,
    /// From two ears alone this is the angle to the side, with front and back alike.
    pub azimuth_deg: Option<f32>,
    pub elevation_deg: Option<f32>,
}

pub struct Reflections {
    /// The direct sound first.
    pub list: Vec<Reflection>,
    /// The cross-transform below its peak, and the time of its first column.
    pub map: LevelMap,
    pub map_start_seconds: f32,
}

impl Detector {
    /// `ears` has one channel or two.
    pub fn find(&self, ears: &Signal) -> Reflections {
        let (rate, onset, margin) =
            (ears.rate_hz() as f32, find_onset(ears), ears.frames_in(MARGIN_SECONDS));
        // Silence goes before the file's start if need be, so that a peak at frame 0 is a peak.
        let (start, len) =
            (onset as isize - margin as isize, ears.frames_in(self.span_seconds) + 3 * margin);
        let peak = ears.peak().max(f32::MIN_POSITIVE);
        let [left, right] = [ears.channels().first(), ears.channels().last()].map(|ear| {
            let sample = |at: usize| {
                at.checked_add_signed(start)
                    .and_then(|at| ear?.get(at))
                    .map_or(0.0, |sample| sample / peak)
            };
            (0..len)
                .map(|at| sample(at) * fade(at as f32, len as f32, (len - margin) as f32))
                .collect::<Vec<_>>()
        });
        let rows = self.transform.rows([&left, &right], ears.rate_hz());
        let curve = self.curve(&rows, f64::from(rate));
        let peaks = self.peaks(&curve, margin, rate);

        let own = |index: usize| own_span(&peaks, index, ears.frames_in(OWN_SECONDS), len);
        let level =
            |index: usize| power_db(energy(&left[own(index)]) + energy(&right[own(index)])) as f32;
        let describe = |(index, &at): (usize, &usize)| {
            let [low_hz, high_hz] = frequency_range(&rows, at);
            let both = at.saturating_sub(ears.frames_in(OWN_SECONDS))
                ..len.min(at + ears.frames_in(1.5 * OWN_SECONDS));
            let lag_seconds =
                best_lag(&left[both.clone()], &right[both], ears.frames_in(0.0008)).0 as f32 / rate;
            let azimuth_deg = (ears.channels().len() == 2).then(|| lateral_deg(lag_seconds));
            Reflection {
                time_ms: 1000.0 * ((at as isize + start).max(0) as f32) / rate,
                level_db: level(index) - level(0),
                low_hz,
                high_hz,
                azimuth_deg,
                elevation_deg: None,
            }
        };
        Reflections {
            list: peaks.iter().enumerate().map(describe).collect(),
            map: level_map(&rows, rate),
            map_start_seconds: start as f32 / rate,
        }
    }

    /// In dB of the response's level. The paper's terms grow with its fourth power.
    fn curve(&self, rows: &[Row], rate_hz: f64) -> Vec<f32> {
        let terms = |at: usize| {
            rows.iter()
                .filter(|row| row.is_searched)
                .map(move |row| f64::from(row.cross[at]).powi(2))
        };
        let frames = 0..rows[0].cross.len();
        let values: Vec<_> = match self.reduction {
            Reduction::Maximum => frames.map(|at| terms(at).fold(0.0, f64::max)).collect(),
            Reduction::Sum => savitzky_golay(
                &frames.map(|at| terms(at).sum()).collect::<Vec<_>>(),
                (SMOOTHING_REACH * rate_hz / PAPER_RATE_HZ).round() as usize,
            ),
        };
        values.into_iter().map(|value| power_db(value) as f32 / 2.0).collect()
    }

    /// The direct sound, and the local maxima after it that are not rejected.
    fn peaks(&self, curve: &[f32], onset: usize, rate_hz: f32) -> Vec<usize> {
        let frames = |seconds: f32| (seconds * rate_hz).round() as usize;
        let maxima: Vec<_> = (1..curve.len() - 1)
            .filter(|&at| curve[at] > curve[at - 1] && curve[at] >= curve[at + 1])
            .collect();
        let near_onset = onset - frames(0.0002)..onset + frames(tune("FIRST", 0.0006));
        let direct = near_onset.max_by(|&a, &b| curve[a].total_cmp(&curve[b])).unwrap_or(onset);
        let later = maxima
            .into_iter()
            .filter(|&at| at > direct && at <= direct + frames(self.span_seconds));
        let mut peaks: Vec<_> = [direct].into_iter().chain(later).collect();
        if self.keep_all {
            return peaks;
        }

        // An arrival rings on in the head and in the loudspeaker, and its ripples are no reflections.
        let (drop, per_ms, floor, bend) =
            (tune("DROP", 6.0), tune("PERMS", 10.0), tune("FLOOR", 50.0), tune("BEND", 2.0));
        let ringing_db =
            |ms: f32| drop + per_ms * ms.min(bend) + per_ms / 3.0 * (ms - bend).max(0.0);
        let noise_db = curve[..onset / 2].iter().copied().fold(f32::MIN, f32::max) + 3.0;
        let floor_db = noise_db.min(curve[direct] - 25.0).max(curve[direct] - floor);
        let is_ripple = |&at: &usize| {
            let ms_after = |other: usize| 1000.0 * (at as f32 - other as f32) / rate_hz;
            let masks = |&other: &usize| {
                curve[at]
                    < curve[other]
                        - ringing_db(ms_after(other).max(-tune("BACK", 4.0) * ms_after(other)))
            };
            curve[at] < floor_db || peaks.iter().any(masks)
        };
        peaks = peaks.iter().copied().filter(|at| *at == direct || !is_ripple(at)).collect();
        peaks
    }
}

/// The frames around a peak that are nearer to it than to its neighbours.
fn own_span(peaks: &[usize], index: usize, reach: usize, len: usize) -> Range<usize> {
    let border =
        |neighbour: Option<&usize>| neighbour.map(|other| (other + peaks[index]).div_ceil(2));
    let from = border(index.checked_sub(1).map(|before| &peaks[before]))
        .unwrap_or(0)
        .max(peaks[index].saturating_sub(reach));
    from..border(peaks.get(index + 1)).unwrap_or(len).min(peaks[index] + reach).min(len)
}

fn frequency_range(rows: &[Row], at: usize) -> [f32; 2] {
    let searched = || rows.iter().filter(|row| row.is_searched);
    let strength = |row: &Row| row.cross[at] * row.click_weight;
    let least = searched().map(strength).fold(0.0, f32::max) / 10_f32.powf(RANGE_DB / 10.0);
    let strong = || searched().filter(|row| strength(row) >= least).map(|row| row.hz.round());
    [strong().fold(f32::MAX, f32::min), strong().fold(0.0, f32::max)]
}

/// Solves Woodworth's delay = r (angle + sin angle) / c. The right ear hears the left late.
fn lateral_deg(lag_seconds: f32) -> f32 {
    let wanted = lag_seconds / HEAD_SECONDS;
    let newton = |angle: f32, _| {
        (angle - (angle + angle.sin() - wanted) / (1.0 + angle.cos())).clamp(-FRAC_PI_2, FRAC_PI_2)
    };
    (0..8).fold(0.0, newton).to_degrees()
}

fn level_map(rows: &[Row], rate_hz: f32) -> LevelMap {
    let peak = rows
        .iter()
        .flat_map(|row| row.cross.iter().map(|cross| cross * row.click_weight))
        .fold(f32::MIN_POSITIVE, f32::max);
    let in_db = |row: &Row| {
        row.cross
            .iter()
            .map(|cross| 10.0 * (cross * row.click_weight / peak).max(1e-30).log10())
            .collect()
    };
    LevelMap {
        centres_hz: rows.iter().rev().map(|row| row.hz).collect(),
        step_seconds: 1.0 / rate_hz,
        db: rows.iter().rev().map(in_db).collect(),
    }
}

/// The middle value of the least-squares polynomial through each frame of 2 `reach` + 1 values.
fn savitzky_golay(values: &[f64], reach: usize) -> Vec<f64> {
    // Projecting onto orthonormal polynomials avoids the ill-conditioned normal equations.
    let xs: Vec<_> = (0..=2 * reach).map(|n| n as f64 / reach as f64 - 1.0).collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut basis, mut next) = (Vec::<Vec<f64>>::new(), vec![1.0; xs.len()]);
    for _ in 0..=SMOOTHING_ORDER.min(2 * reach) {
        for earlier in &basis {
            let overlap = dot(&next, earlier);
            next.iter_mut().zip(earlier).for_each(|(value, earlier)| *value -= overlap * earlier);
        }
        let norm = dot(&next, &next).sqrt();
        basis.push(next.iter().map(|value| value / norm).collect());
        next = next.iter().zip(&xs).map(|(value, x)| value * x / norm).collect();
    }
    let weights: Vec<f64> = (0..xs.len())
        .map(|n| basis.iter().map(|polynomial| polynomial[n] * polynomial[reach]).sum())
        .collect();
    let frame = |at: usize| at.checked_sub(reach).and_then(|from| values.get(from..=at + reach));
    (0..values.len()).map(|at| frame(at).map_or(values[at], |frame| dot(frame, &weights))).collect()
}

/// The strongest frame just after the onset.
fn direct_peak(response: &Signal, onset: usize) -> usize {
    let energy = |frame: usize| {
        response.channels().iter().map(|channel| channel[frame].powi(2)).sum::<f32>()
    };
    (onset..response.frames().min(onset + response.frames_in(OWN_SECONDS)))
        .max_by(|&a, &b| energy(a).total_cmp(&energy(b)))
        .unwrap_or(0)
}

impl Reflections {
    /// For ears that were rendered from a room: takes the head's own delay off the times, and
    /// gives each reflection the level of the pressure and the direction of the intensity.
    pub fn place_in(&mut self, room: &Room) {
        let (field, rate) = (room.field(), room.rate_hz() as f32);
        let direct = direct_peak(field, room.direct().onset);
        let shift_seconds = direct as f32 / rate - self.list[0].time_ms / 1000.0;
        self.map_start_seconds += shift_seconds;
        self.list.iter_mut().for_each(|reflection| {
            reflection.time_ms = (reflection.time_ms + 1000.0 * shift_seconds).max(0.0)
        });
        self.list.retain(|reflection| reflection.time_ms / 1000.0 * rate < room.frames() as f32);

        let frames: Vec<_> = self
            .list
            .iter()
            .map(|reflection| field.frames_in(reflection.time_ms / 1000.0))
            .collect();
        let own =
            |index: usize| own_span(&frames, index, field.frames_in(OWN_SECONDS), room.frames());
        let level = |index: usize| power_db(energy(&room.pressure()[own(index)])) as f32;
        for (index, reflection) in self.list.iter_mut().enumerate() {
            let intensity = |frame: usize| {
                room.pressure()[frame] * Vec3::from(XYZ.map(|axis| field.channels()[axis][frame]))
            };
            let (azimuth_deg, elevation_deg) = angles_deg(own(index).map(intensity).sum());
            (reflection.azimuth_deg, reflection.elevation_deg) =
                (Some(azimuth_deg), Some(elevation_deg));
            reflection.level_db = level(index) - level(0);
        }
    }
}

/// The early response with its gaps `factor` times as long. Each reflection keeps its own sound
/// and direction, so that it can be heard alone (Lokki, AES convention 118, 2005).
pub fn slow_motion(ears: &Signal, reflections: &[Reflection], factor: f32) -> Signal {
    let rate = ears.rate_hz() as f32;
    // A head delays all arrivals alike, so the times count from the direct sound.
    let direct = direct_peak(ears, find_onset(ears)) as f32;
    let times: Vec<_> = reflections
        .iter()
        .map(|each| direct + (each.time_ms - reflections[0].time_ms) / 1000.0 * rate)
        .collect();
    let (edge, reach) = (0.0001 * rate, 0.003 * rate);
    let mut slow = Signal::new(ears.rate_hz(), vec![Vec::new(); ears.channels().len()]);
    for (index, &time) in times.iter().enumerate() {
        let from = index
            .checked_sub(1)
            .map_or(0.0, |before| f32::midpoint(times[before], time))
            .max(time - reach / 3.0);
        let to = times
            .get(index + 1)
            .map_or(f32::MAX, |&next| f32::midpoint(time, next))
            .min(time + reach);
        let span =
            ears.frames().min((from - edge) as usize)..ears.frames().min((to + edge) as usize + 1);
        let window = |at: usize| {
            fade(at as f32, from - edge, from + edge) - fade(at as f32, to - edge, to + edge)
        };
        let mut piece = Signal::new(
            ears.rate_hz(),
            ears.channels()
                .iter()
                .map(|ear| span.clone().map(|at| ear[at] * window(at)).collect())
                .collect(),
        );
        piece.delay((reach + (time - times[0]) * factor - (time - span.start as f32)) as usize);
        slow.add(&piece);
    }
    slow.resize(slow.frames() + ears.frames_in(0.25));
    slow
}

#[cfg(test)]
#[path = "reflections_tests.rs"]
mod tests;
