//! Tests of profiles whose errors have a correlation and a scale that all groups help to estimate.

use ndarray::Array2;

use super::correlation::Correlation;
use super::whitened::{Entry, Whitened};
use crate::experiment::constants::GROUPS_IN_PIECE;
use crate::experiment::{moderated, MultiplierPrior, Residual};
use crate::numeric::long_dot;
use crate::{Context, Result};

/// So many groups give a variance to 4%.
pub(super) const ENOUGH_GROUPS: usize = 1_500;
/// A variance that is too small about doubles in a round.
const ROUNDS: usize = 5;
/// Groups that are called at this false discovery rate say nothing of the errors.
const CALLING_RATE: f64 = 0.05;

pub(super) trait Test: Sync {
    type Statistic: Send + Sync + Clone + Default;

    /// The profile that is tested, and after it any that hold only errors. Empty if there is no test.
    fn profiles(&self) -> &[Vec<Entry>];
    /// Also gives what shows the group's own multiplier of the variances.
    fn statistic(&self, profiles: &[Whitened]) -> (Self::Statistic, Residual);
    fn p_value(&self, found: &(Self::Statistic, Residual), prior: Option<MultiplierPrior>) -> f64;

    /// What shows its multiplier if nothing changed.
    fn under_null(&self, found: &(Self::Statistic, Residual)) -> Residual {
        found.1
    }
}

/// `None` where there is no test.
pub(super) type Found<T> = Option<(<T as Test>::Statistic, Residual)>;

/// For each of the `tests`, whose entries have so many `places`.
pub(super) fn statistics<T: Test>(
    context: &Context,
    tests: &[T],
    places: usize,
) -> Result<Vec<Found<T>>> {
    let testable: Vec<&T> = tests.iter().filter(|x| !x.profiles().is_empty()).collect();
    let chosen = spaced(testable, ENOUGH_GROUPS);
    let mut correlation = Correlation::identity(places);
    for _ in 0..ROUNDS {
        let whitened = context.map(&chosen, |&test| whiten(test, &correlation))?;
        let both: Vec<_> = chosen.iter().zip(&whitened).collect();
        let found = context.map(&both, |(test, profiles)| test.statistic(profiles))?;
        let prior = fit_prior(context, &chosen.iter().copied().zip(&found).collect::<Vec<_>>())?;
        let p: Vec<f64> =
            chosen.iter().zip(&found).map(|(test, x)| test.p_value(x, prior)).collect();
        let calling = calling_limit(&p);
        let errors = whitened.iter().zip(&p).flat_map(|(x, &p)| &x[usize::from(p <= calling)..]);
        let slopes = slopes(context, &errors.collect::<Vec<_>>(), prior, places)?;
        let count: usize = whitened.iter().map(Vec::len).sum();
        correlation = correlation.improved(&slopes, count as f64);
    }
    context.map_items(tests.len(), |i| {
        let profiles = whiten(&tests[i], &correlation);
        (!profiles.is_empty()).then(|| tests[i].statistic(&profiles))
    })
}

/// Of the groups' multipliers.
pub(super) fn prior_of<T: Test>(
    context: &Context,
    tests: &[T],
    found: &[Found<T>],
) -> Result<Option<MultiplierPrior>> {
    let each = tests.iter().zip(found).filter_map(|(test, found)| Some((test, found.as_ref()?)));
    fit_prior(context, &spaced(each.collect(), 2 * ENOUGH_GROUPS))
}

/// The best of many curves leaves too little of a short profile's errors. So the groups that a first
/// prior does not call give all of theirs.
fn fit_prior<T: Test>(
    context: &Context,
    each: &[(&T, &(T::Statistic, Residual))],
) -> Result<Option<MultiplierPrior>> {
    let first = MultiplierPrior::fit(context, each.iter().map(|x| x.1 .1).collect(), 0.0)?;
    let p = context.map(each, |(test, found)| test.p_value(found, first))?;
    let calling = calling_limit(&p);
    let residuals = each
        .iter()
        .zip(p)
        .map(|((test, x), p)| if p <= calling { x.1 } else { test.under_null(x) });
    MultiplierPrior::fit(context, residuals.collect(), 0.0)
}

/// NaN where there is no test.
pub(super) fn p_values<T: Test>(
    context: &Context,
    tests: &[T],
    found: &[Found<T>],
) -> Result<Vec<f64>> {
    let prior = prior_of(context, tests, found)?;
    let p_value = |i: usize| found[i].as_ref().map_or(f64::NAN, |x| tests[i].p_value(x, prior));
    context.map_items(tests.len(), p_value)
}

fn whiten<'a>(test: &'a impl Test, correlation: &'a Correlation) -> Vec<Whitened<'a>> {
    test.profiles().iter().map(|entries| Whitened::new(entries, correlation)).collect()
}

/// At most so many of the `items`, evenly spaced.
pub(super) fn spaced<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let step = (items.len() + most - 1) / most;
    items.into_iter().step_by(step.max(1)).collect()
}

/// The largest p-value that Benjamini and Hochberg's method calls. Negative if it calls none.
pub(super) fn calling_limit(p_values: &[f64]) -> f64 {
    let mut sorted: Vec<f64> = p_values.iter().copied().filter(|p| !p.is_nan()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let step = CALLING_RATE / sorted.len() as f64;
    let called = sorted.into_iter().zip(1_u32..).filter(|&(p, rank)| p <= step * f64::from(rank));
    called.fold(-1.0, |_, x| x.0)
}

/// Twice the slopes of the restricted log-likelihood of multivariate t `errors`, in their correlation.
fn slopes(
    context: &Context,
    errors: &[&Whitened],
    prior: Option<MultiplierPrior>,
    places: usize,
) -> Result<Array2<f64>> {
    let sum = |piece: &&[&Whitened]| {
        let mut sum = Array2::<f64>::zeros((places, places));
        for Whitened { entries, whitener, values, levels } in piece.iter().copied() {
            let df = values.len() - levels.len();
            let own = Residual { squares: long_dot(values, values), df, is_contaminated: false };
            let (weight, scores) = (moderated(prior, &own).0.recip(), whitener.transposed(values));
            let levels: Vec<Vec<f64>> = levels.iter().map(|x| whitener.transposed(x)).collect();
            for (a, b) in (0..entries.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let precision = long_dot(&whitener.column(a)[a..], &whitener.column(b)[a..])
                    - levels.iter().map(|x| x[a] * x[b]).sum::<f64>();
                sum[[entries[a].place, entries[b].place]] +=
                    weight * scores[a] * scores[b] - precision;
            }
        }
        sum
    };
    let pieces = context.map(&errors.chunks(GROUPS_IN_PIECE).collect::<Vec<_>>(), sum)?;
    let lower = pieces.into_iter().fold(Array2::<f64>::zeros((places, places)), |all, x| all + x);
    Ok(Array2::from_shape_fn((places, places), |(a, b)| lower[[a.max(b), a.min(b)]]))
}
