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
use super::testing::{p_values, Test};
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
    p_values(context, &tests, layout.positions.len())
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
    /// The squares of each test with their number, and whether the last gave the residual too.
    type Statistic = ([(f64, usize); 3], bool);

    fn profiles(&self) -> &[Vec<Entry>] {
        &self.profiles
    }

    fn statistic(&self, profiles: &[Whitened]) -> (Self::Statistic, Residual) {
        let (tested, mut directions) = (&profiles[0], Vec::new());
        for i in 0..3 {
            // The slopes of a flat curve are tiny, but have a shape all the same.
            let size = self.slopes.iter().map(|x| x[i].abs()).fold(f64::MIN_POSITIVE, f64::max);
            directions.extend(tested.direction(|x| self.slopes[x.position][i] / size, &directions));
        }
        let all = tested.residual(&[]);
        let along = |count: usize| {
            let left = tested.residual(&directions[..count.min(directions.len())]);
            (all.squares - left.squares, all.df - left.df)
        };
        let add = |a: Residual, b: Residual| Residual {
            squares: a.squares + b.squares,
            df: a.df + b.df,
            ..a
        };
        let replicates = profiles[1..].iter().map(|x| x.residual(&[])).reduce(add);
        let statistic = ([along(1), along(3), (all.squares, all.df)], replicates.is_none());
        (statistic, replicates.unwrap_or_else(|| tested.residual(&directions)))
    }

    fn p_value(&self, found: &(Self::Statistic, Residual), prior: Option<MultiplierPrior>) -> f64 {
        let ((tests, is_shared), residual) = *found;
        let score = |(i, (squares, count)): (usize, (f64, usize))| {
            let residual = if is_shared && i == 2 { Residual::default() } else { residual };
            let (multiplier, law) = moderated(prior, &residual);
            // A p-value near one must not cancel a small one.
            (PI * law.joint_tail(squares / multiplier, count).clamp(f64::MIN_POSITIVE, 0.9))
                .tan()
                .recip()
        };
        let mean = tests.into_iter().enumerate().map(score).sum::<f64>() / 3.0;
        1.0_f64.atan2(mean) / PI
    }
}
