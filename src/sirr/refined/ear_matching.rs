//! A fixed decoder is exact only at low frequencies. So its ears are mixed, band by band and as time
//! goes on, to the levels and the coherence that the head would have in that sound.

use glam::Vec2;

use super::analysis::Analysis;
use super::tracks::Track;
use crate::dsp::{Band, Complex, Knots, RealFft, Signal, fade};
use crate::progress::{Cancelled, Progress};
use crate::sirr::density::{GRID, cell};
use crate::sirr::ears::Decoder;
use crate::sirr::hermitian::Hermitian;

/// Each average spans this many of a band's independent values, or this share of the sound's age.
const SPACING: (f32, f32) = (80.0, 0.7);
/// Below this fade the decoded ears have nearly the waveform that the head had, with its very scatter.
/// So only the decoder's known error is mended there, and above it what the ears are found to have.
const FOUND_HZ: [f32; 2] = [700.0, 1400.0];
/// Below this the decoder has no error to speak of.
const LOWEST_HZ: f32 = 200.0;
/// This much of the scatter that chance gives is left, since a short average is easily misjudged.
const CHANCE_SHARE: f32 = 0.7;
/// The ears' energy is lifted by no more than this factor, since what is missing would be noise.
const MOST_LIFT: f32 = 10.0;

/// `ears` are the room's rest through the `decoder`.
pub fn match_to_head(
    analysis: &Analysis,
    ears: &Signal,
    decoder: &Decoder,
    progress: Progress,
) -> Result<Signal, Cancelled> {
    let Analysis { room, fft, bank, tracks, .. } = analysis;
    // A head's responses may outlast the room's transform.
    let frames = ears.frames().min(fft.size());
    let mut spectra = [0, 1].map(|ear| fft.forward(&ears.channels()[ear][..frames]));
    let decoded = spectra.clone();
    for (band, track) in
        bank.bands.iter().zip(tracks).filter(|(band, _)| band.centre_hz > LOWEST_HZ)
    {
        progress.report(band.first_bin, fft.bins())?;
        let knots = Knots::new(band, room.onset_seconds(), |age| {
            (SPACING.0 / band.width_hz).max(SPACING.1 * age)
        });
        let pressure = band.envelope(&analysis.rest_spectra[0]);
        let places: Vec<_> = track.knots.on(band).places().collect();
        let expected = |heard: &dyn Fn(usize) -> Vec<[Complex; 2]>| {
            let by_tile = covariances(track, &by_cell(band, &decoder.fft, room.rate_hz(), heard));
            knots.gather(|step| {
                let ((tile, share), power) = (places[step], pressure[step].norm_sqr());
                by_tile[tile] * (power * (1.0 - share)) + by_tile[tile + 1] * (power * share)
            })
        };
        let wanted = expected(&|bin| decoder.wanted[bin].clone());
        let is_found = fade(band.centre_hz, FOUND_HZ[0], FOUND_HZ[1]);
        let known = (is_found < 1.0).then(|| expected(&|bin| decoder.decoded(bin)));
        let [mut left, mut right] = decoded.each_ref().map(|ear| band.envelope(ear));
        let found = knots.gather(|step| Hermitian::of([left[step], right[step]]));

        let moments = knots
            .gather(|step| Vec2::new(1.0, pressure[step].norm_sqr()) * pressure[step].norm_sqr());
        // Only the change is added, so that what lies outside the bands stays as it is.
        let change = |knot: usize| {
            // The power of noise has twice the square of its mean for its mean square.
            let values = 2.0 * moments[knot].x.powi(2) / moments[knot].y.max(1e-37)
                * band.step_seconds
                * band.width_hz;
            let by_found =
                found[knot].transport_to(beyond_chance(found[knot], wanted[knot], values));
            let by_known =
                known.as_ref().map_or(by_found, |known| known[knot].transport_to(wanted[knot]));
            by_found * is_found + by_known * (1.0 - is_found) + Hermitian::IDENTITY * -1.0
        };
        let changes: Vec<_> = (0..knots.count()).map(change).collect();
        for ((left, right), (knot, share)) in left.iter_mut().zip(&mut right).zip(knots.places()) {
            let change = changes[knot] * (1.0 - share) + changes[knot + 1] * share;
            [*left, *right] = change.apply([*left, *right]);
        }
        [left, right].into_iter().zip(&mut spectra).for_each(|(change, ear)| band.add(change, ear));
    }
    Ok(Signal::new(room.rate_hz(), spectra.map(|spectrum| fft.inverse(spectrum, frames)).into()))
}

/// The covariance to go to. A real head's scatters about the expected one too, so what an average of
/// that many independent `values` explains is left as it is.
fn beyond_chance(found: Hermitian, wanted: Hermitian, values: f32) -> Hermitian {
    let [own, aim] = [found, wanted].map(|ears| ears * ears.trace().max(1e-30).recip());
    let miss = 2.0 * ((own.left - aim.left).powi(2) + (own.cross - aim.cross).norm_sqr());
    let chance = 3.0 * (aim.left * aim.right - aim.cross.norm_sqr()).max(0.0) / values.max(1.0);
    let kept = (CHANCE_SHARE * chance / miss.max(1e-9)).min(1.0);
    (own * kept + aim * (1.0 - kept)) * wanted.trace().min(MOST_LIFT * found.trace())
}

/// What the ears get in a band, of a unit of sound from each direction of the grid.
fn by_cell(
    band: &Band,
    fft: &RealFft,
    rate_hz: u32,
    heard: &dyn Fn(usize) -> Vec<[Complex; 2]>,
) -> Vec<Hermitian> {
    let bin_hz = rate_hz as f32 / fft.size() as f32;
    let reach_hz = band.width_hz.max(bin_hz);
    let bins =
        fft.bins_between([band.centre_hz - reach_hz, band.centre_hz + reach_hz + bin_hz], rate_hz);
    let weight = |bin: usize| fade((bin as f32 * bin_hz - band.centre_hz).abs(), reach_hz, 0.0);
    let (total, mut sums) =
        (bins.clone().map(weight).sum::<f32>(), vec![Hermitian::default(); GRID.len()]);
    for bin in bins {
        let share = weight(bin) / total;
        sums.iter_mut().zip(heard(bin)).for_each(|(sum, pair)| *sum += Hermitian::of(pair) * share);
    }
    sums
}

/// Likewise, of a unit of each tile's sound.
fn covariances(track: &Track, by_cell: &[Hermitian]) -> Vec<Hermitian> {
    let diffuse =
        |density: &[f32]| by_cell.iter().zip(density).map(|(&heard, &power)| heard * power).sum();
    let diffuse: Vec<Hermitian> =
        track.densities.as_slice().chunks(GRID.len()).map(diffuse).collect();
    let mut by_tile = track.at_tiles(|knot| diffuse[knot]);
    for (heard, tile) in
        by_tile.iter_mut().zip(&track.tiles).filter(|(_, tile)| tile.diffuseness < 1.0)
    {
        *heard =
            *heard * tile.diffuseness + by_cell[cell(tile.direction)] * (1.0 - tile.diffuseness);
    }
    by_tile
}
