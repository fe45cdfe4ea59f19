//! A room's sound field, with what is known of its direct sound.

use glam::Mat3;

use super::direct::Direct;
use super::division::Division;
use crate::dsp::Signal;

/// A response of any order in AmbiX form: W, Y, Z, X and so on, with SN3D weights.
#[derive(Clone, Debug)]
pub struct Room {
    pub(super) field: Signal,
    /// Measured once, so that it outlives edits that turn the direct sound down.
    pub(super) direct: Direct,
    /// The factor by which every time has been stretched since it was recorded.
    pub(super) size: f32,
    /// Likewise, how every direction has been turned or mirrored.
    pub(super) turn: Mat3,
    /// A plain response is prepared as a room is. The field then holds this many of its channels as
    /// they are, and silent ones up to four.
    pub(super) plain_channels: Option<usize>,
}

impl Room {
    /// `field` has the channels of a whole order, from the first.
    #[cfg(test)]
    pub fn new(field: Signal) -> Self {
        Self::of(field, None)
    }

    /// Of one, two or four channels.
    pub fn plain(signal: Signal) -> Self {
        let (rate_hz, mut channels) = (signal.rate_hz(), signal.into_channels());
        let count = channels.len();
        channels.resize(4, Vec::new());
        Self::of(Signal::new(rate_hz, channels), Some(count))
    }

    /// Another field of the same kind, whose direct sound is sought anew.
    pub fn renewed(&self, field: Signal) -> Self {
        Self::of(field, self.plain_channels)
    }

    fn of(field: Signal, plain_channels: Option<usize>) -> Self {
        let direct = match plain_channels {
            Some(count) => Direct::find_plain(&field.first_channels(count)),
            None => Direct::find(&field),
        };
        Self::with_direct(field, direct, plain_channels)
    }

    pub(super) fn with_direct(
        field: Signal,
        direct: Direct,
        plain_channels: Option<usize>,
    ) -> Self {
        Self { direct, field, size: 1.0, turn: Mat3::IDENTITY, plain_channels }
    }

    pub fn plain_channels(&self) -> Option<usize> {
        self.plain_channels
    }

    /// The channels whose energies sum to the sound pressure's, for all its inputs together.
    pub(super) fn pressures(&self) -> &[Vec<f32>] {
        &self.field.channels()[..self.plain_channels.unwrap_or(1)]
    }

    pub fn order(&self) -> usize {
        self.field.channels().len().isqrt() - 1
    }

    pub fn first_order(&self) -> Self {
        self.with_field(self.field.first_channels(4))
    }

    pub fn field(&self) -> &Signal {
        &self.field
    }

    pub fn direct(&self) -> &Direct {
        &self.direct
    }

    pub fn size(&self) -> f32 {
        self.size
    }

    pub fn turn(&self) -> Mat3 {
        self.turn
    }

    pub fn rate_hz(&self) -> u32 {
        self.field.rate_hz()
    }

    pub fn frames(&self) -> usize {
        self.field.frames()
    }

    /// Without the digital silence that a file may be padded with.
    pub(super) fn sounding_frames(&self) -> usize {
        let last = |channel: &Vec<f32>| channel.iter().rposition(|&sample| sample != 0.0);
        self.field.channels().iter().filter_map(last).max().map_or(0, |frame| frame + 1)
    }

    pub fn onset_seconds(&self) -> f32 {
        self.direct.onset as f32 / self.rate_hz() as f32
    }

    pub fn division(&self) -> Division {
        Division { onset: self.direct.onset, rate_hz: self.rate_hz() }
    }

    pub fn pressure(&self) -> &[f32] {
        &self.field.channels()[0]
    }

    /// Another field on the same time axis, from the same microphone.
    pub fn with_field(&self, field: Signal) -> Self {
        Self { field, direct: self.direct.clone(), ..*self }
    }

    /// Likewise, for a field whose directions have been turned.
    pub fn turned(&self, field: Signal, turn: Mat3) -> Self {
        Self {
            field,
            direct: Direct { direction: turn * self.direct.direction, ..self.direct },
            turn: turn * self.turn,
            ..*self
        }
    }
}
