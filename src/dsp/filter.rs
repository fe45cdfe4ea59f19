//! Low and high cuts, and moving averages.

use biquad::{Biquad, Coefficients, DirectForm2Transposed, Q_BUTTERWORTH_F64, ToHertz, Type};

use super::Signal;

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
    for channel in signal.channels_mut() {
        let mut filter = DirectForm2Transposed::<f64>::new(coefficients);
        channel.iter_mut().for_each(|sample| *sample = filter.run(f64::from(*sample)) as f32);
    }
}

/// A nearly triangular moving average that reaches `reach(index)` values to either side.
pub fn smooth(values: &[f32], reach: impl Fn(usize) -> usize) -> Vec<f32> {
    let half = |index| reach(index).div_ceil(2);
    box_average(&box_average(values, half), half)
}

fn box_average(values: &[f32], reach: impl Fn(usize) -> usize) -> Vec<f32> {
    // Summed from the end, where a decay or a spectrum is faintest, so that nothing drowns.
    let mut sums = vec![0.0; values.len() + 1];
    for (index, &value) in values.iter().enumerate().rev() {
        sums[index] = sums[index + 1] + f64::from(value);
    }
    let average = |index: usize| {
        let reach = reach(index);
        let (from, to) = (index.saturating_sub(reach), values.len().min(index + reach + 1));
        (sums[from] - sums[to]) as f32 / (to - from) as f32
    };
    (0..values.len()).map(average).collect()
}
