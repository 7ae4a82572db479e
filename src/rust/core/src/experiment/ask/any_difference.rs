//! One F-test of whether any conditions differ.
//!
//! A group's strongest contrast has the Wald statistic as its squared t. That contrast gets its
//! error as any other does, so the test counts interference, references and normalisation too.

use super::absence::absence;
use super::result::{unknown_error, ContrastResult};
use super::support::{Reason, Support};
use crate::experiment::fit::centring::levelled;
use crate::experiment::fit::common_errors::{common_errors, CommonErrors};
use crate::experiment::fit::contrast::{Contrast, Sides};
use crate::experiment::fit::estimate::Estimate;
use crate::experiment::fit::row_counts::describe;
use crate::experiment::fit::study::Study;
use crate::experiment::peak::is_unclear;
use crate::infer::{Procedure, Ratio, Status};
use crate::model::Law;
use crate::numeric::dot;
use crate::{Context, Result};

#[derive(Clone, Default)]
struct Differences {
    /// For each condition, how far it lies from the mean of those that it can be compared with.
    departures: Vec<Option<Estimate>>,
    strongest: Option<Estimate>,
    /// The number of independent contrasts.
    rank: usize,
    /// The highest condition less the lowest.
    range: Estimate,
    support: Support,
    /// Those measured in each condition.
    samples: Vec<u32>,
}

/// Conditions in which a group has fewer than `min_samples` are left out of its test.
pub(crate) fn any_difference(
    context: &Context,
    study: &Study,
    (procedure, min_samples): (Procedure, u32),
) -> Result<ContrastResult> {
    let found =
        context.map_items(study.groups(), |group| differences(study, group, min_samples))?;
    let rows = describe(study.data(), &Sides::both(study.design()), |group| found[group].rank > 0);
    let is_unclear = (0..study.design().conditions).any(|condition| {
        is_unclear(found.iter().filter_map(|x| x.departures[condition]).map(|x| x.value).collect())
    });
    let departures = found.iter().flat_map(|x| x.departures.iter().flatten().copied());
    let largest = |of: &dyn Fn(&[f64]) -> f64| {
        let (design, first) = (study.design(), study.design().plexes);
        let each = (1..design.conditions).map(|c| of(&design.between(first + c, first)));
        each.fold(0.0, f64::max)
    };
    let mut common = common_errors(
        context,
        study.model(),
        found.iter().filter_map(|x| x.strongest),
        departures,
    )?;
    common.loading_margin = largest(&|x| study.loading_margin(x));
    let estimate = |group: usize| found[group].strongest.map(|x| common.added_to(x));
    let support = |(group, x): (usize, &Differences)| Support {
        reason: estimate(group).as_ref().and_then(unknown_error).or(x.support.reason),
        ..x.support
    };
    let tested = context.map_items(rows.len(), |group| {
        let (mut ratio, mut support) =
            (Ratio { status: Status::Missing, ..rows[group] }, support((group, &found[group])));
        if let Some(x) = estimate(group).filter(|_| support.reason.is_none()) {
            let (variance, df) = (x.error + x.zero).as_t();
            let law = Law::with_inverse_df(df.recip());
            // The strongest of several contrasts of the loadings is longer than any one.
            let margin = common.loading_margin * (found[group].rank as f64).sqrt();
            let size = (x.value.abs() - margin).max(0.0);
            let p_value = law.joint_tail(size * size / variance, found[group].rank);
            let range = &found[group].range;
            ratio = Ratio {
                estimate: range.gain() * range.value.abs(),
                measured: range.measured.abs(),
                signal_share: range.compression.signal_share,
                p_value,
                df,
                ..rows[group]
            };
        }
        let (samples, test) = (&found[group].samples, (procedure, min_samples));
        count_absences(study, group, samples, &common, test, (&mut ratio, &mut support));
        (ratio, support)
    })?;
    let (ratios, support) = tested.into_iter().unzip();
    let trends = || {
        study.zero().levels.trend[study.design().plexes..][..study.design().conditions]
            .iter()
            .copied()
    };
    Ok(ContrastResult {
        ratios,
        support,
        absences: Vec::new(),
        errors: common.typical,
        zero_error: common.typical.normalisation,
        trend: trends().fold(f64::MIN, f64::max) - trends().fold(f64::MAX, f64::min),
        loading_margin: common.loading_margin,
        levelled: largest(&|x| levelled(study.centred(), x)),
        is_unclear,
        exceeds_references: common.exceeds_references,
    })
}

