//! Decibels, auditory bandwidths and fades.

const ERB_PER_HZ: f32 = 0.107_939;

/// The gain that changes a level by `db`.
pub fn amplitude(db: f32) -> f32 {
    10_f32.powf(db / 20.0)
}

/// A power or an energy in dB. Silence gives -300.
pub fn power_db(power: f64) -> f64 {
    10.0 * power.max(1e-30).log10()
}

/// The sum of squares.
pub fn energy(samples: &[f32]) -> f64 {
    super::wide::total(samples, |sample| f64::from(sample).powi(2))
}

/// The equivalent rectangular bandwidth of the ear's filter (Glasberg and Moore, 1990).
pub fn erb_hz(centre_hz: f32) -> f32 {
    24.7 + ERB_PER_HZ * centre_hz
}

/// How many of those bandwidths lie below a frequency.
pub fn erb_number(hz: f32) -> f32 {
    (erb_hz(hz) / erb_hz(0.0)).ln() / ERB_PER_HZ
}

pub fn hz_at_erb_number(number: f32) -> f32 {
    erb_hz(0.0) * (number * ERB_PER_HZ).exp_m1() / ERB_PER_HZ
}

/// Rises smoothly from 0 at `from` to 1 at `to`. A rise and its mirror image sum to 1.
pub fn fade(position: f32, from: f32, to: f32) -> f32 {
    let share = (position - from) / (to - from);
    if share >= 1.0 {
        1.0
    } else if share > 0.0 {
        (share * std::f32::consts::FRAC_PI_2).sin().powi(2)
    } else {
        0.0
    }
}

/// The A-curve as a gain, which is 1 at 1 kHz.
pub fn a_weight(hz: f64) -> f64 {
    let pole = |pole_hz: f64| hz * hz + pole_hz * pole_hz;
    10_f64.powf(0.1) * (12_200.0 * hz * hz).powi(2)
        / (pole(20.6) * (pole(107.7) * pole(737.9)).sqrt() * pole(12_200.0))
}

/// The largest magnitude, or 0 if there are no samples.
pub fn peak<'a>(samples: impl IntoIterator<Item = &'a f32>) -> f32 {
    // Magnitudes have the order of their bits, whose maximum vectorises. NaN counts for nothing.
    let bits = |sample: &f32| if sample.is_nan() { 0 } else { sample.abs().to_bits() as i32 };
    f32::from_bits(samples.into_iter().map(bits).fold(0, i32::max) as u32)
}

/// The index of the largest magnitude, or 0 if there are no samples.
pub fn strongest(samples: &[f32]) -> usize {
    (0..samples.len()).max_by(|&a, &b| samples[a].abs().total_cmp(&samples[b].abs())).unwrap_or(0)
}

/// Such as "250 Hz" or "1.5 kHz".
pub fn hz_in_words(hz: f32) -> String {
    if hz < 1000.0 { format!("{hz:.0} Hz") } else { format!("{} kHz", (hz / 100.0).round() / 10.0) }
}
