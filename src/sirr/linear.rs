//! First-order decoding by a fixed matrix.

use glam::{DMat4, DVec4, Vec4};

use super::receivers::Receivers;
use crate::dsp::Signal;
use crate::space::Vec3;

/// The first-order weight that makes a decoder's energy vector longest.
const MAX_RE_WEIGHT: f32 = 0.577_35;

/// A plane wave's gains in AmbiX order.
pub fn first_order(direction: Vec3) -> Vec4 {
    Vec4::new(1.0, direction.y, direction.z, direction.x)
}

/// The inverse of the harmonics' products over a grid, which turns sums into a least-squares fit.
pub fn inverse_gram(directions: impl Iterator<Item = Vec3>) -> DMat4 {
    let outer = |v: DVec4| DMat4::from_cols(v * v.x, v * v.y, v * v.z, v * v.w);
    directions.map(|direction| outer(first_order(direction).as_dvec4())).sum::<DMat4>().inverse()
}

/// Speakers get all-round decoding (Zotter and Frank, 2012) with max-rE weights.
/// Harmonics get the first order alone, turned and weighted.
pub fn decoder(receivers: &Receivers) -> Vec<Vec4> {
    let (channels, taper) =
        if receivers.are_speakers() { (receivers.channels(), MAX_RE_WEIGHT) } else { (4, 1.0) };
    let survey: Vec<_> = receivers.survey().collect();
    let inverse = inverse_gram(survey.iter().map(|(direction, _)| *direction));
    let weights = |channel: usize| {
        let sum: DVec4 = survey
            .iter()
            .map(|(direction, gains)| (first_order(*direction) * gains[channel]).as_dvec4())
            .sum();
        (inverse * sum).as_vec4() * Vec4::new(1.0, taper, taper, taper)
    };
    (0..channels).map(weights).collect()
}

pub fn decode(field: &Signal, receivers: &Receivers) -> Vec<Vec<f32>> {
    let decode = |weights: Vec4| {
        let mut output = vec![0.0; field.frames()];
        for (input, weight) in field.channels().iter().zip(weights.to_array()) {
            output.iter_mut().zip(input).for_each(|(sum, sample)| *sum += weight * sample);
        }
        output
    };
    decoder(receivers).into_iter().map(decode).collect()
}
