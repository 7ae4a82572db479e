//! Weights that take a bad sample down, and make no other surer.
//!
//! Residuals cannot tell one noisy sample from two replicates that resemble each other. The ratios
//! can: less weight on a noisy sample narrows them, and more weight on a related pair widens them.

use super::components::{Components, Sums, PRIOR_DF};
use super::design::{Design, Stratum};
use crate::experiment::constants::{NOISY_VARIANCE, USUAL_DF};
use crate::numeric::{add_scaled, lower_median};
use crate::Result;

/// The next variances. A sample's is its condition's, times how much more it varies than the study's
/// typical sample, if its condition `is_weighed`.
pub(super) fn weighed(
    found: &Components,
    sums: &[Sums],
    by_condition: &[Vec<usize>],
    is_weighed: &[bool],
) -> Vec<f64> {
    let mut next = found.updated(sums);
    let typical = lower_median(by_condition.iter().flatten().map(|&term| next[term]).collect());
    for (terms, &is_weighed) in by_condition.iter().zip(is_weighed) {
        let mut level = [PRIOR_DF * typical, PRIOR_DF];
        for &term in terms {
            next[term] = if is_weighed { (next[term] / typical).max(1.0) } else { 1.0 };
            let [squares, df] = sums[term];
            add_scaled(&mut level, 1.0, &[squares * found.variances[term] / next[term], df]);
        }
        terms.iter().for_each(|&term| next[term] *= level[0] / level[1]);
    }
    next
}

/// For each condition, whether its weights give narrower ratios than equal ones do. Their spread is
/// quadratic in the weights, so its slope half way between the two tells. That slope is the covariance
/// of each sample's residuals with the fitted effects, to which true changes only add noise.
pub(super) fn narrows_ratios(found: &Components, by_condition: &[Vec<usize>]) -> Result<Vec<bool>> {
    let (design, plain) = (found.design, found.design.without_effects()?);
    let (mut between, mut steps) = (found.variances.clone(), vec![0.0; found.variances.len()]);
    for terms in by_condition {
        let weight = |term: usize| found.variances[term].recip();
        let equal = terms.iter().map(|&term| weight(term)).sum::<f64>() / terms.len() as f64;
        for &term in terms {
            between[term] = 2.0 / (weight(term) + equal);
            steps[term] = (weight(term) - equal) * between[term].powi(2);
        }
    }
    let slopes = found.context.map(found.groups, |group| {
        let [with, without] = [design, &plain].map(|x| group.fit(x, &between, Stratum::Whole));
        // The square of the t weight leaves out the groups that clearly changed.
        let weight = ((USUAL_DF + without.df as f64) / (USUAL_DF + without.squares)).powi(2);
        let mut slopes = vec![0.0; steps.len()];
        for effect in design.clusters.iter().flat_map(|cluster| &cluster.effects) {
            let [residual, departure] = [&with.residuals, &without.residuals]
                .map(|x| effect.members.iter().map(|&i| x[i]).sum::<f64>());
            slopes[effect.term] += weight * residual * (departure - residual) * steps[effect.term];
        }
        by_condition
            .iter()
            .map(|terms| terms.iter().map(|&term| slopes[term]).sum())
            .collect::<Vec<f64>>()
    })?;
    Ok((0..by_condition.len()).map(|c| slopes.iter().map(|x| x[c]).sum::<f64>() <= 0.0).collect())
}

/// The `variances` when only a noisy sample keeps its own. Smaller differences come mostly from how far
/// each sample went with many groups at once, which is what a set measures. Weights that were read from
/// those very departures would understate the variance within conditions.
pub(super) fn noisy_samples_apart(design: &Design, variances: &[f64]) -> Vec<f64> {
    let mut pooled = variances.to_vec();
    for mut terms in design.samples_by_condition() {
        let usual = lower_median(terms.iter().map(|&term| variances[term]).collect());
        terms.retain(|&term| variances[term] < NOISY_VARIANCE * usual);
        let mean = terms.iter().map(|&term| variances[term]).sum::<f64>() / terms.len() as f64;
        terms.iter().for_each(|&term| pooled[term] = mean);
    }
    pooled
}
