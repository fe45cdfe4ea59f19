//! Second-order filters in series, which can be changed while they run.
//!
//! Each is a state-variable filter with trapezoidal integrators. At rest that is the biquad of the
//! usual cookbook, but it stays stable and quiet under any change, which a direct form does not.

use std::f64::consts::PI;

use rustfft::num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::signal::Signal;
use super::units::power_db;

/// A state this small is set to zero, so that silence in becomes true silence out.
const FAINTEST_STATE: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    LowCut,
    LowShelf,
    Peak,
    HighShelf,
    HighCut,
    /// The same gain at all frequencies.
    Flat,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    pub shape: Shape,
    pub hz: f32,
    /// The cuts have none.
    pub gain_db: f32,
    pub q: f32,
}

/// The integrators' gain and the damping, and then the shares of the input, the band-pass and the
/// low-pass in the output.
type Coefficients = [f64; 5];
const UNCHANGED_SHARES: [f64; 3] = [1.0, 0.0, 0.0];

impl Filter {
    pub fn gain_db_at(self, hz: f32, rate_hz: u32) -> f32 {
        let Some([gain, damping, input_share, band_share, low_share]) = self.coefficients(rate_hz)
        else {
            return 0.0;
        };
        let s = Complex64::new(
            0.0,
            (PI * (f64::from(hz) / f64::from(rate_hz)).min(0.499)).tan() / gain,
        );
        power_db(
            (input_share + (band_share * s + low_share) / (s * s + damping * s + 1.0)).norm_sqr(),
        ) as f32
    }

    /// None if it does nothing at this rate.
    fn coefficients(self, rate_hz: u32) -> Option<Coefficients> {
        let (turns, damping) = (f64::from(self.hz) / f64::from(rate_hz), 1.0 / f64::from(self.q));
        let (gain, root) =
            ((PI * turns.min(0.499)).tan(), 10_f64.powf(f64::from(self.gain_db) / 40.0));
        let full = root * root;
        match self.shape {
            Shape::Flat => Some([gain, damping, full, 0.0, 0.0]),
            Shape::LowShelf => {
                Some([gain / root.sqrt(), damping, 1.0, damping * (root - 1.0), full - 1.0])
            }
            _ if turns >= 0.499 => None,
            Shape::LowCut => Some([gain, damping, 1.0, -damping, -1.0]),
            Shape::HighCut => Some([gain, damping, 0.0, 0.0, 1.0]),
            Shape::Peak => Some([gain, damping / root, 1.0, damping / root * (full - 1.0), 0.0]),
            Shape::HighShelf => {
                Some([gain * root.sqrt(), damping, full, damping * (1.0 - root) * root, 1.0 - full])
            }
        }
        .filter(|coefficients| coefficients[2..] != UNCHANGED_SHARES)
    }
}

#[derive(Clone)]
struct Running {
    filter: Option<Filter>,
    target: Coefficients,
    /// The change in each frame that is left.
    step: Coefficients,
    frames_left: usize,
    /// Both integrators, for each channel.
    states: Vec<[f64; 2]>,
}

impl Running {
    fn with_frames_left(&self, frames: usize) -> Coefficients {
        std::array::from_fn(|index| self.target[index] - self.step[index] * frames as f64)
    }

    fn is_off(&self) -> bool {
        self.frames_left == 0 && self.target[2..] == UNCHANGED_SHARES
    }
}

/// Once it is made, it never allocates. A filter that does nothing costs nothing.
pub struct Equaliser {
    rate_hz: u32,
    slots: Vec<Running>,
    /// All slots from this one on are off.
    used: usize,
}

impl Equaliser {
    pub fn new(slots: usize, channels: usize, rate_hz: u32) -> Self {
        let off = Running {
            filter: None,
            target: [0.0, 0.0, 1.0, 0.0, 0.0],
            step: [0.0; 5],
            frames_left: 0,
            states: vec![[0.0; 2]; channels],
        };
        Self { rate_hz, slots: vec![off; slots], used: 0 }
    }

    /// Filters a whole signal.
    pub fn apply(filters: &[Option<Filter>], signal: &mut Signal) {
        let mut equaliser = Self::new(filters.len(), signal.channels().len(), signal.rate_hz());
        equaliser.set(filters.iter().copied(), 0);
        equaliser.process(signal.channels_mut());
    }

