//! The error that the rows of one group share, learned from a control run.

use super::rollup::Pooled;
use super::ChannelSides;
use crate::error::require;
use crate::infer::Groups;
use crate::model::{Law, Model, INVERSE_DF_LIMIT};
use crate::numeric::newton::{minimise, Limit, Outcome, Quadratic};
use crate::numeric::{median, TINY};
use crate::rows::Channels;
use crate::{Context, Result};

/// Fewer groups with several rows cannot determine the shared error.
const MIN_GROUPS: usize = 20;
const DIFFERENCE_STEP: f64 = 1e-3;
/// Groups in one piece of work.
const PIECE: usize = 1024;
/// Half a typical ratio, and five degrees of freedom.
const START: [f64; 2] = [0.5, 0.2];
/// In log-likelihood.
const TOLERANCE: f64 = 1e-6;

/// A t-distributed error in the log ratio of two single channels, common to a group's rows.
#[derive(Debug, Clone, Copy)]
pub struct SharedError {
    scale: f64,
    law: Law,
}

impl SharedError {
    pub const NONE: Self = Self { scale: 0.0, law: Law::NORMAL };

    pub fn new(scale: f64, df: f64) -> Result<Self> {
        require(scale >= 0.0 && scale.is_finite(), "A shared error's scale cannot be negative.")?;
        Ok(Self { scale, law: Law::new(df)? })
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    pub fn df(&self) -> f64 {
        self.law.df()
    }

    /// The scale and law of a pooled ratio with `exposure tau^2` added. By Satterthwaite's rule,
    /// `1 / df` sums each part's `share^2 / df`.
    pub(super) fn widen(&self, pooled: &Pooled) -> (f64, Law) {
        let variance = pooled.variance + pooled.exposure * self.scale * self.scale;
        let own = pooled.variance / variance;
        (
            variance.sqrt(),
            Law::with_inverse_df(own * own / pooled.df + (1.0 - own).powi(2) / self.law.df()),
        )
    }
}

#[derive(Debug, Clone, Copy)]
pub struct SharedFit {
    pub error: SharedError,
    /// The groups that had two or more rows.
    pub groups: usize,
    pub converged: bool,
}

/// Maximum likelihood over the groups' pooled ratios, all of which should be zero. Channels are
/// taken in neighbouring pairs. `None` if the groups are too few.
pub fn fit_shared(
    context: &Context,
    model: &Model,
    channels: &Channels,
    groups: &Groups,
    max_iterations: usize,
) -> Result<Option<SharedFit>> {
    groups.check_covers(channels.rows())?;
    let (rows, groups) = groups.in_order();
    let by_pair =
        channels.in_order(rows, |channels| pooled_by_pair(context, model, channels, &groups))?;
    let (used, pooled) = (by_pair.iter().map(Vec::len).max().unwrap_or(0), by_pair.concat());
    if used < MIN_GROUPS {
        return Ok(None);
    }
    // The scale is sought in units of a typical ratio. Its sign is free, so zero is no wall.
    let unit =
        median(&mut pooled.iter().map(|group| group.estimate.abs()).collect::<Vec<_>>()).max(TINY);
    let error_at = |point: &[f64]| SharedError {
        scale: unit * point[0].abs(),
        law: Law::with_inverse_df(point[1]),
    };
    let pieces: Vec<&[Pooled]> = pooled.chunks(PIECE).collect();
    let value = |point: &[f64]| -> Result<f64> {
        let shared = error_at(point);
        let loss = |group: &Pooled| {
            let (scale, law) = shared.widen(group);
            scale.ln() - law.log_density(group.estimate / scale)
        };
        Ok(context.map(&pieces, |piece| piece.iter().map(loss).sum::<f64>())?.iter().sum())
    };
    let limits = [Limit::free(START[0]), INVERSE_DF_LIMIT];
    let minimum =
        minimise(|point| differences(value, point), &START, &limits, max_iterations, TOLERANCE)?;
    let converged = minimum.report.outcome == Outcome::Converged;
    Ok(Some(SharedFit { error: error_at(&minimum.point), groups: used, converged }))
}

/// For each pair of neighbouring channels, the groups that have two or more rows.
fn pooled_by_pair(
    context: &Context,
    model: &Model,
    channels: &Channels,
    groups: &Groups,
) -> Result<Vec<Vec<Pooled>>> {
    let columns = channels.columns();
    require(columns.len() >= 2, "A shared error needs two channels.")?;
    let of_pair = |second: usize| {
        let sides =
            ChannelSides::new(channels, &columns[second - 1..second], &columns[second..=second])?;
        let found = context.map_items(groups.count(), |group| {
            let contrasts = sides.contrasts(model, groups.members(group));
            (contrasts.len() > 1).then(|| Pooled::new(model, &contrasts))
        })?;
        Ok(found.into_iter().flatten().collect())
    };
    (1..=columns.len()).step_by(2).map(|second| of_pair(second.min(columns.len() - 1))).collect()
}

/// The derivatives of a function of two parameters, by central differences.
fn differences(f: impl Fn(&[f64]) -> Result<f64>, point: &[f64]) -> Result<Quadratic> {
    let at = |a: f64, b: f64| f(&[point[0] + a * DIFFERENCE_STEP, point[1] + b * DIFFERENCE_STEP]);
    let value = at(0.0, 0.0)?;
    let pairs = [
        (at(1.0, 0.0)?, at(-1.0, 0.0)?),
        (at(0.0, 1.0)?, at(0.0, -1.0)?),
        (at(1.0, 1.0)?, at(-1.0, -1.0)?),
    ];
    let [first, second, diagonal] =
        pairs.map(|(up, down)| (up + down - 2.0 * value) / DIFFERENCE_STEP.powi(2));
    let mixed = 0.5 * (diagonal - first - second);
    Ok(Quadratic {
        value,
        gradient: pairs[..2]
            .iter()
            .map(|(up, down)| (up - down) / (2.0 * DIFFERENCE_STEP))
            .collect(),
        hessian: ndarray::array![[first, mixed], [mixed, second]],
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::testing::assert_near;

    #[test]
    fn equal_parts_double_the_degrees_of_freedom() {
        let pooled = Pooled { estimate: 0.0, variance: 2.0, df: 5.0, exposure: 0.5 };
        let (scale, law) = SharedError::new(2.0, 5.0).unwrap().widen(&pooled);
        assert_near(scale, 2.0);
        assert_near(law.df(), 10.0);
    }
}
