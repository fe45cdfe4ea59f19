//! Mixes the inputs into the feeds and the dry sound.

use super::clock::Piece;
use super::glide::Slope;
use crate::reverb::settings::{Mix, Routing};

/// While voices hand over, it fades between their routings too.
pub struct Blend<'a> {
    pub piece: Piece<'a>,
    /// The new and the old one, each with its share.
    pub routings: [(&'a Routing, Slope); 2],
    pub inputs: &'a [Vec<f32>],
    pub scratch: &'a mut [f32],
}

impl Blend<'_> {
    pub fn write(&mut self, mix: impl Fn(&Routing) -> &Mix, gain: Slope, output: &mut [f32]) {
        output.fill(0.0);
        self.add(mix, gain, output);
    }

    pub fn add(&mut self, mix: impl Fn(&Routing) -> &Mix, gain: Slope, sums: &mut [f32]) {
        if gain.rests_at(0.0) {
            return;
        }
        let [(new, share), (old, old_share)] = self.routings;
        let is_fading = !share.rests_at(1.0) && mix(new) != mix(old);
        self.add_one(mix(new), if is_fading { share } else { Slope::flat(1.0) }, gain, sums);
        if is_fading {
            self.add_one(mix(old), old_share, gain, sums);
        }
    }

    fn add_one(&mut self, mix: &Mix, share: Slope, gain: Slope, sums: &mut [f32]) {
        for &(input, weight) in mix {
            let mut samples = &self.inputs[input][..];
            if !share.rests_at(1.0) {
                self.scratch.copy_from_slice(samples);
                share.fade(self.piece, self.scratch);
                samples = self.scratch;
            }
            Slope { from: weight * gain.from, to: weight * gain.to }.add(self.piece, samples, sums);
        }
    }
}
