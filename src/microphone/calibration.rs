//! Measures a room's microphone, and corrects what an equaliser can: each order's level and phase.

use std::f32::consts::{PI, TAU};

use super::fit::Fit;
use super::leak;
use super::model::{Microphone, Range};
use super::probes;
use crate::dsp::{Bank, Complex, Signal, Spectrum, amplitude, fade, power_db, smooth};
use crate::room::Room;
use crate::space::harmonic_count;

/// Where one range ends and the next begins, in a room at its measured size.
const EDGES_HZ: [f32; 15] = [
    100.0, 175.0, 300.0, 500.0, 800.0, 1300.0, 2100.0, 3200.0, 4500.0, 6000.0, 8000.0, 10_000.0,
    12_500.0, 16_000.0, 19_500.0,
];
/// An arrival is too short to show the ranges before this one.
const FIRST_PROBED: usize = 5;
/// In the ranges before this one, every microphone gives the first order. Only in the very lowest
/// may that drown in rumble.
const FIRST_DOUBTED: usize = 8;
/// An order is not used where its error is larger: the first, and any higher one. The first has
/// nothing to fall back on.
const MOST_ERRORS: [f32; 2] = [0.4, 0.2];
/// An order whose best range misfits by more than this shows no plane waves at all.
const MOST_MISFIT: f32 = 0.6;
/// Measured microphones' direction channels were up to 6.5 dB off. A higher order that is further
/// off has faded out, or is noise.
const MOST_GAIN_DB: f32 = 8.0;
/// Chance explains corrections below the first of these, and none from the second on.
const CHANCE_DB: [f32; 2] = [0.3, 1.0];
const CHANCE_RAD: [f32; 2] = [0.05, 0.15];
/// Levels are averaged over an octave, but never over so few hertz that chance would show.
const LEAST_SMOOTHING_HZ: [f32; 2] = [400.0, 100.0];

/// In any far field, each order carries the pressure's energy, and a plane wave is in phase in all
/// of them. Real microphones miss both, which would read as diffuseness.
pub fn calibrate(room: &Room) -> (Room, Microphone) {
    let top_hz = room.rate_hz() as f32 / 2.0;
    let inner = EDGES_HZ.iter().map(|hz| hz / room.size()).filter(|hz| 1.1 * hz < top_hz);
    let edges: Vec<_> = [0.0].into_iter().chain(inner).chain([top_hz]).collect();
    let mut ranges: Vec<_> =
        edges.array_windows().map(|&hz| Range { hz, errors: Vec::new() }).collect();
    let first_probed = FIRST_PROBED.min(ranges.len() - 1);
    let (probed_hz, centres_hz): (Vec<_>, Vec<_>) =
        ranges[first_probed..].iter().map(|range| (range.hz, range.centre_hz())).unzip();
    let fit = Fit::best(room, &probes::find(room, &probed_hz), &centres_hz);
    // Without a plane wave in the room, nothing speaks against the microphone.
    let is_tested = least(&fit.misfits[0]) < MOST_MISFIT;

    let fft = Bank::fft(room.frames(), room.rate_hz());
    let bin_hz = room.rate_hz() as f32 / fft.size() as f32;
    let pressure = powers(&[fft.forward(room.pressure())]);
    let mut channels = vec![room.pressure().to_vec()];
    for order in 1..=room.order() {
        let recorded = &room.field().channels()[order * order..harmonic_count(order)];
        let mut spectra: Vec<_> = recorded.iter().map(|channel| fft.forward(channel)).collect();
        let least_bins = (LEAST_SMOOTHING_HZ[usize::from(order > 1)] / bin_hz) as usize;
        let own = powers(&spectra);
        let lacks_db = lacks_db(&pressure, &own, least_bins);

        let (misfits, mut leads) = (&fit.misfits[order - 1], vec![(0.0, 0.0)]);
        // What even the best range misses is the sound around the probes, and not the microphone.
        let base = Some(least(misfits)).filter(|&base| base < MOST_MISFIT).unwrap_or(0.0);
        for (index, range) in ranges.iter_mut().enumerate() {
            let probed = index.saturating_sub(first_probed);
            let error = if is_tested { misfits[probed] - base } else { 0.0 };
            let bins = fft.bins_between(range.hz, room.rate_hz());
            let off_db = lack_db(pressure[bins.clone()].iter().sum(), own[bins].iter().sum()).abs();
            let is_given = match (order, index) {
                (1, 0) => off_db < MOST_GAIN_DB / 2.0,
                (1, _) => index < FIRST_DOUBTED || error < MOST_ERRORS[0],
                _ => {
                    range.errors.len() + 1 == order
                        && error < MOST_ERRORS[1]
                        && off_db < MOST_GAIN_DB
                }
            };
            range.errors.extend(is_given.then_some(error));
            if index >= first_probed {
                let lead_rad =
                    if is_given && is_tested { fit.leads_rad[order - 1][probed] } else { 0.0 };
                leads.push((range.centre_hz(), beyond_chance(lead_rad, CHANCE_RAD)));
            }
        }
        let corrections = corrections(&lacks_db, &leads, bin_hz);
        for spectrum in &mut spectra {
            spectrum.iter_mut().zip(&corrections).for_each(|(bin, correction)| *bin *= correction);
        }
        if room.order() == 1 && is_tested && !fit.is_perfect() {
            leak::remove(room, &fft, &corrections, &mut spectra);
        }
        channels.extend(spectra.into_iter().map(|spectrum| fft.inverse(spectrum, room.frames())));
    }
    let tetrahedron = fit.tetrahedron.filter(|_| is_tested);
    (room.with_field(Signal::new(room.rate_hz(), channels)), Microphone { tetrahedron, ranges })
}

