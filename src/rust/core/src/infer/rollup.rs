//! Pools the ratios of a group of rows: the spectra of a peptide, a site or a protein.

use super::calibrated::ScoreStatistic;
use super::{Contrast, IntervalMethod, Judge, Question, Ratio, SharedError, Sides, Status};
use crate::error::require;
use crate::model::Model;
use crate::numeric::dot;
use crate::{Context, Result};

/// The rows of each group.
#[derive(Debug, Clone)]
pub struct Groups {
    starts: Vec<usize>,
    rows: Vec<usize>,
}

impl Groups {
    /// `group` numbers each row's group, from zero.
    pub fn new(group: &[usize]) -> Result<Self> {
        require(group.iter().all(|&g| g < group.len()), "Groups must be numbered from the first.")?;
        let mut starts = vec![0; group.iter().max().map_or(1, |last| last + 2)];
        group.iter().for_each(|&g| starts[g + 1] += 1);
        for g in 1..starts.len() {
            starts[g] += starts[g - 1];
        }
        let (mut next, mut rows) = (starts.clone(), vec![0; group.len()]);
        for (row, &g) in group.iter().enumerate() {
            rows[next[g]] = row;
            next[g] += 1;
        }
        Ok(Self { starts, rows })
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn members(&self, group: usize) -> &[usize] {
        &self.rows[self.starts[group]..self.starts[group + 1]]
    }

    pub(super) fn check_covers(&self, sides: &Sides) -> Result<()> {
        require(self.rows.len() == sides.rows(), "Each row needs a group.")
    }

    pub(super) fn contrasts(&self, model: &Model, sides: &Sides, group: usize) -> Vec<Contrast> {
        self.members(group).iter().filter_map(|&row| sides.contrast(model, row)).collect()
    }
}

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
        let weights_at = |ratio: f64| -> Vec<f64> {
            let weight = |(statistic, contrast): (&ScoreStatistic, &Contrast)| {
                statistic.variance(ratio + contrast.offset()).recip()
            };
            statistics.iter().zip(contrasts).map(weight).collect()
        };
        let shares_at = |ratio: f64| {
            let weights = weights_at(ratio);
            let total: f64 = weights.iter().sum();
            (weights.iter().map(|weight| weight / total).collect::<Vec<_>>(), total)
        };
        let ratios: Vec<f64> = contrasts.iter().map(Contrast::estimate).collect();
        let (shares, total) = shares_at(dot(&shares_at(0.0).0, &ratios));
        let average = |value: &dyn Fn(usize) -> f64| {
            (0..shares.len()).map(|i| shares[i] * value(i)).sum::<f64>()
        };
        let estimate = dot(&shares, &ratios);
        let concentration = dot(&shares, &shares).min(1.0);
        // The weights are estimates too, so the scatter enters as a sandwich variance.
        let sandwich =
            average(&|i| shares[i] * (ratios[i] - estimate).powi(2) / (1.0 - shares[i]).max(1e-12));
        // Noise of variance v in the log weights costs a factor exp(3 v / 2), and reading them
        // under the estimated ratio another exp(2 v).
        let noise = average(&|i| statistics[i].plug_in_error());
        let (modelled, feedback) = ((1.5 * noise).exp() / total, (2.0 * noise).exp());
        let least_residuals =
            contrasts.iter().map(|contrast| contrast.values() - 2).min().unwrap_or(0);
        let (law, freedom) =
            (model.law().informed_by(least_residuals as f64), concentration.recip() - 1.0);
        let sides = average(&|i| {
            0.5 * (contrasts[i].first.count.recip() + contrasts[i].second.count.recip())
        });
        Self {
            estimate,
            variance: feedback * modelled * law.moderation(freedom * sandwich / modelled, freedom)
                + average(&|i| contrasts[i].offset_variance),
            df: law.df() + freedom,
            exposure: sides * (1.0 - concentration),
        }
    }
}

/// One ratio for each group. A group with a single usable row gets that row's own answer.
pub fn compare_groups(
    context: &Context,
    model: &Model,
    sides: &Sides,
    groups: &Groups,
    shared: SharedError,
    question: Question,
) -> Result<Vec<Ratio>> {
    groups.check_covers(sides)?;
    let judge = Judge::new(context, model, sides, question)?;
    let is_uninformative =
        model.is_unbounded() && question.interval == Some(IntervalMethod::Calibrated);
    context.map_items(groups.count(), |group| {
        let ratio = match groups.contrasts(model, sides, group).as_slice() {
            [] => Ratio::default(),
            [only] => judge.answer(only),
            contrasts => {
                let pooled = Pooled::new(model, contrasts);
                let (scale, law) = shared.widen(&pooled);
                let scale = if is_uninformative { f64::INFINITY } else { scale };
                let margin = law.critical(1.0 - question.level) * scale;
                Ratio {
                    rows: contrasts.len() as u32,
                    intensity: contrasts.iter().map(Contrast::pooled_mean).sum::<f64>()
                        / contrasts.len() as f64,
                    estimate: pooled.estimate,
                    lower: pooled.estimate - margin,
                    upper: pooled.estimate + margin,
                    p_value: law.tail(pooled.estimate / scale),
                    status: Status::within(
                        contrasts.iter().any(|contrast| contrast.is_inside(model)),
                    ),
                    ..Ratio::default()
                }
            }
        };
        Ratio { one_sided: sides.one_sided(groups.members(group)), ..ratio }
    })
}
