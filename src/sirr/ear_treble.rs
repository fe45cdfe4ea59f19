//! Gives each ear the treble that it should have of some waves.
//!
//! At high frequencies, how the waves interfere at an ear is chance: a millimetre decides it, and
//! the microphone did not see that. The sum of their powers is then the better guess.

use super::arrival::Arrival;
use super::ears::steered_pair;
use super::steering::Steering;
use super::synthesis::Pair;
use crate::dsp::{Complex, RealFft, Segment, Spectrum, fade, smooth};
use crate::space::Hrtf;

/// That is so from this fade on.
const CHANCE_HZ: [f32; 2] = [1500.0, 3000.0];
/// Powers are averaged over this share of the frequency, and at least this far, to either side. That
/// keeps the correction as short as a head's delay.
const REACH: (f32, f32) = (0.15, 500.0);
const MOST_GAIN: f32 = 2.0;

/// Each wave's sound, with the head's responses to it. All get the same correction.
pub fn levelled(waves: &[Arrival], hrtf: &Hrtf, steering: &Steering) -> Vec<(Segment, Pair)> {
    let Some(first) = waves.first() else { return Vec::new() };
    let start = waves.iter().map(|wave| wave.sound.start).fold(first.sound.start, usize::min);
    let rate_hz = first.sound.signal.rate_hz();
    let pairs: Vec<_> =
        waves.iter().map(|wave| steered_pair(hrtf, steering, wave.direction)).collect();
    let longest = waves.iter().map(|wave| wave.sound.signal.frames()).max().unwrap_or(0);
    let fft = RealFft::at_least(hrtf.taps() + longest);

    // At the left ear, the right one, and with no head: each wave is heard alone, and then added to the others at its time.
    let frames = waves.iter().map(|wave| wave.sound.start - start).max().unwrap_or(0) + fft.size();
    let mut together = [(); 3].map(|()| vec![0.0; frames]);
    let mut alone = [(); 3].map(|()| vec![0.0; fft.bins()]);
    let responses: Vec<[Spectrum; 2]> =
        pairs.iter().map(|pair| pair.each_ref().map(|taps| fft.forward(taps))).collect();
    for (wave, [left, right]) in waves.iter().zip(&responses) {
        let pressure = fft.forward(&wave.sound.signal.channels()[0]);
        let through =
            |ear: &Spectrum| ear.iter().zip(&pressure).map(|(gain, bin)| gain * bin).collect();
        let heard: [Spectrum; 3] = [through(left), through(right), pressure.clone()];
        for ((spectrum, alone), together) in heard.into_iter().zip(&mut alone).zip(&mut together) {
            alone.iter_mut().zip(&spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
            let samples = together[wave.sound.start - start..]
                .iter_mut()
                .zip(fft.inverse(spectrum, fft.size()));
            samples.for_each(|(sum, sample)| *sum += sample);
        }
    }

    let bin_hz = rate_hz as f32 / fft.size() as f32;
    let smoothed = |powers: Vec<f32>| {
        smooth(&powers, |bin| (REACH.0 * bin as f32).max(REACH.1 / bin_hz) as usize)
    };
    let (together, alone) =
        (together.map(|samples| smoothed(powers(&samples, &fft))), alone.map(smoothed));
    let gain = |ear: usize, bin: usize| {
        // The waves' frames overlap, so their powers alone fall short of their pressure's.
        let wanted = alone[ear][bin] * together[2][bin] / alone[2][bin].max(1e-30);
        let gain = ((wanted + 1e-30) / (together[ear][bin] + 1e-30))
            .sqrt()
            .clamp(1.0 / MOST_GAIN, MOST_GAIN);
        1.0 + (gain - 1.0) * fade(bin as f32 * bin_hz, CHANCE_HZ[0], CHANCE_HZ[1])
    };
    let gains = [0, 1].map(|ear| Vec::from_iter((0..fft.bins()).map(|bin| gain(ear, bin))));
    let corrected = |(wave, pair): (&Arrival, [Spectrum; 2])| {
        let taps =
            |ear: usize| pair[ear].iter().zip(&gains[ear]).map(|(bin, gain)| bin * gain).collect();
        (wave.sound.clone(), [0, 1].map(|ear| fft.inverse(taps(ear), hrtf.taps())))
    };
    waves.iter().zip(responses).map(corrected).collect()
}

/// The powers of a longer sound around each of a transform's bins.
fn powers(samples: &[f32], fft: &RealFft) -> Vec<f32> {
    let times = samples.len().div_ceil(fft.size());
    let spectrum = RealFft::new(times * fft.size()).forward(samples);
    let around = |bin: usize| {
        let near = &spectrum[(bin * times).saturating_sub(times / 2)
            ..spectrum.len().min(bin * times + times / 2 + 1)];
        near.iter().map(Complex::norm_sqr).sum::<f32>() / near.len() as f32
    };
    (0..fft.bins()).map(around).collect()
}