    /// Moves to these filters within `frames`, and turns the slots after them off.
    pub fn set(&mut self, filters: impl IntoIterator<Item = Option<Filter>>, frames: usize) {
        let (mut filters, was_used) = (filters.into_iter(), std::mem::take(&mut self.used));
        for (index, slot) in self.slots.iter_mut().enumerate() {
            let Some(filter) = filters.next().or((index < was_used).then_some(None)) else { break };
            if slot.filter != filter {
                let mut now = slot.with_frames_left(slot.frames_left);
                // Going off or coming on, only the shares move.
                let target = filter.and_then(|filter| filter.coefficients(self.rate_hz));
                let target = target.unwrap_or([now[0], now[1], 1.0, 0.0, 0.0]);
                if slot.is_off() {
                    now[..2].copy_from_slice(&target[..2]);
                    slot.states.fill([0.0; 2]);
                }
                slot.step = std::array::from_fn(|index| {
                    (target[index] - now[index]) / frames.max(1) as f64
                });
                (slot.filter, slot.target, slot.frames_left) = (filter, target, frames);
            } else if frames == 0 {
                slot.frames_left = 0;
            }
            if slot.filter.is_some() || !slot.is_off() {
                self.used = index + 1;
            }
        }
    }

    pub fn reset(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.states.fill([0.0; 2]));
    }

    /// The channels are equally long.
    pub fn process<'a>(&mut self, channels: impl IntoIterator<Item = &'a mut [f32]>) {
        let (slots, mut frames) = (&mut self.slots[..self.used], 0);
        if slots.is_empty() {
            return;
        }
        for (channel, samples) in channels.into_iter().enumerate() {
            frames = samples.len();
            for slot in slots.iter_mut().filter(|slot| !slot.is_off()) {
                let (moving, resting) = samples.split_at_mut(slot.frames_left.min(frames));
                let mut state = slot.states[channel];
                for (frame, sample) in moving.iter_mut().enumerate() {
                    run(
                        slot.with_frames_left(slot.frames_left - 1 - frame),
                        &mut state,
                        std::slice::from_mut(sample),
                    );
                }
                run(slot.target, &mut state, resting);
                let is_faint = state.iter().all(|value| value.abs() < FAINTEST_STATE);
                slot.states[channel] = if is_faint { [0.0; 2] } else { state };
            }
        }
        slots
            .iter_mut()
            .for_each(|slot| slot.frames_left = slot.frames_left.saturating_sub(frames));
    }
}

#[inline]
fn run(
    [gain, damping, input_share, band_share, low_share]: Coefficients,
    state: &mut [f64; 2],
    samples: &mut [f32],
) {
    let scale = 1.0 / (1.0 + gain * (gain + damping));
    for sample in samples {
        let input = f64::from(*sample);
        let band = scale * state[0] + scale * gain * (input - state[1]);
        let low = state[1] + gain * band;
        *state = [2.0 * band - state[0], 2.0 * low - state[1]];
        *sample = (input_share * input + band_share * band + low_share * low) as f32;
    }
}

#[cfg(test)]
mod tests {
    use biquad::{Biquad, DirectForm1, ToHertz, Type};

    use super::*;
    use crate::testing::{RATE_HZ, db, error_db, gain_at, impulse};

    #[test]
    fn each_shape_is_the_cookbooks_biquad() {
        for (shape, kind) in [
            (Shape::LowCut, Type::HighPass),
            (Shape::HighCut, Type::LowPass),
            (Shape::LowShelf, Type::LowShelf(-7.0)),
            (Shape::Peak, Type::PeakingEQ(-7.0)),
            (Shape::HighShelf, Type::HighShelf(-7.0)),
        ] {
            let mut signal = Signal::new(RATE_HZ, vec![impulse(2000)]);
            let filter = Filter { shape, hz: 3000.0, gain_db: -7.0, q: 1.5 };
            Equaliser::apply(&[Some(filter)], &mut signal);
            let measured_db = db(gain_at(&signal.channels()[0], RATE_HZ, 2000.0).norm_sqr());
            assert!((f64::from(filter.gain_db_at(2000.0, RATE_HZ)) - measured_db).abs() < 1e-3);
            let cookbook = biquad::Coefficients::<f64>::from_params(
                kind,
                f64::from(RATE_HZ).hz(),
                3000.0.hz(),
                1.5,
            );
            let mut cookbook = DirectForm1::<f64>::new(cookbook.unwrap());
            let exact =
                impulse(2000).iter().map(|&sample| cookbook.run(sample.into()) as f32).collect();
            assert!(error_db(signal.channels(), &[exact]) < -120.0, "{shape:?}");
        }
    }
}
