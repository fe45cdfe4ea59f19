//! Unevenly spaced points in a band's time, where things are estimated and between which gains glide.

use std::ops::{AddAssign, Mul, Range};

use fearless_simd::{Level, Simd, SimdBase, dispatch, f32x16};

use super::complex::{parts, parts_mut};
use super::wide::{LANES, widely};
use super::{Band, Complex};

/// Rising steps of a band, from its first to one past its last.
#[derive(Clone)]
pub struct Knots {
    steps: Vec<usize>,
    step_seconds: f32,
}

/// A gain from one knot to the next.
#[derive(Clone, Copy)]
struct Line {
    start: f32,
    slope: f32,
}

impl Line {
    /// Each step has two parts.
    #[inline(always)]
    fn at(self, part: i32) -> f32 {
        self.start + self.slope * (part >> 1) as f32
    }
}

/// The sum of the parts' products, and that of each times its step.
#[inline(always)]
fn moments<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> [f32; 2] {
    let ((a, last_a), (b, last_b)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let (mut sum, mut moment) = (0.0, 0.0);
    if !a.is_empty() {
        let [mut sums, mut moments] = [f32x16::splat(simd, 0.0); 2];
        let mut steps = f32x16::from_fn(simd, |lane| (lane / 2) as f32);
        for (a, b) in a.iter().zip(b) {
            let products = f32x16::from_slice(simd, a) * f32x16::from_slice(simd, b);
            sums += products;
            moments += products * steps;
            steps += (LANES / 2) as f32;
        }
        (sum, moment) = (sums.iter().sum(), moments.iter().sum());
    }
    for ((a, b), part) in last_a.iter().zip(last_b).zip((a.len() * LANES) as i32..) {
        sum += a * b;
        moment += a * b * (part >> 1) as f32;
    }
    [sum, moment]
}

impl Knots {
    /// Knots that lie `gap_seconds(age)` apart, where age is the time from `origin_seconds`.
    pub fn new(band: &Band, origin_seconds: f32, gap_seconds: impl Fn(f32) -> f32) -> Self {
        let gap = |distance: usize| {
            ((gap_seconds(distance as f32 * band.step_seconds) / band.step_seconds) as usize).max(1)
        };
        let origin = ((origin_seconds / band.step_seconds) as usize).min(band.steps() - 1);
        let earlier = |&step: &usize| (step > 0).then(|| step.saturating_sub(gap(origin - step)));
        let later = |&step: &usize| {
            (step < band.steps()).then(|| band.steps().min(step + gap(step - origin)))
        };
        let mut steps: Vec<_> = std::iter::successors(Some(origin), earlier).collect();
        steps.reverse();
        steps.extend(std::iter::successors(Some(origin), later).skip(1));
        Self { steps, step_seconds: band.step_seconds }
    }

    /// The same times, in another band's steps. Some may then coincide.
    pub fn on(&self, band: &Band) -> Self {
        let end = self.steps.last().map_or(1, |&end| end as u64);
        let steps =
            self.steps.iter().map(|&step| (step as u64 * band.steps() as u64 / end) as usize);
        Self { steps: steps.collect(), step_seconds: band.step_seconds }
    }

    pub fn seconds(&self) -> impl Iterator<Item = f32> {
        self.steps.iter().map(|&step| step as f32 * self.step_seconds)
    }

    pub fn count(&self) -> usize {
        self.steps.len()
    }

    /// The steps that are nearer to a knot than to any other.
    pub fn around(&self, knot: usize) -> Range<usize> {
        let midway = |other: usize| (self.steps[knot] + self.steps[other]).div_ceil(2);
        midway(knot.saturating_sub(1))..midway((knot + 1).min(self.count() - 1))
    }

    /// For each step, the knot before it, and how far it is on the way to the next.
    pub fn places(&self) -> impl Iterator<Item = (usize, f32)> {
        self.steps.array_windows().enumerate().flat_map(|(knot, &[from, to])| {
            let slope = 1.0 / (to - from) as f32;
            (0..to - from).map(move |step| (knot, step as f32 * slope))
        })
    }

    /// Shares `value(step)` between the two knots around each step, by nearness.
    pub fn gather<T>(&self, value: impl Fn(usize) -> T) -> Vec<T>
    where
        T: Copy + Default + AddAssign + Mul<f32, Output = T>,
    {
        let mut sums = vec![T::default(); self.steps.len()];
        for (knot, &[from, to]) in self.steps.array_windows().enumerate() {
            let (mut before, mut after) = (T::default(), T::default());
            let slope = 1.0 / (to - from) as f32;
            for step in from..to {
                let (value, share) = (value(step), (step - from) as f32 * slope);
                before += value * (1.0 - share);
                after += value * share;
            }
            sums[knot] += before;
            sums[knot + 1] += after;
        }
        sums
    }

    /// Likewise for the real part of one envelope times the other's conjugate, but in vectors.
    pub fn products(&self, a: &[Complex], b: &[Complex]) -> Vec<f32> {
        let mut sums = vec![0.0; self.steps.len()];
        dispatch!(Level::new(), simd => {
            for (knot, &[from, to]) in self.steps.array_windows().enumerate() {
                let [sum, moment] = moments(simd, parts(&a[from..to]), parts(&b[from..to]));
                let after = moment / (to - from).max(1) as f32;
                sums[knot] += sum - after;
                sums[knot + 1] += after;
            }
        });
        sums
    }

    /// Multiplies an envelope by a gain that glides between `gain(knot)`.
    pub fn scale(&self, values: &mut [Complex], gain: impl Fn(usize) -> f32) {
        self.glide_through(
            values,
            |knot| [gain(knot)],
            #[inline(always)]
            |values, _, [gain]| {
                for (value, part) in values.iter_mut().zip(0..) {
                    *value *= gain.at(part);
                }
            },
        );
    }

    /// Adds another envelope, times such a gain.
    pub fn add(&self, sums: &mut [Complex], other: &[Complex], gain: impl Fn(usize) -> f32) {
        self.blend(sums, other, |knot| [1.0, gain(knot)]);
    }

    /// Both at once: `gains` are those of the values themselves, and of the other envelope.
    pub fn blend(
        &self,
        values: &mut [Complex],
        other: &[Complex],
        gains: impl Fn(usize) -> [f32; 2],
    ) {
        self.glide_through(
            values,
            gains,
            #[inline(always)]
            |values, steps, [own, of_other]| {
                for ((value, other), part) in values.iter_mut().zip(parts(&other[steps])).zip(0..) {
                    *value = *value * own.at(part) + other * of_other.at(part);
                }
            },
        );
    }

    /// Hands `work` the parts from each knot to the next, their steps, and the gains there.
    #[inline(always)]
    fn glide_through<const N: usize>(
        &self,
        values: &mut [Complex],
        gains: impl Fn(usize) -> [f32; N],
        work: impl Fn(&mut [f32], Range<usize>, [Line; N]),
    ) {
        widely(
            #[inline(always)]
            || {
                let mut next = gains(0);
                for (knot, &[from, to]) in self.steps.array_windows().enumerate() {
                    let starts = std::mem::replace(&mut next, gains(knot + 1));
                    let line = |index: usize| {
                        let slope = (next[index] - starts[index]) / (to - from) as i32 as f32;
                        Line { start: starts[index], slope }
                    };
                    work(parts_mut(&mut values[from..to]), from..to, std::array::from_fn(line));
                }
            },
        );
    }

    /// A value for each step, on straight lines between `value(knot)`.
    pub fn glide(&self, value: impl Fn(usize) -> f32) -> Vec<f32> {
        let mut values = Vec::with_capacity(self.steps.last().copied().unwrap_or(0));
        for (knot, &[from, to]) in self.steps.array_windows().enumerate() {
            let (start, len) = (value(knot), (to - from) as i32);
            let slope = (value(knot + 1) - start) / len as f32;
            values.extend((0..len).map(|step| start + slope * step as f32));
        }
        values
    }

    /// The knot before a time, and how far that time is on the way to the next.
    pub fn locate(&self, seconds: f32) -> (usize, f32) {
        let step = seconds / self.step_seconds;
        let knot =
            self.steps.partition_point(|&knot| knot as f32 <= step).clamp(1, self.steps.len() - 1)
                - 1;
        let (from, to) = (self.steps[knot] as f32, self.steps[knot + 1] as f32);
        (knot, ((step - from) / (to - from)).clamp(0.0, 1.0))
    }
}
