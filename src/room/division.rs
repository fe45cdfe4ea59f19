//! Divides a response into its direct sound, its early reflections and its tail.

use std::ops::Range;

use crate::dsp::fade;

/// The fades into the direct sound, from that to the early reflections, and from those to the tail,
/// in seconds after the onset. Noise that comes long before the direct sound goes with the tail,
/// so that the other two parts are always short.
const BORDERS_SECONDS: [[f32; 2]; 3] = [[-0.05, -0.04], [0.002, 0.003], [0.076, 0.084]];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Direct,
    Early,
    Tail,
}

impl Part {
    pub const ALL: [Self; 3] = [Self::Direct, Self::Early, Self::Tail];
}

#[derive(Clone, Copy, Debug)]
pub struct Division {
    pub onset: usize,
    pub rate_hz: u32,
}

impl Division {
    /// When the direct sound is half over.
    pub const DIRECT_SECONDS: f32 = (BORDERS_SECONDS[1][0] + BORDERS_SECONDS[1][1]) / 2.0;

    /// How far an arrival this long after the onset belongs to the direct sound.
    pub fn direct_share(seconds: f32) -> f32 {
        1.0 - fade(seconds, BORDERS_SECONDS[1][0], BORDERS_SECONDS[1][1])
    }

    /// From the onset.
    pub fn seconds(self, frame: usize) -> f32 {
        (frame as f32 - self.onset as f32) / self.rate_hz as f32
    }

    /// A part's share of a frame. The three sum to 1.
    pub fn share(self, part: Part, frame: usize) -> f32 {
        let seconds = self.seconds(frame);
        let [begun, reflected, late] = BORDERS_SECONDS.map(|[from, to]| fade(seconds, from, to));
        match part {
            Part::Direct => begun - reflected,
            Part::Early => reflected - late,
            Part::Tail => 1.0 - begun + late,
        }
    }

    /// A part has no share outside these frames.
    pub fn span(self, part: Part) -> Range<usize> {
        let [begin, reflections, tail] = BORDERS_SECONDS.map(|[from, to]| {
            let frames = [(from * self.rate_hz as f32).floor(), (to * self.rate_hz as f32).ceil()];
            frames.map(|frames| self.onset.saturating_add_signed(frames as isize))
        });
        match part {
            Part::Direct => begin[0]..reflections[1],
            Part::Early => reflections[0]..tail[1],
            Part::Tail if begin[1] > 0 => 0..usize::MAX,
            Part::Tail => tail[0]..usize::MAX,
        }
    }
}
