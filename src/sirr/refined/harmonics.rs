//! Renders to Ambisonics. Each order is the measured one where the microphone gives it, and is
//! synthesised elsewhere.

use super::analysis::Analysis;
use crate::dsp::{Bank, Complex, Noise, Signal, smooth, wander};
use crate::progress::{Cancelled, Progress};
use crate::sirr::arrival::Arrival;
use crate::sirr::linear;
use crate::sirr::receivers::Receivers;
use crate::sirr::scramble::{Purpose, diffuse_sources};
use crate::space::harmonic_count;

/// A synthesised order's early energy is averaged this far to either side, and changed by no more
/// than this factor in amplitude.
const LEVEL_SECONDS: f32 = 0.004;
const MOST_GAIN: f32 = 1.6;

pub fn render(
    analysis: &Analysis,
    receivers: &Receivers,
    source: usize,
    progress: Progress,
) -> Result<Vec<Vec<f32>>, Cancelled> {
    let (parts, rate_hz) = (&analysis.parts, analysis.room.rate_hz());
    let mut measured = Signal::new(rate_hz, linear::decode(&given(analysis), receivers));
    let mut waves =
        vec![vec![0.0; parts.waves.last().map_or(0, |last| last.frames().end)]; receivers.count];
    encode(parts.waves.iter(), receivers, &mut waves);
    // What the waves leave unexplained makes up the measured field with them only if both wander alike.
    let higher = Signal::new(rate_hz, waves.split_off(measured.channels().len()));
    measured.add(&Signal::new(rate_hz, waves));
    let mut channels =
        analysis.own_tail(measured, source, progress.part(0.0, 0.1))?.into_channels();
    channels.extend(analysis.own_tail(higher, source, progress.part(0.1, 0.15))?.into_channels());

    let mut all = Signal::new(rate_hz, channels);
    synthesise(analysis, receivers, source, &mut all, progress.part(0.15, 1.0))?;
    let mut channels = all.into_channels();
    let end = parts.unexplained.end();
    (analysis.room.order() + 1..channels.len().isqrt())
        .for_each(|order| level(&mut channels, order, end, rate_hz));
    encode(parts.standing(), receivers, &mut channels);
    Ok(channels)
}

/// Waves from different directions lose energy where their frames overlap, and where they fade into
/// the rest. This gives an order the pressure's energy again, up to the frame `end`.
fn level(channels: &mut [Vec<f32>], order: usize, end: usize, rate_hz: u32) {
    let (own, reach) =
        (order * order..harmonic_count(order), (LEVEL_SECONDS * rate_hz as f32) as usize);
    let [wanted, found] = [0..1, own.clone()].map(|measured| {
        let early = channels[measured].iter().map(|channel| channel[..end].to_vec()).collect();
        smooth(&Signal::new(rate_hz, early).frame_energies(), |_| reach)
    });
    for channel in &mut channels[own] {
        for ((sample, wanted), found) in channel.iter_mut().zip(&wanted).zip(&found) {
            *sample *= ((wanted.max(0.0) + 1e-30) / (found.max(0.0) + 1e-30))
                .sqrt()
                .clamp(1.0 / MOST_GAIN, MOST_GAIN);
        }
    }
}

fn encode<'a>(
    arrivals: impl Iterator<Item = &'a Arrival>,
    receivers: &Receivers,
    channels: &mut [Vec<f32>],
) {
    for arrival in arrivals {
        let gains = channels.iter_mut().zip(receivers.gains(arrival.direction));
        gains.for_each(|(channel, gain)| arrival.add_to(channel, gain));
    }
}

