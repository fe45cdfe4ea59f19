//! What is known of a microphone, range by range.

use super::tetrahedron::Tetrahedron;
use crate::dsp::fade;

/// Beyond this wave number times its radius, a tetrahedron's intensity points too far astray.
const PLAIN_KR: f32 = 1.5;
/// And so does any microphone's, from the first range that errs by more than this.
const PLAIN_ERROR: f32 = 0.15;
/// Intensity is believed up to here, whatever the microphone.
const LEAST_PLAIN_HZ: f32 = 3000.0;
/// From one range to the next, an order fades over this factor in frequency, to either side.
const EDGE_RATIO: f32 = 1.12;

/// A stretch of frequencies in which the microphone behaves alike.
#[derive(Clone, Debug)]
pub struct Range {
    pub hz: [f32; 2],
    /// For each order that it gives, from the first: the power of the error over that of the sound.
    pub errors: Vec<f32>,
}

impl Range {
    pub fn centre_hz(&self) -> f32 {
        (self.hz[0] + self.hz[1]) / 2.0
    }
}

#[derive(Clone, Debug)]
pub struct Microphone {
    /// None if it behaves like a point.
    pub(super) tetrahedron: Option<Tetrahedron>,
    /// From 0 Hz to half the rate. At least one gives the first order.
    pub(super) ranges: Vec<Range>,
}

impl Microphone {
    pub(super) fn range_at(&self, hz: f32) -> &Range {
        let index = self.ranges.partition_point(|range| range.hz[1] < hz);
        &self.ranges[index.min(self.ranges.len() - 1)]
    }

    /// The highest order that it gives anywhere.
    pub fn order(&self) -> usize {
        self.ranges.iter().map(|range| range.errors.len()).max().unwrap_or(1)
    }

    /// The highest order that it gives there. At 0, no direction can be had.
    pub fn order_at(&self, hz: f32) -> usize {
        self.range_at(hz).errors.len()
    }

    /// How much of an order is used, from 0 to 1, with smooth edges. The first always is.
    pub fn share(&self, order: usize, hz: f32) -> f32 {
        let is_given = |range: &Range| f32::from(order <= range.errors.len().max(1));
        let step = |[below, above]: &[Range; 2]| {
            let edge_hz = above.hz[0];
            (is_given(above) - is_given(below))
                * fade(hz, edge_hz / EDGE_RATIO, edge_hz * EDGE_RATIO)
        };
        (is_given(&self.ranges[0]) + self.ranges.array_windows().map(step).sum::<f32>())
            .clamp(0.0, 1.0)
    }

    /// The lowest and the highest frequency at which it gives an order, if it does.
    fn span_hz(&self, order: usize) -> Option<[f32; 2]> {
        let giving = || self.ranges.iter().filter(|range| range.errors.len() >= order);
        Some([giving().next()?.hz[0], giving().next_back()?.hz[1]])
    }

    /// Where the plain intensity, which knows nothing of the capsules, can be believed.
    pub fn plain_hz(&self) -> [f32; 2] {
        let [low_hz, top_hz] = self.span_hz(1).unwrap_or_default();
        let errs = |range: &&Range| range.errors.first().is_none_or(|&error| error > PLAIN_ERROR);
        let doubted = self.ranges.iter().filter(|range| range.hz[0] > LEAST_PLAIN_HZ).find(errs);
        let high_hz = doubted.map_or(top_hz, |range| range.hz[0]);
        let spaced_hz = self.tetrahedron.map_or(high_hz, |capsules| capsules.hz_at(PLAIN_KR));
        [low_hz, high_hz.min(spaced_hz).max(LEAST_PLAIN_HZ)]
    }

    /// What the user should know if a room of this order has channels that are of no use.
    pub fn doubt(&self, order: usize) -> Option<String> {
        (self.order() < order).then(|| {
            format!(
                "above order {}, its channels do not fit the others, and are not used; check its convention",
                self.order()
            )
        })
    }

    /// Each order that it gives, from the first, with its span.
    pub fn spans_hz(&self) -> impl Iterator<Item = (usize, [f32; 2])> {
        (1..).map_while(|order| Some((order, self.span_hz(order)?)))
    }
}

impl std::fmt::Display for Microphone {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let span = |(order, hz): (usize, [f32; 2])| {
            let [low, high] = hz.map(|hz| (hz / 100.0).round() / 10.0);
            format!("order {order} from {low} to {high} kHz")
        };
        f.write_str(&self.spans_hz().map(span).collect::<Vec<_>>().join(", "))
    }
}
