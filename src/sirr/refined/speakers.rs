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
use crate::cores;
use crate::dsp::{Band, Complex, Noise, Segment, Signal, Spectrum, add_times, energy, mix};
use crate::progress::{Cancelled, Progress};
use crate::sirr::arrival::{Chord, Chords};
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
        own_spectra = fft.forward_all(own.channels());
        &own_spectra
    };
    let standing = pan(&Chords::new(parts.standing()), receivers, rate_hz);
    let mut waves = Signal::new(rate_hz, vec![Vec::new(); receivers.channels()]);
    pan(&Chords::new(parts.waves.iter()), receivers, rate_hz)
        .iter()
        .for_each(|chord| chord.add_to(&mut waves));
    let waves = analysis.own_tail(waves, source, progress.part(0.05, 0.05))?.into_channels();
    let mut spectra = cores::map(
        waves.into_iter().enumerate(),
        progress.part(0.05, 0.15),
        |(index, mut placed), _| {
            placed.resize(placed.len().max(analysis.room.frames()), 0.0);
            for Segment { start, signal } in &standing {
                add_times(&mut placed[*start..], &signal.channels()[index], 1.0);
            }
            Ok(fft.forward(&placed))
        },
    )?;

    let pickups = receivers.pickups();
    bank.add_all(&mut spectra, progress.part(0.15, 0.65), |index, band| {
        let noise = |speaker| Noise::keyed(&[Purpose::Receiver as usize, source, speaker, index]);
        rest(band, &analysis.tracks[index], field, (receivers, &pickups), noise)
    })?;
    match_to_pressure(analysis, &mut spectra, receivers.count, progress.part(0.65, 0.9))?;

    let to_time = |spectrum, _: Progress| Ok(fft.inverse(spectrum, analysis.room.frames()));
    let mut channels = cores::map(spectra, progress.part(0.9, 1.0), to_time)?;
    match_early_treble(analysis, &mut channels, receivers.count);
    channels.iter_mut().for_each(|channel| analysis.mute_before_onset(channel));
    Ok(channels)
}

/// Each chord on all the receivers' channels.
fn pan(chords: &Chords, receivers: &Receivers, rate_hz: u32) -> Vec<Segment> {
    let panned = |chord: &Chord| {
        let (gains, sounds): (Vec<_>, Vec<_>) = chord
            .arrivals
            .iter()
            .map(|(each, _)| (receivers.gains(each.direction), each.samples().to_vec()))
            .unzip();
        let row = |channel: usize| gains.iter().map(|gains| gains[channel]).collect();
        let mut panned = mix(&Vec::from_iter((0..receivers.channels()).map(row)), &sounds);
        with_sum(&mut panned, receivers.count, energy(&sum_of(&sounds)) as f32);
        Segment { start: chord.frames.start, signal: Signal::new(rate_hz, panned) }
    };
    chords.0.iter().map(panned).collect()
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

/// One band of what is left of a room once its arrivals are cut out, for each channel.
fn rest(
    band: &Band,
    track: &Track,
    field: &[Spectrum],
    (receivers, pickups): (&Receivers, &Pickups),
    noise: impl Fn(usize) -> Noise,
) -> Vec<Vec<Complex>> {
    let (count, knots, tiles) = (receivers.count, track.knots.on(band), &track.tiles);
    let mut shares = &pickups.by_cell * &track.densities;
    shares.column_iter_mut().for_each(|mut column| column /= column.rows(0, count).sum());
    let gains: Vec<_> = tiles.iter().map(|tile| receivers.gains(tile.direction)).collect();
    let sums: Vec<f32> = gains.iter().map(|gains| gains[..count].iter().sum()).collect();

    let slow_knots = track.slow_knots.on(band);
    let (pressure, mut envelopes) = spread(
        band,
        field,
        &slow_knots,
        &shares.rows(0, count).into(),
        &pickups.centres[..count],
        noise,
    );
    let quadrature: Vec<_> =
        pressure.iter().map(|value| Complex::new(-value.im, value.re)).collect();
    let mut second_set = Vec::new();
    for (speaker, envelope) in envelopes.iter_mut().enumerate() {
        let own = track.at_tiles(|knot| shares[(speaker, knot)]);
        let on_pressure =
            |knot: usize| pressure_gain(tiles[knot], gains[knot][speaker], sums[knot], own[knot]);
        let on_pressure: Vec<_> = (0..tiles.len()).map(on_pressure).collect();
        knots.blend(envelope, &pressure, |knot| {
            [tiles[knot].diffuseness.sqrt(), on_pressure[knot].re]
        });
        knots.add(envelope, &quadrature, |knot| on_pressure[knot].im);
        if receivers.channels() > count {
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
            second_set.push(weighted_envelope);
        }
    }
    envelopes.extend(second_set);
    envelopes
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
