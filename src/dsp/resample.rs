//! Changes the rate of an impulse response.

use rubato::audioadapter_buffers::direct::SequentialSliceOfVecs;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

use super::Signal;

/// Long enough to keep the pass band flat up to 20 kHz at 44.1 kHz.
const CHUNK_SECONDS: f32 = 0.04;

/// Keeps the response's gain as a filter, so its samples shrink as their rate grows.
pub fn resample(response: &Signal, rate_hz: u32) -> Signal {
    if response.rate_hz() == rate_hz {
        return response.clone();
    }
    let (channels, frames) = (response.channels().len(), response.frames());
    let (from, to) = (response.rate_hz() as usize, rate_hz as usize);
    // An even chunk on both sides makes the resampler's delay a whole number of frames.
    let unit = 2 * from / greatest_common_divisor(from, to);
    let chunk = response.frames_in(CHUNK_SECONDS).next_multiple_of(unit);
    let mut resampler = Fft::<f32>::new_custom(
        from,
        to,
        chunk,
        1,
        channels,
        WindowFunction::BlackmanHarris2,
        FixedSync::Both,
    )
    .expect("both rates are positive");

    // The resampler trims its delay only from clips that are longer than a chunk.
    let mut padded = response.clone();
    padded.resize(frames.max(2 * chunk));
    let input = SequentialSliceOfVecs::new(padded.channels(), channels, padded.frames())
        .expect("channels are equally long");
    let interleaved =
        resampler.process_all(&input, padded.frames(), None).expect("the sizes agree").take_data();

    let gain = from as f32 / to as f32;
    let channel =
        |index| interleaved[index..].iter().step_by(channels).map(|sample| sample * gain).collect();
    let mut resampled = Signal::new(rate_hz, (0..channels).map(channel).collect());
    resampled.resize((frames as u64 * to as u64).div_ceil(from as u64) as usize);
    resampled
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::gain_at;

    #[test]
    fn gain_and_timing_survive_any_change_of_rate() {
        let rates = [8000, 44_100, 44_101, 48_000, 96_000, 192_000];
        for (from, to) in rates.into_iter().flat_map(|from| rates.map(|to| (from, to))) {
            let mut impulse = vec![0.0; from as usize / 20];
            impulse[from as usize / 50] = 1.0;
            let resampled = resample(&Signal::new(from, vec![impulse.clone()]), to);
            for hz in [50.0, 1000.0, 0.43 * f64::from(from.min(to))] {
                let ratio = gain_at(&resampled.channels()[0], to, hz) / gain_at(&impulse, from, hz);
                assert!((ratio - 1.0).norm() < 0.005, "{from} to {to} Hz at {hz} Hz: {ratio}");
            }
        }
    }
}
