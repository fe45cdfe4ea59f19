//! At high frequencies a real microphone's pressure is louder from some directions than from others.
//! All its channels together are much less so, and tell what the pressure's level should have been.

use super::model::Microphone;
use crate::dsp::{Bank, Knots, Signal, fade};
use crate::space::harmonic_count;

const BAND_ERBS: f32 = 2.0;
/// Each average spans this many of a band's independent values: about as long as an arrival lasts.
const VALUES: f32 = 3.0;
/// The correction fades in up to this many times the top of the plain range.
const FADE: [f32; 2] = [0.7, 1.1];
const MOST_GAIN: f32 = 3.0;
/// Sixteen channels tell the level well enough.
const MOST_ORDER: usize = 3;

/// The pressure of a short stretch of a calibrated field.
pub fn steady_pressure(field: &Signal, microphone: &Microphone) -> Vec<f32> {
    let (fft, plain_hz) = (Bank::fft(field.frames(), field.rate_hz()), microphone.plain_hz()[1]);
    if FADE[1] * plain_hz > field.rate_hz() as f32 / 2.0 {
        return field.channels()[0].clone();
    }
    let channels = field.channels().iter().take(harmonic_count(MOST_ORDER));
    let spectra: Vec<_> = channels.map(|channel| fft.forward(channel)).collect();
    let orders = spectra.len().isqrt() as f32;
    let mut steadied = spectra[0].clone();
    let bands = Bank::new(&fft, field.rate_hz(), BAND_ERBS).bands;
    for band in bands.iter().filter(|band| band.centre_hz > FADE[0] * plain_hz) {
        let mut envelopes: Vec<_> =
            spectra.iter().map(|spectrum| band.envelope(spectrum)).collect();
        let knots = Knots::new(band, 0.0, |_| VALUES / band.width_hz);
        let found = knots.gather(|step| envelopes[0][step].norm_sqr());
        let wanted = knots.gather(|step| {
            envelopes.iter().map(|each| each[step].norm_sqr()).sum::<f32>() / orders
        });
        let amount = fade(band.centre_hz / plain_hz, FADE[0], FADE[1]);
        let changes = knots.glide(|knot| {
            amount * (((wanted[knot] + 1e-30) / (found[knot] + 1e-30)).sqrt().min(MOST_GAIN) - 1.0)
        });
        envelopes[0].iter_mut().zip(changes).for_each(|(value, change)| *value *= change);
        band.add(envelopes.swap_remove(0), &mut steadied);
    }
    fft.inverse(steadied, field.frames())
}
