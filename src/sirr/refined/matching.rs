//! Gives the speakers together the measured pressure's energy, in every band and at every time.
//!
//! Placing and spreading are right only on average. No one resolution can mend both a short gap
//! and a narrow mode, so the correction runs at several in turn.

use super::Analysis;
use crate::dsp::{Band, Bank, Complex, Knots, Spectrum, tune};
use crate::progress::{Cancelled, Progress};

/// One pass changes no tile by more than this factor.
const MAX_GAIN: f32 = 3.0;

struct Pass {
    erbs: f32,
    below_hz: f32,
    /// Each average spans this many of the band's independent values, or this share of the sound's age.
    values: f32,
    age_share: f32,
}

/// Measures the first `measured` channels, and corrects all.
pub fn match_to_pressure(
    analysis: &Analysis,
    channels: &mut [Vec<f32>],
    measured: usize,
    progress: Progress,
) -> Result<(), Cancelled> {
    let (room, fft) = (&analysis.room, &analysis.fft);
    let pressure = fft.forward(room.pressure());
    let plan = std::env::var("PLAN")
        .unwrap_or("2,30000,3,0.05;0.5,3000,3,0.2;2,2000,1.5,0.05;0.3,2000,3,0.3".into());
    let _ = tune("x", 0.0);
    for round in plan.split('/').filter(|r| !r.is_empty()) {
        let mut spectra: Vec<_> = channels.iter().map(|channel| fft.forward(channel)).collect();
        for pass in round.split(';') {
            let v: Vec<f32> = pass.split(',').map(|x| x.parse().unwrap()).collect();
            let pass = Pass { erbs: v[0], below_hz: v[1], values: v[2], age_share: v[3] };
            let bank = Bank::new(fft, room.rate_hz(), pass.erbs);
            let mut corrections = vec![vec![Complex::ZERO; fft.bins()]; spectra.len()];
            for band in bank.bands.iter().take_while(|band| band.centre_hz < pass.below_hz) {
                progress.report(0, 1)?;
                let knots = Knots::new(band, room.onset_seconds(), |age| {
                    (pass.values / band.width_hz).max(pass.age_share * age)
                });
                correct(band, &knots, &pressure, &spectra, measured, &mut corrections);
            }
            for (spectrum, correction) in spectra.iter_mut().zip(corrections) {
                spectrum.iter_mut().zip(correction).for_each(|(bin, change)| *bin += change);
            }
        }
        for (channel, spectrum) in channels.iter_mut().zip(spectra) {
            *channel = fft.inverse(spectrum, room.frames());
            analysis.mute_before_onset(channel);
        }
    }
    Ok(())
}

fn correct(
    band: &Band,
    knots: &Knots,
    pressure: &Spectrum,
    spectra: &[Spectrum],
    measured: usize,
    corrections: &mut [Spectrum],
) {
    let pressure = band.envelope(pressure);
    let envelopes: Vec<_> = spectra.iter().map(|spectrum| band.envelope(spectrum)).collect();
    let mut powers = vec![0.0; band.steps()];
    for envelope in &envelopes[..measured] {
        powers.iter_mut().zip(envelope).for_each(|(power, value)| *power += value.norm_sqr());
    }
    let (wanted, found) =
        (knots.gather(|step| pressure[step].norm_sqr()), knots.gather(|step| powers[step]));
    let changes = knots.glide(|knot| {
        ((wanted[knot] + 1e-30) / (found[knot] + 1e-30)).sqrt().clamp(1.0 / MAX_GAIN, MAX_GAIN)
            - 1.0
    });
    for (mut envelope, correction) in envelopes.into_iter().zip(corrections) {
        envelope.iter_mut().zip(&changes).for_each(|(value, change)| *value *= change);
        band.add(envelope, correction);
    }
}
