//! What responses are for, and which of a renderer's two ways leads there.

use std::sync::Arc;

use super::ears::hear_speakers;
use super::receivers::Receivers;
use super::steering::Steering;
use super::synthesis::{Hearing, Synthesis};
use crate::dsp::Signal;
use crate::progress::Cancelled;
use crate::space::{Hrtf, Layout, harmonic_count};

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

    /// `on_receivers` gives one set of their channels, and may leave out the highest harmonics.
    pub(super) fn synthesise(
        &self,
        steering: &Steering,
        rate_hz: u32,
        on_receivers: impl FnOnce(&Receivers) -> Result<Vec<Vec<f32>>, Cancelled>,
        at_ears: impl FnOnce(&Hrtf) -> Result<Hearing, Cancelled>,
    ) -> Result<Synthesis, Cancelled> {
        let signal = |channels| Signal::new(rate_hz, channels);
        Ok(match self {
            Self::Speakers(layout) => {
                let speakers = on_receivers(&Receivers::speakers(layout.panner(), steering))?;
                Synthesis::Channels(signal(layout.onto_channels(speakers)))
            }
            &Self::Ambisonic { order } => {
                let mut channels = on_receivers(&Receivers::harmonics(order, steering))?;
                channels.resize(harmonic_count(order), Vec::new());
                Synthesis::Channels(signal(channels))
            }
            Self::Preview(layout, hrtf) => {
                let speakers = on_receivers(&Receivers::speakers(layout.panner(), steering))?;
                let directions = layout.directions();
                Synthesis::Ears(hear_speakers(signal(speakers), &directions, hrtf, steering))
            }
            Self::Ears(hrtf) => Synthesis::Ears(at_ears(hrtf)?),
        })
    }
}
