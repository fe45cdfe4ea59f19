//! Follows direction, diffuseness and the diffuse sound's density through each band.

use nalgebra::{DMatrix, DVector};

use crate::dsp::{Band, Bank, Knots, Spectrum, add_times};
use crate::microphone::{Look, Microphone, View, locate};
use crate::progress::{Cancelled, Progress};
use crate::room::Room;
use crate::sirr::density::{Lens, even, spread, without_detail};
use crate::sirr::flow::{Flow, Tile};
use crate::sirr::symmetric::map_eigenvalues;

/// Knots lie this many of a band's independent values apart, or this share of the sound's age:
/// later sound changes more slowly, and can be averaged for longer.
const TILE_SPACING: (f32, f32) = (3.0, 0.05);
/// A density has many numbers to estimate, so it takes much longer averages.
const DENSITY_SPACING: (f32, f32) = (25.0, 0.2);
/// Each band's density is pooled with those about this far to either side, by what they are worth.
/// So a poor band leans on the good ones.
const POOLED_OCTAVES: f32 = 1.0;
/// Each band starts from the density of the band below. This share of it is made even, so that no
/// direction is lost for good.
const FORGOTTEN: f32 = 0.02;
/// Where less than this share is diffuse, taking the rest away can leave a negative power.
const MOSTLY_DIFFUSE: f32 = 0.97;
/// More would follow what is only chance.
const ROUNDS: usize = 4;

#[derive(Clone)]
pub struct Track {
    pub knots: Knots,
    pub tiles: Vec<Tile>,
    pub slow_knots: Knots,
    /// A column for each of those: how the diffuse part is spread over the grid.
    pub densities: DMatrix<f32>,
}

/// A track for each band. Where the microphone gives no direction, that of the nearest band where it does.
pub fn follow(
    room: &Room,
    microphone: &Microphone,
    bank: &Bank,
    spectra: &[Spectrum],
    progress: Progress,
) -> Result<Vec<Track>, Cancelled> {
    let (mut measured, mut lens) = (Vec::new(), None::<Lens>);
    for (index, band) in bank.bands.iter().enumerate() {
        progress.report(band.first_bin, spectra[0].len())?;
        let Some(view) = microphone.view_at(band.centre_hz, room.order()) else { continue };
        let worth = view.worth() * band.width_hz;
        let fitting = lens
            .filter(|lens| lens.views[0].is_like(&view))
            .unwrap_or_else(|| Lens::new(vec![view]));
        let below = measured.last().map(|(_, _, track)| track);
        measured.push((
            index,
            worth,
            Track::measure(band, &fitting, below, spectra, room.onset_seconds()),
        ));
        lens = Some(fitting);
    }
    let track = |(index, band): (usize, &Band)| {
        let nearest = measured.iter().min_by_key(|(other, ..)| other.abs_diff(index));
        let mut track = nearest.expect("every microphone gives the middle bands").2.clone();
        let weighted = measured.iter().map(|(other, worth, track)| {
            let octaves = (bank.bands[*other].centre_hz / band.centre_hz).log2();
            (worth / (1.0 + (octaves / POOLED_OCTAVES).powi(4)), track)
        });
        track.pool(weighted.collect());
        track
    };
    Ok(bank.bands.iter().enumerate().map(track).collect())
}

