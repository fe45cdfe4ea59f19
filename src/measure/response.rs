//! The kinds of response that can be measured.

use crate::dsp::{Signal, resample};
use crate::room::{Room, find_onset};

#[derive(Clone, Debug)]
pub enum Response {
    /// One channel, or a left and a right ear.
    Plain(Signal),
    Field(Room),
}

impl Response {
    /// Of true stereo, the left input's.
    pub fn of(room: Room) -> Self {
        match room.plain_channels() {
            Some(count) => Self::Plain(room.field().first_channels(count.min(2))),
            None => Self::Field(room),
        }
    }

    pub fn signal(&self) -> &Signal {
        match self {
            Self::Plain(signal) => signal,
            Self::Field(room) => room.field(),
        }
    }

    pub fn room(&self) -> Option<&Room> {
        match self {
            Self::Plain(_) => None,
            Self::Field(room) => Some(room),
        }
    }

    pub fn rate_hz(&self) -> u32 {
        self.signal().rate_hz()
    }

    pub fn onset(&self) -> usize {
        self.room().map_or_else(|| find_onset(self.signal()), |room| room.direct().onset)
    }

    /// The channels whose energies stand for the sound pressure: W, the only one, or both ears.
    pub fn pressures(&self) -> &[Vec<f32>] {
        &self.signal().channels()
            [..if self.room().is_some() { 1 } else { self.signal().channels().len() }]
    }

    pub fn at_rate(&self, rate_hz: u32) -> Self {
        match self {
            Self::Plain(signal) => Self::Plain(resample(signal, rate_hz)),
            Self::Field(room) => Self::Field(room.at_rate(rate_hz)),
        }
    }

    pub fn scaled(&self, gain: f32) -> Self {
        let mut signal = self.signal().clone();
        signal.scale(gain);
        match self {
            Self::Plain(_) => Self::Plain(signal),
            Self::Field(room) => Self::Field(room.with_field(signal)),
        }
    }

    /// The mean over `pressures`.
    pub fn pressure_energy(&self) -> f64 {
        self.pressures().iter().map(|channel| crate::dsp::energy(channel)).sum::<f64>()
            / self.pressures().len() as f64
    }
}
