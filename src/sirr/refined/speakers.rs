//! Renders to loudspeakers, so that their sum is the measured pressure.
//!
//! In a tile of diffuseness ψ, speakers with panning gains g and with shares e of the diffuse sound
//! should have the covariance C = (1 - ψ) g gᵀ + ψ diag(e). Their sum is the pressure, times
//! γ = √(1ᵀ C 1), if each gets C 1 / γ of it and all else that they get sums to nothing.

use glam::Vec2;

use super::analysis::Analysis;
use super::centre::Split;
use super::matching::{match_early_treble, match_to_pressure};
use super::spreading::spread;
use super::tracks::Track;
use crate::dsp::{Band, Complex, Noise, Signal, Spectrum, energy, mix};
use crate::progress::{Cancelled, Progress};
use crate::sirr::arrival::Chords;
use crate::sirr::flow::Tile;
use crate::sirr::receivers::{Pickups, Receivers};
use crate::sirr::scramble::Purpose;

pub fn render(
    analysis: &Analysis,
    receivers: &Receivers,
    source: usize,
    progress: Progress,
) -> Result<Vec<Vec<f32>>, Cancelled> {
    let Analysis { fft, bank, parts, .. } = analysis;
    let rate_hz = analysis.room.rate_hz();
    let own_spectra: Vec<_>;
    let field = if source == 0 {
        &analysis.rest_spectra
    } else {
        let own =
            analysis.own_tail(parts.rest.first_channels(4), source, progress.part(0.0, 0.05))?;
        own_spectra = own.channels().iter().map(|channel| fft.forward(channel)).collect();
        &own_spectra
    };
    let mut placed = pan(&Chords::new(parts.standing()), receivers, rate_hz);
    let waves = pan(&Chords::new(parts.waves.iter()), receivers, rate_hz);
    placed.add(&analysis.own_tail(waves, source, progress.part(0.05, 0.05))?);
    let mut spectra = Vec::new();
    for (index, channel) in placed.into_channels().into_iter().enumerate() {
        progress.part(0.05, 0.15).report(index, receivers.channels())?;
        spectra.push(fft.forward(&channel));
    }

    let pickups = receivers.pickups();
    for (index, (band, track)) in bank.bands.iter().zip(&analysis.tracks).enumerate() {
        progress.part(0.15, 0.5).report(band.first_bin, fft.bins())?;
        let noise = |speaker| Noise::keyed(&[Purpose::Receiver as usize, source, speaker, index]);
        add_rest(band, track, field, (receivers, &pickups), noise, &mut spectra);
    }
    match_to_pressure(analysis, &mut spectra, receivers.count, progress.part(0.5, 0.9))?;

    let to_time = |(index, spectrum)| {
        progress.part(0.9, 1.0).report(index, receivers.channels())?;
        Ok(fft.inverse(spectrum, analysis.room.frames()))
    };
    let mut channels =
        spectra.into_iter().enumerate().map(to_time).collect::<Result<Vec<_>, _>>()?;
    match_early_treble(analysis, &mut channels, receivers.count);
    channels.iter_mut().for_each(|channel| analysis.mute_before_onset(channel));
    Ok(channels)
}

/// Each chord on all the receivers' channels, up to the end of the last.
fn pan(chords: &Chords, receivers: &Receivers, rate_hz: u32) -> Signal {
    let mut channels = vec![vec![0.0; chords.end()]; receivers.channels()];
    for chord in &chords.0 {
        let (gains, sounds): (Vec<_>, Vec<_>) = chord
            .arrivals
            .iter()
            .map(|(each, _)| (receivers.gains(each.direction), each.samples().to_vec()))
            .unzip();
        let row = |channel: usize| gains.iter().map(|gains| gains[channel]).collect();
        let mut panned = mix(&Vec::from_iter((0..receivers.channels()).map(row)), &sounds);
        with_sum(&mut panned, receivers.count, energy(&sum_of(&sounds)) as f32);
        for (channel, samples) in channels.iter_mut().zip(panned) {
            channel[chord.frames.clone()]
                .iter_mut()
                .zip(samples)
                .for_each(|(sum, sample)| *sum += sample);
        }
    }
    Signal::new(rate_hz, channels)
}

