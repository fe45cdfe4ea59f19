//! Finds the early reflections in a binaural response (Vesa and Lokki, 2006), and goes on to what
//! the paper leaves open: false detections, directions, and slow motion.

mod describe;
mod peaks;
mod slow_motion;
mod terms;
#[cfg(test)]
mod tests;

use describe::{frequency_range, lateral_deg, levels_db};
use peaks::whitened;
pub use slow_motion::slow_motion;
use terms::OWN_SECONDS;
pub use terms::{Detector, Reduction, Reflection, Reflections};

use super::wavelet::Row;
use super::{LevelMap, best_lag};
use crate::dsp::{Signal, fade};
use crate::room::find_onset;

/// Searched before the onset, and after the span, so that the edges do not show.
const MARGIN_SECONDS: f32 = 0.003;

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
