//! An analysis over time and frequency, for people to look at.

use super::flow::Tile;
use crate::space::Vec3;

/// The sound in one band over one span of time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    pub energy: f32,
    /// The part of the energy that has a direction.
    sharp_energy: f32,
    /// The directions of that part, weighted by its energy.
    pointer: Vec3,
}

impl Cell {
    pub fn diffuseness(&self) -> f32 {
        if self.energy > 0.0 { 1.0 - self.sharp_energy / self.energy } else { 1.0 }
    }

    pub fn direction(&self) -> Vec3 {
        self.pointer.normalize_or(Vec3::X)
    }

    /// Merges another cell into this one.
    pub fn join(mut self, other: &Self) -> Self {
        self.energy += other.energy;
        self.sharp_energy += other.sharp_energy;
        self.pointer += other.pointer;
        self
    }
}

#[derive(Clone, Debug)]
pub struct DirectionMap {
    /// One more than there are columns.
    pub edges_seconds: Vec<f32>,
    pub centres_hz: Vec<f32>,
    /// By band: the microphone gives no directions there, so they are those of other bands.
    pub is_extrapolated: Vec<bool>,
    /// By band and column.
    pub cells: Vec<Vec<Cell>>,
}

impl DirectionMap {
    pub(super) fn new(
        edges_seconds: Vec<f32>,
        centres_hz: Vec<f32>,
        is_extrapolated: impl Fn(f32) -> bool,
    ) -> Self {
        let cells =
            vec![vec![Cell::default(); edges_seconds.len().saturating_sub(1)]; centres_hz.len()];
        let is_extrapolated = centres_hz.iter().copied().map(is_extrapolated).collect();
        Self { edges_seconds, centres_hz, is_extrapolated, cells }
    }

    /// Each run of extrapolated bands, from halfway to its neighbours.
    pub fn extrapolated_hz(&self) -> Vec<[f32; 2]> {
        let edge_hz = |band: usize| match self.centres_hz.get(band) {
            _ if band == 0 => 0.0,
            Some(hz) => (hz * self.centres_hz[band - 1]).sqrt(),
            None => f32::MAX,
        };
        let (mut spans, mut first) = (Vec::new(), 0);
        for run in self.is_extrapolated.chunk_by(PartialEq::eq) {
            spans.extend(run[0].then(|| [edge_hz(first), edge_hz(first + run.len())]));
            first += run.len();
        }
        spans
    }

    /// Spreads a tile's energy evenly over a span of time.
    pub(super) fn add(&mut self, band: usize, [from, to]: [f32; 2], energy: f32, tile: Tile) {
        let first = self.edges_seconds.partition_point(|&edge| edge <= from).saturating_sub(1);
        let columns =
            self.cells[band].iter_mut().zip(self.edges_seconds.array_windows()).skip(first);
        for (cell, [start, end]) in columns.take_while(|(_, [start, _])| *start < to) {
            let energy = energy * ((end.min(to) - start.max(from)) / (to - from)).max(0.0);
            let sharp_energy = energy * (1.0 - tile.diffuseness);
            *cell =
                cell.join(&Cell { energy, sharp_energy, pointer: tile.direction * sharp_energy });
        }
    }
}
