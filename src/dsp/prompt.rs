//! Takes the delay out of an arrival, so that it adds to the dry sound without a comb.

use super::{Bank, Complex, RealFft, Signal, fade};

/// An arrival is taken from this long before its onset to this long after.
const ARRIVAL_SECONDS: [f32; 2] = [0.001, 0.002];
/// Its spectrum counts down to this share of its peak. Deeper stop bands would cost delay.
const LEAST_GAIN: f32 = 0.003;

/// The all-pass that turns an arrival into its minimum-phase twin, of positive polarity.
///
/// A measured arrival rings before its peak, so cutting it there would change its spectrum. This
/// changes no spectrum, and nothing between the channels.
pub struct Prompter {
    /// Each with its lag. Only the phase of their spectrum counts.
    taps: Vec<(isize, f32)>,
}

impl Prompter {
    /// For the arrival at `onset` in one channel, whose twin is to begin at the frame `start`.
    /// None if there is no sound there.
    pub fn find(signal: &Signal, channel: usize, onset: usize, start: usize) -> Option<Self> {
        let [before, after] = ARRIVAL_SECONDS.map(|seconds| signal.frames_in(seconds).max(2));
        let short = RealFft::at_least(16 * (before + after));
        let sample = |index: usize| {
            let (offset, frame) =
                (index as f32 - before as f32, (onset + index).checked_sub(before));
            let taper = fade(offset, -(before as f32), before as f32 / -2.0)
                * fade(offset, after as f32, after as f32 / 2.0);
            taper * frame.and_then(|frame| signal.channels()[channel].get(frame)).unwrap_or(&0.0)
        };
        let mut arrival = short.forward(&(0..before + after).map(sample).collect::<Vec<_>>());
        let peak = arrival.iter().map(|bin| bin.norm()).fold(0.0, f32::max);
        if peak < 1e-20 {
            return None;
        }
        arrival.iter_mut().for_each(|bin| *bin /= peak);
        let twin = short.minimum_phase(arrival.iter().map(|bin| bin.norm().hypot(LEAST_GAIN).ln()));
        // Weighted by the arrival's gain, so that the wild phase in its notches hardly counts.
        let turn = twin.iter().zip(&arrival).map(|(twin, bin)| twin / twin.norm() * bin.conj());
        let turn = short.inverse(turn.collect(), short.size());

        // Keeping only its short lags smooths the phase, and so keeps the all-pass from ringing.
        let tap = |lag: isize| {
            let tap = turn[wrapped(lag - before as isize, short.size())];
            (
                lag + start as isize - onset as isize,
                tap * fade(lag.abs() as f32, after as f32 + 1.0, after as f32 / 2.0),
            )
        };
        Some(Self { taps: (-(after as isize)..=after as isize).map(tap).collect() })
    }

    pub fn apply(&self, signal: &mut Signal) {
        let fft = Bank::fft(signal.frames(), signal.rate_hz());
        let mut taps = vec![0.0; fft.size()];
        self.taps.iter().for_each(|&(lag, tap)| taps[wrapped(lag, fft.size())] += tap);
        let unit = |bin: Complex| match bin.norm_sqr().sqrt() {
            0.0 => Complex::ONE,
            norm => bin / norm,
        };
        let all_pass: Vec<_> = fft.forward(&taps).into_iter().map(unit).collect();
        fft.for_each(signal.channels_mut(), |samples| {
            let mut spectrum = fft.forward(samples);
            spectrum.iter_mut().zip(&all_pass).for_each(|(bin, turn)| *bin *= turn);
            samples.copy_from_slice(&fft.inverse(spectrum, samples.len()));
        });
    }
}

fn wrapped(lag: isize, size: usize) -> usize {
    lag.rem_euclid(size as isize) as usize
}
