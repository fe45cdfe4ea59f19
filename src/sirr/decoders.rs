//! Fixed decoders, through which a player can turn a first-order field without a new synthesis.

use std::ops::Range;

use glam::{Mat3, Mat4, Vec4};

use super::ears::Decoder;
use super::linear::{decoder, first_order};
use super::receivers::Receivers;
use super::steering::Steering;
use super::synthesis::Pair;
use crate::dsp::Shortener;
use crate::space::{Hrtf, Panner};

/// Of the four AmbiX channels in a diffuse field.
const DIFFUSE_POWERS: Vec4 = Vec4::new(1.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0);

/// Turns or mirrors the four AmbiX channels.
pub fn first_order_turn(turn: Mat3) -> Mat4 {
    let [y, z, x] = [turn.y_axis, turn.z_axis, turn.x_axis].map(|axis| first_order(axis) - Vec4::X);
    Mat4::from_cols(Vec4::X, y, z, x)
}

/// Each speaker's gains on the four channels. Unweighted, they keep a diffuse field's energy.
pub fn speaker_decoder(panner: Panner, steering: &Steering) -> Vec<Vec4> {
    let receivers = Receivers::speakers(panner, steering);
    let rows = first_order_rows(&receivers);
    let energy: f32 =
        rows[..receivers.count].iter().map(|row| (row * row).dot(DIFFUSE_POWERS)).sum();
    rows[rows.len() - receivers.count..].iter().map(|row| row / energy.sqrt()).collect()
}

/// Likewise, for the four channels of the steered field.
pub fn field_decoder(steering: &Steering) -> Vec<Vec4> {
    first_order_rows(&Receivers::harmonics(1, steering))
}

fn first_order_rows(receivers: &Receivers) -> Vec<Vec4> {
    decoder(receivers, 4).iter().map(|row| Vec4::from_slice(row)).collect()
}

/// The filters from each channel to the ears, at these frames of the head's responses. A `matched`
/// decoder gives a diffuse field the head's own spectrum and coherence, as the analysing methods do.
/// The other is the linear method's.
pub fn ear_decoder(hrtf: &Hrtf, rate_hz: u32, is_matched: bool, frames: Range<usize>) -> Vec<Pair> {
    let decoder = Decoder::first_order(hrtf, &Steering::NEUTRAL, rate_hz);
    let (whole, lead) = if is_matched {
        decoder.with_diffuse_covariance().filters()
    } else {
        decoder.with_diffuse_loudness().filters()
    };
    let weighted: Vec<_> = whole
        .iter()
        .zip(DIFFUSE_POWERS.to_array())
        .flat_map(|(pair, power)| pair.iter().map(move |taps| (&taps[..], power)))
        .collect();
    let shortener = Shortener::new(whole[0][0].len(), lead + frames.start..lead + frames.end);
    shortener.together(&weighted).as_chunks().0.to_vec()
}
