//! Loops that use the processor's widest vectors. Their results are the same at any width.

use std::f32::consts::TAU;

use super::Complex;

/// Sums that take turns. A single one would wait for each addition, and could not be vectorised.
pub const LANES: usize = 16;

/// Lets the compiler use the widest vectors in `work`, which must be marked `#[inline(always)]`.
#[inline(always)]
pub fn widely<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        use fearless_simd::{Level, Simd};
        if let Some(simd) = Level::new().as_avx512() {
            return simd.vectorize(work);
        } else if let Some(simd) = Level::new().as_avx2() {
            return simd.vectorize(work);
        }
    }
    work()
}

/// Real and imaginary parts in turn. A real gain treats both alike, and then needs no shuffles.
pub fn parts(values: &[Complex]) -> &[f32] {
    // SAFETY: a complex number is `repr(C)`, and is its two parts and nothing else.
    unsafe { std::slice::from_raw_parts(values.as_ptr().cast(), 2 * values.len()) }
}

pub fn parts_mut(values: &mut [Complex]) -> &mut [f32] {
    // SAFETY: as in `parts`.
    unsafe { std::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), 2 * values.len()) }
}

/// The sum of `term(value)`.
#[inline(always)]
pub fn total(values: &[f32], term: impl Fn(f32) -> f64) -> f64 {
    let ((chunks, rest), mut sums) = (values.as_chunks::<LANES>(), [0.0; LANES]);
    for chunk in chunks {
        for (sum, &value) in sums.iter_mut().zip(chunk) {
            *sum += term(value);
        }
    }
    sums.into_iter().chain(rest.iter().map(|&value| term(value))).sum()
}

/// The sum of the products, as far as both go.
pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    let (len, product) = (a.len().min(b.len()), |(&a, &b)| f64::from(a) * f64::from(b));
    let ((a, last_a), (b, last_b)) = (a[..len].as_chunks::<LANES>(), b[..len].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, pair)| *sum += product(pair));
    }
    sums.into_iter().chain(last_a.iter().zip(last_b).map(product)).sum()
}

/// Adds `values`, times a gain.
pub fn add_times(sums: &mut [f32], values: &[f32], gain: f32) {
    widely(
        #[inline(always)]
        || sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += gain * value),
    );
}

/// Adds `values` to four sums, each times its own gain. One pass reads them only once.
pub fn add_to_four(sums: [&mut [f32]; 4], values: &[f32], gains: [f32; 4]) {
    widely(
        #[inline(always)]
        move || {
            let [a, b, c, d] = sums;
            for ((((a, b), c), d), value) in a.iter_mut().zip(b).zip(c).zip(d).zip(values) {
                *a += gains[0] * value;
                *b += gains[1] * value;
                *c += gains[2] * value;
                *d += gains[3] * value;
            }
        },
    );
}

/// The other way round. It overwrites `sums`.
pub fn sum_of_four(sums: &mut [f32], [a, b, c, d]: [&[f32]; 4], gains: [f32; 4]) {
    widely(
        #[inline(always)]
        move || {
            for ((((sum, a), b), c), d) in sums.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                *sum = gains[0] * a + gains[1] * b + gains[2] * c + gains[3] * d;
            }
        },
    );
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
