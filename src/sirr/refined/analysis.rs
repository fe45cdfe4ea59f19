//! What the refined method finds out about a room.

use super::tracks::{self, Track};
use crate::dsp::{Bank, RealFft, Signal, Spectrum, fade};
use crate::microphone::Microphone;
use crate::progress::{Cancelled, Progress};
use crate::room::Room;
use crate::sirr::parts::Parts;
use crate::sirr::scramble::{BAND_ERBS, own_tail};
use crate::space::harmonic_count;

pub struct Analysis {
    /// Calibrated, and without the orders that its microphone gives nowhere.
    pub room: Room,
    pub microphone: Microphone,
    /// From -1, all sharp, to 1, all diffuse.
    pub(super) diffusion: f32,
    pub parts: Parts,
    pub(super) fft: RealFft,
    /// Of the first order.
    pub(super) rest_spectra: Vec<Spectrum>,
    pub(super) bank: Bank,
    /// One for each band.
    pub(super) tracks: Vec<Track>,
}

impl Analysis {
    pub fn new(
        mut room: Room,
        microphone: Microphone,
        diffusion: f32,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        if microphone.order() < room.order() {
            room = room.with_field(room.field().first_channels(harmonic_count(microphone.order())));
        }
        let fft = Bank::fft(room.frames(), room.rate_hz());
        let bank = Bank::new(&fft, room.rate_hz(), BAND_ERBS);
        let parts = Parts::resolved(&room, &microphone, diffusion, progress.part(0.0, 0.6))?;
        let mut rest_spectra = fft.forward_all(parts.rest.channels());
        let tracks =
            tracks::follow(&room, &microphone, &bank, &rest_spectra, progress.part(0.6, 1.0))?;
        rest_spectra.truncate(4);
        Ok(Self { room, microphone, diffusion, parts, fft, rest_spectra, bank, tracks })
    }

    pub(super) fn own_tail(
        &self,
        signal: Signal,
        source: usize,
        progress: Progress,
    ) -> Result<Signal, Cancelled> {
        own_tail(signal, self.room.direct().onset, source, progress)
    }

    /// Silences what the bands have smeared to before the direct sound.
    pub(super) fn mute_before_onset(&self, channel: &mut [f32]) {
        let onset = self.room.direct().onset;
        let [from, to] =
            [0.002, 0.001].map(|seconds| onset as f32 - seconds * self.room.rate_hz() as f32);
        channel[..onset]
            .iter_mut()
            .enumerate()
            .for_each(|(frame, sample)| *sample *= fade(frame as f32, from, to));
    }
}
