//! Output channels that hear each direction with a plain gain: speakers, or spherical harmonics.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use super::Steering;
use super::density::{GRID, cell};
use crate::dsp::energy;
use crate::space::{Panner, Vec3, harmonic_count, harmonics, sphere};

const SURVEYED_DIRECTIONS: usize = 4000;
/// The cell of the densities' grid that each of those lies in.
static CELLS: LazyLock<Vec<usize>> =
    LazyLock::new(|| sphere(SURVEYED_DIRECTIONS).into_iter().map(cell).collect());

/// How each channel picks up energy from around the sphere.
pub struct Pickups {
    /// Times a density, these give each channel's energy.
    pub by_cell: DMatrix<f32>,
    /// The mean direction in the room of what each channel hears of a diffuse field.
    pub centres: Vec<Vec3>,
}

enum Kind {
    Speakers(Panner),
    Harmonics,
}

/// Speakers are matched to the sound pressure, which would undo a weighting by direction. So
/// weighted speakers are rendered twice: the plain set is measured, and both are corrected alike.
pub struct Receivers<'a> {
    kind: Kind,
    steering: &'a Steering,
    /// In one set.
    pub count: usize,
    sets: usize,
}

impl<'a> Receivers<'a> {
    pub fn speakers(panner: Panner, steering: &'a Steering) -> Self {
        let sets = if steering.is_weighted() { 2 } else { 1 };
        Self { count: panner.speakers(), kind: Kind::Speakers(panner), steering, sets }
    }

    pub fn harmonics(order: usize, steering: &'a Steering) -> Self {
        Self { kind: Kind::Harmonics, steering, count: harmonic_count(order), sets: 1 }
    }

    pub fn are_speakers(&self) -> bool {
        matches!(self.kind, Kind::Speakers(_))
    }

    /// Over all sets.
    pub fn channels(&self) -> usize {
        self.sets * self.count
    }

    /// Each channel's gain for a plane wave from a direction of the room.
    pub fn gains(&self, direction: Vec3) -> Vec<f32> {
        let (heard, weight) = self.steering.apply(direction);
        let mut gains = vec![0.0; self.count];
        match &self.kind {
            Kind::Speakers(panner) => panner.pan(heard, &mut gains),
            Kind::Harmonics => harmonics(heard, &mut gains),
        }
        if self.sets == 2 {
            gains.extend_from_within(..);
        }
        let weighted_set = &mut gains[self.channels() - self.count..];
        weighted_set.iter_mut().for_each(|gain| *gain *= weight);
        gains
    }

    /// Nearly even directions, each with its gains.
    pub fn survey(&self) -> impl ExactSizeIterator<Item = (Vec3, Vec<f32>)> {
        sphere(SURVEYED_DIRECTIONS).into_iter().map(|direction| (direction, self.gains(direction)))
    }

    pub fn pickups(&self) -> Pickups {
        let mut by_cell = DMatrix::<f32>::zeros(self.channels(), GRID.len());
        let mut pointers = vec![Vec3::ZERO; self.channels()];
        for ((direction, gains), &cell) in self.survey().zip(CELLS.iter()) {
            for (channel, gain) in gains.into_iter().enumerate() {
                let energy = gain * gain * GRID.len() as f32 / SURVEYED_DIRECTIONS as f32;
                by_cell[(channel, cell)] += energy;
                pointers[channel] += direction * energy;
            }
        }
        let totals = by_cell.column_sum();
        let centres =
            pointers.iter().zip(totals.iter()).map(|(pointer, total)| pointer / total.max(1e-9));
        Pickups { centres: centres.collect(), by_cell }
    }

    /// Of all its channels, those that are heard.
    pub fn last_set<T>(&self, mut channels: Vec<T>) -> Vec<T> {
        channels.split_off(self.channels() - self.count)
    }

    /// Gives speakers the pressure's energy, so that all methods are equally loud, and keeps the last set.
    pub fn finish(&self, mut channels: Vec<Vec<f32>>, pressure: &[f32]) -> Vec<Vec<f32>> {
        if self.are_speakers() {
            let plain: f64 = channels[..self.count].iter().map(|channel| energy(channel)).sum();
            let gain = (energy(pressure) / plain.max(f64::MIN_POSITIVE)).sqrt().min(4.0) as f32;
            channels = self.last_set(channels);
            channels.iter_mut().flatten().for_each(|sample| *sample *= gain);
        }
        channels
    }
}
