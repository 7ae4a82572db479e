//! The eigenvectors of a small symmetric matrix, and the leading axes of a large table.

use ndarray::{Array2, ArrayView2};

use crate::{Context, Result};

/// Convergence is quadratic, so a dozen sweeps reach rounding for any size in use.
const SWEEPS: usize = 12;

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

/// Each eigenvalue with its unit vector, the largest first, by Jacobi's rotations.
pub fn eigenvectors(mut matrix: Array2<f64>) -> Vec<(f64, Vec<f64>)> {
    let size = matrix.nrows();
    let mut vectors = Array2::<f64>::eye(size);
    let pairs = || (0..size).flat_map(|p| (0..p).map(move |q| (p, q)));
    for (p, q) in (0..SWEEPS).flat_map(|_| pairs()) {
        let (first, second, both) = (matrix[[p, p]], matrix[[q, q]], matrix[[p, q]]);
        if both.abs() <= f64::EPSILON * (first.abs() + second.abs()) {
            continue;
        }
        let (sine, cosine) = (0.5 * (2.0 * both / (first - second)).atan()).sin_cos();
        let rotate_rows = |target: &mut Array2<f64>| {
            for k in 0..size {
                let (a, b) = (target[[p, k]], target[[q, k]]);
                (target[[p, k]], target[[q, k]]) = (cosine * a + sine * b, cosine * b - sine * a);
            }
        };
        rotate_rows(&mut matrix);
        matrix.swap_axes(0, 1);
        rotate_rows(&mut matrix);
        rotate_rows(&mut vectors);
    }
    let mut found: Vec<_> = (0..size).map(|i| (matrix[[i, i]], vectors.row(i).to_vec())).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found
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
