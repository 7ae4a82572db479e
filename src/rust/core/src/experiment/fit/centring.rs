//! Brings a study's channels to one level: first the replicates of each condition, and then the
//! conditions. Each channel loses a shift, and a trend with intensity where that is clear.

use super::centred::Centred;
use super::design::{Design, Stratum, Term};
use super::least_squares::LeastSquares;
use super::levels::{Line, Normalisation};
use super::zero::ConditionLevels;
use crate::experiment::constants::{CLEAR_EXCESS, ENOUGH_DATA};
use crate::experiment::peak::ridge;
use crate::model::Law;
use crate::normalise::{fit_centres, pairs_of, Centre};
use crate::numeric::{dot, TINY};
use crate::sheet::Channel;
use crate::{Context, Result};

/// For each of the chosen groups, its intensity and what `read` takes from its fit.
fn read_fits(
    context: &Context,
    centred: &Centred,
    variances: &[f64],
    read: impl Fn(&LeastSquares) -> Vec<f64> + Sync,
) -> Result<Vec<(f64, Vec<f64>)>> {
    context.map(&centred.data.chosen_groups(ENOUGH_DATA), |&group| {
        let fit = centred.group(group).fit(centred.design, variances, Stratum::Whole);
        (centred.data.intensities[group], read(&fit))
    })
}

/// Residuals hold no change between conditions, so they show a channel's level whatever changed.
pub(crate) fn centre_replicates(
    context: &Context,
    centred: &Centred,
    variances: &[f64],
) -> Result<Vec<Line>> {
    let found = read_fits(context, centred, variances, |fit| fit.deviations.clone())?;
    let channels: Vec<usize> = (0..centred.levels.lines.len()).collect();
    context.map(&channels, |&i| {
        // A value that its own terms fit exactly has no residual.
        let points = found.iter().map(|x| [x.0, x.1[i]]).filter(|x| x[1].abs() > 1e-9);
        ridge(points.collect()).map(|centre| centre.value)
    })
}

/// Means of replicates have a sharper peak than single channels have. Given factors leave the
/// conditions where they are, and only the background is read.
pub(crate) fn centre_conditions(
    context: &Context,
    centred: &Centred,
    variances: &[f64],
) -> Result<(Vec<Line>, ConditionLevels)> {
    let design = centred.design;
    let (conditions, covariates) =
        (design.plexes..design.first_covariate(), design.first_covariate()..design.size());
    let effects = read_fits(context, centred, variances, |fit| {
        let mut effects = vec![f64::NAN; design.size() - design.plexes];
        let largest = fit.linked(conditions.clone()).into_iter().max_by_key(Vec::len);
        largest.iter().flatten().for_each(|&(term, mean)| effects[term - design.plexes] = mean);
        let nulls = fit.ambiguities();
        for term in
            covariates.clone().filter(|&a| LeastSquares::is_unmoved([nulls[0][a], nulls[1][a]]))
        {
            effects[term - design.plexes] = fit.coefficients[term];
        }
        effects
    })?;
    // What is compared: each pair of conditions, and then each covariate.
    let pairs = pairs_of(conditions.len());
    let ratio = |which: usize, effects: &[f64]| match pairs.get(which) {
        Some(&(a, b)) => effects[a] - effects[b],
        None => effects[conditions.len() + which - pairs.len()],
    };
    let compared: Vec<usize> = (0..pairs.len() + covariates.len()).collect();
    let points = |which: usize| effects.iter().map(move |x| [x.0, ratio(which, &x.1)]);
    let on_terms = |centres: Vec<Centre>| {
        let mut terms = vec![0.0; design.plexes];
        terms.extend(fit_centres(conditions.len(), &pairs, &centres));
        terms.extend(centres[pairs.len()..].iter().map(|x| x.value));
        terms
    };
    let is_given = centred.levels.normalisation == Normalisation::Given;
    let ridges =
        context.map(&compared, |&which| ridge(points(which).filter(|_| !is_given).collect()))?;
    let moves = [0, 1].map(|part| on_terms(ridges.iter().map(|x| x[part]).collect()));
    let background = |&which: &usize| {
        let [shift, slope] = [0, 1].map(|part| ratio(which, &moves[part][design.plexes..]));
        clear_mean(points(which).map(|[x, ratio]| ratio - shift - slope * x))
    };
    let mut intensities: Vec<f64> = effects.iter().map(|x| x.0).collect();
    intensities.sort_unstable_by(f64::total_cmp);
    let tenth = intensities.len() / 10;
    let span = intensities.iter().nth_back(tenth).map_or(0.0, |last| last - intensities[tenth]);
    let mut lines = centred.levels.lines.clone();
    for (part, moves) in moves.iter().enumerate() {
        lines.iter_mut().zip(design.fitted(moves)).for_each(|(line, x)| line[part] += x);
    }
    let trend = moves[1].iter().map(|slope| slope * span).collect();
    let background = on_terms(context.map(&compared, background)?);
    Ok((lines, ConditionLevels { trend, background, loadings: Vec::new() }))
}

