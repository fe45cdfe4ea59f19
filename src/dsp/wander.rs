//! Decorrelation that keeps a band's envelope in time, and nearly all its detail in frequency.

use std::f32::consts::TAU;

use super::{Band, Complex, Noise};

/// The phase holds for this many cycles. That blurs the spectrum by 2 % at most, and still gives
/// a short tail many independent phases.
const HOLD_CYCLES: f32 = 25.0;
/// Below this, modes stand apart and must stay narrow, so the phase holds for ever more cycles.
const MODAL_HZ: f32 = 300.0;

/// Sums envelopes, each turned by its own slowly wandering phase.
pub fn wander<const N: usize>(
    band: &Band,
    envelopes: [&[Complex]; N],
    noise: &mut Noise,
) -> Vec<Complex> {
    let cycles = HOLD_CYCLES * (MODAL_HZ / band.centre_hz).max(1.0);
    let hold_steps = ((cycles / band.centre_hz / band.step_seconds) as usize).max(2);
    let mut phasors = [(); N].map(|()| Complex::cis(TAU * noise.uniform()));
    let mut sum = vec![Complex::ZERO; band.steps()];
    for (hold, sum) in sum.chunks_mut(hold_steps).enumerate() {
        let turns =
            [(); N].map(|()| Complex::cis(TAU * (noise.uniform() - 0.5) / hold_steps as f32));
        let envelopes = envelopes.map(|envelope| &envelope[hold * hold_steps..][..sum.len()]);
        for (step, sum) in sum.iter_mut().enumerate() {
            for index in 0..N {
                *sum += envelopes[index][step] * phasors[index];
                phasors[index] *= turns[index];
            }
        }
        // Rounding would otherwise let the magnitude drift.
        phasors = phasors.map(|phasor| phasor * (1.5 - 0.5 * phasor.norm_sqr()));
    }
    sum
}
