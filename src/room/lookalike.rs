//! Tells four channels that are not B-format from those that are.

use super::excerpt::{Excerpt, Products, flow, velocity};
use crate::dsp::{Cut, RealFft, Signal, cut, cut_from_rest, median, smooth};

/// Cardioids on a tetrahedron correlate by 2/3 in reverberation, and B-format's channels by 0.
const CAPSULE_LIKENESS: [f64; 2] = [0.3, 0.95];
/// Below this, the direct sound did not reach all channels at one point.
const LEAST_PLANE_WAVE_FLOW: f64 = 0.6;
/// Two milliseconds with this many times the usual energy hold an arrival, and not just chance.
const ARRIVAL_HEIGHT: f32 = 10.0;
/// At one point, W has a third or more of the other channels' energy. In an arrival it is never
/// below the first of these ratios, and in any sound never below the second.
const MISSING_W_RATIOS: [f64; 2] = [12.0, 50.0];
/// By what factor the two sides of true stereo may differ in energy, and how much may cross over for
/// what does not. Where the microphones are plainly spaced, little more proof is needed.
const SPACED_BALANCE: [f64; 2] = [5.0, 1.5];
const EVEN_BALANCE: [f64; 2] = [1.4, 0.75];
const EVEN_TAIL_BALANCE: [f64; 2] = [1.4, 1.2];
/// Sound takes less than this to cross the largest tetrahedron.
const IN_STEP_SECONDS: f32 = 0.0004;
/// Channels that are out of step are compared over this long.
const COMPARED_SECONDS: f32 = 2.0;
const COMPARED_HZ: [f32; 2] = [200.0, 2000.0];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lookalike {
    Copies,
    Mono,
    Capsules,
    /// Capsules, and by how many seconds each is behind the earliest.
    CapsulesOutOfStep([f32; 4]),
    Spaced,
    TrueStereo,
}

impl Lookalike {
    /// None if the channels behave as B-format does.
    pub(super) fn find(signal: &Signal, onset: usize) -> Option<Self> {
        let [low, wide] = [800.0, 3500.0].map(|hz| Excerpt::new(signal, onset, 0.5, [200.0, hz]));
        let (whole, tail) = (wide.products([0.0, 0.5]), low.products([0.03, 0.5]));
        let has_tail = tail[0][0] > 1e-6 * whole[0][0];
        if whole.as_flattened().iter().all(|product| (product / whole[0][0] - 1.0).abs() < 0.02) {
            Some(Self::Copies)
        } else if velocity(&whole) < 1e-3 * whole[0][0] {
            Some(Self::Mono)
        } else if let Some(lags_seconds) = lags_seconds(signal, onset) {
            Some(Self::CapsulesOutOfStep(lags_seconds))
        } else if has_tail && (CAPSULE_LIKENESS[0]..CAPSULE_LIKENESS[1]).contains(&likeness(&tail))
        {
            Some(Self::Capsules)
        } else if has_tail && (CAPSULE_LIKENESS[1]..0.999).contains(&likeness(&tail)) {
            Some(Self::Copies)
        } else if is_spaced(&wide) {
            Some(if has_sides(&whole, SPACED_BALANCE) { Self::TrueStereo } else { Self::Spaced })
        } else {
            // No convention has a last channel as strong as W and unrelated to it, and two weak ones between.
            let tail = wide.products([0.03, 0.5]);
            let is_sided = has_sides(&whole, EVEN_BALANCE) && has_sides(&tail, EVEN_TAIL_BALANCE);
            let is_unrelated = tail[0][3].abs() < CAPSULE_LIKENESS[0] * tail[0][0];
            (has_tail && is_sided && is_unrelated).then_some(Self::TrueStereo)
        }
    }

    pub fn are_capsules(self) -> bool {
        matches!(self, Self::Capsules | Self::CapsulesOutOfStep(_))
    }

    pub(super) fn in_words(self) -> String {
        let like = match self {
            Self::Copies => "four copies of one channel",
            Self::Mono => "one channel and three silent ones",
            Self::Capsules => "the raw capsules of a microphone (A-format)",
            Self::Spaced => "true stereo, or other spaced microphones",
            Self::TrueStereo => "true stereo",
            Self::CapsulesOutOfStep(lags_seconds) => {
                let late = (1..).zip(lags_seconds).filter(|&(_, lag)| lag > IN_STEP_SECONDS);
                let lags: Vec<_> = late
                    .map(|(channel, lag)| format!("channel {channel} by {:.1} ms", 1000.0 * lag))
                    .collect();
                return format!(
                    "its capsules are out of step, so its directions are wrong; these are late: {}",
                    lags.join(", ")
                );
            }
        };
        format!("it does not look like B-format, but like {like}")
    }
}

