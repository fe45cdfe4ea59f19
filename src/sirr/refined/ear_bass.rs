//! Gives each ear the low spectrum that it should have of the early reflections.
//!
//! There the decoder knows most of what an ear hears, and each wave adds the little that it lacks.
//! How one wave's addition interferes with the others is only a guess, which changes even with the
//! sample rate. So the additions count by their powers.

use super::analysis::Analysis;
use crate::dsp::{Complex, RealFft, Signal, fade, smooth};
use crate::sirr::arrival::Arrival;
use crate::sirr::density::cell;
use crate::sirr::ears::Decoder;

/// The correction fades out here, as the decoder knows less and less.
const KNOWN_HZ: [f32; 2] = [1500.0, 2500.0];
/// Powers are averaged over this share of the frequency, and at least this far, to either side.
const REACH: (f32, f32) = (0.3, 60.0);
const MOST_GAIN: f32 = 2.0;

/// `ears` are the waves through the head, and what they leave unexplained through the `decoder`.
pub fn level_bass(Analysis { parts, .. }: &Analysis, decoder: &Decoder, ears: Signal) -> Signal {
    let mut field = parts.unexplained.clone().since(0);
    let mut pressure = vec![0.0; field.frames()];
    for wave in &parts.waves {
        wave.add_to_field(&mut field, 1.0);
        wave.add_to(&mut pressure, 1.0);
    }
    let decoded = decoder.decode(field).whole();
    let additions = additions(&parts.waves, decoder, ears.rate_hz());

    let fft = RealFft::at_least(2 * decoded.frames());
    let bin_hz = ears.rate_hz() as f32 / fft.size() as f32;
    let powers = |samples: &[f32]| {
        let powers: Vec<_> = fft.forward(samples).iter().map(Complex::norm_sqr).collect();
        smooth(&powers, |bin| (REACH.0 * bin as f32).max(REACH.1 / bin_hz) as usize)
    };
    let pressure = powers(&pressure);
    let levelled = |ear: usize| {
        let [found, decoded] = [&ears, &decoded].map(|each| powers(&each.channels()[ear]));
        fft.filter(&ears.channels()[ear], |bin| {
            let nearest = (bin * decoder.fft.size() + fft.size() / 2) / fft.size();
            let Some(addition) = additions.get(nearest) else { return 1.0 };
            let wanted = (decoded[bin] + pressure[bin] * addition[ear]).max(0.0);
            let gain = ((wanted + 1e-30) / (found[bin].max(0.0) + 1e-30)).sqrt();
            let gain = gain.clamp(1.0 / MOST_GAIN, MOST_GAIN);
            1.0 + (gain - 1.0) * fade(bin as f32 * bin_hz, KNOWN_HZ[1], KNOWN_HZ[0])
        })
    };
    Signal::new(ears.rate_hz(), [0, 1].map(levelled).into())
}

/// By the decoder's low bins, and by ear: how much more power the head gets of the waves than the
/// decoder gives it, for each unit of theirs.
fn additions(waves: &[Arrival], decoder: &Decoder, rate_hz: u32) -> Vec<[f32; 2]> {
    let heard: Vec<_> = waves
        .iter()
        .map(|wave| (cell(wave.direction), decoder.fft.forward(wave.samples())))
        .collect();
    let addition = |bin: usize| {
        let (wanted, decoded) = (&decoder.wanted[bin], decoder.decoded(bin));
        let powers = heard.iter().map(|(cell, spectrum)| (*cell, spectrum[bin].norm_sqr()));
        let total: f32 = powers.clone().map(|(_, power)| power).sum();
        [0, 1].map(|ear| {
            let lack = |cell: usize| wanted[cell][ear].norm_sqr() - decoded[cell][ear].norm_sqr();
            powers.clone().map(|(cell, power)| power * lack(cell)).sum::<f32>() / total.max(1e-30)
        })
    };
    decoder.fft.bins_between([0.0, KNOWN_HZ[1]], rate_hz).map(addition).collect()
}
