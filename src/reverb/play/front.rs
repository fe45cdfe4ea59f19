//! Convolves with the direct sound and the early reflections, each at its own level.
//!
//! Both are short, so their levels can act on the feeds. Of three layers, one has both, and plays at
//! the early level. One has the direct sound, and adds what its level differs by. One has the
//! reflections, and takes over while the direct sound is off. So in the usual cases two of them sleep.

use std::sync::Arc;

use super::clock::{Piece, Pulse};
use super::glide::Slope;
use super::motion::Moment;
use crate::convolve::{Convolver, Filters};

pub struct FrontFilters {
    /// Both parts, the direct sound, and the early reflections.
    pub layers: [Arc<Filters>; 3],
    pub sources: usize,
    pub channels: usize,
}

struct Layer {
    convolver: Convolver,
    level: Slope,
    /// This changes only between ticks, so that the convolver's own stay in step with them.
    is_running: bool,
}

pub struct Front {
    layers: [Layer; 3],
    share: Slope,
    feeds: Vec<Vec<f32>>,
    outputs: Vec<Vec<f32>>,
}

impl Front {
    pub fn new(filters: &FrontFilters, pulse: Pulse) -> Self {
        let layer = |filters: &Arc<Filters>| Layer {
            convolver: filters.convolver(),
            level: Slope::flat(0.0),
            is_running: false,
        };
        Self {
            layers: filters.layers.each_ref().map(layer),
            share: Slope::flat(0.0),
            feeds: pulse.buffers(filters.sources),
            outputs: pulse.buffers(filters.channels),
        }
    }

    pub fn is_silent(&self) -> bool {
        self.layers.iter().all(|layer| layer.convolver.is_silent())
    }

    pub fn reset(&mut self) {
        self.layers.iter_mut().for_each(|layer| layer.convolver.reset());
    }

    /// It gets `share` of the feeds, as one side of a crossfade.
    pub fn begin_tick(&mut self, moment: &Moment, share: Slope) {
        let both = moment
            .direct
            .combined(moment.early, |direct, early| if direct == 0.0 { 0.0 } else { early });
        let [direct, early] = [moment.direct, moment.early]
            .map(|level| level.combined(both, |level, both| level - both));
        self.share = share;
        for (layer, level) in self.layers.iter_mut().zip([both, direct, early]) {
            let is_fed = !level.rests_at(0.0) && !share.rests_at(0.0);
            (layer.level, layer.is_running) = (level, is_fed || !layer.convolver.is_silent());
        }
    }

    /// Overwrites the outputs, and gives them the piece's length.
    pub fn write(&mut self, piece: Piece, feeds: &[Vec<f32>], outputs: &mut [Vec<f32>]) {
        let mut running = self.layers.iter_mut().filter(|layer| layer.is_running);
        match running.next() {
            Some(first) => first.write(piece, self.share, feeds, &mut self.feeds, outputs),
            None => piece.silence(outputs),
        }
        for layer in running {
            layer.write(piece, self.share, feeds, &mut self.feeds, &mut self.outputs);
            outputs
                .iter_mut()
                .zip(&self.outputs)
                .for_each(|(sums, samples)| Slope::flat(1.0).add(piece, samples, sums));
        }
    }
}

impl Layer {
    /// `scaled` is room for the feeds.
    fn write(
        &mut self,
        piece: Piece,
        share: Slope,
        feeds: &[Vec<f32>],
        scaled: &mut [Vec<f32>],
        outputs: &mut [Vec<f32>],
    ) {
        let is_scaled = !(self.level.rests_at(1.0) && share.rests_at(1.0));
        for (scaled, feed) in scaled.iter_mut().zip(feeds).filter(|_| is_scaled) {
            scaled.clone_from(feed);
            self.level.scale(piece, scaled);
            share.fade(piece, scaled);
        }
        piece.fit(outputs);
        let result = self.convolver.process(if is_scaled { scaled } else { feeds }, outputs);
        debug_assert_eq!(result, Ok(()), "the buffers were made for the convolver");
    }
}
