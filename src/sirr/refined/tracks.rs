//! Follows direction, diffuseness and the diffuse sound's shape through each band.

use crate::dsp::{Band, Bank, Knots, Spectrum};
use crate::progress::{Cancelled, Progress};
use crate::room::Room;
use crate::sirr::flow::{Moments, Tile};

/// Knots lie this many of a band's independent values apart, or this share of the sound's age:
/// later sound changes more slowly, and can be averaged for longer.
const TILE_SPACING: (f32, f32) = (3.0, 0.05);
/// A shape has eight numbers to estimate, so it takes much longer averages.
const SHAPE_SPACING: (f32, f32) = (40.0, 0.3);

#[derive(Clone)]
pub struct Track {
    pub knots: Knots,
    pub tiles: Vec<Tile>,
    /// At each knot, how the diffuse part is spread over the sphere.
    pub shapes: Vec<Moments>,
    /// Of all the band's sound.
    overall: Moments,
}

/// A track for each band. Where the microphone is unreliable, the nearest reliable band's.
pub fn follow(
    room: &Room,
    bank: &Bank,
    spectra: &[Spectrum],
    progress: Progress,
) -> Result<Vec<Track>, Cancelled> {
    let [low_hz, high_hz] = room.direct().reliable_hz;
    let first = bank.bands.partition_point(|band| band.centre_hz < low_hz);
    let end = bank.bands.partition_point(|band| band.centre_hz <= high_hz).max(first + 1);
    let mut reliable = Vec::new();
    for band in &bank.bands[first..end] {
        progress.report(band.first_bin, spectra[0].len())?;
        reliable.push(Track::measure(band, spectra, room.onset_seconds()));
    }
    Ok((0..bank.bands.len())
        .map(|band| reliable[band.clamp(first, end - 1) - first].clone())
        .collect())
}

/// The spread of all the sound around a frequency.
pub fn overall_shape(bank: &Bank, tracks: &[Track], hz: f32) -> Moments {
    let mut shape = Moments::default();
    for (band, track) in bank.bands.iter().zip(tracks) {
        let distance = (hz - band.centre_hz) / band.width_hz;
        shape += track.overall * (-distance * distance).exp();
    }
    shape.normalised()
}

impl Track {
    fn measure(band: &Band, spectra: &[Spectrum], onset_seconds: f32) -> Self {
        let envelopes: [_; 4] = std::array::from_fn(|channel| band.envelope(&spectra[channel]));
        let spaced = |(values, age_share): (f32, f32)| {
            Knots::new(band, onset_seconds, |age| (values / band.width_hz).max(age_share * age))
        };
        let knots = spaced(TILE_SPACING);
        let sums = knots
            .gather(|step| Moments::of_field(envelopes.each_ref().map(|envelope| envelope[step])));
        let times: Vec<_> = knots.seconds().collect();
        let tile = |(knot, sum): (usize, &Moments)| {
            // A triangle averages like a rectangle of three quarters its base.
            let base_seconds =
                times[(knot + 1).min(times.len() - 1)] - times[knot.saturating_sub(1)];
            sum.flow().tile(0.75 * base_seconds * band.width_hz)
        };
        let tiles: Vec<_> = sums.iter().enumerate().map(tile).collect();

        let slow = spaced(SHAPE_SPACING);
        let (mut diffuse, mut overall) =
            (vec![Moments::default(); slow.seconds().count()], Moments::default());
        for ((&sum, tile), &seconds) in sums.iter().zip(&tiles).zip(&times) {
            let mut remainder = sum;
            remainder +=
                Moments::of_direction(tile.direction) * (-sum.total * (1.0 - tile.diffuseness));
            let (knot, share) = slow.locate(seconds);
            diffuse[knot] += remainder * (1.0 - share);
            diffuse[knot + 1] += remainder * share;
            overall += sum;
        }
        let shape = |&seconds: &f32| {
            let (knot, share) = slow.locate(seconds);
            let mut shape = diffuse[knot].normalised() * (1.0 - share);
            shape += diffuse[knot + 1].normalised() * share;
            shape
        };
        Self {
            shapes: times.iter().map(shape).collect(),
            knots,
            tiles,
            overall: overall.normalised(),
        }
    }

    pub fn tile_at(&self, seconds: f32) -> Tile {
        let (knot, share) = self.knots.locate(seconds);
        self.tiles[knot + usize::from(share > 0.5)]
    }
}
