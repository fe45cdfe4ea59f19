//! Second-order filter sections in f64, run on several channels at once.

use rustfft::num_complex::Complex64;

/// Far below any sound, and far above the denormal numbers that silence would decay into.
const GUARD: f64 = 1e-60;

/// (b0 + b1 / z + b2 / z^2) / (1 + a1 / z + a2 / z^2)
#[derive(Clone, Copy, Debug)]
pub struct Section {
    pub b: [f64; 3],
    pub a: [f64; 2],
}

/// Direct form I, whose memory is only past samples, so that the coefficients may change as it runs.
#[derive(Clone, Copy)]
pub struct Memory<const N: usize>([[f64; N]; 4]);

impl<const N: usize> Memory<N> {
    pub const SILENT: Self = Self([[0.0; N]; 4]);
}

impl Section {
    /// The coefficients of 1 + c1 / z + c2 / z^2 with a root and its conjugate.
    pub fn pair(root: Complex64) -> [f64; 2] {
        [-2.0 * root.re, root.norm_sqr()]
    }

    /// At a frequency in radians a sample.
    pub fn gain(&self, omega: f64) -> f64 {
        let delay = Complex64::cis(-omega);
        ((self.b[0] + delay * (self.b[1] + delay * self.b[2]))
            / (1.0 + delay * (self.a[0] + delay * self.a[1])))
            .norm()
    }

    pub fn with_unit_gain(self, omega: f64) -> Self {
        let gain = self.gain(omega);
        Self { b: self.b.map(|b| b / gain), ..self }
    }

    #[inline(always)]
    pub fn step<const N: usize>(&self, memory: &mut Memory<N>, input: [f64; N]) -> [f64; N] {
        let ([x1, x2, y1, y2], Self { b, a }) = (memory.0, self);
        let output = std::array::from_fn(|k| {
            GUARD + b[0] * input[k] + b[1] * x1[k] + b[2] * x2[k] - a[1] * y2[k] - a[0] * y1[k]
        });
        memory.0 = [input, x1, output, y1];
        output
    }
}

/// Four sections in a row.
#[derive(Clone, Copy, Debug)]
pub struct Cascade(pub [Section; 4]);

impl Cascade {
    #[inline(always)]
    pub fn step<const N: usize>(&self, memory: &mut [Memory<N>; 4], input: [f64; N]) -> [f64; N] {
        self.0
            .iter()
            .zip(memory)
            .fold(input, |value, (section, memory)| section.step(memory, value))
    }

    pub fn filter(&self, samples: &[f32]) -> Vec<f32> {
        let mut memory = [Memory::SILENT; 4];
        // Below this, the square would be denormal in f32.
        let flush = |value: f64| if value.abs() < 1e-18 { 0.0 } else { value as f32 };
        samples.iter().map(|&sample| flush(self.step(&mut memory, [sample.into()])[0])).collect()
    }
}