/// What normalisation took from a contrast, if replicates differ too little in loading to explain
/// it. Otherwise zero.
pub(crate) fn levelled(centred: &Centred, contrast: &[f64]) -> f64 {
    let fit = centred.design.complete_fit(&centred.shifts(), Stratum::Whole);
    let (taken, whitened) = (dot(contrast, &fit.coefficients), fit.factor.whiten(contrast).0);
    let error = (dot(&whitened, &whitened) * fit.squares / fit.df as f64).sqrt();
    let is_clear = fit.df > 0
        && taken.abs() > Law::with_inverse_df((fit.df as f64).recip()).critical(0.05) * error;
    if is_clear {
        taken.abs()
    } else {
        0.0
    }
}

/// The fit of the channels' `levels`, which err apart with these `variances`.
fn fit_levels<'a>(design: &'a Design, levels: &[f64], variances: &[f64]) -> LeastSquares<'a> {
    let mut terms = vec![0.0; design.terms.len()];
    terms[0] = 1.0;
    LeastSquares::new(design, levels, variances, &terms, Stratum::Whole)
}

/// Gives back what the plexes, conditions and covariates explain of all that was taken. What
/// is left shows how much loadings vary, and so how well a condition's level is known. A sample
/// that is noisy, beside this technical `noise`, counts for less in that level too.
pub(crate) fn restore_conditions(
    centred: &Centred,
    terms: &[f64],
    noise: f64,
) -> (Vec<Line>, ConditionLevels) {
    let (design, count) = (centred.design, centred.levels.lines.len());
    let mut variances = vec![noise * terms[0]; count];
    for effect in design.clusters.iter().flat_map(|cluster| &cluster.effects) {
        if let Term::Sample { .. } = design.terms[effect.term] {
            effect.members.iter().for_each(|&i| variances[i] += terms[effect.term]);
        }
    }
    let first = fit_levels(design, &centred.shifts(), &variances);
    let variance = |(own, variance): (&Channel, &f64)| {
        let alike = (0..count).filter(|&i| design.channels[i].condition() == own.condition());
        let squares: Vec<f64> = alike.map(|i| first.deviations[i] * first.residuals[i]).collect();
        // The study's mean square counts as one more channel, for a condition that has few.
        let sum = squares.iter().sum::<f64>() + first.squares / count as f64;
        (variance * sum / (squares.len() + 1) as f64 * count as f64 / first.df as f64).max(TINY)
    };
    let zeros = vec![0.0; design.size()];
    let mut levels =
        ConditionLevels { trend: zeros.clone(), background: zeros, loadings: Vec::new() };
    if first.df > 0 {
        variances = design.channels.iter().zip(&variances).map(variance).collect();
        levels.loadings.clone_from(&variances);
    }
    let slopes: Vec<f64> = centred.levels.lines.iter().map(|line| line[1]).collect();
    let [shifts, slopes] =
        [centred.shifts(), slopes].map(|x| fit_levels(design, &x, &variances).deviations);
    ((0..count).map(|i| [shifts[i] - centred.offset(i), slopes[i]]).collect(), levels)
}

/// How far uneven loading may move all ratios of a contrast together: its 95% limit.
pub(crate) fn loading_margin(design: &Design, loadings: &[f64], contrast: &[f64]) -> f64 {
    if loadings.is_empty() {
        return 0.0;
    }
    let fit = fit_levels(design, loadings, loadings);
    let whitened = fit.factor.whiten(contrast).0;
    Law::with_inverse_df((fit.df as f64).recip()).critical(0.05) * dot(&whitened, &whitened).sqrt()
}

/// The mean of centred ratios, as far as it is clear (Breiman 1995).
fn clear_mean(ratios: impl Iterator<Item = f64>) -> Centre {
    let sums = |[n, sum, squares]: [f64; 3], x: f64| [n + 1.0, sum + x, squares + x * x];
    let [count, sum, squares] = ratios.filter(|x| x.is_finite()).fold([0.0; 3], sums);
    let share = (1.0 - CLEAR_EXCESS.powi(2) * squares / (sum * sum)).max(0.0);
    Centre { value: share * sum / count.max(1.0), variance: 0.0, weight: count }
}
