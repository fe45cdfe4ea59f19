//! The start of a response, in the band where every microphone behaves.

use crate::dsp::{Cut, Signal, cut, cut_from_rest, smooth};
use crate::space::Vec3;

/// Time for the filters to settle before the onset.
const RUN_UP_SECONDS: f32 = 0.02;
/// The direct sound peaks within this time of its onset, and is taken for no longer.
const DIRECT_SECONDS: f32 = 0.0015;
/// A loudspeaker's first swings may each come from elsewhere. So it is taken at least this long
/// after its peak.
const AFTER_PEAK_SECONDS: f32 = 0.00015;
/// Energy that rises again by this factor, to this share of the peak, is another arrival.
const VALLEY_DEPTH: f32 = 4.0;
const LEAST_SHARE: f32 = 0.01;

/// The sums of the products of each pair of channels.
pub type Products = [[f64; 4]; 4];

/// Its filters are causal, so that no arrival leaks into an earlier one.
pub struct Excerpt {
    band: Signal,
    onset: usize,
}

impl Excerpt {
    /// `seconds` from the onset on, at a peak of about 1.
    pub fn new(signal: &Signal, onset: usize, seconds: f32, [low_hz, high_hz]: [f32; 2]) -> Self {
        let start = onset.saturating_sub(signal.frames_in(RUN_UP_SECONDS));
        let mut band = signal.excerpt(start..onset + signal.frames_in(seconds).max(1));
        band.scale(band.peak().max(1e-20).recip());
        cut_from_rest(&mut band, low_hz);
        // Twice, since loudspeakers are strong just where capsules begin to err.
        (0..2).for_each(|_| cut(&mut band, Cut::Above, high_hz));
        Self { band, onset: onset - start }
    }

    fn frame(&self, seconds: f32) -> usize {
        (self.onset as f32 + seconds * self.band.rate_hz() as f32).round() as usize
    }

    /// Between two times after the onset.
    pub fn products(&self, [from, to]: [f32; 2]) -> Products {
        self.band.products(self.frame(from)..self.frame(to))
    }

    /// Over the direct sound alone: up to the valley before any reflection that follows closely.
    pub fn direct(&self) -> Products {
        // An arrival brings treble, and a loudspeaker rings on without. The steps between samples tell.
        let steps = |frame: usize| {
            let step = |all: &Vec<f32>| all[frame] - frame.checked_sub(1).map_or(0.0, |at| all[at]);
            self.band.channels().iter().map(|all| step(all).powi(2)).sum::<f32>()
        };
        let frames = self.onset..self.frame(DIRECT_SECONDS).min(self.band.frames());
        let energies: Vec<_> = frames.map(steps).collect();
        let levels = smooth(&energies, |_| self.band.frames_in(AFTER_PEAK_SECONDS));
        let top = levels.iter().copied().fold(0.0, f32::max);
        // A reflection may be the stronger, so the first crest that comes near the top counts.
        let is_crest = |&frame: &usize| {
            levels[frame] >= top / 4.0
                && levels.get(frame + 1).is_none_or(|&next| next < levels[frame])
        };
        let least =
            (0..levels.len()).find(is_crest).unwrap_or(0) + self.band.frames_in(AFTER_PEAK_SECONDS);
        let (mut valley, mut end) = (least, levels.len().max(1));
        for frame in least..levels.len() {
            if levels[frame] < levels[valley] {
                valley = frame;
            } else if levels[frame] > (VALLEY_DEPTH * levels[valley]).max(LEAST_SHARE * top) {
                end = valley;
                break;
            }
        }
        self.band.products(self.frame(-0.0005)..self.onset + end)
    }
}

/// The energy of all channels but the first.
pub fn velocity(products: &Products) -> f64 {
    (1..4).map(|channel| products[channel][channel]).sum()
}

/// The first channel's products with the channels of x, y and z.
pub fn intensity(products: &Products, axes: [usize; 3]) -> Vec3 {
    Vec3::from(axes.map(|axis| products[0][axis] as f32))
}

/// 1 for a plane wave at one point, whatever the convention.
pub fn flow(products: &Products) -> f64 {
    let square: f64 = products[0][1..].iter().map(|product| product * product).sum();
    (square / (products[0][0] * velocity(products)).max(1e-120)).sqrt()
}
