//! Pools the ratios of a group of rows under a control's noise.

use super::calibrated::ScoreStatistic;
use super::row::RowInference;
use super::{ChannelSides, Contrast, SharedError};
use crate::infer::{Groups, IntervalMethod, Procedure, Ratio, RatioEstimate};
use crate::model::{Law, Model};
use crate::numeric::{dot, TINY};
use crate::{Context, Result};

/// With an error of variance `lambda` in each `log h`, the weights are lognormal. Their sum is then
/// too large by `e^(lambda / 2)`, and their scatter costs the mean another `e^lambda`.
const NOISY_WEIGHTS: f64 = 1.5;
/// Weights that are read under the estimated ratio follow its error. That widens it by about
/// `1 + lambda`, and so its variance by `e^(2 lambda)`.
const ESTIMATED_RATIO: f64 = 2.0;

/// The inverse-variance mean of two or more log ratios.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Pooled {
    pub estimate: f64,
    /// Its squared scale if rows were independent, moderated by their scatter.
    pub variance: f64,
    pub df: f64,
    /// How much of the shared variance adds to that. A row's own variance already includes it.
    pub exposure: f64,
}

impl Pooled {
    pub fn new(model: &Model, contrasts: &[Contrast]) -> Self {
        let quiet_end = model.noisy_and_quiet_ends().1;
        let statistics: Vec<_> = contrasts
            .iter()
            .map(|contrast| ScoreStatistic::new(model, contrast, quiet_end))
            .collect();
        // Reading h under a common ratio keeps a row's weight free of its own error.
        let shares_at = |ratio: f64| {
            let weight = |(statistic, contrast): (&ScoreStatistic, &Contrast)| {
                statistic.variance(ratio + contrast.offset()).recip()
            };
            let mut shares: Vec<f64> = statistics.iter().zip(contrasts).map(weight).collect();
            let total: f64 = shares.iter().sum();
            shares.iter_mut().for_each(|share| *share /= total);
            (shares, total)
        };
        let ratios: Vec<f64> = contrasts.iter().map(Contrast::estimate).collect();
        let (shares, total_weight) = shares_at(dot(&shares_at(0.0).0, &ratios));
        let concentration = dot(&shares, &shares).min(1.0);
        let freedom = concentration.recip() - 1.0;
        let least_residuals = contrasts.iter().map(|contrast| contrast.values() - 2).min();
        let law = model.law().informed_by(least_residuals.unwrap_or(0) as f64);
        let plug_in_error = average(&shares, statistics.iter().map(ScoreStatistic::plug_in_error));
        let sandwich = sandwich_variance(&shares, &ratios);
        let sides =
            contrasts.iter().map(|x| 0.5 * (x.first.count.recip() + x.second.count.recip()));
        Self {
            estimate: dot(&shares, &ratios),
            variance: moderated_variance(law, total_weight, sandwich, freedom, plug_in_error),
            df: law.df() + freedom,
            exposure: average(&shares, sides) * (1.0 - concentration),
        }
    }
}

fn average(shares: &[f64], values: impl Iterator<Item = f64>) -> f64 {
    shares.iter().zip(values).map(|(share, value)| share * value).sum()
}

/// `V = sum s_i^2 (d_i - mean)^2 / (1 - s_i)`, which holds even if the shares `s` are off.
fn sandwich_variance(shares: &[f64], ratios: &[f64]) -> f64 {
    let mean = dot(shares, ratios);
    let term =
        |(share, ratio): (&f64, &f64)| share * (ratio - mean).powi(2) / (1.0 - share).max(TINY);
    average(shares, shares.iter().zip(ratios).map(term))
}

/// `e^(2 lambda) (nu e^(3 lambda / 2) / W + f V) / (nu + f)`
fn moderated_variance(
    law: Law,
    total_weight: f64,
    sandwich: f64,
    freedom: f64,
    plug_in_error: f64,
) -> f64 {
    let modelled = (NOISY_WEIGHTS * plug_in_error).exp() / total_weight;
    (ESTIMATED_RATIO * plug_in_error).exp()
        * modelled
        * law.moderation(freedom * sandwich / modelled, freedom)
}

/// One ratio for each group of rows. A group with a single usable row gets that row's own answer.
pub(super) fn compare_groups(
    context: &Context,
    model: &Model,
    sides: &ChannelSides,
    groups: &Groups,
    shared: SharedError,
    procedure: Procedure,
) -> Result<Vec<Ratio>> {
    let single_rows = RowInference::new(context, model, sides, procedure)?;
    let is_uninformative =
        model.is_unbounded() && procedure.interval == Some(IntervalMethod::Calibrated);
    context.map_items(groups.count(), |group| {
        let rows = groups.members(group);
        let contrasts = sides.contrasts(model, rows);
        let ratio = sides.describe(model, rows, &contrasts);
        match contrasts.as_slice() {
            [] => ratio,
            [only] => single_rows.complete(only, ratio),
            contrasts => {
                let pooled = Pooled::new(model, contrasts);
                let (scale, law) = shared.widen(&pooled);
                let variance = if is_uninformative {
                    f64::INFINITY
                } else {
                    scale * scale + ratio.offset_variance
                };
                RatioEstimate { value: pooled.estimate, variance, growth: 0.0, law }
                    .complete(ratio, procedure)
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::testing::{assert_near, line, pair};

    #[test]
    fn the_scatter_moderates_the_variance() {
        // Each term is 0.5^2 * 1 / 0.5. With nu = 4, W = 1, f = 1 and V = 6 the result is 10 / 5.
        assert_near(sandwich_variance(&[0.5, 0.5], &[0.0, 2.0]), 1.0);
        assert_near(moderated_variance(Law::new(4.0).unwrap(), 1.0, 6.0, 1.0, 0.0), 2.0);
        assert_near(moderated_variance(Law::NORMAL, 4.0, 6.0, 1.0, 1.0), 3.5_f64.exp() / 4.0);
    }

    #[test]
    fn rows_of_one_variance_are_averaged() {
        let pooled = Pooled::new(&line(0.0, 0.0, (0.0, 9.0)), &[pair(5.0, 4.0), pair(6.0, 2.0)]);
        assert_eq!((pooled.estimate, pooled.variance, pooled.exposure), (2.5, 1.0, 0.5));
    }
}
