//! The microphone in one range of frequencies: what it records of a plane wave, and of a piece of sound.
//!
//! Both are real covariances of the channels that it gives there, with N3D weights. A diffuse field
//! then has the identity.

use nalgebra::{DMatrix, DVectorView};

use super::model::{Microphone, Range};
use super::tetrahedron::Pattern;
use crate::dsp::{Complex, parts};
use crate::space::{Vec3, harmonic_count, harmonics};

/// No microphone is believed to err less than this, and no grid of directions is finer.
const LEAST_ERROR: f32 = 0.01;
/// The probes' windows cannot tell lower frequencies apart.
const LOWEST_LOOKED_HZ: f32 = 300.0;
/// With this error, or this wave number times a tetrahedron's radius, a view is worth half.
const HALF_WORTH_ERROR: f32 = 0.02;
const HALF_WORTH_KR: f32 = 0.6;
/// Beyond this, distant directions look alike to a tetrahedron, and its look soon counts for nothing.
const ALIASED_KR: f32 = 3.0;
/// A tetrahedron hardly changes over this much of the wave number times its radius.
const SAME_KR: f32 = 0.1;

#[derive(Clone, Debug)]
pub struct View {
    pub hz: [f32; 2],
    /// For each order from the first, the power of the error over that of the sound.
    errors: Vec<f32>,
    pattern: Option<Pattern>,
}

/// A piece of sound, through one view.
#[derive(Clone)]
pub struct Look {
    /// With a trace of 1.
    pub covariance: DMatrix<f32>,
    /// What it counts for beside the same sound through other views.
    pub weight: f32,
}

impl Microphone {
    /// None where it gives no direction. It has no more than `order`.
    pub fn view_at(&self, hz: f32, order: usize) -> Option<View> {
        let Range { errors, .. } = self.range_at(hz);
        (!errors.is_empty()).then(|| View {
            hz: [hz; 2],
            errors: errors.iter().take(order).map(|error| error.max(LEAST_ERROR)).collect(),
            pattern: self.tetrahedron.map(|capsules| capsules.at(hz)),
        })
    }

    /// As few as cover all that it gives of a short piece of sound.
    pub fn views(&self, order: usize) -> Vec<View> {
        let mut views: Vec<View> = Vec::new();
        for range in self.ranges.iter().filter(|range| range.hz[1] > LOWEST_LOOKED_HZ) {
            let Some(view) = self.view_at(range.centre_hz(), order) else { continue };
            match views.last_mut() {
                Some(last) if last.hz[1] == range.hz[0] && last.is_like(&view) => {
                    last.hz[1] = range.hz[1]
                }
                _ => views.push(View { hz: range.hz, ..view }),
            }
        }
        views
    }
}

impl View {
    /// Whether they answer a wave alike, and err within a factor of two.
    pub fn is_like(&self, other: &Self) -> bool {
        let kr = |view: &Self| view.pattern.map_or(0.0, |pattern| pattern.kr);
        self.errors.len() == other.errors.len()
            && (kr(self) - kr(other)).abs() < SAME_KR
            && self.errors.iter().zip(&other.errors).all(|(a, b)| a.max(*b) < 2.0 * a.min(*b))
    }

    /// Whether it is a point that gives the first order alone.
    pub fn is_plain(&self) -> bool {
        self.pattern.is_none() && self.errors.len() == 1
    }

    /// What an estimate through it is worth beside that through a perfect one. A tetrahedron that
    /// is large against the wave hears all directions more and more alike.
    pub fn worth(&self) -> f32 {
        let error = (0..self.channels()).map(|channel| self.error(channel)).sum::<f32>()
            / self.channels() as f32;
        let spacing = self.pattern.map_or(0.0, |pattern| pattern.kr / HALF_WORTH_KR);
        1.0 / (1.0 + (error / HALF_WORTH_ERROR).powi(3) + spacing.powi(6))
    }

    pub fn channels(&self) -> usize {
        harmonic_count(self.errors.len())
    }

    /// The pressure has none, since the errors are reckoned against it. It is given the least.
    pub fn error(&self, channel: usize) -> f32 {
        channel.isqrt().checked_sub(1).map_or(LEAST_ERROR, |order| self.errors[order])
    }

    /// The covariance of a wave of unit power is the sum of these vectors' outer products.
    pub fn wave(&self, direction: Vec3) -> Vec<Vec<f32>> {
        let mut parts = match self.pattern.map(|pattern| pattern.respond(direction)) {
            Some(gains) => vec![gains.map(|gain| gain.re).into(), gains.map(|gain| gain.im).into()],
            None => {
                let mut gains = vec![0.0; self.channels()];
                harmonics(direction, &mut gains);
                vec![gains]
            }
        };
        for part in &mut parts {
            part.iter_mut().enumerate().for_each(|(channel, gain)| *gain *= n3d(channel));
        }
        parts
    }

    /// Of equally many values of each AmbiX channel.
    pub fn look<I: Iterator<Item = Complex>>(&self, values: impl Fn(usize) -> I) -> Look {
        let channels: Vec<Vec<_>> =
            (0..self.channels()).map(|channel| values(channel).collect()).collect();
        let mut products = DMatrix::zeros(channels.len(), channels.len());
        for (a, b) in (0..channels.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let [left, right] = [a, b].map(|index| DVectorView::from(parts(&channels[index])));
            products[(a, b)] = n3d(a) * n3d(b) * left.dot(&right);
        }
        products.fill_upper_triangle_with_lower_triangle();
        let (count, trace) = (self.channels(), products.trace());
        if trace < 1e-30 {
            return Look {
                covariance: DMatrix::identity(count, count) / count as f32,
                weight: 1e-30,
            };
        }
        let error: f32 = (0..count).map(|channel| self.error(channel)).sum();
        let aliasing = self.pattern.map_or(0.0, |pattern| (pattern.kr / ALIASED_KR).powi(6));
        let weight = trace / (error + LEAST_ERROR * count as f32) / (1.0 + aliasing);
        Look { covariance: products / trace, weight }
    }
}

/// From AmbiX's weights to N3D's.
pub fn n3d(channel: usize) -> f32 {
    ((2 * channel.isqrt() + 1) as f32).sqrt()
}
