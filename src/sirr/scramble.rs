//! Copies of a field that sound alike, and are incoherent with it.

use std::f32::consts::FRAC_PI_2;

use crate::dsp::{Band, Bank, Complex, Noise, Signal, Spectrum, fade, wander};
use crate::microphone::n3d;
use crate::progress::{Cancelled, Progress};

/// Wide enough to keep an envelope's detail, and narrow enough to give an octave several phases.
pub const BAND_ERBS: f32 = 2.0;
/// Between these frequencies the diffuse sound goes from the pressure alone, which has the modes
/// that the listener heard, to all four channels, which give more independent signals.
const ALL_CHANNELS_HZ: [f32; 2] = [120.0, 400.0];
/// After the onset, a second source's own tail fades in over this span.
const OWN_TAIL_SECONDS: [f32; 2] = [0.02, 0.06];

/// Keeps the noise of different uses apart.
#[derive(Clone, Copy)]
pub enum Purpose {
    Receiver,
    OwnTail,
    Isotropic,
    Plain,
}

/// How far the diffuse sound draws on the direction channels, from 0 to 1.
pub fn velocity_use(hz: f32) -> f32 {
    fade(hz, ALL_CHANNELS_HZ[0], ALL_CHANNELS_HZ[1])
}

/// A field's four channels in one band, weighted so that `wander` sums them to the pressure's energy.
pub fn diffuse_sources(band: &Band, spectra: &[Spectrum]) -> [Vec<Complex>; 4] {
    // With SN3D weights, the three direction channels together are as strong as the pressure.
    let velocity_share = 0.75 * velocity_use(band.centre_hz);
    std::array::from_fn(|channel| {
        let gain = if channel == 0 { 1.0 - velocity_share } else { velocity_share }.sqrt();
        let mut envelope = band.envelope_to_scramble(&spectra[channel]);
        envelope.iter_mut().for_each(|value| *value *= gain);
        envelope
    })
}

/// A response as a source has it. The first has the measured tail. Any other has one whose phases
/// wander, alike in all channels, which keeps its directions.
pub fn own_tail(
    mut kept: Signal,
    onset: usize,
    source: usize,
    progress: Progress,
) -> Result<Signal, Cancelled> {
    if source == 0 || kept.frames() == 0 {
        return Ok(kept);
    }
    let [from, to] = OWN_TAIL_SECONDS.map(|seconds| onset as f32 + seconds * kept.rate_hz() as f32);
    let angle = |frame: usize| FRAC_PI_2 * fade(frame as f32, from, to);
    let mut tail = kept.clone();
    tail.shape(|frame| angle(frame).sin());
    kept.shape(|frame| angle(frame).cos());
    kept.add(&by_band(&tail, progress, |index, band, spectra| {
        let noise = || Noise::keyed(&[Purpose::OwnTail as usize, source, index]);
        spectra
            .iter()
            .map(|each| wander(band, [&band.envelope_to_scramble(each)], &mut noise()))
            .collect()
    })?);
    Ok(kept)
}

/// A field with the same energy over time and frequency, that comes from all sides alike.
pub fn isotropic(field: &Signal, progress: Progress) -> Result<Signal, Cancelled> {
    by_band(field, progress, |index, band, spectra| {
        let sources = diffuse_sources(band, spectra);
        let channel = |channel: usize| {
            let mut noise = Noise::keyed(&[Purpose::Isotropic as usize, channel, index]);
            let gain = n3d(channel).recip();
            let envelope = wander(band, sources.each_ref().map(Vec::as_slice), &mut noise);
            envelope.into_iter().map(|value| value * gain).collect()
        };
        (0..spectra.len()).map(channel).collect()
    })
}

fn by_band(
    field: &Signal,
    progress: Progress,
    make: impl Fn(usize, &Band, &[Spectrum]) -> Vec<Vec<Complex>> + Sync,
) -> Result<Signal, Cancelled> {
    let fft = Bank::fft(field.frames(), field.rate_hz());
    let (spectra, bank) =
        (fft.forward_all(field.channels()), Bank::new(&fft, field.rate_hz(), BAND_ERBS));
    let mut made = vec![vec![Complex::ZERO; fft.bins()]; spectra.len()];
    bank.add_all(&mut made, progress, |index, band| make(index, band, &spectra))?;
    Ok(Signal::new(field.rate_hz(), fft.inverse_all(made, field.frames())))
}