/// The correlation of the two channels that are least alike.
fn likeness(products: &Products) -> f64 {
    let pairs = (0..4).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs
        .map(|(a, b)| products[a][b] / (products[a][a] * products[b][b]).sqrt().max(1e-60))
        .fold(1.0, f64::min)
}

/// Whether the energies are those of LL, LR, RL and RR.
fn has_sides(products: &Products, [most_ratio, most_crossed]: [f64; 2]) -> bool {
    let [ll, lr, rl, rr] = [0, 1, 2, 3].map(|channel| products[channel][channel]);
    // Next to nothing is as good as nothing.
    let floor = 1e-3 * (ll + rr);
    let is_even = |a: f64, b: f64| a.max(b) + floor < most_ratio * (a.min(b) + floor);
    is_even(ll, rr) && is_even(lr, rl) && lr + rl < most_crossed * (ll + rr)
}

/// It takes an arrival to show this. Reverberation alone is incoherent in B-format too.
fn is_spaced(excerpt: &Excerpt) -> bool {
    let during = |from_ms: i8, ms: i8| {
        excerpt.products([from_ms, from_ms + ms].map(|ms| f32::from(ms) / 1000.0))
    };
    let total = |products: &Products| products[0][0] + velocity(products);
    let windows: Vec<_> = (0..30).map(|ms| during(ms, 2)).collect();
    let usual = median(&mut windows.iter().map(|window| total(window) as f32).collect::<Vec<_>>());
    let loudest = windows.iter().map(total).fold(0.0, f64::max);
    let is_arrival = |window: &Products| total(window) > f64::from(ARRIVAL_HEIGHT * usual);
    let misses_w = |window: &Products| {
        let ratio = MISSING_W_RATIOS[usize::from(!is_arrival(window))];
        total(window) > loudest / 10.0 && velocity(window) > ratio * window[0][0]
    };
    // A reflection from the opposite side may follow at once, and a loudspeaker may rise slowly.
    let is_plane_wave = [excerpt.direct(), during(0, 1), windows[0]].iter().any(|products| {
        flow(products) > LEAST_PLANE_WAVE_FLOW
            && velocity(products) * MISSING_W_RATIOS[1] > products[0][0]
    });
    // Sound that W lacks may come before the onset, and have been taken for noise.
    (is_arrival(&windows[0]) && !is_plane_wave) || (-10..30).any(|ms| misses_w(&during(ms, 2)))
}

/// If all channels hold the same reverberation, but not at the same time.
fn lags_seconds(signal: &Signal, onset: usize) -> Option<[f32; 4]> {
    // The onset may be that of the last channel.
    let start = onset.saturating_sub(signal.frames_in(COMPARED_SECONDS / 2.0));
    let mut band = signal.excerpt(start..onset + signal.frames_in(COMPARED_SECONDS / 2.0));
    band.scale(band.peak().max(1e-20).recip());
    cut_from_rest(&mut band, COMPARED_HZ[0]);
    cut(&mut band, Cut::Above, COMPARED_HZ[1]);
    let (fft, reach) = (RealFft::at_least(2 * band.frames()), band.frames_in(0.01));
    // With the decay taken out, the many weak reflections count, and not one strong arrival.
    let levelled = |channel: &Vec<f32>| {
        let powers = smooth(&channel.iter().map(|x| x * x).collect::<Vec<_>>(), |_| reach);
        let least = 1e-4 * powers.iter().copied().fold(1e-20, f32::max);
        let flat: Vec<_> = channel
            .iter()
            .zip(powers)
            .map(|(x, power)| x / (power.max(0.0) + least).sqrt())
            .collect();
        (fft.forward(&flat), crate::dsp::energy(&flat).sqrt().max(1e-20))
    };
    let [first, others @ ..]: [_; 4] =
        band.channels().iter().map(levelled).collect::<Vec<_>>().try_into().ok()?;

    let mut lags = [0.0; 4];
    for (lag, (spectrum, norm)) in lags[1..].iter_mut().zip(others) {
        let cross = spectrum.iter().zip(&first.0).map(|(bin, first)| bin * first.conj());
        let sums = fft.inverse(cross.collect(), fft.size());
        let best = (0..sums.len()).max_by(|&a, &b| sums[a].total_cmp(&sums[b]))?;
        if f64::from(sums[best]) < CAPSULE_LIKENESS[0] * norm * first.1 {
            return None;
        }
        let frames = best as f32 - if best > fft.size() / 2 { fft.size() as f32 } else { 0.0 };
        *lag = frames / band.rate_hz() as f32;
    }
    let earliest = lags.into_iter().fold(0.0, f32::min);
    Some(lags.map(|lag| lag - earliest))
        .filter(|lags| lags.iter().any(|&lag| lag > IN_STEP_SECONDS))
}
