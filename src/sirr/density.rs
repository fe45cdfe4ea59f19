//! How the power of a piece of sound is spread over the sphere.
//!
//! Incoherent waves of powers p(d) give a microphone the covariance C = Σ p(d) S(d), where S(d) is
//! that of one wave. The likeliest powers for a measured covariance R are found by repeating
//!
//! ```text
//! p(d) *= tr(S(d) C⁻¹ R C⁻¹) / tr(S(d) C⁻¹)
//! ```
//!
//! which is sparse Bayesian learning. From an even start,
//! a few waves become sharp peaks, and a diffuse field stays as even as R allows.

use std::iter::repeat;
use std::sync::LazyLock;

use nalgebra::allocator::Allocator;
use nalgebra::{Const, DMatrix, DefaultAllocator, Dim, Dyn, OMatrix};

use crate::dsp::{total, widely};
use crate::microphone::{Look, View};
use crate::space::{Vec3, fitter, harmonic_count, harmonics_of, sphere};

/// The directions lie about 8 degrees apart. A wave between them is shared by its neighbours.
pub static GRID: LazyLock<Vec<Vec3>> = LazyLock::new(|| sphere(600));

/// So many places of the grid span more than the 8 degrees within which the nearest must lie.
const REACH_CELLS: usize = 90;
/// Smoothing leaves each direction at least this share of its power.
const LEAST_KEPT: f32 = 0.3;

/// The place in the grid of the nearest direction.
pub fn cell(direction: Vec3) -> usize {
    // The grid winds out to both sides, evenly in y.
    let middle = (direction.y.abs() * GRID.len() as f32) as usize;
    let near = middle.saturating_sub(REACH_CELLS)..GRID.len().min(middle + REACH_CELLS);
    let cosines = near.map(|cell| (cell, GRID[cell].dot(direction)));
    cosines.fold((0, f32::MIN), |best, each| if each.1 > best.1 { each } else { best }).0
}

/// Views, with the covariance that each has of a wave from each direction of the grid.
pub struct Lens {
    pub views: Vec<View>,
    /// A column for each direction, which holds each view's lower triangle in turn.
    waves: DMatrix<f32>,
    transposed: DMatrix<f32>,
}

/// The places of a lower triangle, as row and column.
fn triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |column| (column..size).map(move |row| (row, column)))
}

impl Lens {
    pub fn new(views: Vec<View>) -> Self {
        let mut values = Vec::new();
        for (&direction, view) in GRID.iter().flat_map(|at| repeat(at).zip(&views)) {
            let parts = view.wave(direction);
            let product = |(a, b)| parts.iter().map(|part: &Vec<f32>| part[a] * part[b]).sum();
            values.extend(triangle(view.channels()).map::<f32, _>(product));
        }
        let waves = DMatrix::from_vec(values.len() / GRID.len(), GRID.len(), values);
        Self { views, transposed: waves.transpose(), waves }
    }

    /// The two traces of the update by direction, in two columns for each piece. Each view counts by
    /// its look's weight.
    fn traces(&self, powers: &DMatrix<f32>, looks: &[Vec<Look>]) -> DMatrix<f32> {
        let (models, rows) = (&self.waves * powers, self.waves.nrows());
        let mut terms = DMatrix::zeros(rows, 2 * looks.len());
        let pieces = models.as_slice().chunks(rows).zip(terms.as_mut_slice().chunks_mut(2 * rows));
        for ((models, terms), looks) in pieces.zip(looks) {
            let (found, expected) = terms.split_at_mut(rows);
            let (total, mut start) = (looks.iter().map(|look| look.weight).sum::<f32>(), 0);
            for (view, look) in self.views.iter().zip(looks) {
                let (model, terms) =
                    (&models[start..], [&mut found[start..], &mut expected[start..]]);
                let share = look.weight / total;
                // The first order is the usual one, and at a fixed size it needs no heap.
                match view.channels() {
                    4 => write_terms(Const::<4>, (view, look, share), model, terms),
                    size => write_terms(Dyn(size), (view, look, share), model, terms),
                }
                start += view.channels() * (view.channels() + 1) / 2;
            }
        }
        &self.transposed * terms
    }
}

