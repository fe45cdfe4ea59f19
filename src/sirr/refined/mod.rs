//! The default method. It treats a response as the two things that it is: single arrivals, which
//! need the finest time, and reverberation, which needs the ear's resolution in frequency.

mod analysis;
mod centre;
mod ear_bass;
mod ear_matching;
mod harmonics;
mod hearing;
mod matching;
mod speakers;
mod spreading;
mod tracks;

pub use analysis::Analysis;

use super::arrival::{Chord, Chords};
use super::flow::Tile;
use super::receivers::Receivers;
use super::synthesis::Hearing;
use super::{DirectionMap, Steering};
use crate::progress::{Cancelled, Progress};
use crate::space::{Hrtf, Vec3};

impl Analysis {
    pub fn render(
        &self,
        receivers: &Receivers,
        source: usize,
        progress: Progress,
    ) -> Result<Vec<Vec<f32>>, Cancelled> {
        let render = if receivers.are_speakers() { speakers::render } else { harmonics::render };
        render(self, receivers, source, progress)
    }

    pub fn at_ears(
        &self,
        hrtf: &Hrtf,
        steering: &Steering,
        source: usize,
        progress: Progress,
    ) -> Result<Hearing, Cancelled> {
        hearing::render(self, hrtf, steering, source, progress)
    }

    pub fn map(
        &self,
        edges_seconds: Vec<f32>,
        progress: Progress,
    ) -> Result<DirectionMap, Cancelled> {
        let rate_hz = self.room.rate_hz() as f32;
        let centres_hz = self.bank.bands.iter().map(|band| band.centre_hz).collect();
        let mut map =
            DirectionMap::new(edges_seconds, centres_hz, |hz| self.microphone.order_at(hz) == 0);
        let chords = Chords::new(self.parts.standing().chain(&self.parts.waves));
        let arrivals = self.fft.forward(&chords.pressure());
        let tiles: Vec<_> = chords.0.iter().map(strongest).collect();

        for (index, (band, track)) in self.bank.bands.iter().zip(&self.tracks).enumerate() {
            progress.report(band.first_bin, self.fft.bins())?;
            let envelopes =
                band.envelope(&self.rest_spectra[0]).into_iter().zip(band.envelope(&arrivals));
            for (step, (rest, sharp)) in envelopes.enumerate() {
                let (seconds, frames) =
                    (step as f32 * band.step_seconds, band.step_seconds * rate_hz);
                let span = [seconds - band.step_seconds / 2.0, seconds + band.step_seconds / 2.0];
                map.add(index, span, rest.norm_sqr() * frames, track.tile_at(seconds));
                if let Some(nearest) = chords.heard_at(seconds, 1.0 / band.width_hz) {
                    map.add(index, span, sharp.norm_sqr() * frames, tiles[nearest]);
                }
            }
        }
        Ok(map)
    }
}

/// A map has room for one direction at a time, so the other waves count as diffuse.
fn strongest(chord: &Chord) -> Tile {
    let strongest = chord.arrivals.iter().max_by(|a, b| a.1.total_cmp(&b.1));
    let (direction, share) =
        strongest.map_or((Vec3::X, 0.0), |(wave, share)| (wave.direction, *share));
    Tile { direction, diffuseness: 1.0 - share }
}
