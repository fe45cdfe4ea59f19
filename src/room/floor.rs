//! Tells, in one band, what is the room's sound and what is the recording's noise.
//!
//! Noise is a level that holds steady late in the recording. Whatever stands out of it is sound, of
//! any shape. Only where the sound sinks into it does fresh noise carry on, at the slope that the
//! sound had there.

use std::ops::Range;

use super::Decay;
use crate::dsp::{fade, median, power_db, smooth};

/// Levels are averaged this far to either side, and over enough steps to be good to 1 dB.
const REACH_SECONDS: f32 = 0.005;
const LEAST_REACH_STEPS: usize = 12;
/// Where a floor is looked for, in turn, as shares of the recording. The last three are for one that
/// ends early: by a fade-out, or because the recording of a sweep stopped too soon for the treble.
const FLOOR_SPANS: [[f32; 2]; 6] =
    [[0.5, 0.95], [0.7, 0.95], [0.82, 0.98], [0.4, 0.7], [0.3, 0.55], [0.15, 0.4]];
const GUSTY_SPAN: [f32; 2] = [0.3, 0.95];
/// Few rooms decay as slowly as this, which is a decay time of 10 s. Some floors drift nearly so fast.
const MOST_DRIFT_DB_PER_S: f64 = 6.0;
const MOST_DRIFT_DB: f64 = 5.0;
/// Noise does not swing by more than this. A flutter echo does.
const MOST_CHANCE_DB: f64 = 12.0;
/// A floor this far below the peak is the rounding of floats.
const DEEPEST_FLOOR_DB: f64 = 110.0;
/// A band that rises less than this above its floor has no slope that could be measured.
const LEAST_RANGE_DB: f64 = 15.0;
/// Fresh noise takes over from the recording between these heights above the floor.
const TAKE_OVER_DB: [f64; 2] = [12.0, 6.0];
/// The slope is fitted from the first of these heights down or, if it flattens, from the second.
const FITTED_DB: [f64; 2] = [32.0, 16.0];
/// Chance does not put a decay's line this many times above the recording.
const CUT_OFF_FACTOR: f64 = 2.0;

/// A band's energy at each step, from the start of the reverberation to the recording's end.
pub struct Outline {
    energies: Vec<f32>,
    levels: Vec<f32>,
    peak: f32,
    reach: usize,
    step_seconds: f64,
}

#[derive(Clone, Copy)]
pub struct Floor {
    level: f32,
    /// How far chance takes the level above that.
    chance_db: f64,
    /// Otherwise it is only where the recording ends.
    is_noise: bool,
}

/// For each step, the powers of which a band without noise is made.
pub struct Course {
    /// A factor on the recording's.
    pub kept: Vec<f64>,
    pub fresh: Vec<f64>,
    /// The step at which each sound comes out of the noise.
    pub starts: Vec<usize>,
    /// The longest stretch that a slope was fitted to, and that slope.
    pub late: Range<usize>,
    pub db_per_second: f64,
}

impl Floor {
    fn raised(self, db: f64) -> f32 {
        self.level * 10_f32.powf(db as f32 / 10.0)
    }

    /// The factor by which a sound must stand out.
    fn margin(self) -> f64 {
        10_f64.powf((TAKE_OVER_DB[1] + self.chance_db).min(LEAST_RANGE_DB - 1.0) / 10.0)
    }

    fn noise(self) -> f64 {
        if self.is_noise { self.level.into() } else { 0.0 }
    }
}

impl Outline {
    pub fn new(energies: Vec<f32>, step_seconds: f32) -> Self {
        let reach = ((REACH_SECONDS / step_seconds) as usize).max(LEAST_REACH_STEPS);
        let levels = smooth(&energies, |_| reach);
        let peak = levels.iter().copied().fold(0.0, f32::max);
        Self { energies, levels, peak, reach, step_seconds: step_seconds.into() }
    }

    fn span(&self, shares: [f32; 2]) -> Range<usize> {
        let [from, to] = shares.map(|share| (share * self.levels.len() as f32) as usize);
        from..to
    }

    fn median_db(&self, steps: Range<usize>) -> f64 {
        power_db(median(&mut self.levels[steps].to_vec()).into())
    }

    fn range_db(&self, floor: Floor) -> f64 {
        power_db(self.peak.into()) - power_db(floor.level.into())
    }

    /// None if the level holds steady nowhere: the decay runs on, or is faded, gated or reversed.
    pub fn noise_floor(&self) -> Option<Floor> {
        FLOOR_SPANS.into_iter().find_map(|shares| {
            let (floor, drop_db) = self.level_in(shares)?;
            let half = self.span(shares).len() / 2;
            let error_db = floor.chance_db * (self.reach as f64 / half as f64).sqrt() / 2.0;
            let is_steady = floor.chance_db < MOST_CHANCE_DB
                && drop_db.abs() < self.drift_db(half).min(MOST_DRIFT_DB) + error_db.min(3.0)
                && !self.goes_on_falling(self.span(shares), drop_db);
            let is_low = shares[1] > 0.9 || self.towers_over(floor);
            (is_steady && is_low && self.range_db(floor) < DEEPEST_FLOOR_DB).then_some(floor)
        })
    }

