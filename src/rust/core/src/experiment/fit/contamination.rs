//! Groups that one sample has far too much or too little of, as with blood in a tissue.
//!
//! With few replicates they look like heavy tails of all groups, which would leave none a small
//! p-value. But tails fall on all samples alike, and contamination on a few.

use super::least_squares::LeastSquares;
use super::leverage::Leverages;
use super::units::{Unit, Units};
use crate::experiment::constants::CLEAR_EXCESS;
use crate::numeric::{lower_median, TINY};

/// In squared standard deviations: so far out a value shows contamination, and in a sample that has
/// shown it, from so far out it is taken for more of the same.
const OUTLYING: f64 = 16.0;
const SUSPECT: f64 = 9.0;

/// A sample that alone explains most of a group's scatter, and its squared departure from the rest.
pub(crate) type Outlier = (usize, f64);

/// Each sample's squared departure from what the others predict, over their own scatter if that is
/// more than usual. NaN if they predict nothing.
pub(crate) fn squared_departures(fit: &LeastSquares, units: &Units) -> Vec<f64> {
    let mut leverages = Leverages::of(fit);
    let square = |unit: &Unit| {
        let shift = leverages.shift(unit.cluster, &unit.members);
        let square = shift.filter(|x| x[1] > TINY.sqrt()).map_or(f64::NAN, |x| x[0] * x[0] / x[1]);
        square / ((fit.squares - square) / (fit.df as f64 - 1.0).max(1.0)).max(1.0)
    };
    units.iter().map(square).collect()
}

/// Beside each sample's `typical` squared departure, so that one that is noisy throughout has none.
/// Two replicates without a third explain a scatter equally, so a group can have two.
pub(crate) fn outliers(fit: &LeastSquares, units: &Units, typical: &[f64]) -> Vec<Outlier> {
    if fit.squares < SUSPECT.max(2.0 * fit.df as f64) {
        return Vec::new();
    }
    let squares = squared_departures(fit, units).into_iter().zip(typical);
    squares.map(|(own, typical)| own / typical).enumerate().filter(|x| x.1 > SUSPECT).collect()
}

/// For each of so many `samples`, whether it is outlying in clearly over twice as many groups as the
/// median one.
pub(crate) fn contaminated<'a>(
    outliers: impl Iterator<Item = &'a Outlier>,
    samples: usize,
) -> Vec<bool> {
    let mut counts = vec![0.0; samples];
    outliers.filter(|x| x.1 > OUTLYING).for_each(|x| counts[x.0] += 1.0);
    let usual = lower_median(counts.clone());
    counts.iter().map(|count| count - 2.0 * usual > CLEAR_EXCESS * (count + usual).sqrt()).collect()
}
