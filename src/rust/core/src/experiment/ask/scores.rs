//! Each group's standing in a contrast, beside all the others: what a test of sets is made of.

use ndarray::{Array1, Array2};

use super::absence::{at_limits, AtLimits};
use crate::experiment::constants::{FARTHEST, MEDIAN_DEVIATION};
use crate::experiment::fit::contrast::Contrast;
use crate::experiment::fit::design::{Stratum, Term};
use crate::experiment::fit::estimate::Estimate;
use crate::experiment::fit::group_fit::GroupFit;
use crate::experiment::fit::least_squares::{Group, LeastSquares};
use crate::experiment::fit::leverage::Leverages;
use crate::experiment::fit::study::Study;
use crate::experiment::fit::units::Units;
use crate::experiment::plex::detection::Detection;
use crate::numeric::scalar::root_towards;
use crate::numeric::{add_scaled, dot, median};
use crate::{Context, Result};

/// A score counts up to so many standard deviations of all scores, so no one group decides a set.
const FARTHEST_SCORE: f64 = 3.0;

pub(crate) struct Scores {
    /// Each group's log ratio less that of the typical group, and its error. NaN if it has none.
    pub ratios: Vec<f64>,
    pub errors: Vec<f64>,
    /// For each group and each sample, or block, the residual that stands for its part of the score's
    /// noise. The dot product of two rows estimates their covariance, on `df` degrees of freedom.
    pub residuals: Array2<f64>,
    pub df: f64,
    limit: f64,
    /// The mean outer product of the residuals, with a trace of one, if they set the samples' weights.
    covariance: Option<Array2<f64>>,
    /// The mean variance of a score from noise, and the number of families that were tested.
    pub noise: f64,
    pub count: f64,
    /// The variance of the scores beyond noise, and their covariance within a family.
    pub effects: [f64; 2],
}

impl Scores {
    pub fn at(&self, group: usize, shift: f64) -> f64 {
        ((self.ratios[group] - shift) / self.errors[group]).clamp(-self.limit, self.limit)
    }

    /// The variance of a weighted sum of scores whose residuals add up to these. A sample that went
    /// far with many groups got less weight for it, which hides that from the residuals. If their
    /// direction holds a share `f` of all variation, the error is larger by `2 f` to first order.
    pub fn noise_of(&self, residuals: &Array1<f64>) -> f64 {
        let squares = residuals.dot(residuals);
        let share = self.covariance.as_ref().map_or(0.0, |covariance| {
            let along = residuals.dot(&covariance.dot(residuals)) / squares;
            ((along * self.df - 1.0) / (self.df - 1.0).max(1.0)).max(0.0)
        });
        squares * (1.0 + 2.0 * share).powi(2)
    }

    /// `shares` has each group's part in the background. What all groups share, as the error of the
    /// zero, goes from the ratios and from the residuals.
    fn centre(&mut self, shares: &[(usize, f64)]) {
        let middle = median(&mut shares.iter().map(|x| self.ratios[x.0]).collect::<Vec<_>>());
        let mut sizes: Vec<f64> =
            shares.iter().map(|x| ((self.ratios[x.0] - middle) / self.errors[x.0]).abs()).collect();
        self.limit = FARTHEST_SCORE * (median(&mut sizes) / MEDIAN_DEVIATION).max(1.0);
        let sum = |shift: f64| {
            shares.iter().map(|&(group, share)| share * self.at(group, shift)).sum::<f64>()
        };
        let precision: f64 = shares.iter().map(|&(group, share)| share / self.errors[group]).sum();
        let (start, step) = ((middle, sum(middle)), self.count / precision);
        let centre =
            root_towards(sum, start, middle + FARTHEST.copysign(start.1), step).unwrap_or(middle);
        self.ratios.iter_mut().for_each(|x| *x -= centre);
        let mut common = Array1::zeros(self.residuals.ncols());
        shares.iter().for_each(|&(group, share)| {
            common.scaled_add(share / precision, &self.residuals.row(group))
        });
        for &(group, _) in shares {
            self.residuals.row_mut(group).scaled_add(-self.errors[group].recip(), &common);
        }
    }

    /// `families` has the tested groups of each.
    fn read_effects(&mut self, families: &[Vec<usize>]) {
        let (mut own, mut shared) = ([0.0; 2], [0.0; 2]);
        for family in families.iter().filter(|x| !x.is_empty()) {
            let (size, mut sum) = (family.len() as f64, vec![0.0; self.residuals.ncols()]);
            let (mut total, mut squares, mut noise) = (0.0, 0.0, 0.0);
            for &group in family {
                let (score, row) = (self.at(group, 0.0), self.residuals.row(group));
                (total, squares, noise) =
                    (total + score, squares + score * score, noise + row.dot(&row));
                sum.iter_mut().zip(row).for_each(|(sum, x)| *sum += x);
            }
            add_scaled(&mut own, size.recip(), &[squares - noise, noise]);
            if size > 1.0 {
                let products = total * total - dot(&sum, &sum) - (squares - noise);
                add_scaled(&mut shared, 1.0, &[products / (size * (size - 1.0)), 1.0]);
            }
        }
        let variance = (own[0] / self.count).max(0.0);
        self.effects = [variance, (shared[0] / shared[1].max(1.0)).clamp(0.0, variance)];
        self.noise = own[1] / self.count;
    }
}