    /// Whether the drop between a span's halves carries on a decay from before it, with no bend to
    /// show a floor. The second slope of a coupled room can be that gentle.
    fn goes_on_falling(&self, span: Range<usize>, drop_db: f64) -> bool {
        let half = span.len() / 2;
        let Some(start) = span.start.checked_sub(half) else { return false };
        let before_db =
            self.median_db(start..span.start) - self.median_db(span.start..span.start + half);
        before_db + drop_db > self.drift_db(2 * half) && drop_db > before_db / 2.0
    }

    /// Noise that comes and goes, but does not fall as a room would.
    pub fn gusty_floor(&self) -> Option<Floor> {
        let (floor, drop_db) = self.level_in(GUSTY_SPAN)?;
        (drop_db < self.drift_db(self.span(GUSTY_SPAN).len() / 2)).then_some(floor)
    }

    fn drift_db(&self, steps: usize) -> f64 {
        MOST_DRIFT_DB_PER_S * steps as f64 * self.step_seconds
    }

    /// The typical level in a span, and how far it drops from the first half to the second. None if
    /// the span is too short, or falls nearly as fast as the sound before it.
    fn level_in(&self, shares: [f32; 2]) -> Option<(Floor, f64)> {
        let span = self.span(shares);
        let (half, middle) = (span.len() / 2, span.start + span.len() / 2);
        if half < self.reach / 2 {
            return None;
        }
        let mut levels = self.levels[span.clone()].to_vec();
        let level = median(&mut levels);
        // Three standard deviations, from the lower quartile, which echoes do not reach.
        let low = median(&mut levels[..half]);
        let chance_db = 3.0 / 0.674 * (power_db(level.into()) - power_db(low.into()));
        let floor = Floor { level, chance_db, is_noise: true };
        let drop_db = self.median_db(span.start..middle) - self.median_db(middle..span.end);
        let descent_db = self.range_db(floor) * half as f64 / middle as f64;
        (drop_db < descent_db / 2.0).then_some((floor, drop_db))
    }

    /// The level at the recording's end, in which a floor too short to be told may hide.
    pub fn end_floor(&self) -> Option<Floor> {
        let last = self.span([0.9, 1.0]);
        let level = self.energies[last.clone()].iter().sum::<f32>() / last.len() as f32;
        (level > 0.0).then_some(Floor { level, chance_db: 3.0, is_noise: false })
    }

    /// Whether the sound is so far above the floor that this cannot be the sustain of a gate.
    pub fn towers_over(&self, floor: Floor) -> bool {
        let total: f64 = self.energies.iter().map(|&energy| f64::from(energy)).sum();
        self.range_db(floor) > LEAST_RANGE_DB + 5.0
            && total > 4.0 * floor.noise() * self.energies.len() as f64
    }

    /// If the band is nearly all noise: for how many steps its start stands out of that.
    pub fn steps_above_noise(&self) -> Option<usize> {
        let [first, last] = [[0.0, 0.33], [0.67, 1.0]].map(|shares| self.span(shares));
        let level = median(&mut self.levels.get(last).filter(|last| last.len() > 2)?.to_vec());
        let floor = Floor { level, chance_db: 0.0, is_noise: true };
        let fall_db = self.median_db(first) - power_db(level.into());
        // A reversed response, too, ends near its peak.
        let is_steady = fall_db > -TAKE_OVER_DB[0]
            && (fall_db <= TAKE_OVER_DB[1] || self.noise_floor().is_some());
        let is_above = |level: &&f32| **level > floor.raised(TAKE_OVER_DB[1]);
        (self.range_db(floor) < LEAST_RANGE_DB && is_steady)
            .then(|| self.levels.iter().take_while(is_above).count())
    }

    /// Over `steps`, which reach beyond the recording. None if too little stands out of the floor.
    /// After the first sound, another counts only at a step where it `may_start`.
    pub fn course(
        &self,
        floor: Floor,
        steps: usize,
        may_start: impl Fn(usize) -> bool,
    ) -> Option<Course> {
        if self.range_db(floor) < LEAST_RANGE_DB {
            return None;
        }
        let (levels, [high, low]) = (&self.levels, TAKE_OVER_DB.map(|db| floor.raised(db)));
        let mut course = Course { kept: vec![0.0; steps], ..Course::untouched(steps) };
        let (mut end, margin) = (0, floor.margin());
        let stands_out = |step: usize, fresh: &[f64]| {
            f64::from(levels[step]) > margin * (f64::from(floor.level) + fresh[step])
        };
        while let Some(found) = (end..levels.len()).find(|&step| stands_out(step, &course.fresh)) {
            let is_first = end == 0;
            let start = (end..found).rfind(|&step| levels[step] < low).unwrap_or(end);
            end =
                (found + 1..levels.len()).find(|&step| levels[step] < low).unwrap_or(levels.len());
            // What swells into the recording's end is its edge, or has wrapped round from its start.
            let is_cut_off = || levels[found..].iter().all(|&level| level < 4.0 * levels[end - 1]);
            if !is_first && (!may_start(found) || (end == levels.len() && is_cut_off())) {
                continue;
            }
            course.starts.push(found);
            let hand_over = match end == levels.len() {
                true => end,
                false => {
                    (found..end).rfind(|&step| levels[step] > high).unwrap_or((found + end) / 2)
                }
            };
            for step in start..end {
                course.kept[step] = fade(step as f32, end as f32 + 1.0, hand_over as f32).into();
            }
            if end < levels.len() {
                self.carry_on(found..end, hand_over, floor, &mut course);
            }
        }
        for ((kept, fresh), &level) in course.kept.iter_mut().zip(&mut course.fresh).zip(levels) {
            *fresh *= 1.0 - *kept;
            *kept *= (1.0 - floor.noise() / f64::from(level).max(1e-60)).max(0.0);
        }
        Some(course)
    }

