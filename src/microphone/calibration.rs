//! Measures a room's microphone, and corrects what an equaliser can: each order's level and phase.

use super::equaliser::{Levels, MOST_GAIN_DB, powers};
use super::fit::Fit;
use super::leak;
use super::model::{Microphone, Range};
use super::probes::{self, Probes};
use crate::dsp::{Bank, Signal};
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

/// In any far field, each order carries the pressure's energy, and a plane wave is in phase in all
/// of them. Real microphones miss both, which would read as diffuseness.
pub fn calibrate(room: &Room) -> (Room, Microphone) {
    let mut ranges = empty_ranges(room);
    let trial = Trial::new(room, &ranges);

    let fft = Bank::fft(room.frames(), room.rate_hz());
    let bin_hz = room.rate_hz() as f32 / fft.size() as f32;
    let pressure = powers(&[fft.forward(room.pressure())]);
    let mut channels = vec![room.pressure().to_vec()];
    for order in 1..=room.order() {
        let recorded = &room.field().channels()[order * order..harmonic_count(order)];
        let mut spectra = fft.forward_all(recorded);
        let levels = Levels { order, pressure: &pressure, own: powers(&spectra) };
        for (index, range) in ranges.iter_mut().enumerate() {
            let off_db = levels.lack_db(fft.bins_between(range.hz, room.rate_hz())).abs();
            if range.errors.len() + 1 == order {
                range.errors.extend(trial.error_if_given(order, index, off_db));
            }
        }

        let corrections = levels.corrections(&trial.leads(order, &ranges), bin_hz);
        for spectrum in &mut spectra {
            spectrum.iter_mut().zip(&corrections).for_each(|(bin, correction)| *bin *= correction);
        }
        if room.order() == 1 && trial.peaks.shows_waves() && !trial.peaks.is_perfect() {
            leak::remove(room, &fft, &corrections, &mut spectra);
        }
        channels.extend(fft.inverse_all(spectra, room.frames()));
    }
    let tetrahedron = trial.peaks.tetrahedron.filter(|_| trial.peaks.shows_waves());
    (room.with_field(Signal::new(room.rate_hz(), channels)), Microphone { tetrahedron, ranges })
}

fn empty_ranges(room: &Room) -> Vec<Range> {
    let top_hz = room.rate_hz() as f32 / 2.0;
    let inner = EDGES_HZ.iter().map(|hz| hz / room.size()).filter(|hz| 1.1 * hz < top_hz);
    let edges: Vec<_> = [0.0].into_iter().chain(inner).chain([top_hz]).collect();
    edges.array_windows().map(|&hz| Range { hz, errors: Vec::new() }).collect()
}

/// What a room's clearest arrivals show of its microphone.
struct Trial {
    first_probed: usize,
    /// Their peaks alone show its shape, and where it gives a direction at all.
    peaks: Fit,
    /// Its own body scatters the treble for a millisecond more, which would pass for other waves.
    ringing: Fit,
}

impl Trial {
    fn new(room: &Room, ranges: &[Range]) -> Self {
        let first_probed = FIRST_PROBED.min(ranges.len() - 1);
        let (probed_hz, centres_hz): (Vec<_>, Vec<_>) =
            ranges[first_probed..].iter().map(|range| (range.hz, range.centre_hz())).unzip();
        let Probes { peaks, with_ringing } = probes::find(room, &probed_hz);
        let peaks = Fit::best(room, &peaks, &centres_hz);
        let ringing = Fit::new(&with_ringing, &centres_hz, room.order(), peaks.tetrahedron);
        Self { first_probed, peaks, ringing }
    }

    /// Of an order in a range, where its level is `off_db` from the pressure's.
    fn error_if_given(&self, order: usize, range: usize, off_db: f32) -> Option<f32> {
        let probed = range.saturating_sub(self.first_probed);
        let error = self.peaks.error(order, probed);
        let is_given = match (order, range) {
            (1, 0) => off_db < MOST_GAIN_DB / 2.0,
            (1, _) => range < FIRST_DOUBTED || error < MOST_ERRORS[0],
            _ => error < MOST_ERRORS[1] && off_db < MOST_GAIN_DB,
        };
        is_given.then(|| error.max(self.ringing.error(order, probed)))
    }

    /// Each probed range's centre, and the order's phase there if it is given.
    fn leads(&self, order: usize, ranges: &[Range]) -> Vec<(f32, f32)> {
        let lead = |(range, &lead_rad): (&Range, &f32)| {
            let is_known = range.errors.len() == order && self.peaks.shows_waves();
            (range.centre_hz(), if is_known { lead_rad } else { 0.0 })
        };
        ranges[self.first_probed..].iter().zip(&self.peaks.leads_rad[order - 1]).map(lead).collect()
    }
}