impl Track {
    fn measure(
        band: &Band,
        lens: &Lens,
        below: Option<&Self>,
        spectra: &[Spectrum],
        onset_seconds: f32,
    ) -> Self {
        let view = &lens.views[0];
        let envelopes: Vec<_> =
            spectra[..view.channels()].iter().map(|each| band.envelope(each)).collect();
        let spaced = |(values, age_share): (f32, f32)| {
            Knots::new(band, onset_seconds, |age| (values / band.width_hz).max(age_share * age))
        };
        let knots = spaced(TILE_SPACING);
        let flows = Flow::gathered(&envelopes, &knots);
        let times: Vec<_> = knots.seconds().collect();
        let tile = |(knot, flow): (usize, &Flow)| {
            // A triangle averages like a rectangle of three quarters its base.
            let base_seconds =
                times[(knot + 1).min(times.len() - 1)] - times[knot.saturating_sub(1)];
            let mut tile = flow.tile(0.75 * base_seconds * band.width_hz);
            // Only for a point microphone of first order is the intensity the best there is.
            if tile.diffuseness < 1.0 && !view.is_plain() {
                let look =
                    view.look(|channel| envelopes[channel][knots.around(knot)].iter().copied());
                tile.direction = locate(tile.direction, std::slice::from_ref(view), &[look]);
            }
            tile
        };
        let tiles: Vec<_> = flows.iter().enumerate().map(tile).collect();

        let slow_knots = spaced(DENSITY_SPACING);
        let look = |knot: usize| {
            let own = slow_knots.around(knot);
            let within = (0..tiles.len()).map(|tile| {
                let steps = knots.around(tile);
                let shared = own.end.min(steps.end).saturating_sub(own.start.max(steps.start));
                (tiles[tile], flows[tile].energy * shared as f32 / steps.len().max(1) as f32)
            });
            // An envelope has two steps for each independent value.
            let look =
                view.look(|channel| envelopes[channel][own.clone()].iter().step_by(2).copied());
            without_sharp(look, view, within.filter(|(_, energy)| *energy > 0.0).collect())
        };
        let looks: Vec<_> = (0..slow_knots.count()).map(|knot| vec![look(knot)]).collect();
        let mut track = Self { densities: even(slow_knots.count()), knots, tiles, slow_knots };
        if let Some(below) = below {
            track.pool(vec![(1.0, below)]);
            track.densities =
                track.densities * (1.0 - FORGOTTEN) + even(track.slow_knots.count()) * FORGOTTEN;
        }
        track.densities = spread(track.densities, lens, &looks, ROUNDS);
        if view.channels() == 4 {
            without_detail(&mut track.densities);
        }
        track
    }

    /// Takes the weighted mean of some tracks' densities for its own.
    fn pool(&mut self, weighted: Vec<(f32, &Self)>) {
        let total: f32 = weighted.iter().map(|(weight, _)| weight).sum();
        for (seconds, mut density) in
            self.slow_knots.seconds().zip(self.densities.column_iter_mut())
        {
            density.fill(0.0);
            for (weight, other) in &weighted {
                let (knot, share) = other.slow_knots.locate(seconds);
                for (knot, share) in [(knot, 1.0 - share), (knot + 1, share)] {
                    let theirs = other.densities.column(knot);
                    add_times(density.as_mut_slice(), theirs.as_slice(), weight / total * share);
                }
            }
        }
    }

    pub fn tile_at(&self, seconds: f32) -> Tile {
        let (knot, share) = self.knots.locate(seconds);
        self.tiles[knot + usize::from(share > 0.5)]
    }

    /// For each tile, what lies between `value(slow_knot)` at its time.
    pub fn at_tiles<T>(&self, value: impl Fn(usize) -> T) -> Vec<T>
    where
        T: std::ops::Add<Output = T> + std::ops::Mul<f32, Output = T>,
    {
        let between = |seconds: f32| {
            let (knot, share) = self.slow_knots.locate(seconds);
            value(knot) * (1.0 - share) + value(knot + 1) * share
        };
        self.knots.seconds().map(between).collect()
    }
}

/// Takes the sharp shares of some tiles, each with its energy, out of a look at all of them.
fn without_sharp(mut look: Look, view: &View, tiles: Vec<(Tile, f32)>) -> Look {
    let (total, mut left) = (tiles.iter().map(|(_, energy)| energy).sum::<f32>(), 1.0);
    for (tile, energy) in tiles.into_iter().filter(|(tile, _)| tile.diffuseness < 1.0) {
        let parts: Vec<_> = view.wave(tile.direction).into_iter().map(DVector::from_vec).collect();
        let (share, power) = (
            (1.0 - tile.diffuseness) * energy / total,
            parts.iter().map(DVector::norm_squared).sum::<f32>(),
        );
        parts.iter().for_each(|part| look.covariance.ger(-share / power, part, part, 1.0));
        left -= share;
    }
    if left < MOSTLY_DIFFUSE {
        look.covariance = map_eigenvalues(look.covariance, |power| power + f32::EPSILON);
    }
    look.covariance /= look.covariance.trace();
    look
}