    /// Adds the line along which a sound that sinks into the floor would have gone on.
    fn carry_on(&self, sound: Range<usize>, from: usize, floor: Floor, course: &mut Course) {
        let levels = &self.levels;
        let crest = sound.clone().max_by(|&a, &b| levels[a].total_cmp(&levels[b])).unwrap_or(from);
        let [upper, lower] = FITTED_DB.map(|db| {
            let top = (crest..sound.end).rfind(|&step| levels[step] > floor.raised(db));
            let steps = top.unwrap_or(crest)..sound.end + 1;
            let point =
                |step: usize| (step as f64, power_db(f64::from(levels[step]) - floor.noise()));
            (Decay::line(steps.clone().map(point)).1, steps)
        });
        // A coupled room's second slope shows only in the last few decibels.
        let flattens = lower.0 > 0.6 * upper.0 && lower.1.len() > 8 * self.reach;
        let (slope, fitted) = if flattens { lower } else { upper };
        let db_per_step = slope.min(-MOST_DRIFT_DB_PER_S * self.step_seconds);

        // The line has the energy that was really there.
        let anchor = fitted.start + fitted.len() / 2..fitted.end;
        let shape =
            |step: usize| 10_f64.powf(db_per_step * (step as f64 - fitted.end as f64) / 10.0);
        let heard: f64 =
            anchor.clone().map(|step| f64::from(self.energies[step]) - floor.noise()).sum();
        let mut scale = (heard.max(0.0) / anchor.map(shape).sum::<f64>())
            .min(floor.raised(TAKE_OVER_DB[0]).into());
        // A line that the recording falls far short of was cut off, and the floor did not hide it.
        let after = fitted.end..self.energies.len().min(fitted.end + fitted.len() + 4 * self.reach);
        let (noise, line) =
            (floor.noise() * after.len() as f64, after.clone().map(shape).sum::<f64>());
        let recorded: f64 = after.map(|step| f64::from(self.energies[step])).sum();
        if scale * line + noise > CUT_OFF_FACTOR * recorded {
            scale = (recorded - noise).max(0.0) / line;
        }
        let (mut power, ratio) = (scale * shape(from), 10_f64.powf(db_per_step / 10.0));
        for fresh in &mut course.fresh[from..] {
            *fresh = fresh.max(power);
            power *= ratio;
            if power < 1e-30 * f64::from(self.peak) {
                break;
            }
        }
        if fitted.len() > course.late.len() {
            (course.late, course.db_per_second) = (fitted, db_per_step / self.step_seconds);
        }
    }

    /// How far the band has fallen at each step of a course, by Schroeder's backward sum. That sum
    /// plunges before any abrupt end, so with `is_capped` it stays near the level yet to come.
    pub fn fallen_db(&self, course: &Course, is_capped: bool) -> Vec<f64> {
        let power = |recorded: &[f32], step: usize| {
            course.kept[step] * f64::from(*recorded.get(step).unwrap_or(&0.0)) + course.fresh[step]
        };
        let mut sum = match course.fresh[..] {
            [.., before, last] if last < before => last * last / (before - last),
            _ => 0.0,
        };
        let (mut curve, mut top) = (vec![[0.0; 2]; course.kept.len()], 0.0_f64);
        for (step, point) in curve.iter_mut().enumerate().rev() {
            sum += power(&self.energies, step);
            top = top.max(power(&self.levels, step));
            *point = [sum, top];
        }
        let cap = if is_capped { 0.5 / top.max(1e-60) } else { 0.0 };
        curve
            .iter()
            .map(|[left, to_come]| power_db((left / sum.max(1e-60)).max(cap * to_come)))
            .collect()
    }
}

impl Course {
    /// The recording as it is.
    pub fn untouched(steps: usize) -> Self {
        Self {
            kept: vec![1.0; steps],
            fresh: vec![0.0; steps],
            starts: Vec::new(),
            late: 0..0,
            db_per_second: 0.0,
        }
    }
}