/// `families` numbers the gene or protein of each group. Each family counts once in the background.
pub(crate) fn scores(
    context: &Context,
    study: &Study,
    contrast: &Contrast,
    families: &[usize],
) -> Result<Scores> {
    let (units, df) = units_for(study, contrast);
    let table = context.map_rows(study.groups(), units.len() + 2, |group, row| {
        if score(study, group, contrast, &units, row).is_none() {
            row.fill(0.0);
            row[..2].fill(f64::NAN);
        }
    })?;
    let [ratios, errors] = [0, 1].map(|i| table.column(i).to_vec());
    let mut tested = vec![Vec::new(); families.iter().max().map_or(0, |last| last + 1)];
    (0..study.groups())
        .filter(|&group| !ratios[group].is_nan())
        .for_each(|group| tested[families[group]].push(group));
    tested.retain(|family| !family.is_empty());
    let residuals =
        table.slice_axis(ndarray::Axis(1), (2..).into()).as_standard_layout().into_owned();
    let count = tested.len() as f64;
    let mut scores = Scores {
        ratios,
        errors,
        residuals,
        df,
        limit: FARTHEST_SCORE,
        covariance: None,
        noise: 1.0,
        count,
        effects: [0.0; 2],
    };
    let shares: Vec<(usize, f64)> = tested
        .iter()
        .flat_map(|x| x.iter().map(|&group| (group, (x.len() as f64).recip())))
        .collect();
    if !shares.is_empty() {
        scores.centre(&shares);
        scores.read_effects(&tested);
        if study.design().samples_by_condition().iter().any(|terms| {
            terms.iter().any(|&x| {
                study.model().variances.values[x] != study.model().variances.values[terms[0]]
            })
        }) {
            let sum = scores.residuals.t().dot(&scores.residuals);
            scores.covariance = Some(&sum / sum.diag().sum());
        }
    }
    Ok(scores)
}

/// The samples, or the blocks if most of the contrast's error lies between those. Also the
/// degrees of freedom that they give it, by Satterthwaite's rule.
fn units_for(study: &Study, contrast: &Contrast) -> (Units, f64) {
    let (design, count) = (study.design(), study.design().channels.len());
    let technical = vec![0.0; count];
    let fit = LeastSquares::new(
        design,
        &technical,
        &technical,
        &study.model().variances.values,
        Stratum::Whole,
    );
    let weights = fit.weights(&contrast.weights).unwrap_or_else(|| vec![1.0; count]);
    let whitened = fit.factor.whiten(&contrast.weights).0;
    let is_between =
        design.df[2] > 0 && 2.0 * fit.between_clusters(&weights) > dot(&whitened, &whitened);
    let units = if is_between { Units::of_blocks(design) } else { Units::of_samples(design) };
    let part = |unit: &crate::experiment::fit::units::Unit| {
        unit.members.iter().map(|&i| weights[i]).sum::<f64>().powi(2)
            * unit.variance(&fit, &study.model().variances.values)
    };
    let [sum, squares] = [1, 2].map(|power| units.iter().map(|x| part(x).powi(power)).sum::<f64>());
    let df =
        sum * sum / squares * design.df[1 + usize::from(is_between)] as f64 / units.len() as f64;
    (units, df.max(1.0))
}

/// Also gives the values whose residuals go with it. A group that is absent on one side takes the values
/// that an unchanged one would have there, given that they are under the limits. To leave it out would
/// keep only the dim groups that happen to be high.
fn ratio_or_bound(study: &Study, index: usize, contrast: &Contrast) -> Option<(Estimate, Group)> {
    let estimate =
        |group: Group| study.estimate(&GroupFit::new(study.model(), index, group), contrast);
    if let Some(found) = estimate(study.bounded(index).group) {
        return Some((found, study.centred().group(index)));
    }
    let AtLimits { mut group, bounds, .. } = at_limits(study, index, contrast, 1)?;
    let own = GroupFit::new(study.model(), index, group.clone());
    let (weights, multiplier) =
        (own.fit.weights(&contrast.weights)?, study.model().technical_scale(index)[0]);
    let excess =
        study.estimate(&own, contrast)?.value / bounds.iter().map(|x| weights[x.0]).sum::<f64>();
    for (i, bound) in bounds {
        let (unchanged, variance) =
            (bound.limit - excess, multiplier / own.fit.precision.diagonal[i]);
        let score = Detection { width: 0.0, ..bound }.score(unchanged, variance)[0];
        group.values[i] = (unchanged + variance * score).min(bound.limit);
    }
    Some((estimate(group.clone())?, group))
}

/// Fills `row` with a group's ratio, its error, and its residuals.
fn score(
    study: &Study,
    index: usize,
    contrast: &Contrast,
    units: &Units,
    row: &mut [f64],
) -> Option<()> {
    let (found, measured) = ratio_or_bound(study, index, contrast)?;
    let (fit, variance) = (study.model().fit_of(&measured), found.error.as_t().0);
    let (weights, mut leverages) = (fit.weights(&contrast.weights)?, Leverages::of(&fit));
    let is_between = units.first().is_some_and(|x| study.design().terms[x.term] == Term::Blocks);
    let multiplier = study.model().multipliers.of(index)[usize::from(is_between)]?.0;
    let mut total = 0.0;
    for (unit, slot) in units.iter().zip(&mut row[2..]) {
        let own = unit.variance(&fit, &study.model().variances.values);
        let shift = leverages.shift(unit.cluster, &unit.members).filter(|x| x[1] * own > 1e-6);
        let Some([residual, left]) = shift else { continue };
        let part = unit.members.iter().map(|&i| weights[i]).sum::<f64>() * own.sqrt();
        (*slot, total) = (part * residual / (multiplier * left).sqrt(), total + part * part);
    }
    // Interference is the group's own, so it counts among the effects.
    let scale = ((1.0 - found.sources.interference / variance).max(0.0) / total).sqrt();
    row[2..].iter_mut().for_each(|x| *x *= scale);
    (row[0], row[1]) = (found.gain() * found.value, found.gain() * variance.sqrt());
    (scale * row[0] / row[1]).is_finite().then_some(())
}
