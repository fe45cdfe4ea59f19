//! The pressure that unequal capsules leak into the direction channels.
//!
//! Late reverberation flows nowhere, so what a direction channel then shares with the pressure is
//! the microphone's doing. Left in, it would tip the whole tail to one side.

use crate::dsp::{Complex, RealFft, Spectrum, fade, sampled, smooth_widely};
use crate::room::{Room, XYZ};

/// The tail counts from when this share of the energy is left, and at the earliest from this long
/// after the onset.
const LATE_SHARE: f64 = 0.03;
const EARLIEST_SECONDS: f32 = 0.06;
/// The correction fades in over one of these spans after the onset: the first for a small leak, which
/// may be the room's own slight flow, and the second for a large one. The direct sound is left out.
/// Unequal capsules also mix the direction channels, which cannot be told from the room's shape, and
/// half a correction could move the source.
const CORRECTED_SECONDS: [[f32; 2]; 2] = [[0.02, 0.06], [0.003, 0.01]];
/// Over this fade, a leak goes from small to large.
const LARGE_LEAK: [f32; 2] = [0.06, 0.1];
/// Leaks are averaged over an octave, or at least this far to either side.
const LEAST_REACH_HZ: f32 = 1200.0;
/// Such an average is smooth, and is drawn through so many points.
const LEAKS_PER_REACH: usize = 48;
/// Measured microphones leaked up to the first of these. Coupled rooms and forests had flows beyond
/// the second, which are real.
const MOST_LEAK: [f32; 2] = [0.17, 0.24];
/// A floor with seats on it absorbs, which gives a real flow downwards. Only this much is taken for a leak.
const MOST_VERTICAL_LEAK: f32 = 0.06;
/// No leak is believed to leave less than this share of the direction channels' energy.
const LEAST_KEPT: f32 = 0.7;
/// The flow's size is judged in this band.
const JUDGED_HZ: [f32; 2] = [200.0, 3000.0];

/// Takes the leaks out of the calibrated spectra of Y, Z and X.
pub fn remove(room: &Room, fft: &RealFft, gains: &[Complex], axes: &mut [Spectrum]) {
    let Some((start, seconds)) = late_part(room) else { return };
    let late =
        fft.for_each(&room.field().channels()[..4], |channel| fft.forward(&channel[start..]));
    let bin_hz = room.rate_hz() as f32 / fft.size() as f32;
    let reach = |bin: usize| (bin / 2).max((LEAST_REACH_HZ / bin_hz) as usize);
    let pressures = Vec::from_iter(late[0].iter().map(Complex::norm_sqr));
    let powers = smooth_widely(&pressures, reach);
    let shared = |axis: usize, bin: usize| late[axis][bin] * gains[bin] * late[0][bin].conj();

    let judged = fft.bins_between(JUDGED_HZ, room.rate_hz());
    let flow = |axis: usize| {
        judged.clone().map(|bin| shared(axis, bin).re / powers[bin].max(1e-30)).sum::<f32>()
            / judged.len() as f32
    };
    let horizontal = flow(XYZ[0]).hypot(flow(XYZ[1]));
    let is_leak = fade(horizontal, MOST_LEAK[1], MOST_LEAK[0]);
    let pressure = fft.forward(&leaking_pressure(room, horizontal));
    let mut kept_shares = vec![1.0; fft.bins()];
    for (axis, spectrum) in (1..).zip(axes.iter_mut()) {
        let in_phase =
            if axis == XYZ[2] { (MOST_VERTICAL_LEAK / flow(axis).abs()).min(1.0) } else { 1.0 };
        let (real, imaginary): (Vec<_>, Vec<_>) =
            (0..fft.bins()).map(|bin| shared(axis, bin)).map(|value| (value.re, value.im)).unzip();
        let [real, imaginary] = [real, imaginary].map(|part| smooth_widely(&part, reach));
        let leaks = sampled(fft.bins(), (reach(0) / LEAKS_PER_REACH).max(1), |bin| {
            let leak = Complex::new(in_phase * real[bin], imaginary[bin]) / powers[bin].max(1e-30);
            // Each direction channel has a third of the pressure's power.
            let chance = 1.0
                / (3.0 * seconds * (reach(bin).min(bin + 1) + reach(bin)) as f32 * bin_hz * 0.75);
            let is_sure = (1.0 - chance / leak.norm_sqr().max(1e-30)).max(0.0);
            leak * (is_leak * is_sure)
        });
        let pairs = spectrum.iter_mut().zip(&mut kept_shares);
        for ((value, kept), (pressure, leak)) in pairs.zip(pressure.iter().zip(leaks)) {
            *value -= pressure * leak;
            *kept -= leak.norm_sqr();
        }
    }
    // The leaks were counted when the level was calibrated.
    for spectrum in axes {
        let pairs = spectrum.iter_mut().zip(&kept_shares);
        pairs.for_each(|(value, kept)| *value /= kept.max(LEAST_KEPT).sqrt());
    }
}

/// The part of the pressure whose leak is taken out, for a leak of that size.
fn leaking_pressure(room: &Room, leak: f32) -> Vec<f32> {
    let is_large = fade(leak, LARGE_LEAK[0], LARGE_LEAK[1]);
    let corrected = |(frame, sample): (usize, &f32)| {
        let age_seconds = frame as f32 / room.rate_hz() as f32 - room.onset_seconds();
        let [small, large] = CORRECTED_SECONDS.map(|[from, to]| fade(age_seconds, from, to));
        sample * (small + is_large * (large - small))
    };
    room.pressure().iter().enumerate().map(corrected).collect()
}

/// Its first frame, and how long a steady noise would last that is as good for averaging.
fn late_part(room: &Room) -> Option<(usize, f32)> {
    let (pressure, mut left) = (room.pressure(), 0.0);
    let total = crate::dsp::energy(pressure);
    let start = pressure.iter().rposition(|&sample| {
        left += f64::from(sample).powi(2);
        left > LATE_SHARE * total
    })?;
    let start = start.max(room.direct().onset + room.field().frames_in(EARLIEST_SECONDS));
    let block = room.field().frames_in(0.01);
    let energies: Vec<_> = pressure.get(start..)?.chunks(block).map(crate::dsp::energy).collect();
    let blocks = energies.iter().sum::<f64>().powi(2)
        / energies.iter().map(|energy| energy * energy).sum::<f64>();
    blocks.is_finite().then_some((start, 0.01 * blocks as f32))
}
