//! Undoes the leakage of each reagent's signal into neighbouring channels.

use ndarray::{Array2, ArrayView2};

use crate::error::require;
use crate::numeric::cholesky::Cholesky;
use crate::{Context, Result};

/// A change below this share of the largest intensity ends the sweeps.
const ROUNDING: f64 = 1e-14;

/// Non-negative amounts `x` for each row of raw intensities `observed`, by least squares on
/// `mixing x`. Column `j` of `mixing` says where reagent `j` is seen. A channel that was not
/// measured is left out of its row's problem, and stays NaN.
pub fn correct(
    context: &Context,
    observed: ArrayView2<f64>,
    mixing: ArrayView2<f64>,
) -> Result<Array2<f64>> {
    let channels = observed.ncols();
    require(mixing.dim() == (channels, channels), "The certificate must cover each channel.")?;
    require(
        mixing.iter().all(|&share| (0.0..=1.0).contains(&share))
            && mixing.diag().iter().all(|&own| own > 0.5),
        "Each reagent must keep more than half of its signal in its own channel.",
    )?;
    let gram = mixing.t().dot(&mixing);
    let whole = Cholesky::of_dense(channels, |a, b| gram[[a, b]]);
    let rows = context.map_items(observed.nrows(), |row| {
        let values = observed.row(row);
        let seen: Vec<usize> = (0..channels).filter(|&j| values[j].is_finite()).collect();
        let project = |&j: &usize| seen.iter().map(|&i| mixing[[i, j]] * values[i]).sum();
        let right: Vec<f64> = seen.iter().map(project).collect();
        let direct = whole.as_ref().filter(|_| seen.len() == channels).map(|f| f.solve(&right));
        let amounts =
            direct.filter(|x| x.iter().all(|&amount| amount >= 0.0)).unwrap_or_else(|| {
                let entry = |(a, b): (usize, usize)| {
                    seen.iter().map(|&i| mixing[[i, seen[a]]] * mixing[[i, seen[b]]]).sum()
                };
                non_negative(&Array2::from_shape_fn((seen.len(), seen.len()), entry), &right)
            });
        let mut corrected = vec![f64::NAN; channels];
        seen.iter().zip(amounts).for_each(|(&j, amount)| corrected[j] = amount);
        corrected
    })?;
    Ok(Array2::from_shape_fn(observed.dim(), |(row, j)| rows[row][j]))
}

/// Coordinate descent, which converges in a few sweeps because the matrix is nearly diagonal.
fn non_negative(gram: &Array2<f64>, right: &[f64]) -> Vec<f64> {
    const MAX_SWEEPS: usize = 10_000;
    let tolerance = ROUNDING * right.iter().copied().fold(0.0, f64::max);
    let mut amounts = vec![0.0; right.len()];
    for _ in 0..MAX_SWEEPS {
        let mut largest_change = 0.0_f64;
        for j in 0..right.len() {
            let explained: f64 = gram.row(j).iter().zip(&amounts).map(|(g, x)| g * x).sum();
            let updated = (amounts[j] + (right[j] - explained) / gram[[j, j]]).max(0.0);
            largest_change = largest_change.max((updated - amounts[j]).abs());
            amounts[j] = updated;
        }
        if largest_change <= tolerance {
            break;
        }
    }
    amounts
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn holds_an_amount_at_zero_and_refits_the_rest() {
        let mixing = array![[0.9, 0.0], [0.1, 1.0]];
        let found =
            correct(&Context::default(), array![[90.0, 1.0]].view(), mixing.view()).unwrap();
        assert_eq!(found[[0, 1]], 0.0);
        assert!((found[[0, 0]] - (0.9 * 90.0 + 0.1) / 0.82).abs() < 1e-10);
    }
}