/// Each absent condition is tested against the mean of the measured ones. The smallest p-value of
/// those and the F-test is multiplied by their number. A clear absence leaves no ratio but a bound.
fn count_absences(
    study: &Study,
    group: usize,
    samples: &[u32],
    common: &CommonErrors,
    (procedure, min_samples): (Procedure, u32),
    (ratio, support): (&mut Ratio, &mut Support),
) {
    let measured = samples.iter().filter(|&&count| count >= min_samples).count() as f64;
    let test = |absent: usize| {
        let share = |&count: &u32| if count >= min_samples { measured.recip() } else { 0.0 };
        let mut weights: Vec<f64> = samples.iter().map(share).collect();
        weights[absent] = -1.0;
        let found = absence(
            study,
            group,
            &Contrast::new(study.design(), study.design().padded(&weights), false),
            common,
            min_samples,
        )?;
        Some((found.p_value(0.0), absent, found))
    };
    let tests: Vec<_> = (0..samples.len())
        .filter(|&c| samples[c] == 0 && measured > 0.0)
        .filter_map(test)
        .collect();
    let Some((p_value, absent, found)) = tests.iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return;
    };
    let (is_untested, least) = (ratio.p_value.is_nan(), found.least_size(procedure.level));
    let count = (tests.len() + usize::from(!is_untested)) as f64;
    ratio.p_value = (ratio.p_value.min(*p_value) * count).min(1.0);
    if is_untested || least > 0.0 {
        let (lower, upper, status) = (least.max(0.0), f64::INFINITY, Status::Missing);
        *ratio = Ratio {
            estimate: f64::NAN,
            measured: f64::NAN,
            df: f64::NAN,
            lower,
            upper,
            status,
            ..*ratio
        };
        support.reason = Some(Reason::ConditionUnmeasured(*absent));
    }
}

fn differences(study: &Study, index: usize, min_samples: u32) -> Differences {
    let (design, (own, samples)) = (study.design(), study.fit_group(index));
    let fit = &own.fit;
    let with = |least: u32| (0..samples.len()).filter(|&c| samples[c] >= least).collect();
    let [measured, enough]: [Vec<usize>; 2] = [1, min_samples].map(with);
    let mut sets = fit.linked(enough.iter().map(|condition| design.plexes + condition));
    sets.iter_mut().flatten().for_each(|x| x.0 -= design.plexes);
    let between = |a: usize, b: usize| design.between(design.plexes + a, design.plexes + b);
    sets.retain(|set| set.len() > 1);
    let estimate = |weights| study.estimate(&own, &Contrast::new(study.design(), weights, false));

    let (mut departures, mut basis, mut range) =
        (vec![None; samples.len()], Vec::new(), Estimate::default());
    for set in &sets {
        basis.extend(set[1..].iter().map(|x| between(x.0, set[0].0)));
        for &(condition, _) in set {
            let mut weights = vec![0.0; samples.len()];
            set.iter().for_each(|x| weights[x.0] = -1.0 / set.len() as f64);
            weights[condition] += 1.0;
            departures[condition] = estimate(design.padded(&weights));
        }
        let order = |a: &&(usize, f64), b: &&(usize, f64)| a.1.total_cmp(&b.1);
        let ends = set.iter().max_by(order).zip(set.iter().min_by(order));
        let widest =
            ends.filter(|(a, b)| a.0 != b.0).and_then(|(a, b)| estimate(between(a.0, b.0)));
        range = widest.filter(|x| x.value.abs() > range.value.abs()).unwrap_or(range);
    }
    let strongest = (!basis.is_empty()).then(|| fit.strongest(&basis)).and_then(|weights| {
        // As long as a ratio of two conditions, so that its errors are on that scale.
        let scale = (2.0 / dot(&weights, &weights)).sqrt();
        estimate(weights.iter().map(|weight| scale * weight).collect())
    });
    let reason = match (&measured[..], &enough[..]) {
        _ if strongest.is_some() => None,
        ([], _) => Some(Reason::Unmeasured),
        ([_], _) => samples.iter().position(|&x| x == 0).map(Reason::ConditionUnmeasured),
        (_, &[first, second, ..]) => {
            Some(Reason::Inestimable(fit.estimability(&between(first, second))))
        }
        _ => Some(Reason::FewSamples),
    };
    let counted =
        if strongest.is_some() { sets.concat().iter().map(|x| x.0).collect() } else { measured };
    let support = Support { samples: [counted.iter().map(|&c| samples[c]).sum(); 2], reason };
    Differences { departures, strongest, rank: basis.len(), range, support, samples }
}
