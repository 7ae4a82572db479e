//! The test of any difference between the curves of two conditions.
//!
//! It works on the difference of their values at each position, so it needs no curve to fit. Three
//! nested F tests are combined (Liu and Xie 2020): of a shift, of all that a logistic can change by, and
//! of anything.

use std::f64::consts::PI;

use super::layout::{Layout, Series};
use super::logistic::{logistic, Parameters};
use super::noise::{PointNoise, Predictors};
use super::points::Points;
use super::run_variation::{Parts, RunVariation};
use super::testing::{p_values, prior_of, spaced, statistics, Test, ENOUGH_GROUPS};
use super::whitened::{Entry, Whitened};
use crate::experiment::{moderated, MultiplierPrior, Residual};
use crate::{Context, Result};

/// For each block that has both conditions, the series of the first and those of the second.
pub(super) type Blocks<T> = Vec<[Vec<T>; 2]>;

/// A weighted sum of series.
type Contrast<'a> = Vec<(f64, &'a Series)>;

#[derive(Clone, Default)]
struct Difference {
    profiles: Vec<Vec<Entry>>,
    /// Of each entry of those.
    predictors: Vec<Predictors>,
    /// At each position, those of one curve through both conditions.
    slopes: Vec<[f64; 3]>,
}

/// For each group. NaN if no block has both conditions.
pub(super) fn any_difference(
    context: &Context,
    (points, layout): (&Points, &Layout),
    blocks: &Blocks<&Series>,
) -> Result<Vec<f64>> {
    let mut tests = context.map_items(points.groups(), |group| {
        Difference::new((points, layout), group, blocks).unwrap_or_default()
    })?;
    let residuals = tests.iter().flat_map(|x| x.profiles.iter().flatten().zip(&x.predictors));
    let noise = PointNoise::fit(context, residuals.map(|(x, own)| (x.log, *own)).collect())?;
    context.fill(&mut tests, 1, |_, test| {
        let Difference { profiles, predictors, .. } = &mut test[0];
        let entries = profiles.iter_mut().flatten().zip(predictors);
        entries.for_each(|(entry, own)| entry.deviation = noise.variance(*own).sqrt());
    })?;
    let found = statistics(context, &tests, layout.positions.len())?;
    let prior = prior_of(context, &tests, &found)?;
    let some = spaced(found.iter().flatten().collect(), ENOUGH_GROUPS);
    let each: Vec<_> = some.iter().map(|x| (&x.0[..], moderated(prior, &x.1))).collect();
    let variation = RunVariation::fit(context, &each)?;
    let scaled = context.map_items(found.len(), |i| {
        let (parts, residual) = found[i].as_ref()?;
        let multiplier = moderated(prior, residual).0;
        Some(with_residual(parts.iter().map(|x| variation.scaled(x, multiplier)).collect()))
    })?;
    p_values(context, &tests, &scaled)
}

impl Difference {
    fn new(
        (points, layout): (&Points, &Layout),
        group: usize,
        blocks: &Blocks<&Series>,
    ) -> Option<Self> {
        let is_measured = |series: &&Series| points.curve(layout, group, &[series]).is_some();
        let measured = |sides: &[Vec<_>; 2]| {
            [0, 1].map(|i| sides[i].iter().copied().filter(is_measured).collect())
        };
        let mut blocks: Blocks<&Series> = blocks.iter().map(measured).collect();
        blocks.retain(|sides| sides.iter().all(|x| !x.is_empty()));
        let all: Vec<&Series> = blocks.iter().flatten().flatten().copied().collect();
        let common: Parameters = points.curve(layout, group, &all)?.best().parameters;
        let (heights, slopes): (Vec<f64>, _) =
            layout.positions.iter().copied().map(logistic(common)).unzip();
        let mut found = Self { slopes, ..Self::default() };
        for contrast in contrasts(&blocks) {
            let profile = profile((points, layout), group, &contrast);
            if profile.len() > 1 {
                found.predictors.extend(
                    profile.iter().map(|(x, depth)| {
                        [2.0 * x.deviation.ln(), depth.ln(), heights[x.position]]
                    }),
                );
                found.profiles.push(profile.into_iter().map(|x| x.0).collect());
            } else if found.profiles.is_empty() {
                return None;
            }
        }
        Some(found)
    }
}

