//! Gives each reflection its level, its frequency range and its direction.

use std::f32::consts::FRAC_PI_2;

use super::terms::{FLOOR_DB, OWN_SECONDS, Reflection, Reflections};
use crate::dsp::{Signal, power_db, smooth};
use crate::measure::wavelet::Row;
use crate::microphone::{Compass, calibrate};
use crate::room::Room;
use crate::space::angles_deg;

/// A reflection's frequency range is where it is within this of its strongest.
const RANGE_DB: f32 = 10.0;
/// Directions are taken from the sound up to this long after the last reflection.
const HEARD_AFTER_SECONDS: f32 = 0.05;
/// An average head's radius over the speed of sound, for Woodworth's formula.
const HEAD_SECONDS: f32 = 0.0875 / 343.0;

/// The frames within `reach` of each peak. Where two peaks' frames overlap, the one with the
/// stronger `weights` keeps them, but for the other's own frame.
fn own_frames(weights: &[f32], peaks: &[usize], reach: usize) -> Vec<Vec<usize>> {
    let owner = |at: usize| {
        let near = peaks.partition_point(|&peak| peak + reach < at)
            ..peaks.partition_point(|&peak| peak <= at + reach);
        let claim = |index: &usize| {
            if peaks[*index] == at {
                f32::MAX
            } else {
                weights[peaks[*index]] / (1 + at.abs_diff(peaks[*index])) as f32
            }
        };
        near.max_by(|a, b| claim(a).total_cmp(&claim(b)))
    };
    let own = |(index, &peak): (usize, &usize)| {
        (peak.saturating_sub(reach)..weights.len().min(peak + reach + 1))
            .filter(|&at| owner(at) == Some(index))
            .collect()
    };
    peaks.iter().enumerate().map(own).collect()
}

/// Each peak's energy against the first's.
pub fn levels_db(channels: &[Vec<f32>], peaks: &[usize], reach: usize) -> Vec<f32> {
    let energies = Signal::new(0, channels.to_vec()).frame_energies();
    let level_db = |frames: &Vec<usize>| {
        power_db(frames.iter().map(|&at| f64::from(energies[at])).sum()) as f32
    };
    let levels: Vec<_> =
        own_frames(&smooth(&energies, |_| reach / 4), peaks, reach).iter().map(level_db).collect();
    levels.iter().map(|db| db - levels[0]).collect()
}

pub fn frequency_range(rows: &[Row], at: usize) -> [f32; 2] {
    let searched = || rows.iter().filter(|row| row.is_searched);
    let strength = |row: &Row| row.cross[at] * row.click_weight;
    let least = searched().map(strength).fold(0.0, f32::max) / 10_f32.powf(RANGE_DB / 10.0);
    let strong = || searched().filter(|row| strength(row) >= least).map(|row| row.hz.round());
    [strong().fold(f32::MAX, f32::min), strong().fold(0.0, f32::max)]
}

/// Solves Woodworth's delay = r (angle + sin angle) / c. The right ear hears the left late.
pub fn lateral_deg(lag_seconds: f32) -> f32 {
    let wanted = lag_seconds / HEAD_SECONDS;
    let newton = |angle: f32, _| {
        (angle - (angle + angle.sin() - wanted) / (1.0 + angle.cos())).clamp(-FRAC_PI_2, FRAC_PI_2)
    };
    (0..8).fold(0.0, newton).to_degrees()
}

/// The strongest frame just after the onset.
pub fn direct_peak(response: &Signal, onset: usize) -> usize {
    let energy = |frame: usize| {
        response.channels().iter().map(|channel| channel[frame].powi(2)).sum::<f32>()
    };
    (onset..response.frames().min(onset + response.frames_in(OWN_SECONDS)))
        .max_by(|&a, &b| energy(a).total_cmp(&energy(b)))
        .unwrap_or(0)
}

impl Reflections {
    /// For ears that were rendered from a room: takes the head's own delay off the times, and
    /// gives each reflection the level of the pressure and the direction that the microphone shows.
    pub fn place_in(&mut self, room: &Room) {
        let (pressure, rate) = (room.pressure(), room.rate_hz() as f32);
        let field = &room.field().first_channels(4);
        let direct = direct_peak(field, room.direct().onset);
        let shift_ms = 1000.0 * direct as f32 / rate - self.list[0].time_ms;
        self.map_start_seconds += shift_ms / 1000.0;

        // A head shifts each arrival by its direction, so each moves to the pressure's own peak nearby.
        let reach = field.frames_in(OWN_SECONDS / 2.0);
        let snap = |reflection: &Reflection| {
            let at = field.frames_in((reflection.time_ms + shift_ms) / 1000.0);
            let near = at.saturating_sub(reach).max(direct)..room.frames().min(at + reach + 1);
            near.max_by(|&a, &b| pressure[a].abs().total_cmp(&pressure[b].abs()))
                .map(|peak| (peak, *reflection))
        };
        let mut found: Vec<_> = [(direct, self.list[0])]
            .into_iter()
            .chain(self.list[1..].iter().filter_map(snap))
            .collect();
        found.sort_by_key(|&(peak, _)| peak);
        found.dedup_by_key(|(peak, _)| *peak);

        let peaks: Vec<_> = found.iter().map(|&(peak, _)| peak).collect();
        let (levels_db, frames) = (
            levels_db(&field.channels()[..1], &peaks, 2 * reach),
            own_frames(&field.frame_energies(), &peaks, reach),
        );
        let (room, microphone) = calibrate(room);
        let end = peaks[peaks.len() - 1] + field.frames_in(HEARD_AFTER_SECONDS);
        let compass = Compass::new(&room.excerpt(0..end), &microphone);
        let place = |(index, (peak, reflection)): (usize, (usize, Reflection))| {
            let own = frames[index].first().map_or(peak, |&first| first)
                ..frames[index].last().map_or(peak, |&last| last) + 1;
            let (azimuth_deg, elevation_deg) = Some(angles_deg(compass.direction(own))).unzip();
            Reflection {
                time_ms: 1000.0 * peak as f32 / rate,
                level_db: levels_db[index],
                azimuth_deg,
                elevation_deg,
                ..reflection
            }
        };
        // What the pressure does not hold was only the head's ringing.
        self.list = found
            .into_iter()
            .enumerate()
            .map(place)
            .filter(|reflection| reflection.level_db > -FLOOR_DB)
            .collect();
    }
}
