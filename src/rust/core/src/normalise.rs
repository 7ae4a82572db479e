//! Channel offsets from median log ratios.

use ndarray::{Array2, ArrayView2};

use crate::error::require;
use crate::infer::Groups;
use crate::numeric::{median, skyline::Cholesky};
use crate::{Context, Result};

/// One offset for each plex and channel, summing to zero within a plex.
///
/// Every pair of channels gives a median log ratio over the rows that have both, and the offsets
/// fit those medians by least squares. For two channels they reproduce the one median.
pub fn median_offsets(
    context: &Context,
    logs: ArrayView2<f64>,
    plex: &[usize],
) -> Result<Array2<f64>> {
    require(plex.len() == logs.nrows(), "Each row needs a plex.")?;
    let channels = logs.ncols();
    let pairs: Vec<_> = (0..channels).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    let plexes = Groups::new(plex)?;
    let mut offsets = Array2::zeros((plexes.count(), channels));
    for (index, mut row) in offsets.rows_mut().into_iter().enumerate() {
        let medians = context.map(&pairs, |&(a, b)| {
            let (first, second) = (logs.column(a), logs.column(b));
            let ratios = plexes.members(index).iter().map(|&i| first[i] - second[i]);
            let mut ratios: Vec<f64> = ratios.filter(|ratio| ratio.is_finite()).collect();
            (median(&mut ratios), ratios.len() as f64)
        })?;
        let fitted = least_squares(channels, &pairs, &medians);
        row.iter_mut().zip(fitted).for_each(|(slot, offset)| *slot = offset);
    }
    Ok(offsets)
}

fn least_squares(channels: usize, pairs: &[(usize, usize)], medians: &[(f64, f64)]) -> Vec<f64> {
    let mut normal = Array2::<f64>::zeros((channels, channels));
    let mut right = vec![0.0; channels];
    let mut component: Vec<usize> = (0..channels).collect();
    for (&(a, b), &(ratio, rows)) in pairs.iter().zip(medians).filter(|(_, m)| m.1 > 0.0) {
        normal[[a, a]] += rows;
        normal[[b, b]] += rows;
        normal[[a, b]] -= rows;
        right[a] += rows * ratio;
        right[b] -= rows * ratio;
        let (from, to) = (component[a], component[b]);
        component.iter_mut().filter(|c| **c == from).for_each(|c| *c = to);
    }
    // Ratios fix offsets only up to a constant in each set of channels that share rows.
    let entry =
        |a: usize, b: usize| normal[[a, b]] + f64::from(u8::from(component[a] == component[b]));
    Cholesky::of_dense(channels, entry).map_or(vec![0.0; channels], |factor| factor.solve(right))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn links_channels_that_never_share_a_row() {
        let gap = f64::NAN;
        let logs = array![[9.0, 10.0, gap, gap], [gap, 5.0, 7.0, gap]];
        let offsets = median_offsets(&Context::default(), logs.view(), &[0, 0]).unwrap();
        for (found, expected) in offsets.iter().zip([-4.0 / 3.0, -1.0 / 3.0, 5.0 / 3.0, 0.0]) {
            assert!((found - expected).abs() < 1e-12);
        }
    }
}
