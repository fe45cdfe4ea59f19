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

use std::sync::LazyLock;

use nalgebra::DMatrix;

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

/// A view, with the covariance that it has of a wave from each direction of the grid.
pub struct Lens {
    pub view: View,
    /// A column for each direction, which holds the lower triangle.
    waves: DMatrix<f32>,
    transposed: DMatrix<f32>,
}

/// The places of a lower triangle, as row and column.
fn triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |column| (column..size).map(move |row| (row, column)))
}

impl Lens {
    pub fn new(view: View) -> Self {
        let size = view.channels();
        let column = |&direction: &Vec3| {
            let parts = view.wave(direction);
            triangle(size)
                .map(move |(a, b)| parts.iter().map(|part| part[a] * part[b]).sum::<f32>())
        };
        let waves =
            DMatrix::from_iterator(size * (size + 1) / 2, GRID.len(), GRID.iter().flat_map(column));
        Self { view, transposed: waves.transpose(), waves }
    }

    /// The two traces of the update, by direction and piece, each times its look's weight.
    fn traces(&self, powers: &DMatrix<f32>, looks: &[Look], totals: &[f32]) -> [DMatrix<f32>; 2] {
        let (size, models) = (self.view.channels(), &self.waves * powers);
        let mut terms = [(); 2].map(|()| DMatrix::zeros(models.nrows(), models.ncols()));
        for (piece, (look, total)) in looks.iter().zip(totals).enumerate() {
            let mut model = DMatrix::zeros(size, size);
            triangle(size)
                .zip(&models.column(piece))
                .for_each(|(place, &value)| model[place] = value);
            model /= model.trace();
            // What the microphone errs by is added to both, so that no wave is made up to explain it.
            let mut seen = look.covariance.clone();
            for channel in 0..size {
                let error = self.view.error(channel) / size as f32;
                model[(channel, channel)] += error;
                seen[(channel, channel)] += error;
            }
            let Some(inverse) = model.cholesky().map(|factor| factor.inverse()) else { continue };
            let ratio = &inverse * seen;
            // The sound's level in this view is free, and is the one that fits best.
            let both = [&ratio * &inverse * (size as f32 / ratio.trace()), inverse];
            for (terms, matrix) in terms.iter_mut().zip(both) {
                for (term, (row, column)) in terms.column_mut(piece).iter_mut().zip(triangle(size))
                {
                    let count = if row == column { 1.0 } else { 2.0 };
                    *term = count * look.weight / total * matrix[(row, column)];
                }
            }
        }
        terms.map(|terms| &self.transposed * terms)
    }
}

/// The same power in every direction, for each piece.
pub fn even(pieces: usize) -> DMatrix<f32> {
    DMatrix::from_element(GRID.len(), pieces, 1.0 / GRID.len() as f32)
}

/// Improves each piece's `powers` on the grid, a column that sums to 1. Each lens has a look at every
/// piece. What the lenses cannot tell stays as it was.
pub fn spread(
    mut powers: DMatrix<f32>,
    seen: &[(&Lens, Vec<Look>)],
    rounds: usize,
) -> DMatrix<f32> {
    let pieces = powers.ncols();
    let totals: Vec<f32> =
        (0..pieces).map(|piece| seen.iter().map(|(_, looks)| looks[piece].weight).sum()).collect();
    for _ in 0..rounds {
        let traces = seen.iter().map(|(lens, looks)| lens.traces(&powers, looks, &totals));
        let [found, expected] =
            traces.reduce(|[a, b], [c, d]| [a + c, b + d]).expect("there is a lens");
        let columns = [&found, &expected].map(|traces| traces.as_slice().chunks(GRID.len()));
        let [found, expected] = columns;
        for (powers, (found, expected)) in
            powers.as_mut_slice().chunks_mut(GRID.len()).zip(found.zip(expected))
        {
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