/// A wave between two speakers is 3 dB louder at the centre than one on a speaker, or than the tail.
/// Where there are several waves, that can be taken back. Any second set is changed like the first.
fn with_sum(channels: &mut [Vec<f32>], count: usize, pressure_energy: f32) {
    let mut gains = None;
    for set in channels.chunks_mut(count) {
        let sum = sum_of(set);
        let products = |own: &Vec<f32>| {
            own.iter().zip(&sum).map(|(&own, &sum)| Vec2::new(own, sum) * own).sum()
        };
        let split = Split::new(Vec::from_iter(set.iter().map(products)).into_iter());
        let gains = *gains.get_or_insert_with(|| split.with_sum(pressure_energy));
        for (own, &weight) in set.iter_mut().zip(&split.weights) {
            own.iter_mut().zip(&sum).for_each(|(own, sum)| {
                *own = *own * gains.differences + sum * gains.of_sum(weight)
            });
        }
    }
}

fn sum_of(channels: &[Vec<f32>]) -> Vec<f32> {
    mix(&[vec![1.0; channels.len()]], channels).swap_remove(0)
}

/// One band of what is left of a room once its arrivals are cut out.
fn add_rest(
    band: &Band,
    track: &Track,
    field: &[Spectrum],
    (receivers, pickups): (&Receivers, &Pickups),
    noise: impl Fn(usize) -> Noise,
    spectra: &mut [Spectrum],
) {
    let (count, knots, tiles) = (receivers.count, track.knots.on(band), &track.tiles);
    let mut shares = &pickups.by_cell * &track.densities;
    shares.column_iter_mut().for_each(|mut column| column /= column.rows(0, count).sum());
    let gains: Vec<_> = tiles.iter().map(|tile| receivers.gains(tile.direction)).collect();
    let sums: Vec<f32> = gains.iter().map(|gains| gains[..count].iter().sum()).collect();

    let slow_knots = track.slow_knots.on(band);
    let (pressure, differences) = spread(
        band,
        field,
        &slow_knots,
        &shares.rows(0, count).into(),
        &pickups.centres[..count],
        noise,
    );
    let quadrature: Vec<_> =
        pressure.iter().map(|value| Complex::new(-value.im, value.re)).collect();
    for (speaker, mut envelope) in differences.into_iter().enumerate() {
        let own = track.at_tiles(|knot| shares[(speaker, knot)]);
        let on_pressure =
            |knot: usize| pressure_gain(tiles[knot], gains[knot][speaker], sums[knot], own[knot]);
        let on_pressure: Vec<_> = (0..tiles.len()).map(on_pressure).collect();
        knots.blend(&mut envelope, &pressure, |knot| {
            [tiles[knot].diffuseness.sqrt(), on_pressure[knot].re]
        });
        knots.add(&mut envelope, &quadrature, |knot| on_pressure[knot].im);
        if let Some(spectrum) = spectra.get_mut(count + speaker) {
            let weighted = track.at_tiles(|knot| shares[(count + speaker, knot)]);
            let energy = |knot: usize, channel: usize, share: f32| {
                let sharp = gains[knot][channel].powi(2);
                sharp + tiles[knot].diffuseness * (share - sharp) + 1e-9 * share
            };
            let mut weighted_envelope = envelope.clone();
            knots.scale(&mut weighted_envelope, |knot| {
                (energy(knot, count + speaker, weighted[knot])
                    / energy(knot, speaker, own[knot]).max(1e-30))
                .sqrt()
            });
            band.add(weighted_envelope, spectrum);
        }
        band.add(envelope, &mut spectra[speaker]);
    }
}

/// The real part is C 1 / γ. The imaginary part, which is unrelated to it and sums to nothing,
/// gives the panned speakers the rest of what C asks for them.
fn pressure_gain(
    Tile { diffuseness, .. }: Tile,
    gain: f32,
    sum_of_gains: f32,
    share: f32,
) -> Complex {
    let sharpness = 1.0 - diffuseness;
    let in_phase = sharpness * gain * sum_of_gains + diffuseness * share;
    let quadrature = (sharpness * diffuseness).sqrt() * (gain - sum_of_gains * share);
    Complex::new(in_phase, quadrature) / (sharpness * sum_of_gains.powi(2) + diffuseness).sqrt()
}