/// The field without its arrivals and waves, as far as the microphone gives it.
fn given(analysis: &Analysis) -> Signal {
    let (parts, rate_hz) = (&analysis.parts, analysis.room.rate_hz());
    let mut field = parts.rest.clone();
    field.add(&parts.unexplained.clone().since(0));
    let fft = Bank::fft(field.frames(), rate_hz);
    let mut channels = field.into_channels();
    for order in 2..=analysis.room.order() {
        let shares = shares(analysis, order);
        for channel in channels.iter_mut().skip(order * order).take(2 * order + 1) {
            *channel = fft.filter(channel, |bin| shares[bin]);
        }
    }
    Signal::new(rate_hz, channels)
}

/// By bin.
fn shares(analysis: &Analysis, order: usize) -> Vec<f32> {
    let bin_hz = analysis.room.rate_hz() as f32 / analysis.fft.size() as f32;
    (0..analysis.fft.bins())
        .map(|bin| analysis.microphone.share(order, bin as f32 * bin_hz))
        .collect()
}

/// Adds the rest of each higher order: its sharp share is encoded, and its diffuse share is spread.
fn synthesise(
    analysis: &Analysis,
    receivers: &Receivers,
    source: usize,
    output: &mut Signal,
    progress: Progress,
) -> Result<(), Cancelled> {
    let Analysis { fft, bank, rest_spectra, microphone, .. } = analysis;
    let pickups = receivers.pickups().by_cell;
    let mut spectra = vec![vec![Complex::ZERO; fft.bins()]; receivers.count - 4];
    for (index, (band, track)) in bank.bands.iter().zip(&analysis.tracks).enumerate() {
        let edges_hz =
            [-1.3, -0.5, 0.0, 0.5, 1.3].map(|widths| band.centre_hz + widths * band.width_hz);
        let is_missing =
            |channel: usize| edges_hz.iter().any(|&hz| microphone.share(channel.isqrt(), hz) < 1.0);
        if !is_missing(receivers.count - 1) {
            continue;
        }
        let (pressure, sources) =
            (band.envelope(&rest_spectra[0]), diffuse_sources(band, rest_spectra));
        let (knots, energies) = (track.knots.on(band), &pickups * &track.densities);
        let gains: Vec<_> =
            track.tiles.iter().map(|tile| receivers.gains(tile.direction)).collect();
        for (channel, spectrum) in
            (4..).zip(&mut spectra).filter(|(channel, _)| is_missing(*channel))
        {
            progress.part(0.0, 0.8).report(band.first_bin, fft.bins())?;
            let sharp = knots
                .glide(|knot| gains[knot][channel] * (1.0 - track.tiles[knot].diffuseness).sqrt());
            let energies = track.at_tiles(|knot| energies[(channel, knot)]);
            let spread =
                knots.glide(|knot| (energies[knot] * track.tiles[knot].diffuseness).sqrt());
            let mut noise = Noise::keyed(&[Purpose::Receiver as usize, source, channel, index]);
            let mut envelope = wander(band, sources.each_ref().map(Vec::as_slice), &mut noise);
            for (((value, pressure), sharp), spread) in
                envelope.iter_mut().zip(&pressure).zip(sharp).zip(spread)
            {
                *value = *value * spread + pressure * sharp;
            }
            band.add(envelope, spectrum);
        }
    }

    let mut missing = Vec::new();
    for (channel, (mut spectrum, samples)) in
        (4_usize..).zip(spectra.into_iter().zip(output.channels_mut().skip(4)))
    {
        progress.part(0.8, 1.0).report(channel, receivers.count)?;
        if channel.isqrt().pow(2) == channel {
            // It is unrelated to the measured sound, so it is their powers that sum to 1.
            missing = shares(analysis, channel.isqrt())
                .iter()
                .map(|share| (1.0 - share * share).sqrt())
                .collect();
        }
        spectrum.iter_mut().zip(&missing).for_each(|(bin, gain)| *bin *= gain);
        let mut made = fft.inverse(spectrum, samples.len());
        analysis.mute_before_onset(&mut made);
        samples.iter_mut().zip(made).for_each(|(sample, made)| *sample += made);
    }
    Ok(())
}
