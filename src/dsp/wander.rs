//! Decorrelation that keeps a band's envelope in time, and nearly all its detail in frequency.

use super::complex::rough_phasor;
use super::wide::{LANES, widely};
use super::{Band, Complex, Noise};

/// The phase holds for this many cycles. That blurs the spectrum by 2 % at most, and still gives
/// a short tail many independent phases.
const HOLD_CYCLES: f32 = 25.0;
/// Below this, modes stand apart and must stay narrow, so the phase holds for ever more cycles.
const MODAL_HZ: f32 = 300.0;
/// The phases of about this many steps are laid out at once, which the first-level cache holds.
const PIECE_STEPS: usize = 512;

/// Sums envelopes, each turned by its own slowly wandering phase.
pub fn wander<const N: usize>(
    band: &Band,
    envelopes: [&[Complex]; N],
    noise: &mut Noise,
) -> Vec<Complex> {
    let cycles = HOLD_CYCLES * (MODAL_HZ / band.centre_hz).max(1.0);
    let hold_steps = ((cycles / band.centre_hz / band.step_seconds) as usize).max(2);
    let piece_steps = PIECE_STEPS.next_multiple_of(hold_steps).min(band.steps());
    let mut walks = [(); N].map(|()| Walk::new(noise.uniform(), piece_steps));
    let mut sums = vec![Complex::ZERO; band.steps()];
    widely(
        #[inline(always)]
        || {
            for (piece, sums) in sums.chunks_mut(piece_steps).enumerate() {
                for start in (0..sums.len()).step_by(hold_steps) {
                    for walk in &mut walks {
                        walk.go_on(
                            start..sums.len().min(start + hold_steps),
                            noise.uniform() - 0.5,
                            hold_steps,
                        );
                    }
                }
                for (walk, envelope) in walks.iter().zip(envelopes) {
                    let values = envelope[piece * piece_steps..].iter().zip(&walk.turns);
                    for (sum, (value, &turns)) in sums.iter_mut().zip(values) {
                        *sum += value * rough_phasor(turns);
                    }
                }
            }
        },
    );
    sums
}

/// One phase, in turns.
struct Walk {
    next: f32,
    /// By step of the piece at hand, and a little beyond, so that whole vectors can be written.
    turns: Vec<f32>,
}

impl Walk {
    fn new(first: f32, piece_steps: usize) -> Self {
        Self { next: first, turns: vec![0.0; piece_steps + LANES] }
    }

    /// Through some steps, at a pace that would take it `change` further in a whole hold.
    #[inline(always)]
    fn go_on(&mut self, steps: std::ops::Range<usize>, change: f32, hold_steps: usize) {
        let (slope, mut start) = (change / hold_steps as f32, 0.0);
        let (chunks, _) = self.turns[steps.start..steps.end + LANES - 1].as_chunks_mut::<LANES>();
        for chunk in chunks {
            *chunk = std::array::from_fn(|lane| self.next + slope * (start + lane as f32));
            start += LANES as f32;
        }
        self.next += change;
        self.next -= self.next.floor();
    }
}
