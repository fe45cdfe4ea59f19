//! Functions of symmetric matrices.

use nalgebra::DMatrix;

/// The matrix with `function` applied to its eigenvalues, of which none counts as below 0.
pub fn map_eigenvalues(matrix: DMatrix<f32>, function: impl Fn(f32) -> f32) -> DMatrix<f32> {
    // In f64, since the small ones matter where a root is inverted.
    let mut eigen = matrix.cast::<f64>().symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = function(value.max(0.0) as f32).into());
    eigen.recompose().cast()
}
