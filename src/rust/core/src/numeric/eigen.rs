//! The eigenvectors of a small symmetric matrix, and the leading axes of a large table.

use linfa_linalg::eigh::{EigSort, EighInto};
use ndarray::{Array2, ArrayView2};

use crate::{Context, Result};

/// So many axes are followed for so many rounds. Two that are not parted by then hold nearly equal
/// shares of the table, so either serves.
const AXES: usize = 8;
const ROUNDS: usize = 30;

/// For each column of `table`, its coordinates on the leading principal axes, by subspace iteration.
pub fn leading_axes(context: &Context, table: ArrayView2<f64>) -> Result<Array2<f64>> {
    let start = |(i, j)| super::scramble((AXES * i + j + 1) as u64) as f64 / u64::MAX as f64 - 0.5;
    let (mut basis, mut sizes) = (Array2::from_shape_fn((table.ncols(), AXES), start), Vec::new());
    for _ in 0..ROUNDS {
        context.check()?;
        let image = table.t().dot(&table.dot(&basis));
        let found = eigenvectors(image.t().dot(&image));
        let is_real = |j: usize| found[j].0 > AXES as f64 * f64::EPSILON * found[0].0;
        let unit = |(i, j): (usize, usize)| match is_real(j) {
            true => found[j].1[i] / found[j].0.sqrt(),
            false => 0.0,
        };
        basis = image.dot(&Array2::from_shape_fn((AXES, AXES), unit));
        sizes = found.iter().map(|x| x.0.max(0.0).powf(0.25)).collect();
    }
    Ok(basis * ndarray::Array1::from(sizes))
}

/// Each eigenvalue with its unit vector, the largest first. What is no number counts as zero, since the
/// solver would never settle on it.
pub fn eigenvectors(matrix: Array2<f64>) -> Vec<(f64, Vec<f64>)> {
    let found = matrix.mapv(|x| if x.is_finite() { x } else { 0.0 }).eigh_into();
    let (values, vectors) = found.map(EigSort::sort_eig_desc).unwrap_or_default();
    values.into_iter().zip(vectors.columns().into_iter().map(|x| x.to_vec())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_modes_of_a_chain_of_three() {
        let found = eigenvectors(ndarray::array![[2., -1., 0.], [-1., 2., -1.], [0., -1., 2.]]);
        let root = 2.0_f64.sqrt();
        for (found, expected) in found.iter().zip([2.0 + root, 2.0, 2.0 - root]) {
            assert!((found.0 - expected).abs() < 1e-12);
        }
        assert!((found[0].1[1] / found[0].1[0] + root).abs() < 1e-12);
    }
}