fn least(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::MAX, f32::min)
}

fn beyond_chance(value: f32, [from, to]: [f32; 2]) -> f32 {
    value * fade(value.abs(), from, to)
}

/// Of all the spectra together, by bin.
fn powers(spectra: &[Spectrum]) -> Vec<f32> {
    let mut sums = vec![0.0; spectra[0].len()];
    for spectrum in spectra {
        sums.iter_mut().zip(spectrum).for_each(|(sum, bin)| *sum += bin.norm_sqr());
    }
    sums
}

/// By how much an order is weaker than the pressure, around each bin.
fn lacks_db(pressure: &[f32], order: &[f32], least_bins: usize) -> Vec<f32> {
    let [pressure, order] =
        [pressure, order].map(|powers| smooth(powers, |bin| (bin / 2).max(least_bins)));
    pressure.into_iter().zip(order).map(|(pressure, order)| lack_db(pressure, order)).collect()
}

fn lack_db(pressure: f32, order: f32) -> f32 {
    (power_db(pressure.into()) - power_db(order.into())) as f32
}

/// `leads` are phases at rising frequencies, from 0 Hz.
fn corrections(lacks_db: &[f32], leads: &[(f32, f32)], bin_hz: f32) -> Vec<Complex> {
    let correction = |(bin, &lack_db): (usize, &f32)| {
        let hz = bin as f32 * bin_hz;
        let next = leads.partition_point(|&(at_hz, _)| at_hz <= hz).min(leads.len() - 1);
        let [(from_hz, from_rad), (to_hz, to_rad)] = [leads[next - 1], leads[next]];
        // The shorter way round.
        let turn_rad = (to_rad - from_rad + PI).rem_euclid(TAU) - PI;
        let lead_rad = from_rad + turn_rad * ((hz - from_hz) / (to_hz - from_hz)).min(1.0);
        // Too strong an order is turned down however far it takes, since that lifts no noise.
        Complex::from_polar(
            amplitude(beyond_chance(lack_db, CHANCE_DB).min(MOST_GAIN_DB)),
            -lead_rad,
        )
    };
    lacks_db.iter().enumerate().map(correction).collect()
}
