//! The shares of own signal in a summary.

use ndarray::Array2;

use super::members::Errors;
use super::rollup::Pooled;
use crate::experiment::constants::CLEAR_EXCESS;
use crate::infer::SHARE_LIMIT;
use crate::numeric::logistic::{expit, logit};
use crate::numeric::normal::normal_below;
use crate::numeric::{median, TINY};

/// A group's posterior is summed at so many steps on each side, to four standard deviations.
const POSTERIOR_STEPS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ShareSource {
    Learned,
    OtherPlexes,
    Assumed,
    /// With these, nothing is corrected: there is no sign of interference, too little to show it, or
    /// the user did not ask.
    Clean,
    Unknown,
    Declined,
}

/// Standard deviations of the logit of a plex's shares.
#[derive(Debug, Clone, Copy, Default)]
pub struct Doubt {
    /// Of its estimate, which another plex would not share.
    pub error: f64,
    /// With all else that may be wrong for any group.
    pub whole: f64,
}

#[derive(Clone)]
pub struct Shares {
    /// Each channel's part of the background.
    pub background: Vec<f64>,
    /// The share at which an unchanged group has the ratios that normalisation took.
    pub anchor: f64,
    pub doubt: Doubt,
    /// A row for each group, as [`GroupShare::to_row`] gives it.
    pub groups: Array2<f64>,
    /// For sites less their proteins, the log ratios that were subtracted, about their mean.
    pub baseline: Option<Array2<f64>>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct GroupShare {
    pub share: f64,
    pub limits: [f64; 2],
    /// The log of its summed reporters.
    pub log_sum: f64,
    /// The part of its interference that unlike shares explain, if it has changed.
    pub explained: f64,
}

impl GroupShare {
    pub const WIDTH: usize = 5;

    /// No channel can hold less than its background, which rules out low shares of a group that lies
    /// far from it. A share without `doubt` was given, and stands. `shape` is scratch.
    pub fn new(pooled: &Pooled, errors: Errors, doubt: f64, shape: &mut [f64]) -> Self {
        let (log_sum, share) = (errors.background.relative(&pooled.logs, shape), pooled.share.mean);
        let slope = (share * (1.0 - share)).max(TINY);
        let (centre, deviation) =
            (logit(share), (doubt * doubt + pooled.share.variance / (slope * slope)).sqrt());
        let at = |z: f64| expit(centre + z * deviation);
        let limits = [-SHARE_LIMIT, SHARE_LIMIT].map(at);
        let prior = Self { share, limits, log_sum, explained: pooled.explained };
        let exposure = pooled.interference.0 * (1.0 - pooled.explained);
        // For each channel, the least share that it allows, and the error of that.
        let bound = |k: usize| {
            let interference =
                errors.noise.interference.as_ref().map_or(0.0, |x| x.covariance[[k, k]].max(0.0));
            (
                1.0 - shape[k],
                (shape[k] * shape[k] * pooled.variances[k] + exposure * interference).sqrt(),
            )
        };
        let bounds = (0..shape.len()).filter(|&k| shape[k] < 1.0 && doubt > 0.0).map(bound);
        let surest =
            bounds.max_by(|a, b| (a.0 - SHARE_LIMIT * a.1).total_cmp(&(b.0 - SHARE_LIMIT * b.1)));
        let Some((least, error)) = surest.filter(|x| x.0 + CLEAR_EXCESS * x.1 > limits[0]) else {
            return prior;
        };
        // A wild value, which the noise's tails allow, must not rule out every share.
        let limits =
            posterior_limits(|z| normal_below((at(z) - least) / error) + TINY.sqrt()).map(at);
        let spread = (deviation * slope).powi(2);
        let likeliest = share + (least - share).max(0.0) * spread / (spread + error * error);
        Self { share: likeliest.max(limits[0]).min(limits[1]), limits, ..prior }
    }

    pub fn to_row(self) -> [f64; Self::WIDTH] {
        [self.share, self.limits[0], self.limits[1], self.log_sum, self.explained]
    }
}

/// Of a standard normal value, given this `likelihood`.
fn posterior_limits(likelihood: impl Fn(f64) -> f64) -> [f64; 2] {
    let (mut sum, z) = (0.0, |i: f64| 4.0 * (i / POSTERIOR_STEPS as f64 - 1.0));
    let sums: [f64; 2 * POSTERIOR_STEPS] = std::array::from_fn(|i| {
        let z = z(i as f64 + 0.5);
        sum += (-0.5 * z * z).exp() * likelihood(z);
        sum
    });
    [-SHARE_LIMIT, SHARE_LIMIT].map(|limit| {
        let target = sum * normal_below(limit);
        let i = sums.partition_point(|&x| x < target);
        let before = if i > 0 { sums[i - 1] } else { 0.0 };
        z(i as f64 + (target - before) / (sums[i] - before))
    })
}

impl Shares {
    pub(crate) fn of(&self, row: usize) -> GroupShare {
        let [share, lower, upper, log_sum, explained] =
            std::array::from_fn(|i| self.groups[[row, i]]);
        GroupShare { share, limits: [lower, upper], log_sum, explained }
    }

    pub fn typical(&self) -> f64 {
        median(&mut self.groups.column(0).iter().copied().filter(|x| *x > 0.0).collect::<Vec<_>>())
    }
}
