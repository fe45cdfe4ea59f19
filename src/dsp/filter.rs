//! Low and high cuts, weights by frequency, and moving averages.

use std::ops::{Add, Mul};

use biquad::{Biquad, Coefficients, DirectForm2Transposed, Q_BUTTERWORTH_F64, ToHertz, Type};

use super::{Bank, Signal};

/// With far fewer, a microphone's corrections move enough to change which early waves are found.
const POOLS_PER_REACH: usize = 200;

/// Every channel times `gain(hz)`, with no change of phase or of length.
pub fn weighted(signal: &Signal, gain: impl Fn(f32) -> f32) -> Signal {
    let fft = Bank::fft(signal.frames(), signal.rate_hz());
    let bin_hz = signal.rate_hz() as f32 / fft.size() as f32;
    let gains: Vec<_> = (0..fft.bins()).map(|bin| gain(bin as f32 * bin_hz)).collect();
    let channels = signal.channels().iter().map(|channel| fft.filter(channel, |bin| gains[bin]));
    Signal::new(signal.rate_hz(), channels.collect())
}

#[derive(Clone, Copy)]
pub enum Cut {
    Below,
    Above,
}

/// A second-order Butterworth filter. A corner beyond half the rate leaves the signal alone.
pub fn cut(signal: &mut Signal, side: Cut, corner_hz: f32) {
    let kind = match side {
        Cut::Below => Type::HighPass,
        Cut::Above => Type::LowPass,
    };
    let (rate_hz, corner_hz) = (f64::from(signal.rate_hz()), f64::from(corner_hz));
    if corner_hz >= 0.499 * rate_hz {
        return;
    }
    let coefficients =
        Coefficients::<f64>::from_params(kind, rate_hz.hz(), corner_hz.hz(), Q_BUTTERWORTH_F64)
            .expect("the corner is below half the rate");
    let (frames, mut channels) = (signal.frames(), Vec::from_iter(signal.channels_mut()));
    // Each filter waits for its own last result, so several take turns.
    for channels in channels.chunks_mut(4) {
        let mut filters = [DirectForm2Transposed::<f64>::new(coefficients); 4];
        for frame in 0..frames {
            for (filter, channel) in filters.iter_mut().zip(&mut *channels) {
                channel[frame] = filter.run(f64::from(channel[frame])) as f32;
            }
        }
    }
}

/// A low cut that takes the signal to have stood at its first level for ever, so that an offset
/// does not begin with a step.
pub fn cut_from_rest(signal: &mut Signal, corner_hz: f32) {
    let frames = signal.frames_in(0.0005).min(signal.frames());
    for channel in signal.channels_mut().filter(|_| frames > 2) {
        // The median, since a pulse may stand in the very first frame.
        let level = median(&mut channel[..frames].to_vec());
        channel.iter_mut().for_each(|sample| *sample -= level);
    }
    cut(signal, Cut::Below, corner_hz);
}

/// Of at least one value. It moves the smaller half to the front.
pub fn median(values: &mut [f32]) -> f32 {
    *values.select_nth_unstable_by(values.len() / 2, f32::total_cmp).1
}

/// A nearly triangular moving average that reaches `reach(index)` values to either side.
pub fn smooth(values: &[f32], reach: impl Fn(usize) -> usize) -> Vec<f32> {
    let half = |index| reach(index).div_ceil(2);
    box_average(&box_average(values, half), half)
}

/// Likewise but far faster, where even the first reach is long, and none after it is shorter.
pub fn smooth_widely(values: &[f32], reach: impl Fn(usize) -> usize) -> Vec<f32> {
    let stride = (reach(0) / POOLS_PER_REACH) | 1;
    // Each pool lies around a multiple of the stride.
    let pool = |index: usize| {
        let own = &values[(index * stride).saturating_sub(stride / 2).min(values.len() - 1)
            ..values.len().min(index * stride + stride / 2 + 1)];
        own.iter().sum::<f32>() / own.len() as f32
    };
    let pools: Vec<_> = (0..values.len().div_ceil(stride)).map(pool).collect();
    let smoothed = smooth(&pools, |index| reach(index * stride) / stride);
    sampled(values.len(), stride, |index| smoothed[index / stride])
}

/// `len` values of a smooth function, on straight lines between those that lie `stride` apart.
pub fn sampled<T>(len: usize, stride: usize, function: impl Fn(usize) -> T) -> Vec<T>
where
    T: Copy + Add<Output = T> + Mul<f32, Output = T>,
{
    let known: Vec<_> = (0..len).step_by(stride).map(function).collect();
    let shares: Vec<_> = (0..stride).map(|index| index as f32 / stride as f32).collect();
    let mut values = Vec::with_capacity(known.len() * stride);
    for (&from, &to) in known.iter().zip(known.iter().skip(1).chain(known.last())) {
        values.extend(shares.iter().map(|&share| from * (1.0 - share) + to * share));
    }
    values.truncate(len);
    values
}

fn box_average(values: &[f32], reach: impl Fn(usize) -> usize) -> Vec<f32> {
    // Summed from the end, where a decay or a spectrum is faintest, so that nothing drowns.
    let (mut sums, mut total) = (vec![0.0; values.len() + 1], 0.0);
    for (sum, &value) in sums.iter_mut().zip(values).rev() {
        total += f64::from(value);
        *sum = total;
    }
    let average = |index: usize| {
        let reach = reach(index);
        let (from, to) = (index.saturating_sub(reach), values.len().min(index + reach + 1));
        (sums[from] - sums[to]) as f32 / (to - from) as i32 as f32
    };
    (0..values.len()).map(average).collect()
}
