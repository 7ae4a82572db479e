//! The constants that several steps share.

use crate::numeric::likelihood::Parameter;

/// Fewer pairs of repeats, or fewer ratios, determine a scale no better than to a fifth.
pub(crate) const MIN_DATA: usize = 50;
/// So many values give a scale to 2%, and `1 / df` to 0.02. More would only add time.
pub(crate) const ENOUGH_DATA: usize = 5_000;
/// Chance passes so many standard errors one time in a thousand.
pub(crate) const CLEAR_EXCESS: f64 = 3.09;
/// The gain in log-likelihood that chance gives an absent error once in a thousand times.
pub(crate) const CLEAR_GAIN: f64 = 4.8;
/// The median of a squared normal value.
pub(crate) const MEDIAN_SQUARE: f64 = 0.455;
/// Real instruments have about 4 degrees of freedom. Weights use them until the data give better.
pub(crate) const USUAL_DF: f64 = 4.0;
/// Past 500 degrees of freedom, no data tell a t law from the normal.
pub(crate) const INVERSE_DF_PRIOR: Parameter =
    Parameter::near(1.0 / USUAL_DF, 0.25).within(0.002, 1.0);
/// A sample with twice the standard deviation counts for a quarter of one.
pub(crate) const NOISY_VARIANCE: f64 = 4.0;
/// The median absolute deviation of normal values. It is the median of one that is cut off at its mean.
pub(crate) const MEDIAN_DEVIATION: f64 = 0.674;
/// A value that should say nothing gets so many times its variance.
pub(crate) const SILENT: f64 = 1e3;
/// No ratio of intensities has a larger log.
pub(crate) const FARTHEST: f64 = 1e3;
/// An iteration reaches so many steps only if it has no solution.
pub(crate) const MAX_STEPS: usize = 200;
/// For sums over groups, which are added up in order.
pub(crate) const GROUPS_IN_PIECE: usize = 64;
