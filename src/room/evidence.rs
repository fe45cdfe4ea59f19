//! What the samples show of a recording's channel order and weights.
//!
//! The second and third direction channels are Y and Z in FuMa's order, and Z and X in ACN's. So
//! the question is which of the two readings gives an upright room. Each cue answers it with the
//! natural logarithm of the odds for ACN. Their weights come from a logistic regression on 118
//! measured responses, each in both orders.

use super::XYZ;
use super::excerpt::{Excerpt, Products, flow, intensity, velocity};
use crate::dsp::{Signal, power_db};
use crate::space::{Vec3, angles_deg};

/// Above room modes and rumble, and below the capsules' spacing.
const BAND_HZ: [f32; 2] = [400.0, 4000.0];
/// The channels of x, y and z in FuMa's order.
const FUMA_AXES: [usize; 3] = [1, 2, 3];

/// The direction channels carry 1 (SN3D), 2 (FuMa) or 3 (N3D) times W's energy. SoundField's
/// microphones give up to twice that, so W counts as weak only above this ratio.
const WEAK_W_RATIO: f64 = 1.7;
/// Between these, measured files of both kinds were found.
const UNCLEAR_RATIOS: std::ops::Range<f64> = 1.4..2.4;
/// Reverberation without its Z has this much less.
const MISSING_Z_FACTOR: f64 = 1.3;
/// A channel this far below the other two holds nothing but noise.
const EMPTY_DB: f64 = 20.0;

const SOURCE_WEIGHT: f64 = 0.7;
const AVOIDED_WEIGHT_PER_DB: f64 = 0.7;
const FLOOR_WEIGHT: f64 = 3.0;
const BELOW_WEIGHT: f64 = 1.5;
/// No single cue outweighs the others: sources do stand overhead, and microphones have weak channels.
const MOST_ODDS: f64 = 2.8;
/// An order is likely if the room, and not only the source, speaks for it this clearly.
const CLEAR_ROOM_ODDS: f64 = 1.8;
const CLEAR_ODDS: f64 = 3.0;
/// Less than this from the source does not contradict the room.
const WEAK_ODDS: f64 = 0.5;
/// Below this, the first sound is no plane wave, and has no direction to go by.
const LEAST_FLOW: f64 = 0.6;

#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// The first sound is a plane wave.
    pub has_direction: bool,
    /// Whether it is FuMa's Z or ACN's, if either is empty.
    empty_is_acn: Option<bool>,
    source: f64,
    floor: f64,
    avoided: f64,
    /// The direction channels' energy over W's.
    ratio: f64,
    /// The direct sound has FuMa's weights as exactly as only a simulation gives them.
    is_exact_fuma: bool,
}

/// Whether the order is ACN (W, Y, Z, X) and not FuMa's (W, X, Y, Z).
pub struct Order {
    pub is_acn: bool,
    pub is_clear: bool,
    pub reason: &'static str,
}

impl Evidence {
    pub fn gather(signal: &Signal, onset: usize) -> Self {
        let excerpt = Excerpt::new(signal, onset, 0.5, BAND_HZ);
        let (direct, whole) = (excerpt.direct(), excerpt.products([-0.001, 0.5]));
        let has_direction = flow(&direct) > LEAST_FLOW;
        let for_acn = |cue: &dyn Fn([usize; 3]) -> f64| {
            if has_direction { cue(XYZ) - cue(FUMA_AXES) } else { 0.0 }
        };
        // Half a millisecond at a time, for as long as the floor's reflection can take.
        let early: Vec<_> = (3..60)
            .map(|step| excerpt.products([step, step + 2].map(|step| step as f32 * 0.00025)))
            .collect();
        let source = |axes| intensity(&direct, axes).normalize_or(Vec3::X);

        let shares_db = reverberant_shares_db(&excerpt);
        let is_empty = |channel: usize| {
            (1..4).all(|other| other == channel || shares_db[other] > shares_db[channel] + EMPTY_DB)
        };
        let empty_is_acn = [(XYZ, true), (FUMA_AXES, false)]
            .into_iter()
            .find_map(|(axes, is_acn)| is_empty(axes[2]).then_some(is_acn));
        let missing = empty_is_acn.map_or(1.0, |_| {
            let reverberant = excerpt.products([0.002, 0.5])[0][0] / whole[0][0].max(1e-60);
            1.0 + (MISSING_Z_FACTOR - 1.0) * reverberant
        });
        let bounded = |odds: f64| odds.clamp(-MOST_ODDS, MOST_ODDS);
        Self {
            has_direction,
            is_exact_fuma: flow(&direct) > 0.999
                && (velocity(&direct) / direct[0][0] - 2.0).abs() < 0.02,
            empty_is_acn,
            source: bounded(SOURCE_WEIGHT * for_acn(&|axes| commonness(source(axes)).ln())),
            floor: for_acn(&|axes| floor_odds(source(axes), &early, axes)),
            avoided: bounded(AVOIDED_WEIGHT_PER_DB * (shares_db[FUMA_AXES[2]] - shares_db[XYZ[2]])),
            ratio: missing * velocity(&whole) / whole[0][0].max(1e-60),
        }
    }

