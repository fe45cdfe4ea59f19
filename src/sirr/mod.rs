//! Spatial impulse response rendering (Merimaa and Pulkki, 2003): where each piece of sound comes
//! from, how diffuse it is, and responses for speakers, ears or Ambisonics made from that.

mod arrival;
mod classic;
mod decoders;
mod density;
mod ears;
mod flow;
mod flux;
mod hermitian;
mod linear;
mod map;
mod parts;
mod receivers;
mod refined;
mod scramble;
mod steering;
mod symmetric;
mod synthesis;
#[cfg(test)]
mod tests;
mod waves;

use std::sync::Arc;

pub use arrival::Arrival;
pub use decoders::{ear_decoder, field_decoder, first_order_turn, speaker_decoder};
pub use map::{Cell, DirectionMap};
pub use parts::Parts;
use receivers::Receivers;
pub use steering::Steering;
pub use synthesis::Synthesis;

use crate::dsp::{Bank, Signal};
use crate::microphone::{Microphone, calibrate};
use crate::progress::{Cancelled, Progress};
use crate::room::Room;
use crate::space::{Hrtf, Layout, Panner, Vec3, harmonic_count, sphere};

/// Virtual speakers through which the classic method reaches the ears.
const VIRTUAL_SPEAKERS: usize = 32;

/// How a room becomes responses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Each clear arrival is placed whole, and the rest is analysed at the ear's resolution.
    #[default]
    Refined,
    /// The paper's method, in frames of 10 ms.
    Classic,
    /// A plain first-order Ambisonic decoder, with no analysis.
    Linear,
}

impl Method {
    pub(crate) const ALL: [Self; 3] = [Self::Refined, Self::Classic, Self::Linear];
    pub(crate) const NAMES: [&str; 3] = ["Refined", "Classic", "Linear"];
    pub(crate) const IDS: [&str; 3] = ["refined", "classic", "linear"];
}

/// What the responses are for.
#[derive(Clone)]
pub enum Target {
    Speakers(Layout),
    Ears(Arc<Hrtf>),
    /// A layout's speakers, heard by a head in their middle.
    Preview(Layout, Arc<Hrtf>),
    Ambisonic {
        order: usize,
    },
}

impl Target {
    pub fn head(&self) -> Option<&Hrtf> {
        match self {
            Self::Ears(hrtf) | Self::Preview(_, hrtf) => Some(hrtf),
            Self::Speakers(_) | Self::Ambisonic { .. } => None,
        }
    }
}

/// What a method has found out about a room. It serves any target.
pub enum Analysis {
    Refined(refined::Analysis),
    Classic(classic::Analysis),
    Linear(Room),
}

impl Analysis {
    /// `diffusion` runs from -1, all sharp, through 0, as measured, to 1, all diffuse.
    pub fn new(
        room: &Room,
        method: Method,
        diffusion: f32,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        // Several steps need this transform, and find its plan while it is held.
        let _fft = (method != Method::Linear).then(|| Bank::fft(room.frames(), room.rate_hz()));
        Ok(match method {
            Method::Refined => {
                let (room, microphone) = calibrate(room);
                Self::Refined(refined::Analysis::new(room, microphone, diffusion, progress)?)
            }
            Method::Classic => {
                let (room, microphone) = calibrate(&room.first_order());
                Self::Classic(classic::Analysis::new(room, microphone, diffusion, progress)?)
            }
            Method::Linear => Self::Linear(room.clone()),
        })
    }

    /// The whole response.
    pub fn render(
        &self,
        target: &Target,
        steering: &Steering,
        source: usize,
        progress: Progress,
    ) -> Result<Signal, Cancelled> {
        let synthesis = self.synthesise(target, steering, source, progress)?;
        Ok(synthesis.into_part(0..usize::MAX, |_| 1.0).signal)
    }

    /// Those of different `source` numbers have tails that are incoherent with each other.
    pub fn synthesise(
        &self,
        target: &Target,
        steering: &Steering,
        source: usize,
        progress: Progress,
    ) -> Result<Synthesis, Cancelled> {
        let signal = |channels| Signal::new(self.room().rate_hz(), channels);
        let on_speakers = |panner: Panner| {
            self.on_receivers(&Receivers::speakers(panner, steering), source, progress)
        };
        let through_speakers = |panner, directions: &[Vec3], hrtf| {
            Ok(ears::hear_speakers(signal(on_speakers(panner)?), directions, hrtf, steering))
        };
        let hearing = match (target, self) {
            (Target::Speakers(layout), _) => {
                return Ok(Synthesis::Channels(signal(
                    layout.onto_channels(on_speakers(layout.panner())?),
                )));
            }
            (&Target::Ambisonic { order }, _) => {
                let mut channels =
                    self.on_receivers(&Receivers::harmonics(order, steering), source, progress)?;
                channels.resize(harmonic_count(order), Vec::new());
                return Ok(Synthesis::Channels(signal(channels)));
            }
            (Target::Preview(layout, hrtf), _) => {
                through_speakers(layout.panner(), &layout.directions(), hrtf)?
            }
            (Target::Ears(hrtf), Self::Refined(analysis)) => {
                analysis.at_ears(hrtf, steering, source, progress)?
            }
            (Target::Ears(hrtf), Self::Classic(_)) => {
                let speakers = sphere(VIRTUAL_SPEAKERS);
                through_speakers(Panner::new(&speakers, &[]), &speakers, hrtf)?
            }
            (Target::Ears(hrtf), Self::Linear(room)) => {
                let decoder = ears::Decoder::first_order(hrtf, steering, room.rate_hz())
                    .with_diffuse_loudness();
                let field = room.field().first_channels(4);
                decoder.decode(scramble::own_tail(field, room.direct().onset, source, progress)?)
            }
        };
        Ok(Synthesis::Ears(hearing))
    }

    fn on_receivers(
        &self,
        receivers: &Receivers,
        source: usize,
        progress: Progress,
    ) -> Result<Vec<Vec<f32>>, Cancelled> {
        let channels = match self {
            Self::Refined(analysis) => analysis.render(receivers, source, progress)?,
            Self::Classic(analysis) => analysis.render(receivers, source, progress)?,
            Self::Linear(room) => {
                let count = if receivers.are_speakers() { 4 } else { usize::MAX };
                let field = room.field().first_channels(count);
                linear::decode(
                    &scramble::own_tail(field, room.direct().onset, source, progress)?,
                    receivers,
                )
            }
        };
        Ok(receivers.finish(channels, self.room().pressure()))
    }

    pub fn room(&self) -> &Room {
        match self {
            Self::Refined(analysis) => &analysis.room,
            Self::Classic(analysis) => &analysis.room,
            Self::Linear(room) => room,
        }
    }

    /// The linear method does not ask what it was.
    pub fn microphone(&self) -> Option<&Microphone> {
        match self {
            Self::Refined(analysis) => Some(&analysis.microphone),
            Self::Classic(analysis) => Some(&analysis.microphone),
            Self::Linear(_) => None,
        }
    }

    /// Direction and diffuseness in the columns between `edges_seconds`, as they are rendered.
    /// The linear method analyses nothing, and shows the paper's analysis.
    pub fn map(
        &self,
        edges_seconds: Vec<f32>,
        progress: Progress,
    ) -> Result<DirectionMap, Cancelled> {
        match self {
            Self::Refined(analysis) => analysis.map(edges_seconds, progress),
            Self::Classic(analysis) => Ok(analysis.map(edges_seconds)),
            Self::Linear(room) => {
                Self::new(room, Method::Classic, 0.0, progress)?.map(edges_seconds, progress)
            }
        }
    }
}
