//! Places and spreads what is left of a room once its arrivals are cut out.

use super::analysis::Analysis;
use crate::dsp::{Complex, Noise, wander};
use crate::progress::{Cancelled, Progress};
use crate::sirr::receivers::Receivers;
use crate::sirr::scramble::{Purpose, diffuse_sources};

/// The receivers' channels from `first_channel` on.
pub fn reverberation(
    analysis: &Analysis,
    receivers: &Receivers,
    first_channel: usize,
    source: usize,
    progress: Progress,
) -> Result<Vec<Vec<f32>>, Cancelled> {
    let Analysis { fft, bank, rest_spectra, .. } = analysis;
    let pickups = receivers.pickups();
    let mut spectra = vec![vec![Complex::ZERO; fft.bins()]; receivers.channels() - first_channel];
    for (index, (band, track)) in bank.bands.iter().zip(&analysis.tracks).enumerate() {
        let (pressure, sources) =
            (band.envelope(&rest_spectra[0]), diffuse_sources(band, rest_spectra));
        let knots = track.knots.on(band);
        let gains: Vec<_> =
            track.tiles.iter().map(|tile| receivers.gains(tile.direction)).collect();
        for (channel, spectrum) in (first_channel..).zip(&mut spectra) {
            progress.part(0.0, 0.8).report(band.first_bin, fft.bins())?;
            let sharp = knots
                .glide(|knot| gains[knot][channel] * (1.0 - track.tiles[knot].diffuseness).sqrt());
            let spread = knots.glide(|knot| {
                (track.shapes[knot].heard_by(&pickups[channel]) * track.tiles[knot].diffuseness)
                    .sqrt()
            });
            let mut noise = Noise::keyed(&[
                Purpose::Receiver as usize,
                source,
                channel % receivers.count,
                index,
            ]);
            let mut envelope = wander(band, sources.each_ref().map(Vec::as_slice), &mut noise);
            for (((value, pressure), sharp), spread) in
                envelope.iter_mut().zip(&pressure).zip(sharp).zip(spread)
            {
                *value = *value * spread + pressure * sharp;
            }
            band.add(envelope, spectrum);
        }
    }

    let to_time = |(index, spectrum)| {
        progress.part(0.8, 1.0).report(index, receivers.channels())?;
        let mut channel = fft.inverse(spectrum, analysis.room.frames());
        analysis.mute_before_onset(&mut channel);
        Ok(channel)
    };
    spectra.into_iter().enumerate().map(to_time).collect()
}
