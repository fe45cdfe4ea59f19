//! Finds where a decay sinks into the noise floor (Lundeby and others, Acustica 81, 1995).

use crate::dsp::power_db;

/// A decay must start this far above the floor to be told from it.
const LEAST_RANGE_DB: f64 = 15.0;
/// The late slope is fitted between these heights above the floor.
const FITTED_DB: [f64; 2] = [7.0, 32.0];
/// The floor is measured from where the decay has sunk this far below it.
const CLEARANCE_DB: f64 = 7.0;
const BLOCK_DB: f64 = 2.0;
const ROUNDS: usize = 12;

/// A straight line through the late decay, and the floor beneath it. Time is in steps of the
/// energies that were fitted.
#[derive(Clone, Copy, Debug)]
pub struct Decay {
    start_db: f64,
    /// Negative.
    pub db_per_step: f64,
    /// If the decay runs on to the end, this is just its level there.
    pub floor_db: f64,
}

impl Decay {
    /// `energies` begin at the onset. None if they do not decay.
    pub fn fit(energies: &[f32], step_seconds: f32) -> Option<Self> {
        // Digital silence at the end is padding, and no floor.
        let energies = &energies[..=energies.iter().rposition(|&energy| energy > 0.0)?];
        let floor_from =
            |step: usize| power_db(mean(&energies[step.min(energies.len() * 9 / 10)..]));
        // Starting from half way, not the last tenth, finds a floor that a fade-out follows.
        let floor_db = floor_from(energies.len() / 2);
        let mut block = ((0.02 / step_seconds) as usize).min(energies.len() / 16).max(1);
        let mut decay = loop {
            match Self::through(energies, block, floor_db, f64::INFINITY) {
                None if block > 8 => block /= 4,
                fitted => break fitted?,
            }
        };
        for _ in 0..ROUNDS {
            let block = ((BLOCK_DB / -decay.db_per_step) as usize).max(1);
            let floor_db = floor_from(decay.step_at(decay.floor_db - CLEARANCE_DB) as usize);
            decay = Self::through(energies, block, floor_db, FITTED_DB[1])
                .unwrap_or(Self { floor_db, ..decay });
        }
        Some(decay)
    }

    /// Fits the blocks from `top_db` above the floor, or from the peak, down to near the floor.
    fn through(energies: &[f32], block: usize, floor_db: f64, top_db: f64) -> Option<Self> {
        let heights: Vec<_> =
            energies.chunks_exact(block).map(|block| power_db(mean(block)) - floor_db).collect();
        let peak = (0..heights.len()).max_by(|&a, &b| heights[a].total_cmp(&heights[b]))?;
        // One low block can be a gap between reflections. Three are the end.
        let sunk =
            |&index: &usize| heights[index..].iter().take(3).all(|&height| height < FITTED_DB[0]);
        let end = (peak..heights.len()).find(sunk).unwrap_or(heights.len());
        let start = (peak..end).rev().find(|&index| heights[index] > top_db).unwrap_or(peak);
        if heights[peak] < LEAST_RANGE_DB || end - start < 3 {
            return None;
        }
        let points = (start..end)
            .map(|index| ((index as f64 + 0.5) * block as f64, heights[index].max(0.0) + floor_db));
        let (start_db, db_per_step) = Self::line(points);
        (db_per_step < 0.0).then_some(Self { start_db, db_per_step, floor_db })
    }

    /// The least-squares line through points: its value at 0, and its slope.
    pub fn line(points: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
        let count = points.clone().count() as f64;
        let (mean_x, mean_y) =
            points.clone().fold((0.0, 0.0), |sum, (x, y)| (sum.0 + x / count, sum.1 + y / count));
        let (xy, xx) = points.fold((0.0, 0.0), |sum, (x, y)| {
            (sum.0 + (x - mean_x) * (y - mean_y), sum.1 + (x - mean_x).powi(2))
        });
        (mean_y - xy / xx * mean_x, xy / xx)
    }

    pub fn level_db(&self, step: f64) -> f64 {
        self.start_db + self.db_per_step * step
    }

    pub fn step_at(&self, level_db: f64) -> f64 {
        (level_db - self.start_db) / self.db_per_step
    }

    /// Schroeder's backward sum for each step before `end`, with the line standing in for the rest.
    pub fn remaining(&self, energies: &[f32], end: usize) -> Vec<f64> {
        let mut sum = 10_f64.powf(self.level_db(end as f64) / 10.0)
            / (1.0 - 10_f64.powf(self.db_per_step / 10.0));
        let mut sums = vec![0.0; end];
        for (remaining, &energy) in sums.iter_mut().zip(energies).rev() {
            sum += f64::from(energy);
            *remaining = sum;
        }
        sums
    }
}

fn mean(energies: &[f32]) -> f64 {
    energies.iter().map(|&energy| f64::from(energy)).sum::<f64>() / energies.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Noise, fade};

    const RATE_HZ: f32 = 8000.0;

    fn fit(seconds: f32, power: impl Fn(f32) -> f32) -> Option<Decay> {
        let noise = Noise::new(3).samples((seconds * RATE_HZ) as usize);
        let energies: Vec<_> =
            noise.iter().enumerate().map(|(n, x)| x * x * power(n as f32 / RATE_HZ)).collect();
        Decay::fit(&energies, 1.0 / RATE_HZ)
    }

    fn decay_seconds(decay: Decay) -> f64 {
        -60.0 / decay.db_per_step / f64::from(RATE_HZ)
    }

    #[test]
    fn the_slope_and_the_floor_are_found_even_before_a_fade_out() {
        for (floor_db, fade_from) in [(-40.0, 3.0), (-70.0, 3.0), (-55.0, 2.4)] {
            let power = |t: f32| {
                (10_f32.powf(-6.0 * t) + 10_f32.powf(floor_db / 10.0))
                    * fade(t, 3.001, fade_from).powi(2)
            };
            let decay = fit(3.0, power).unwrap();
            assert!((decay_seconds(decay) - 1.0).abs() < 0.05, "{decay:?}");
            assert!((decay.floor_db - f64::from(floor_db)).abs() < 1.5, "{decay:?}");
        }
    }

    #[test]
    fn a_second_slope_is_not_taken_for_a_floor() {
        let decay =
            fit(4.0, |t| 10_f32.powf(-15.0 * t) + 0.003 * 10_f32.powf(-3.0 * t) + 1e-8).unwrap();
        assert!(
            (decay_seconds(decay) - 2.0).abs() < 0.15 && (decay.floor_db + 80.0).abs() < 1.0,
            "{decay:?}"
        );
    }

    #[test]
    fn steady_noise_and_silence_have_no_decay() {
        assert!(fit(1.0, |_| 1.0).is_none() && fit(1.0, |_| 0.0).is_none());
    }
}
