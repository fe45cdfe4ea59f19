//! Gives the speakers together the measured pressure's energy, in every band and at every time.
//!
//! Placing and spreading are right only on average. No one resolution can mend both a short gap
//! and a narrow mode, so the correction runs at several in turn.

use super::analysis::Analysis;
use crate::dsp::{Band, Bank, Knots, Spectrum};
use crate::progress::{Cancelled, Progress};

/// One pass changes no tile by more than this factor.
const MAX_GAIN: f32 = 3.0;

struct Resolution {
    erbs: f32,
    below_hz: f32,
    /// Each average spans this many of a band's independent values, or this share of the sound's age.
    values: f32,
    age_share: f32,
}

/// The ear's own, everywhere.
const AUDITORY: Resolution =
    Resolution { erbs: 1.0, below_hz: f32::INFINITY, values: 1.5, age_share: 0.05 };
/// For modes.
const NARROW: Resolution = Resolution { erbs: 0.35, below_hz: 700.0, values: 1.0, age_share: 0.1 };
/// For the gaps between early reflections.
const SHORT: Resolution = Resolution { erbs: 3.0, below_hz: 1200.0, values: 0.4, age_share: 0.03 };
/// Comes last, to mend what the others have done to the envelope.
const WIDE: Resolution = Resolution { erbs: 4.0, below_hz: 5000.0, values: 1.0, age_share: 0.03 };
/// The narrow and the short pass undo part of each other, so they take turns, and less is undone in
/// each round. Both stop in the low bands, so a round costs little.
const ROUNDS: usize = 5;

pub fn match_to_pressure(
    analysis: &Analysis,
    channels: &mut Vec<Vec<f32>>,
    measured: usize,
    progress: Progress,
) -> Result<(), Cancelled> {
    let (room, fft) = (&analysis.room, &analysis.fft);
    let (pressure, count) = (fft.forward(room.pressure()), channels.len());
    let mut spectra = Vec::new();
    for (index, channel) in channels.drain(..).enumerate() {
        progress.part(0.0, 0.15).report(index, count)?;
        spectra.push(fft.forward(&channel));
    }
    let [auditory, narrow, short, wide] =
        [AUDITORY, NARROW, SHORT, WIDE].map(|resolution| resolution.targets(analysis, &pressure));
    let passes = [vec![&auditory], [&narrow, &short].repeat(ROUNDS), vec![&wide]].concat();
    for (index, &pass) in passes.iter().enumerate() {
        for target in pass {
            progress
                .part(0.15, 0.85)
                .nth(index, passes.len())
                .report(target.band.first_bin, fft.bins())?;
            target.impose(&mut spectra, measured);
        }
    }
    for (index, spectrum) in spectra.into_iter().enumerate() {
        progress.part(0.85, 1.0).report(index, count)?;
        channels.push(fft.inverse(spectrum, room.frames()));
        analysis.mute_before_onset(&mut channels[index]);
    }
    Ok(())
}

impl Resolution {
    fn targets(&self, analysis: &Analysis, pressure: &Spectrum) -> Vec<BandEnergies> {
        let target = |band: Band| {
            let knots = Knots::new(&band, analysis.room.onset_seconds(), |age| {
                (self.values / band.width_hz).max(self.age_share * age)
            });
            let envelope = band.envelope(pressure);
            BandEnergies { energies: knots.gather(|step| envelope[step].norm_sqr()), band, knots }
        };
        Bank::below(self.below_hz, &analysis.fft, analysis.room.rate_hz(), self.erbs)
            .bands
            .into_iter()
            .map(target)
            .collect()
    }
}

/// The pressure's energy at each knot of one band.
struct BandEnergies {
    band: Band,
    knots: Knots,
    energies: Vec<f32>,
}

impl BandEnergies {
    fn impose(&self, spectra: &mut [Spectrum], measured: usize) {
        let envelopes: Vec<_> =
            spectra.iter().map(|spectrum| self.band.envelope(spectrum)).collect();
        let mut powers = vec![0.0; self.band.steps()];
        for envelope in &envelopes[..measured] {
            powers.iter_mut().zip(envelope).for_each(|(power, value)| *power += value.norm_sqr());
        }
        let found = self.knots.gather(|step| powers[step]);
        let gain = |knot: usize| {
            ((self.energies[knot] + 1e-30) / (found[knot] + 1e-30))
                .sqrt()
                .clamp(1.0 / MAX_GAIN, MAX_GAIN)
        };
        // Only the change is added, so that what lies outside the bands stays as it is.
        let changes = self.knots.glide(|knot| gain(knot) - 1.0);
        for (mut envelope, spectrum) in envelopes.into_iter().zip(spectra) {
            envelope.iter_mut().zip(&changes).for_each(|(value, change)| *value *= change);
            self.band.add(envelope, spectrum);
        }
    }
}
