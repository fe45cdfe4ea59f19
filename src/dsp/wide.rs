//! Loops that use the processor's widest vectors. Their results are the same at any width.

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
