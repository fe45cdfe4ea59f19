//! What can be wrong with any measured response, whatever its channels are.

use crate::dsp::{Bank, Complex, Signal, peak, smooth};

/// Clipped samples are this close to the largest: 16-bit full scale differs by sign.
const CLIPPED_SHARE: f32 = 0.9999;
/// This many of them so close together are no chance. A pulse midway between frames gives two.
const LEAST_CLIPPED: usize = 3;
const CLIPPED_SECONDS: f32 = 0.005;
/// Every sweep passes through these frequencies.
const SWEPT_HZ: [f32; 2] = [150.0, 6000.0];
/// The chirp of a spring is over sooner.
const SHORTEST_SWEEP_SECONDS: f32 = 0.15;

/// Whether the peaks of a channel have been cut flat.
pub fn is_clipped(signal: &Signal) -> bool {
    let (span, top) = (signal.frames_in(CLIPPED_SECONDS), signal.peak());
    signal.channels().iter().any(|channel| {
        let peak = peak(channel);
        let at_peak: Vec<_> = (0..channel.len())
            .filter(|&frame| channel[frame].abs() >= CLIPPED_SHARE * peak)
            .collect();
        // A faint channel has few values to choose from.
        peak > top / 4.0
            && at_peak
                .windows(LEAST_CLIPPED)
                .any(|frames| frames[LEAST_CLIPPED - 1] - frames[0] < span)
    })
}

#[derive(Clone, Copy)]
pub enum LevelPeaks {
    /// Too briefly for one channel alone to show it.
    Clipped,
    /// Each channel by itself.
    Normalised,
}

/// For each channel that reaches the peak of them all, the frame at which it first does.
pub(super) fn frames_at_peak(signal: &Signal) -> Vec<usize> {
    let top = CLIPPED_SHARE * signal.peak();
    let at_top = |channel: &Vec<f32>| channel.iter().position(|sample| sample.abs() >= top);
    signal.channels().iter().filter_map(at_top).collect()
}

/// In a response all frequencies start together. In a sweep each starts after the one before, and
/// the first have faded when the last come.
pub fn is_sweep(signal: &Signal) -> bool {
    let fft = Bank::fft(signal.frames(), signal.rate_hz());
    let (spectrum, bank) = (
        fft.forward(&signal.channels()[0]),
        Bank::within(0.0..SWEPT_HZ[1], &fft, signal.rate_hz(), 2.0),
    );
    // For each band: when it first comes within 6 dB of its peak, and when it has left that again.
    let spans: Vec<_> = bank
        .bands
        .iter()
        .filter(|band| band.centre_hz > SWEPT_HZ[0])
        .map(|band| {
            let powers: Vec<_> = band.envelope(&spectrum).iter().map(Complex::norm_sqr).collect();
            let powers = smooth(&powers, |_| (0.03 / band.step_seconds) as usize);
            let loud = powers.iter().copied().fold(0.0, f32::max) / 4.0;
            let start = powers.iter().position(|&power| power >= loud).unwrap_or(0);
            let length = powers[start..].iter().take_while(|&&power| power >= loud / 4.0).count();
            [start, start + length].map(|step| step as f32 * band.step_seconds)
        })
        .collect();
    // Sweeps may run down as well as up.
    [spans.clone(), spans.into_iter().rev().collect()].iter().any(|spans: &Vec<[f32; 2]>| {
        let later = spans.array_windows().filter(|[a, b]| b[0] > a[0]).count();
        let ([_, first, ..], [.., last, _]) = (&spans[..], &spans[..]) else { return false };
        5 * later >= 4 * (spans.len() - 1)
            && last[0] > first[1].max(first[0] + SHORTEST_SWEEP_SECONDS)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Cut, convolve, cut};
    use crate::testing::*;

    #[test]
    fn a_recorded_sweep_is_told_from_any_response() {
        let room = small_room().channels()[0].clone();
        let recorded = |seconds: f32, hz: &dyn Fn(f32) -> f32, takes: usize| {
            let (frames, mut phase) = ((seconds * RATE_HZ as f32) as usize, 0.0);
            let sweep = (0..frames).map(|frame| {
                phase = (phase + hz(frame as f32 / frames as f32) / RATE_HZ as f32).fract();
                (std::f32::consts::TAU * phase).sin()
            });
            let take: Vec<_> = sweep.chain(vec![0.0; 24_000]).collect();
            Signal::new(
                RATE_HZ,
                convolve(&[take.repeat(takes)], &[[room.clone(), Vec::new()]]).into(),
            )
        };
        assert!(is_sweep(&recorded(5.0, &|share| 20.0 * 1000_f32.powf(share), 1)));
        assert!(is_sweep(&recorded(1.0, &|share| 20.0 * 1000_f32.powf(share), 3)));
        assert!(is_sweep(&recorded(4.0, &|share| 20_000.0 * share, 1)));
        assert!(is_sweep(&recorded(3.0, &|share| 20_000.0 * 0.001_f32.powf(share), 1)));

        let mut hall = crate::room::built_in("church").unwrap().signal().clone();
        assert!(!is_sweep(&hall) && !is_sweep(&diffuse_field(2.0, 1)));
        hall.channels_mut().for_each(<[f32]>::reverse);
        assert!(!is_sweep(&hall));
    }

    #[test]
    fn a_flat_top_is_clipping_at_any_level_and_a_smooth_one_is_not() {
        let mut room = small_room();
        assert!(!is_clipped(&room));
        cut(&mut room, Cut::Above, 3000.0);
        assert!(!is_clipped(&room));
        let limit = 0.7 * room.peak();
        room.channels_mut().flatten().for_each(|sample| *sample = sample.clamp(-limit, limit));
        assert!(is_clipped(&room));
    }
}
