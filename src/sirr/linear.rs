//! Decoding by a fixed matrix.

use glam::Vec4;
use nalgebra::DMatrix;

use super::receivers::Receivers;
use crate::dsp::{Signal, mix};
use crate::space::{Vec3, fitter, harmonics_of};

/// The first-order weight that makes a decoder's energy vector longest.
const MAX_RE_WEIGHT: f32 = 0.577_35;

/// A plane wave's gains in AmbiX order.
pub fn first_order(direction: Vec3) -> Vec4 {
    Vec4::new(1.0, direction.y, direction.z, direction.x)
}

/// Each channel's gains on a field of `count` channels. Speakers get all-round decoding (Zotter and
/// Frank, 2012) of the first order, with max-rE weights. Harmonics get the field's own orders alone,
/// turned and weighted.
pub fn decoder(receivers: &Receivers, count: usize) -> Vec<Vec<f32>> {
    let (count, channels, taper) = match receivers.are_speakers() {
        true => (4, receivers.channels(), MAX_RE_WEIGHT),
        false => (count, count.min(receivers.count), 1.0),
    };
    let (directions, gains): (Vec<_>, Vec<_>) = receivers.survey().unzip();
    let gains =
        DMatrix::from_fn(gains.len(), channels, |direction, channel| gains[direction][channel]);
    let mut weights = fitter(&harmonics_of(&directions, count)) * gains;
    weights.rows_mut(1, count - 1).scale_mut(taper);
    // Rounding leaves these where there should be nothing, and mixing skips only that.
    weights.apply(|weight| *weight *= f32::from(weight.abs() > 1e-6));
    weights.as_slice().chunks(count).map(<[f32]>::to_vec).collect()
}

pub fn decode(field: &Signal, receivers: &Receivers) -> Vec<Vec<f32>> {
    mix(&decoder(receivers, field.channels().len()), field.channels())
}
