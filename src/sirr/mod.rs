//! Spatial impulse response rendering (Merimaa and Pulkki, 2003): where each piece of sound comes
//! from, how diffuse it is, and responses for speakers, ears or Ambisonics made from that.

mod arrival;
mod classic;
mod decoders;
mod density;
mod ear_treble;
mod early;
mod ears;
mod flow;
mod flux;
mod hermitian;
mod linear;
mod map;
mod parts;
mod placing;
mod plain;
mod receivers;
mod refined;
mod scramble;
mod steering;
mod survey;
mod symmetric;
mod synthesis;
mod target;
#[cfg(test)]
mod tests;
mod waves;

pub use decoders::{ear_decoder, field_decoder, first_order_turn, speaker_decoder};
pub use early::{Distance, Early, Reflection};
pub use map::{Cell, DirectionMap};
pub use plain::{Plain, Wiring};
use receivers::Receivers;
pub use steering::Steering;
pub use synthesis::Synthesis;
pub use target::Target;

use crate::dsp::{Signal, keep_plans};
use crate::heap::keep_freed_memory;
use crate::microphone::{Microphone, calibrate};
use crate::progress::{Cancelled, Progress};
use crate::room::Room;
use crate::space::{Hrtf, Panner, sphere};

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

/// What a method has found out about a room. It serves any target.
pub enum Analysis {
    Refined(refined::Analysis),
    Classic(classic::Analysis),
    Linear(Room),
}

impl Analysis {
    /// `diffusion` runs from -1, all sharp, through 0, as measured, to 1, all diffuse. A plain
    /// response has nothing to analyse, and is only kept, for `Plain` to render.
    pub fn new(
        room: &Room,
        method: Method,
        diffusion: f32,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let method = if room.plain_channels().is_some() { Method::Linear } else { method };
        let _plans = keep_plans();
        keep_freed_memory();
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
        let rate_hz = self.room().rate_hz();
        let on_receivers = |receivers: &Receivers| self.on_receivers(receivers, source, progress);
        let at_ears = |hrtf: &Hrtf| match self {
            Self::Refined(analysis) => analysis.at_ears(hrtf, steering, source, progress),
            Self::Classic(_) => {
                let speakers = sphere(VIRTUAL_SPEAKERS);
                let feeds =
                    on_receivers(&Receivers::speakers(Panner::new(&speakers, &[]), steering))?;
                Ok(ears::hear_speakers(Signal::new(rate_hz, feeds), &speakers, hrtf, steering))
            }
            Self::Linear(room) => {
                let decoder =
                    ears::Decoder::first_order(hrtf, steering, rate_hz).with_diffuse_loudness();
                let (field, onset) = (room.field().first_channels(4), room.direct().onset);
                Ok(decoder.decode(scramble::own_tail(field, onset, source, progress)?))
            }
        };
        target.synthesise(steering, rate_hz, on_receivers, at_ears)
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

    /// Takes apart an `excerpt` of its room, which begins at the frame `start`.
    pub fn early(
        &self,
        (excerpt, start): (&Room, usize),
        distance: Distance,
        diffusion: f32,
        progress: Progress,
    ) -> Result<Early, Cancelled> {
        let resolved = match self {
            Self::Refined(analysis) => Some((&analysis.parts, start)),
            _ => None,
        };
        let Some(microphone) = self.microphone() else {
            let (excerpt, microphone) = calibrate(excerpt);
            return Early::new(&excerpt, &microphone, distance, None, 0.0, progress);
        };
        Early::new(excerpt, microphone, distance, resolved, diffusion, progress)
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
