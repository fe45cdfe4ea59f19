//! Short bursts of noise with flat spectra, which make unrelated copies of a sound.

use std::ops::Range;

use super::{Complex, Noise, RealFft, Spectrum, energy};

/// Each makes the bursts flatter and less alike.
const ROUNDS: usize = 12;
/// They are made orthogonal in bands that hold this many independent values, or span this factor
/// if that is wider. So they stay unrelated for a dull sound too.
const BAND_VALUES: f32 = 24.0;
const BAND_FACTOR: f32 = 1.5;

/// `count` pairs, in which each burst has unit energy. A pair is made flat, cut to its length, and
/// rid of what it shares with the pairs before it, in turns (after Gerchberg and Saxton, 1972).
pub fn unrelated_bursts(count: usize, frames: usize) -> Vec<[Vec<f32>; 2]> {
    let fft = RealFft::at_least(2 * frames);
    // Two bursts have four values for each cycle that fits into them.
    let least_bins = (BAND_VALUES / 4.0 * fft.size() as f32 / frames as f32) as usize;
    let next = |&edge: &usize| Some((edge + least_bins).max((edge as f32 * BAND_FACTOR) as usize));
    let edges: Vec<_> = std::iter::successors(Some(0), next)
        .take_while(|&at| at < fft.bins())
        .chain([fft.bins()])
        .collect();
    let (mut pairs, mut earlier) = (Vec::new(), Vec::<[Spectrum; 2]>::new());
    for index in 0..count {
        let mut pair = [0, 1].map(|side| Noise::keyed(&[index, side]).samples(frames));
        for _ in 0..ROUNDS {
            let mut spectra = pair.each_ref().map(|burst| fft.forward(burst));
            for (other, &[from, to]) in earlier
                .iter()
                .flat_map(|other| edges.array_windows().map(move |band| (other, band)))
            {
                remove(&mut spectra, other, from..to);
            }
            let flat = |bin: Complex| bin / bin.norm_sqr().sqrt().max(1e-20);
            pair = spectra.map(|bins| fft.inverse(bins.into_iter().map(flat).collect(), frames));
        }
        for burst in &mut pair {
            let gain = energy(burst).sqrt().recip() as f32;
            burst.iter_mut().for_each(|sample| *sample *= gain);
        }
        earlier.push(pair.each_ref().map(|burst| fft.forward(burst)));
        pairs.push(pair);
    }
    pairs
}

/// Takes out of a pair, in some bins, what it has in phase with another.
fn remove(pair: &mut [Spectrum; 2], other: &[Spectrum; 2], bins: Range<usize>) {
    let product = |a: &[Spectrum; 2]| -> f32 {
        let sides =
            a.iter().zip(other).flat_map(|(a, b)| a[bins.clone()].iter().zip(&b[bins.clone()]));
        sides.map(|(a, b)| a.re * b.re + a.im * b.im).sum()
    };
    let share = product(pair) / product(other).max(1e-20);
    for (own, other) in pair.iter_mut().zip(other) {
        own[bins.clone()]
            .iter_mut()
            .zip(&other[bins.clone()])
            .for_each(|(own, other)| *own -= other * share);
    }
}
