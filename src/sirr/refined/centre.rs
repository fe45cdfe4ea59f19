//! Changes the speakers' total energy, and their sum at the centre, each without the other.
//!
//! Each speaker is its weight times the sum, and a difference. The differences sum to nothing.

use glam::Vec2;

use crate::dsp::fade;

/// Nothing is changed by more than this factor at once.
const MAX_GAIN: f32 = 3.0;
/// The differences take at most this many times the decibels by which the whole must change. Where
/// there are hardly any, as in a single wave, the sum has to change too.
const LATE_LEVERAGE: f32 = 10.0;
/// Far less in a band of the early sound, where a change rings into the gaps between reflections, and
/// among the waves of one frame, where it blurs their directions.
const EARLY_LEVERAGE: f32 = 1.5;
const FRAME_LEVERAGE: f32 = 2.5;
/// The sum is brought to a level of its own as the differences' share of the energy goes over this
/// fade. Before that, it would blur a wave that stands alone.
const FREE_SHARES: [f32; 2] = [0.06, 0.28];
/// Panning makes a sum at most this much too loud.
const MOST_EXCESS: f32 = 1.75;

/// The speakers over a stretch of sound.
pub struct Split {
    /// They sum to 1, and leave a single panned wave no differences.
    pub weights: Vec<f32>,
    pub energy: f32,
    sum_energy: f32,
    /// With a gain g on the differences, the energy changes by common + 2 g cross + g² different.
    common: f32,
    cross: f32,
    different: f32,
}

#[derive(Clone, Copy)]
pub struct Gains {
    sum: f32,
    pub differences: f32,
}

impl Gains {
    /// A speaker becomes `differences` times itself, and this much of the sum.
    pub fn of_sum(self, weight: f32) -> f32 {
        (self.sum - self.differences) * weight
    }
}

impl Split {
    /// From each speaker's energy, and its product with the sum.
    pub fn new(speakers: impl Iterator<Item = Vec2> + Clone) -> Self {
        let mut weights: Vec<_> =
            speakers.clone().map(|speaker| speaker.x.sqrt() + 1e-20).collect();
        let total: f32 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let Vec2 { x: energy, y: sum_energy } =
            speakers.clone().sum::<Vec2>().max(Vec2::splat(1e-30));
        let common =
            weights.iter().map(|weight| weight * weight).sum::<f32>() * sum_energy / energy;
        let product =
            speakers.zip(&weights).map(|(speaker, weight)| weight * speaker.y).sum::<f32>()
                / energy;
        let different = (1.0 - 2.0 * product + common).max(1e-6);
        Self { weights, energy, sum_energy, common, cross: product - common, different }
    }

    /// Towards a total `energy`, with the sum as it is.
    pub fn with_energy(&self, energy: f32, is_early: bool) -> Gains {
        let factor = ((energy + 1e-30) / self.energy).clamp(MAX_GAIN.powi(-2), MAX_GAIN.powi(2));
        self.gains(1.0, factor, if is_early { EARLY_LEVERAGE } else { LATE_LEVERAGE })
    }

    /// Towards a sum of this `energy`, with the total as it is.
    pub fn with_sum(&self, energy: f32) -> Gains {
        let gain = (energy / self.sum_energy).sqrt().clamp(MOST_EXCESS.recip(), MOST_EXCESS);
        let freedom = fade(self.different, FREE_SHARES[0], FREE_SHARES[1]);
        self.gains(gain.powf(freedom), 1.0, FRAME_LEVERAGE)
    }

    /// The total changes by `factor`, and the sum by as nearly `on_sum` as that allows.
    fn gains(&self, on_sum: f32, factor: f32, leverage: f32) -> Gains {
        let Self { common, cross, different, .. } = *self;
        let factor = factor / (on_sum * on_sum);
        let root = (cross * cross + different * (factor - common)).max(0.0).sqrt();
        let limit = factor.powf(leverage / 2.0).clamp(1.0 / MAX_GAIN, MAX_GAIN);
        let gain = ((root - cross) / different).clamp(limit.min(1.0), limit.max(1.0));
        let reached = common + 2.0 * gain * cross + gain * gain * different;
        let sum = on_sum * (factor / reached.max(MAX_GAIN.powi(-2))).sqrt();
        Gains { sum, differences: sum * gain }
    }
}