/// The difference of the conditions, and then those between replicates. All have unit length.
fn contrasts<'a>(blocks: &Blocks<&'a Series>) -> Vec<Contrast<'a>> {
    let singly = |side: &Vec<&'a Series>| side.iter().map(|&x| vec![(1.0, x)]).collect::<Vec<_>>();
    let differences: Vec<Contrast> =
        blocks.iter().map(|[a, b]| less(&mean(&singly(a)), &mean(&singly(b)))).collect();
    let mut found = vec![mean(&differences)];
    for alike in blocks.iter().flatten().map(singly).chain([differences]) {
        found.extend((1..alike.len()).map(|i| less(&alike[i], &mean(&alike[..i]))));
    }
    for contrast in &mut found {
        let length = contrast.iter().map(|x| x.0 * x.0).sum::<f64>().sqrt();
        contrast.iter_mut().for_each(|x| x.0 /= length);
    }
    found
}

fn mean<'a>(each: &[Contrast<'a>]) -> Contrast<'a> {
    each.iter().flatten().map(|x| (x.0 / each.len() as f64, x.1)).collect()
}

fn less<'a>(first: &Contrast<'a>, second: &Contrast<'a>) -> Contrast<'a> {
    first.iter().copied().chain(second.iter().map(|x| (-x.0, x.1))).collect()
}

/// At the positions that all its series measured, about its mean. Each has its harmonic mean of spectra.
fn profile(
    (points, layout): (&Points, &Layout),
    group: usize,
    contrast: &Contrast,
) -> Vec<(Entry, f64)> {
    let entry = |position: usize| {
        let (mut log, mut variance, mut shallowness) = (0.0, 0.0, 0.0);
        for (weight, series) in contrast {
            let cells = series.channels.iter().filter(|&&j| layout.position_of[j] == position);
            let (mut sum, mut precision) = (0.0, 0.0);
            for cell in cells.map(|&j| [group, j]).filter(|&cell| !points.logs[cell].is_nan()) {
                sum += points.logs[cell] / points.variances[cell];
                precision += points.variances[cell].recip();
            }
            log += weight * sum / precision;
            variance += weight * weight / precision;
            shallowness += weight * weight / points.depths[[group, series.channels[0]]];
        }
        let entry = Entry { place: position, position, series: 0, log, deviation: variance.sqrt() };
        log.is_finite().then_some((entry, shallowness.recip()))
    };
    let mut found: Vec<_> = (0..layout.positions.len()).filter_map(entry).collect();
    let mean = found.iter().map(|x| x.0.log).sum::<f64>() / found.len() as f64;
    found.iter_mut().for_each(|x| x.0.log -= mean);
    found
}

impl Test for Difference {
    /// Of each profile.
    type Statistic = Vec<Parts>;

    fn profiles(&self) -> &[Vec<Entry>] {
        &self.profiles
    }

    fn statistic(&self, profiles: &[Whitened]) -> (Vec<Parts>, Residual) {
        with_residual(profiles.iter().map(|x| Parts::of(x, &self.slopes)).collect())
    }

    fn p_value(
        &self,
        (parts, residual): &(Vec<Parts>, Residual),
        prior: Option<MultiplierPrior>,
    ) -> f64 {
        // Without replicates, the residual is a part of the last test.
        let last = if parts.len() > 1 { *residual } else { Residual::default() };
        let tests = [
            (parts[0].first(1), *residual),
            (parts[0].first(3), *residual),
            (parts[0].whole(), last),
        ];
        let score = |(tested, residual): (Residual, Residual)| {
            let (multiplier, law) = moderated(prior, &residual);
            let p = law.joint_tail(tested.squares / multiplier, tested.df);
            // A p-value near one must not cancel a small one.
            (PI * p.clamp(f64::MIN_POSITIVE, 0.9)).tan().recip()
        };
        1.0_f64.atan2(tests.map(score).iter().sum::<f64>() / 3.0) / PI
    }
}

/// The replicates show a group's multiplier. Without them, what no logistic explains must.
fn with_residual(parts: Vec<Parts>) -> (Vec<Parts>, Residual) {
    let residual =
        parts[1..].iter().map(Parts::whole).reduce(|a, b| a + b).unwrap_or(parts[0].rest);
    (parts, residual)
}
