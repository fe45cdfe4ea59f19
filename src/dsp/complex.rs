//! Complex numbers, and phasors in forms that vectorise.

use std::f32::consts::TAU;

pub type Complex = realfft::num_complex::Complex32;

/// Real and imaginary parts in turn. A real gain treats both alike, and then needs no shuffles.
pub fn parts(values: &[Complex]) -> &[f32] {
    // SAFETY: a complex number is `repr(C)`, and is its two parts and nothing else.
    unsafe { std::slice::from_raw_parts(values.as_ptr().cast(), 2 * values.len()) }
}

pub fn parts_mut(values: &mut [Complex]) -> &mut [f32] {
    // SAFETY: as in `parts`.
    unsafe { std::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), 2 * values.len()) }
}

/// The sine of up to a quarter of a turn either way, to -130 dB. Unlike `f32::sin`, it vectorises.
#[inline(always)]
pub fn near_sine(turns: f32) -> f32 {
    // Taylor's series.
    let (rad, square) = (TAU * turns, TAU * TAU * turns * turns);
    let terms = [39_916_800.0_f32, 362_880.0, 5040.0, 120.0, 6.0, 1.0].map(f32::recip);
    rad * terms[1..].iter().fold(terms[0], |sum, term| term - square * sum)
}

/// The phasor of up to a million turns, as exactly as they are given. It vectorises too.
#[inline(always)]
pub fn phasor(turns: f32) -> Complex {
    from_quarter(turns, near_sine)
}

/// Likewise, to -80 dB.
#[inline(always)]
pub fn rough_phasor(turns: f32) -> Complex {
    // The polynomial of the fifth degree with the least error within a quarter of a turn.
    from_quarter(turns, |turns| {
        let square = turns * turns;
        turns * (6.281_28 + square * (-41.095_24 + square * 73.585_5))
    })
}

#[inline(always)]
fn from_quarter(turns: f32, sine: impl Fn(f32) -> f32) -> Complex {
    // A float of this size has no room for a fraction, so adding it rounds.
    const WHOLE: f32 = 12_582_912.0;
    let within = turns - ((turns + WHOLE) - WHOLE);
    let from_peak = 0.25 - within.abs();
    Complex::new(sine(from_peak), sine((0.25 - from_peak.abs()).copysign(within)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sine_and_the_phasor_are_as_near_the_true_ones_as_they_say() {
        for turns in (-3000..3000).map(|step| step as f32 / 997.0) {
            let (sine, cosine) = (f64::from(turns) * std::f64::consts::TAU).sin_cos();
            let exact = Complex::new(cosine as f32, sine as f32);
            assert!((rough_phasor(turns) - exact).norm() < 1e-4);
            assert!((phasor(turns) - exact).norm() < 4e-7);
            assert!(turns.abs() > 0.25 || (near_sine(turns) - sine as f32).abs() < 3e-7);
        }
    }
}
