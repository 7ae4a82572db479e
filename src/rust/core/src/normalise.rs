//! Channel offsets from median log ratios.

use ndarray::{aview1, Array2, ArrayView1, ArrayView2};
use rayon::prelude::*;

use crate::error::require;
use crate::infer::Groups;
use crate::numeric::{cholesky::Cholesky, median};
use crate::{Context, Result};

/// The normal quantile of the interval from which a median's standard error is read.
const INTERVAL_Z: f64 = 1.959_963_984_540_054;

/// One row a plex, one column a channel.
pub struct Offsets {
    /// These sum to zero within a plex.
    pub values: Array2<f64>,
    /// The error variance of the difference of two offsets is at most about the sum of these.
    pub variances: Array2<f64>,
    /// The measured values.
    pub counts: Array2<f64>,
    /// For each row, whether it has two or more.
    pub is_usable: Vec<bool>,
}

/// The typical log ratio of two channels.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Centre {
    pub value: f64,
    /// Of its sampling error.
    pub variance: f64,
    /// How much it counts beside those of other pairs.
    pub weight: f64,
}

impl Centre {
    /// The standard error is the width of the distribution-free interval between two order
    /// statistics, over `2 z` (McKean and Schrader 1984). So it needs no model of the rows.
    pub fn median(mut values: Vec<f64>) -> Self {
        let (count, rows) = (values.len(), values.len() as f64);
        if count == 0 {
            return Self { value: f64::NAN, variance: 0.0, weight: 0.0 };
        }
        let outside = (0.5 * (rows - 1.0 - INTERVAL_Z * rows.sqrt())).round().max(0.0) as usize;
        let lower = *values.select_nth_unstable_by(outside, f64::total_cmp).1;
        let last = count - 1 - 2 * outside;
        let upper = *values[outside..].select_nth_unstable_by(last, f64::total_cmp).1;
        let value = median(&mut values[outside..count - outside]);
        Self { value, variance: ((upper - lower) / (2.0 * INTERVAL_Z)).powi(2), weight: rows }
    }
}

/// Every pair of channels gives a median log ratio over the rows that have both, and the offsets
/// fit those medians by least squares. For two channels they reproduce the one median.
pub fn median_offsets(context: &Context, logs: ArrayView2<f64>, plex: &[usize]) -> Result<Offsets> {
    require(plex.len() == logs.nrows(), "Each row needs a plex.")?;
    let channels = logs.ncols();
    let plexes = Groups::new(plex)?;
    let zeros = Array2::zeros((plexes.count(), channels));
    let measured = |values: ArrayView1<f64>| values.iter().filter(|y| !y.is_nan()).count();
    let is_usable =
        (0..logs.nrows()).into_par_iter().map(|row| measured(logs.row(row)) > 1).collect();
    let mut offsets =
        Offsets { values: zeros.clone(), variances: zeros.clone(), counts: zeros, is_usable };
    for index in 0..plexes.count() {
        let column =
            |channel: usize| plexes.members(index).iter().map(|&i| logs[[i, channel]]).collect();
        let columns: Vec<Vec<f64>> = (0..channels).into_par_iter().map(column).collect();
        let (values, variances) = fit_pairs(context, &columns, Centre::median)?;
        for channel in 0..channels {
            offsets.counts[[index, channel]] = measured(aview1(&columns[channel])) as f64;
            offsets.values[[index, channel]] = values[channel];
            offsets.variances[[index, channel]] = variances[channel];
        }
    }
    Ok(offsets)
}

/// The finite differences of two columns.
pub(crate) fn differences(first: &[f64], second: &[f64]) -> Vec<f64> {
    let mut ratios: Vec<f64> = first.iter().zip(second).map(|(a, b)| a - b).collect();
    ratios.retain(|ratio| ratio.is_finite());
    ratios
}

/// The offsets that best fit the `centre` of each pair of columns, and their variances.
pub(crate) fn fit_pairs(
    context: &Context,
    columns: &[Vec<f64>],
    centre: fn(Vec<f64>) -> Centre,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let pairs = pairs_of(columns.len());
    let centres = context.map(&pairs, |&(a, b)| centre(differences(&columns[a], &columns[b])))?;
    let variance = |channel: usize| {
        let own = pairs.iter().zip(&centres).filter(|((a, b), _)| *a == channel || *b == channel);
        let (sum, weight) = own.fold((0.0, 0.0), |(sum, weight), (_, centre)| {
            (sum + centre.weight * centre.variance, weight + centre.weight)
        });
        0.5 * sum / f64::max(weight, f64::MIN_POSITIVE)
    };
    Ok((fit_centres(columns.len(), &pairs, &centres), (0..columns.len()).map(variance).collect()))
}

pub(crate) fn pairs_of(count: usize) -> Vec<(usize, usize)> {
    (0..count).flat_map(|a| (0..a).map(move |b| (a, b))).collect()
}

/// The levels whose differences fit the `centres` of the `pairs`, by least squares.
pub(crate) fn fit_centres(
    channels: usize,
    pairs: &[(usize, usize)],
    centres: &[Centre],
) -> Vec<f64> {
    let largest = centres.iter().map(|centre| centre.weight).fold(0.0, f64::max);
    let mut normal = Array2::<f64>::zeros((channels, channels));
    let mut right = vec![0.0; channels];
    let mut component: Vec<usize> = (0..channels).collect();
    for (&(a, b), centre) in pairs.iter().zip(centres).filter(|(_, centre)| centre.weight > 0.0) {
        let weight = centre.weight / largest;
        normal[[a, a]] += weight;
        normal[[b, b]] += weight;
        normal[[a, b]] -= weight;
        right[a] += weight * centre.value;
        right[b] -= weight * centre.value;
        let (from, to) = (component[a], component[b]);
        component.iter_mut().filter(|c| **c == from).for_each(|c| *c = to);
    }
    // Ratios fix offsets only up to a constant in each set of channels that share rows.
    let entry =
        |a: usize, b: usize| normal[[a, b]] + f64::from(u8::from(component[a] == component[b]));
    Cholesky::of_dense(channels, entry).map_or(vec![0.0; channels], |factor| factor.solve(&right))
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
        for (found, expected) in offsets.values.iter().zip([-4.0 / 3.0, -1.0 / 3.0, 5.0 / 3.0, 0.0])
        {
            assert!((found - expected).abs() < 1e-12);
        }
    }
}
