//! Hears channels through a head that can turn.

use std::sync::Arc;

use glam::{Quat, Vec3};

use super::clock::Pulse;
use super::glide::ease;
use crate::convolve::{Catalogue, Switchboard, catalogue};
use crate::dsp::Shortener;
use crate::sirr::ear_decoder;
use crate::space::{Atlas, Hrtf};

/// The pairs of one first-order decoder.
const DECODER_PAIRS: usize = 4;
/// A head's responses rise for about this long before their onset.
const RISE_SECONDS: f32 = 0.0001;

/// A head's responses for the audio thread: the matched decoder, the linear one, and then each direction's.
pub struct HeadBank {
    catalogue: Arc<dyn Catalogue>,
    atlas: Atlas,
    pub taps: usize,
}

impl HeadBank {
    /// If it `is_prompt`, the time that sound takes to reach the head is left out.
    pub fn new(hrtf: &Hrtf, is_prompt: bool, pulse: Pulse, partition_frames: usize) -> Self {
        let skipped = if is_prompt {
            hrtf.lead_frames().saturating_sub(pulse.frames_in(RISE_SECONDS))
        } else {
            0
        };
        let (atlas, kept) = (Atlas::new(hrtf.directions()), skipped..hrtf.taps());
        let decoders = [true, false]
            .into_iter()
            .flat_map(|is_matched| ear_decoder(hrtf, pulse.rate_hz, is_matched, kept.clone()));
        let shortener = Shortener::new(hrtf.taps(), kept.clone());
        let measured = atlas
            .measurements()
            .map(|index| hrtf.pairs()[index].each_ref().map(|taps| shortener.alone(taps)));
        let (pairs, taps) = (decoders.chain(measured), kept.len());
        Self { catalogue: catalogue(pairs, taps, partition_frames), atlas, taps }
    }

    fn find(&self, direction: Vec3) -> usize {
        2 * DECODER_PAIRS + self.atlas.find(direction)
    }
}

/// What the channels are.
pub enum Feeding {
    /// They stay in the room, in these directions, while the head turns.
    Speakers(Vec<Vec3>),
    /// A field that is turned already, and then single reflections.
    Field { is_matched: bool },
}

pub struct Ears {
    pub board: Box<dyn Switchboard>,
    pairs: Vec<usize>,
}

impl Ears {
    pub fn new(bank: &HeadBank, channels: usize, pulse: Pulse) -> Self {
        let fade = pulse.progress().into_iter().map(ease).collect();
        Self { board: bank.catalogue.clone().switchboard(channels, fade), pairs: vec![0; channels] }
    }

    /// `reflections` are their directions from the head.
    pub fn begin_tick(
        &mut self,
        bank: &HeadBank,
        feeding: &Feeding,
        head: Quat,
        reflections: &[Vec3],
    ) {
        self.pairs.clear();
        match feeding {
            Feeding::Speakers(directions) => {
                self.pairs.extend(
                    directions.iter().map(|&direction| bank.find(head.conjugate() * direction)),
                );
            }
            &Feeding::Field { is_matched } => {
                let first = if is_matched { 0 } else { DECODER_PAIRS };
                self.pairs.extend(
                    (first..first + DECODER_PAIRS)
                        .chain(reflections.iter().map(|&each| bank.find(each))),
                );
            }
        }
        self.board.pick(&self.pairs);
    }
}