    pub fn has_full_w(&self) -> bool {
        self.ratio < WEAK_W_RATIO
    }

    pub fn is_level_clear(&self) -> bool {
        self.is_exact_fuma || !UNCLEAR_RATIOS.contains(&self.ratio)
    }

    pub fn order(&self) -> Order {
        if let Some(is_acn) = self.empty_is_acn {
            return Order {
                is_acn,
                is_clear: true,
                reason: "that order's height channel is empty",
            };
        }
        let room = self.floor + self.avoided;
        let is_acn = self.usual_odds() + self.source + room > 0.0;
        let sign = if is_acn { 1.0 } else { -1.0 };
        let is_clear = sign * room > CLEAR_ROOM_ODDS
            && sign * self.source > -WEAK_ODDS
            && sign * (room + self.source) > CLEAR_ODDS;
        let reasons = [
            (self.floor, "that order puts an early reflection on the floor"),
            (self.avoided, "that order has the least reverberation from above and below"),
            (self.source, "that order puts the source nearer to the horizon or the front"),
            (if is_clear { 0.0 } else { self.usual_odds() }, "that order is the more common"),
        ];
        let strongest = reasons.into_iter().max_by(|a, b| (sign * a.0).total_cmp(&(sign * b.0)));
        Order { is_acn, is_clear, reason: strongest.map_or("", |(_, reason)| reason) }
    }

    /// With a full W, AmbiX is the more common. With a weak one, FuMa is ten times as common as
    /// N3D, whose ratio also keeps closer to its ideal than that of the older microphones does.
    fn usual_odds(&self) -> f64 {
        let density = |usual: f64, spread: f64| {
            -0.5 * ((self.ratio / usual).ln() / spread).powi(2) - spread.ln()
        };
        if self.has_full_w() {
            WEAK_ODDS
        } else {
            0.1_f64.ln() + (density(3.0, 0.15) - density(2.7, 0.22)).max(-MOST_ODDS)
        }
    }
}

/// Each channel's share of the reflections, with every 10 ms counting alike. Floors and ceilings
/// are close, and soon absorb what travels up and down.
fn reverberant_shares_db(excerpt: &Excerpt) -> [f64; 4] {
    let (mut sums, audible) = ([1e-9; 4], 1e-7 * velocity(&excerpt.products([-0.001, 0.2])));
    let mut blocks = 0;
    for block in 1..20 {
        let products = excerpt.products([block, block + 1].map(|block| block as f32 * 0.01));
        if velocity(&products) > audible && flow(&products) < 0.95 {
            (1..4).for_each(|channel| {
                sums[channel] += products[channel][channel] / velocity(&products)
            });
            blocks += 1;
        }
    }
    // A few lone arrivals say nothing of the room.
    if blocks < 4 { [0.0; 4] } else { sums.map(power_db) }
}

/// A density over azimuth and elevation. Most sources stand in front, and nearly all near the horizon.
fn commonness(source: Vec3) -> f64 {
    let (azimuth_deg, elevation_deg) = angles_deg(source);
    let within = |deg: f32, scale_deg: f32| (-deg.abs() / scale_deg).exp() / (2.0 * scale_deg);
    let height =
        0.7 * within(elevation_deg, 6.0) + 0.28 * within(elevation_deg, 25.0) + 0.02 / 180.0;
    let front = (-0.5 * (azimuth_deg / 25.0).powi(2)).exp() / (25.0 * std::f32::consts::TAU.sqrt());
    f64::from(height * (0.6 * front + 0.4 / 360.0))
}

/// How much of the early reflections comes from below, and from just where the source's image in
/// the floor must lie: at its azimuth, and further down than the source is up or down.
fn floor_odds(source: Vec3, early: &[Products], axes: [usize; 3]) -> f64 {
    let (front, mut sum, mut total) = (source.truncate().normalize_or_zero(), 0.0, 1e-9);
    for products in early {
        let (from, strength) = intensity(products, axes).normalize_and_length();
        // Within 12 degrees, it is the direct sound that rings on.
        if strength > 0.0 && from.dot(source) < 0.978 {
            let is_image = front.perp_dot(from.truncate()).abs() < 0.2
                && front.dot(from.truncate()) > 0.0
                && from.z < -source.z.abs() - 0.1;
            let odds = FLOOR_WEIGHT * f64::from(is_image) - BELOW_WEIGHT * f64::from(from.z);
            sum += f64::from(strength) * odds;
            total += f64::from(strength);
        }
    }
    sum / total
}
