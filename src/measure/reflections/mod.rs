//! Finds the early reflections in a binaural response (Vesa and Lokki, 2006), and goes on to what
//! the paper leaves open: false detections, directions, and slow motion.

mod describe;
mod peaks;
mod slow_motion;
#[cfg(test)]
mod tests;

use describe::{frequency_range, lateral_deg, levels_db};
use peaks::whitened;
use serde::Serialize;
pub use slow_motion::slow_motion;

use super::wavelet::Row;
use super::{LevelMap, Transform, best_lag};
use crate::dsp::{Signal, fade};
use crate::room::find_onset;

/// Searched before the onset, and after the span, so that the edges do not show.
const MARGIN_SECONDS: f32 = 0.003;
/// A reflection's own sound lies within this of its time, at both ears.
const OWN_SECONDS: f32 = 0.0005;
/// Nothing counts that is this far below the direct sound.
const FLOOR_DB: f32 = 40.0;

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
        let peaks = if self.keep_all {
            self.maxima(&self.curve(&rows, 0.0, rate), margin, rate)
        } else {
            let [left, right] = whitened([&left, &right], rate);
            self.true_peaks(&self.transform.rows([&left, &right], ears.rate_hz()), margin, rate)
        };

        let levels_db =
            levels_db(&[left.clone(), right.clone()], &peaks, ears.frames_in(OWN_SECONDS));
        let describe = |(index, &at): (usize, &usize)| {
            let [low_hz, high_hz] = frequency_range(&rows, at);
            let both = at.saturating_sub(ears.frames_in(OWN_SECONDS))
                ..len.min(at + ears.frames_in(1.5 * OWN_SECONDS));
            let lag_seconds =
                best_lag(&left[both.clone()], &right[both], ears.frames_in(0.0008)).0 as f32 / rate;
            let azimuth_deg = (ears.channels().len() == 2).then(|| lateral_deg(lag_seconds));
            Reflection {
                time_ms: 1000.0 * ((at as isize + start).max(0) as f32) / rate,
                level_db: levels_db[index],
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
