//! What the refined method finds out about a room.

use super::tracks::{self, Track};
use crate::dsp::{Bank, RealFft, Spectrum, fade};
use crate::progress::{Cancelled, Progress};
use crate::room::Room;
use crate::sirr::arrivals::{Arrival, Parts};
use crate::sirr::scramble::BAND_ERBS;

pub struct Analysis {
    pub room: Room,
    pub(super) arrivals: Vec<Arrival>,
    /// The room without its arrivals.
    pub(super) rest: Room,
    pub(super) fft: RealFft,
    pub(super) rest_spectra: Vec<Spectrum>,
    pub(super) bank: Bank,
    /// One for each band.
    pub(super) tracks: Vec<Track>,
}

impl Analysis {
    pub fn new(room: Room, diffusion: f32, progress: Progress) -> Result<Self, Cancelled> {
        let parts = Parts::new(&room, diffusion, progress.part(0.0, 0.6))?;
        let fft = Bank::fft(room.frames(), room.rate_hz());
        let bank = Bank::new(&fft, room.rate_hz(), BAND_ERBS);
        let rest_spectra: Vec<_> =
            parts.rest.channels().iter().map(|channel| fft.forward(channel)).collect();
        let tracks = tracks::follow(&room, &bank, &rest_spectra, progress.part(0.6, 1.0))?;
        Ok(Self {
            rest: room.with_field(parts.rest),
            arrivals: parts.arrivals,
            room,
            fft,
            rest_spectra,
            bank,
            tracks,
        })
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
