//! The variance of each random term: where it starts, and which samples share one.

use super::centred::Centred;
use super::components::{pooled, Components, Sums, PRIOR_DF};
use super::design::{Stratum, Term};
use super::measurements::Measurements;
use super::weights::{narrows_ratios, weighed};
use crate::control::SharedError;
use crate::experiment::constants::CLEAR_EXCESS;
use crate::experiment::extra_variance::ExtraVariance;
use crate::experiment::plex::channel_error::{bound_channel_errors, ChannelSource};
use crate::numeric::TINY;
use crate::{Context, Result};

/// So many values give each variance to about 1%.
const ENOUGH_VALUES: usize = 50_000;

#[derive(Clone)]
pub(crate) struct Variances {
    /// For each term.
    pub values: Vec<f64>,
    /// For each term that no residual shows, its error as other channels or a control bound it.
    pub channel_errors: Vec<Option<ExtraVariance>>,
    pub source: ChannelSource,
    /// The mean squared correlation between the errors of two groups.
    pub correlation: f64,
    pub converged: bool,
}

/// Variances that have not been fitted yet, with each one's prior.
pub(crate) struct Start {
    pub variances: Variances,
    priors: Vec<Option<f64>>,
}

/// Each term starts at the `typical` technical variance, which is on the scale of the data.
pub(crate) fn start_variances(
    context: &Context,
    data: &Measurements,
    control: Option<SharedError>,
    typical: f64,
) -> Result<Start> {
    let design = data.design;
    let ones = vec![1.0; design.channels.len()];
    let shown = design.complete_fit(&ones, Stratum::Whole).sums_by_term(&ones);
    let bounds = if design.biological_df() == 0 {
        aliquot_bounds(context, data, control)?
    } else {
        Vec::new()
    };
    let (mut priors, mut sources) = (vec![None; design.terms.len()], Vec::new());
    let mut channel_errors = vec![None; design.terms.len()];
    for (index, term) in design.terms.iter().enumerate() {
        let bound = match *term {
            Term::Aliquot(aliquot) => bounds[aliquot],
            Term::Aliquots | Term::References => (ExtraVariance::NONE, ChannelSource::Ratios),
            _ => continue,
        };
        let is_shown = shown[index][1] > TINY.sqrt();
        priors[index] = (!is_shown || matches!(term, Term::Aliquot(_))).then_some(bound.0.variance);
        channel_errors[index] = (!is_shown).then_some(bound.0);
        sources.push(if is_shown && bound.1 != ChannelSource::Control {
            ChannelSource::Repeats
        } else {
            bound.1
        });
    }
    let source = sources.into_iter().max().unwrap_or(ChannelSource::Samples);
    priors[0] = Some(1.0);
    let start = |(term, bound): (usize, &Option<ExtraVariance>)| {
        bound.map_or(if term == 0 { 1.0 } else { typical }, |x| x.variance)
    };
    let values = channel_errors.iter().enumerate().map(start).collect();
    let variances = Variances { values, channel_errors, source, correlation: 0.0, converged: true };
    Ok(Start { variances, priors })
}

/// For each aliquot, the mean of its bounds in the plexes that hold it.
fn aliquot_bounds(
    context: &Context,
    data: &Measurements,
    control: Option<SharedError>,
) -> Result<Vec<(ExtraVariance, ChannelSource)>> {
    let channels = &data.design.channels;
    let mut found = vec![Vec::new(); channels.iter().map(|x| x.aliquot + 1).max().unwrap_or(0)];
    for (plex, summary) in data.summaries.iter().enumerate() {
        let (own, mut conditions) =
            (|| channels.iter().filter(|x| x.plex == plex), vec![None; summary.channels()]);
        own().for_each(|x| {
            conditions[x.column] = Some(x.condition().unwrap_or(data.design.conditions))
        });
        let errors = bound_channel_errors(context, summary, &conditions, control)?;
        own().for_each(|x| found[x.aliquot].push(errors[x.column]));
    }
    let mean = |errors: Vec<(ExtraVariance, ChannelSource)>| {
        let share = (errors.len() as f64).recip();
        let (variance, df) = errors
            .iter()
            .fold(ExtraVariance::NONE.error(), |sum, x| sum + x.0.error() * share)
            .as_t();
        let source = errors.iter().map(|x| x.1).max().unwrap_or(ChannelSource::Ratios);
        (ExtraVariance { variance, df, ..ExtraVariance::NONE }, source)
    };
    Ok(found.into_iter().map(mean).collect())
}

pub(crate) fn fit_variances(
    context: &Context,
    centred: &Centred,
    start: Start,
    weighs_samples: bool,
) -> Result<Variances> {
    let (design, Start { mut variances, priors }) = (centred.design, start);
    if design.df != [0; 3] {
        let groups = &centred.some_groups(context, ENOUGH_VALUES)?;
        let mut found = Components {
            context,
            design,
            groups,
            variances: variances.values,
            priors,
            converged: true,
        };
        let correlation = fit_components(&mut found, weighs_samples)?;
        variances = Variances {
            values: found.variances,
            correlation,
            converged: found.converged,
            ..variances
        };
    }
    // A bound is on all of a channel's error, of which injections may show a part.
    let injection = design.injection_variance(&variances.values);
    for bound in variances.channel_errors.iter_mut().flatten() {
        bound.variance = (bound.variance - injection).max(0.0);
    }
    Ok(variances)
}

/// With `weighs_samples`, samples that clearly differ are weighed. Otherwise they share one
/// variance, unless their conditions clearly differ by the BIC. Returns the `squared_correlation`.
fn fit_components(found: &mut Components, weighs_samples: bool) -> Result<f64> {
    let by_condition = found.design.samples_by_condition();
    let samples = by_condition.concat();
    let sums = found.iterate(std::slice::from_ref(&samples))?;
    let pooled = found.variances.clone();
    samples.iter().for_each(|&term| found.priors[term] = Some(pooled[term]));
    if weighs_samples && samples_differ(&sums, &samples) {
        let all = vec![true; by_condition.len()];
        found.iterate_by(|now, sums| weighed(now, sums, &by_condition, &all))?;
        let kept = narrows_ratios(found, &by_condition)?;
        if kept.contains(&true) {
            if kept != all {
                found.iterate_by(|now, sums| weighed(now, sums, &by_condition, &kept))?;
            }
            return found.squared_correlation();
        }
        found.variances = pooled;
    }
    if conditions_differ(&sums, &by_condition) {
        found.iterate(&by_condition)?;
    }
    found.squared_correlation()
}

/// The score statistic for whether these sets of terms differ in variance, from a fit with one.
fn disparity<'a>(sums: &[Sums], all: &[usize], sets: impl Iterator<Item = &'a [usize]>) -> f64 {
    let [squares, df] = pooled(sums, all);
    let deviance = |terms: &[usize]| {
        let [own_squares, own_df] = pooled(sums, terms);
        (own_squares * df / squares - own_df).powi(2) / (2.0 * (own_df + PRIOR_DF))
    };
    sets.map(deviance).sum()
}

fn samples_differ(sums: &[Sums], samples: &[usize]) -> bool {
    let df = samples.len() as f64 - 1.0;
    disparity(sums, samples, samples.chunks(1)) > df + CLEAR_EXCESS * (2.0 * df).sqrt()
}

fn conditions_differ(sums: &[Sums], by_condition: &[Vec<usize>]) -> bool {
    let samples = by_condition.concat();
    let charge = (by_condition.len() as f64 - 1.0) * pooled(sums, &samples)[1].ln_1p();
    disparity(sums, &samples, by_condition.iter().map(Vec::as_slice)) > charge
}
