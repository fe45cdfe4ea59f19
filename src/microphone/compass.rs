//! Tells where a short piece of a room's sound comes from, with all that its microphone gives.

use std::ops::Range;

use super::climb::climb;
use super::model::Microphone;
use super::view::{Look, View};
use super::whiten::Whitened;
use crate::dsp::{RealFft, Signal, fade};
use crate::room::{Room, XYZ};
use crate::space::Vec3;

/// A piece is padded to at least this, so that each view has bins of its own.
const LEAST_PADDED_SECONDS: f32 = 0.002;
/// A piece fades over this long at either end, or one range's errors would leak into all.
const EDGE_SECONDS: f32 = 0.0001;
/// The sound fades out around this. What nobody hears, and not every rate holds, is not to steer the rest.
const HIGHEST_HZ: f32 = 17_000.0;

pub struct Compass {
    pub whitened: Whitened,
    pub views: Vec<View>,
    /// Up to here, the intensity is a good first guess.
    plain_hz: f32,
}

impl Compass {
    /// The room is calibrated.
    pub fn new(room: &Room, microphone: &Microphone) -> Self {
        let views = microphone.views(room.order());
        let channels = views.iter().map(View::channels).max().unwrap_or(4);
        let field = room.field().first_channels(channels);
        let whitened = Whitened::new(&field, room.direct().onset, HIGHEST_HZ);
        Self { whitened, views, plain_hz: microphone.plain_hz()[1] }
    }

    /// The whitened sound in some frames, times `window(frame)`.
    pub fn piece(&self, frames: Range<usize>, window: impl Fn(usize) -> f32) -> Signal {
        let mut piece = self.whitened.field.excerpt(frames.clone());
        piece.shape(|frame| window(frames.start + frame));
        piece
    }

    /// A piece through each view.
    pub fn looks(&self, piece: &Signal) -> Vec<Look> {
        let fft =
            RealFft::at_least((2 * piece.frames()).max(piece.frames_in(LEAST_PADDED_SECONDS)));
        let spectra: Vec<_> = piece.channels().iter().map(|channel| fft.forward(channel)).collect();
        let look = |view: &View| {
            let bins = fft.bins_between(view.hz, piece.rate_hz());
            view.look(|channel| spectra[channel][bins.clone()].iter().copied())
        };
        self.views.iter().map(look).collect()
    }

    /// Of the one wave that is most like the sound in some frames.
    pub fn direction(&self, frames: Range<usize>) -> Vec3 {
        let edge = self.whitened.field.frames_in(EDGE_SECONDS).max(1);
        let window = |frame: usize| {
            let outside =
                frames.start.saturating_sub(frame) + (frame + 1).saturating_sub(frames.end);
            fade(outside as f32, edge as f32 + 1.0, 0.0)
        };
        let looks =
            self.looks(&self.piece(frames.start.saturating_sub(edge)..frames.end + edge, window));
        let intensity = |look: &Look| {
            Vec3::from(XYZ.map(|axis| look.covariance[(0, axis)])).as_dvec3()
                * f64::from(look.weight)
        };
        let plain = self.views.iter().take_while(|view| view.hz[0] < self.plain_hz).count().max(1);
        let start =
            looks[..plain].iter().map(intensity).sum::<glam::DVec3>().normalize_or(glam::DVec3::X);
        locate(start.as_vec3(), &self.views, &looks)
    }
}

/// The direction near `start` of the one wave that is most like what each view has seen.
pub fn locate(start: Vec3, views: &[View], looks: &[Look]) -> Vec3 {
    let total: f32 = looks.iter().map(|look| look.weight).sum();
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    let likeness = |view: &View, look: &Look, direction: Vec3| {
        let parts = view.wave(direction);
        let seen = |part: &Vec<f32>| {
            let columns = look.covariance.as_slice().chunks(part.len());
            columns.zip(part).map(|(column, gain)| gain * dot(column, part)).sum::<f32>()
        };
        let norm: f32 = parts.iter().flat_map(|a| parts.iter().map(|b| dot(a, b).powi(2))).sum();
        look.weight / total * parts.iter().map(seen).sum::<f32>() / norm.sqrt()
    };
    climb(start, |direction| {
        views.iter().zip(looks).map(|(view, look)| likeness(view, look, direction)).sum()
    })
}
