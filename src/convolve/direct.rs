//! Convolution by its definition, which is the fastest for a few dozen taps.

use fearless_simd::Simd;

use super::instructions::{Build, InstructionSet};
use super::vector::Vector;

/// Registers of output that share each tap, so that their sums do not wait for each other.
const REGISTERS: usize = 4;

/// Overwrites `output`. `input` ends at the same time, and starts `taps.len() - 1` frames earlier.
pub fn convolve_directly(set: InstructionSet, input: &[f32], taps: &[f32], output: &mut [f32]) {
    set.build(Work { input, taps, output });
}

struct Work<'a> {
    input: &'a [f32],
    taps: &'a [f32],
    output: &'a mut [f32],
}

impl Build for Work<'_> {
    type Built = ();

    fn build<V: Vector>(self, simd: V::Token) {
        let Self { input, taps, output } = self;
        simd.vectorize(
            #[inline(always)]
            || {
                let (run_frames, whole) = (REGISTERS * V::LEN, output.len() / (REGISTERS * V::LEN));
                let (runs, rest) = output.split_at_mut(whole * run_frames);
                for (index, run) in runs.chunks_exact_mut(run_frames).enumerate() {
                    let mut sums = [V::splat(simd, 0.0); REGISTERS];
                    for (window, &tap) in
                        input[index * run_frames..].windows(run_frames).zip(taps.iter().rev())
                    {
                        for (sum, samples) in sums.iter_mut().zip(window.chunks_exact(V::LEN)) {
                            *sum = V::from_slice(simd, samples).mul_add(tap, *sum);
                        }
                    }
                    run.copy_from_slice(V::samples(&sums));
                }
                rest.fill(0.0);
                for (age, &tap) in taps
                    .iter()
                    .enumerate()
                    .filter(|_| whole * run_frames + taps.len() <= input.len())
                {
                    let samples = &input[whole * run_frames + taps.len() - 1 - age..];
                    rest.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += tap * sample);
                }
            },
        );
    }
}
