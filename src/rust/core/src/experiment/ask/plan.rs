//! The power of a new study of two conditions, whose groups vary as those of a pilot do.

use rand::rngs::StdRng;
use rand::SeedableRng;
use rand_distr::{ChiSquared, Distribution};

use crate::error::require;
use crate::experiment::constants::MAX_STEPS;
use crate::experiment::fit::interference::interference;
use crate::experiment::fit::study::Study;
use crate::experiment::fit::units::Units;
use crate::infer::Compression;
use crate::model::Law;
use crate::numeric::normal::normal_below;
use crate::{Context, Error, Result};

/// So many draws of the variances give a power to a hundredth.
const DRAWS: usize = 4_000;

#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub log_ratio: f64,
    pub replicates: usize,
    /// The share of groups that change, and the false discovery rate.
    pub changed: f64,
    pub fdr: f64,
}

/// A group of the pilot.
struct Pilot {
    /// The variance of one sample, before the multiplier.
    variance: f64,
    multiplier: (f64, f64),
    /// The variance of a ratio that replicates do not lower.
    interference: f64,
    compression: Compression,
}

/// For each plan, its power, and the 95% limits that the pilot leaves it.
pub fn plan_study(context: &Context, study: &Study, plans: &[Plan]) -> Result<Vec<[f64; 3]>> {
    let needs = "A pilot needs biological replicates.";
    let prior = study
        .model()
        .multipliers
        .prior
        .filter(|_| study.design().biological_df() > 0)
        .ok_or(Error::Invalid(needs.into()))?;
    let units = Units::of_samples(study.design());
    let pilots =
        context.map(&study.data().enough_groups(0), |&index| pilot(study, index, &units))?;
    let pilots: Vec<Pilot> = pilots.into_iter().flatten().collect();
    require(!pilots.is_empty() && plans.iter().all(|x| x.replicates > 1), needs)?;
    let margin = scale_margin(study, &units, pilots.len(), study.centred().typical_noise(context)?);
    let is_paired = study.design().df[2] > 0 || study.design().has_fixed_blocks;
    let found = context.map(plans, |plan| {
        let df = (if is_paired { 1 } else { 2 } * (plan.replicates - 1)) as f64;
        let errors = draw_errors(&pilots, prior, plan, df)?;
        let law = Law::with_inverse_df((prior.1 + df).recip());
        Ok([1.0, margin.recip(), margin]
            .map(|scale| power(&errors, law, scale * plan.log_ratio, plan)))
    })?;
    found.into_iter().collect()
}

/// Samples are weighed by their precision within a condition, and the conditions are averaged.
fn pilot(study: &Study, index: usize, units: &Units) -> Option<Pilot> {
    let (design, group) = (study.design(), study.centred().group(index));
    let fit = study.model().fit_of(&group);
    let mut sums = vec![[0.0; 2]; design.conditions];
    for unit in units.iter() {
        let variance = fit.precision.diagonal[unit.members[0]].recip()
            + if unit.members.len() > 1 { study.model().variances.values[unit.term] } else { 0.0 };
        let sum = &mut sums[unit.condition];
        *sum = [sum[0] + variance.recip(), sum[1] + f64::from(u8::from(variance.is_finite()))];
    }
    sums.retain(|x| x[1] > 0.0);
    let variance = sums.iter().map(|x| x[1] / x[0]).sum::<f64>() / sums.len() as f64;
    let weights =
        (design.conditions > 1).then(|| fit.weights(&design.padded(&[-1.0, 1.0]))).flatten();
    let interference =
        weights.map_or(0.0, |x| interference(study.model(), index, &x).0.as_normal());
    let shares: Vec<f64> =
        study.centred().mixtures(index).iter().map(|x| x.1.map_or(1.0, |x| x.share)).collect();
    let compression = Compression::of_share(shares.iter().sum::<f64>() / shares.len() as f64);
    let multiplier = study.model().multipliers.of(index)[0]?;
    variance.is_finite().then_some(Pilot { variance, multiplier, interference, compression })
}

/// The factor by which all errors may be off: the pilot's groups are correlated, and its samples
/// may be quieter or noisier than those to come.
fn scale_margin(study: &Study, units: &Units, groups: usize, noise: f64) -> f64 {
    let (count, df) = (units.len() as f64, study.design().biological_df() as f64);
    let logs: Vec<f64> =
        units.iter().map(|x| (noise + study.model().variances.values[x.term]).ln()).collect();
    let mean = logs.iter().sum::<f64>() / count;
    let between = logs.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count * (count - 1.0));
    let within = 2.0 * (study.model().variances.correlation + (groups as f64).recip()) / df;
    (0.5 * Law::with_inverse_df(df.recip()).critical(0.05) * (between + within).sqrt()).exp()
}

/// The true error of a group's ratio in the new study, and the moderated one that its test would use.
/// The draws are the same for every call, so a plan has one answer.
fn draw_errors(
    pilots: &[Pilot],
    (scale, prior_df): (f64, f64),
    plan: &Plan,
    df: f64,
) -> Result<Vec<[f64; 2]>> {
    let [mut truths, mut samples] = [1, 2].map(StdRng::seed_from_u64);
    let mean_square = |df: f64, random: &mut StdRng| {
        ChiSquared::new(df)
            .map(|law| law.sample(random) / df)
            .map_err(|x| Error::Invalid(x.to_string()))
    };
    let draw = |pilot: &Pilot| {
        let truth = pilot.multiplier.0 / mean_square(pilot.multiplier.1, &mut truths)?;
        let moderated =
            (prior_df * scale + df * truth * mean_square(df, &mut samples)?) / (prior_df + df);
        let gain = plan.log_ratio / pilot.compression.measured(plan.log_ratio);
        let variance =
            |x: f64| 2.0 * x * pilot.variance / plan.replicates as f64 + pilot.interference;
        Ok([truth, moderated].map(|x| gain * variance(x).sqrt()))
    };
    pilots.iter().cycle().take((DRAWS / pilots.len() + 1) * pilots.len()).map(draw).collect()
}

/// Benjamini and Hochberg's threshold is the rate times the share that is called. The largest such
/// threshold is reached from above.
fn power(errors: &[[f64; 2]], law: Law, log_ratio: f64, plan: &Plan) -> f64 {
    let (mut alpha, mut found) = (plan.fdr, 1.0);
    for _ in 0..MAX_STEPS {
        let critical = law.critical(alpha);
        let called = |x: &[f64; 2]| normal_below((log_ratio - critical * x[1]) / x[0]);
        let last = std::mem::replace(
            &mut found,
            errors.iter().map(called).sum::<f64>() / errors.len() as f64,
        );
        alpha = plan.fdr * plan.changed * found / (1.0 - plan.fdr * (1.0 - plan.changed));
        if last - found < 1e-4 {
            break;
        }
    }
    found
}