/// From the triangle of C, those of C⁻¹ R C⁻¹ and of C⁻¹, each times the look's share.
fn write_terms<D: Dim>(
    dim: D,
    (view, look, share): (&View, &Look, f32),
    triangle_of_model: &[f32],
    terms: [&mut [f32]; 2],
) where
    DefaultAllocator: Allocator<D, D>,
{
    let (size, mut model) = (dim.value(), OMatrix::zeros_generic(dim, dim));
    triangle(size).zip(triangle_of_model).for_each(|(place, &value)| model[place] = value);
    model /= model.trace();
    // What the microphone errs by is added to both, so that no wave is made up to explain it.
    let mut seen = OMatrix::from_column_slice_generic(dim, dim, look.covariance.as_slice());
    for channel in 0..size {
        let error = view.error(channel) / size as f32;
        model[(channel, channel)] += error;
        seen[(channel, channel)] += error;
    }
    let Some(inverse) = model.cholesky().map(|factor| factor.inverse()) else { return };
    let ratio = &inverse * seen;
    // The sound's level in this view is free, and is the one that fits best.
    let both = [&ratio * &inverse * (size as f32 / ratio.trace()), inverse];
    for (terms, matrix) in terms.into_iter().zip(both) {
        for (term, (row, column)) in terms.iter_mut().zip(triangle(size)) {
            let count = if row == column { 1.0 } else { 2.0 };
            *term = count * share * matrix[(row, column)];
        }
    }
}

/// The same power in every direction, for each piece.
pub fn even(pieces: usize) -> DMatrix<f32> {
    DMatrix::from_element(GRID.len(), pieces, 1.0 / GRID.len() as f32)
}

/// Improves each piece's `powers` on the grid, a column that sums to 1. Each piece has a look through
/// each of the lens's views. What those cannot tell stays as it was.
pub fn spread(
    mut powers: DMatrix<f32>,
    lens: &Lens,
    looks: &[Vec<Look>],
    rounds: usize,
) -> DMatrix<f32> {
    for _ in 0..rounds {
        let traces = lens.traces(&powers, looks);
        let by_piece = traces.as_slice().chunks(2 * GRID.len());
        for (powers, traces) in powers.as_mut_slice().chunks_mut(GRID.len()).zip(by_piece) {
            let (found, expected) = traces.split_at(GRID.len());
            widely(
                #[inline(always)]
                || improve(powers, found, expected),
            );
        }
    }
    powers
}

/// One round for one piece.
#[inline(always)]
fn improve(powers: &mut [f32], found: &[f32], expected: &[f32]) {
    for ((power, found), expected) in powers.iter_mut().zip(found).zip(expected) {
        // The power of 1.5 halves the rounds that it takes, and still converges.
        let ratio = (found.max(0.0) + 1e-9) / (expected.max(0.0) + 1e-9);
        *power = (*power * ratio * ratio.sqrt()).max(1e-12);
    }
    let scale = total(powers, f64::from).recip() as f32;
    powers.iter_mut().for_each(|power| *power *= scale);
}

/// A first-order covariance holds a density up to the second order. This takes out as much of the
/// finer detail as leaves no direction empty.
pub fn without_detail(powers: &mut DMatrix<f32>) {
    static SECOND_ORDER: LazyLock<[DMatrix<f32>; 2]> = LazyLock::new(|| {
        let harmonics = harmonics_of(&GRID, harmonic_count(2));
        [harmonics.transpose(), fitter(&harmonics)]
    });
    let smooth = &SECOND_ORDER[0] * (&SECOND_ORDER[1] * &*powers);
    for (mut column, smooth) in powers.column_iter_mut().zip(smooth.column_iter()) {
        let room = |(power, smooth): (&f32, &f32)| {
            power * (1.0 - LEAST_KEPT) / (power - smooth).max(1e-12)
        };
        let share = column.iter().zip(&smooth).map(room).fold(1.0, f32::min);
        column.axpy(share, &smooth, 1.0 - share);
    }
}
