//! Hears channels through a head that can turn.

use std::sync::Arc;

use glam::{Quat, Vec3};

use super::clock::Pulse;
use super::glide::ease;
use crate::convolve::{Catalogue, Switchboard, catalogue};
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
        let (atlas, taps) = (Atlas::new(hrtf.directions()), hrtf.taps() - skipped);
        let from = |lead: usize, pair: &[Vec<f32>; 2]| {
            pair.each_ref().map(|all| folded(all, lead + skipped, taps))
        };
        let decoders = [true, false].into_iter().flat_map(|is_matched| {
            let (pairs, lead) = ear_decoder(hrtf, pulse.rate_hz, is_matched);
            pairs.into_iter().map(move |pair| from(lead, &pair))
        });
        let pairs = decoders.chain(atlas.measurements().map(|index| from(0, &hrtf.pairs()[index])));
        Self { catalogue: catalogue(pairs, taps, partition_frames), atlas, taps }
    }

    fn find(&self, direction: Vec3) -> usize {
        2 * DECODER_PAIRS + self.atlas.find(direction)
    }
}

/// Some taps from `start` on. The bass rings before that, and a decibel of it would be lost. Mirrored
/// to after the start, it keeps its part that is in phase with the rest.
fn folded(all: &[f32], start: usize, taps: usize) -> Vec<f32> {
    let mut kept = all[start..][..taps].to_vec();
    kept.iter_mut()
        .skip(1)
        .zip(all[..start].iter().rev())
        .for_each(|(tap, earlier)| *tap += earlier);
    kept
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
