//! From the summaries of plexes to each group's curve in each condition.

use super::flat::Flat;
use super::layout::{Layout, Series, Shape};
use super::logistic::{Curve, Local};
use super::melting::{scale_to_common_curve, CommonCurve};
use super::midpoint::{normal_limit, Midpoint};
use super::noise::{PointNoise, Predictors};
use super::points::Points;
use super::replication::Replication;
use super::testing::{calling_limit, p_values, spaced, statistics, ENOUGH_GROUPS};
use crate::experiment::constants::ENOUGH_DATA;
use crate::experiment::{MultiplierPrior, Summary};
use crate::infer::check_level;
use crate::{Context, Result};

/// Only a curve whose p-value is under one less the level has estimates. The others are NaN.
#[derive(Debug, Clone, Copy)]
pub struct CurveResult {
    pub p_value: f64,
    pub midpoint: f64,
    /// Infinite on a side that the positions do not settle.
    pub limits: [f64; 2],
    pub slope: f64,
    pub log_ratio: f64,
    /// The measured points, and the series that they are in.
    pub points: usize,
    pub series: usize,
}

impl Default for CurveResult {
    fn default() -> Self {
        let [p_value, midpoint, slope, log_ratio] = [f64::NAN; 4];
        Self { p_value, midpoint, limits: [f64::NAN; 2], slope, log_ratio, points: 0, series: 0 }
    }
}

pub struct FittedCurves {
    pub points: Points<'static>,
    /// All groups of the first condition, and then of the next.
    pub curves: Vec<CurveResult>,
    /// The scale of a series' midpoint about that of its replicates. Zero without them.
    pub between_series: f64,
    /// For melting that was normalised, the log of what is left of the common curve at its end.
    pub common_fall: f64,
}

/// Melting curves are scaled to a common one if `is_normalised`. Doses come normalised.
pub fn fit_curves(
    context: &Context,
    (summaries, groups): (&[Summary], usize),
    layout: &Layout,
    (level, is_normalised): (f64, bool),
) -> Result<FittedCurves> {
    check_level(level)?;
    let (alpha, mut points) = (1.0 - level, Points::of(summaries, layout, groups)?);
    let mut common = CommonCurve { log_fall: f64::NAN, variance: 0.0 };
    if layout.shape == Shape::Melting && is_normalised {
        add_offsets(&mut points, summaries, layout);
        common = scale_to_common_curve(&mut points, layout);
    }
    learn_variances(context, &mut points, layout)?;
    let prior = multiplier_prior(context, &points, layout)?;
    let series: Vec<_> = (0..layout.conditions).map(|x| layout.series_of(x)).collect();
    let p = series.iter().map(|series| against_flat(context, &points, layout, series));
    let p = p.collect::<Result<Vec<_>>>()?.concat();
    let calling = calling_limit(&p);
    let called = (0..p.len()).filter(|&i| p[i] <= calling && series[i / groups].len() > 1);
    let differences = context.map(&spaced(called.collect(), ENOUGH_GROUPS / 2), |&i| {
        let each =
            midpoints_of_series(&points, layout, i % groups, &series[i / groups], prior, alpha);
        each.windows(2).map(|pair| pair[1].less(pair[0])).collect::<Vec<_>>()
    })?;
    let replication = Replication::fit(context, differences.concat(), alpha)?;
    let curves = context.map_items(p.len(), |i| {
        let Some(mut curve) = points.curve(layout, i % groups, &series[i / groups]) else {
            return CurveResult::default();
        };
        let (points, series) = (curve.measured().count(), curve.series.len());
        let tested = CurveResult { p_value: p[i], points, series, ..CurveResult::default() };
        if p[i] >= alpha {
            return tested;
        }
        let fit = curve.fit();
        let reaches = replication.reaches(&Midpoint::of(&curve, &fit, prior, alpha));
        let [below, above] = reaches.map(|x| x.hypot(normal_limit(alpha) * common.variance.sqrt()));
        let ([midpoint, log_slope, log_ratio], [first, last]) = (fit.parameters, layout.range);
        let limits = [(midpoint - below).min(last), (midpoint + above).max(first)];
        let midpoint = if (first..=last).contains(&midpoint) { midpoint } else { f64::NAN };
        CurveResult { midpoint, limits, slope: log_slope.exp(), log_ratio, ..tested }
    })?;
    let (between_series, common_fall) = (replication.between.sqrt(), common.log_fall);
    Ok(FittedCurves { points, curves, between_series, common_fall })
}

/// A summary may have been centred, which takes out the fall that all groups share.
fn add_offsets(points: &mut Points, summaries: &[Summary], layout: &Layout) {
    for (j, channel) in layout.channels.iter().enumerate() {
        let offset = summaries[channel.plex].offsets[channel.column];
        for part in [&mut points.logs, &mut points.limits] {
            part.column_mut(j).mapv_inplace(|x| x + offset);
        }
    }
}

/// What `read` takes from the fits of enough single series, which have no error of a replicate.
fn of_some_series<T: Send>(
    context: &Context,
    (points, layout): (&Points, &Layout),
    read: impl Fn(usize, Curve) -> T + Sync,
) -> Result<Vec<T>> {
    let all = layout.series.iter().flat_map(|x| (0..points.groups()).map(move |group| (group, x)));
    let most = 2 * ENOUGH_DATA * layout.series.len() / layout.channels.len() + 1;
    let found = context.map(&spaced(all.collect(), most), |&(group, series)| {
        points.curve(layout, group, &[series]).map(|curve| read(group, curve))
    })?;
    Ok(found.into_iter().flatten().collect())
}

fn learn_variances(context: &Context, points: &mut Points, layout: &Layout) -> Result<()> {
    let mut predictors = vec![[f64::NAN; 3]; points.logs.len()];
    let width = layout.channels.len();
    context.fill(&mut predictors, width, |group, row: &mut [Predictors]| {
        for series in &layout.series {
            let logs =
                || series.channels.iter().map(|&j| points.logs[[group, j]]).filter(|x| !x.is_nan());
            let mean = logs().sum::<f64>() / logs().count() as f64;
            for &j in &series.channels {
                let cell = [group, j];
                row[j] = [
                    points.variances[cell].ln(),
                    points.depths[cell].ln(),
                    points.logs[cell] - mean,
                ];
            }
        }
    })?;
    let residuals = of_some_series(context, (points, layout), |group, curve| {
        let each = curve.standardised(&curve.best()).into_iter().map(|(i, x)| (curve.points[i], x));
        let described = each
            .map(|(point, x)| (x / point.weight.sqrt(), predictors[group * width + point.channel]));
        described.collect::<Vec<_>>()
    })?;
    let residuals = residuals.concat();
    if !residuals.is_empty() {
        let noise = PointNoise::fit(context, residuals)?;
        let measured = points.variances.iter_mut().zip(predictors).filter(|x| !x.1[2].is_nan());
        measured.for_each(|(variance, predictors)| *variance = noise.variance(predictors));
    }
    Ok(())
}

/// Of each curve's own multiplier of the variances.
pub(super) fn multiplier_prior(
    context: &Context,
    points: &Points,
    layout: &Layout,
) -> Result<Option<MultiplierPrior>> {
    let residuals = of_some_series(context, (points, layout), |_, mut curve| {
        let fit: Local = curve.fit();
        curve.residual(&fit)
    })?;
    MultiplierPrior::fit(context, residuals, 0.0)
}

fn against_flat(
    context: &Context,
    points: &Points,
    layout: &Layout,
    series: &[&Series],
) -> Result<Vec<f64>> {
    let (channels, mut places) =
        (series.iter().flat_map(|x| &x.channels), vec![0; layout.channels.len()]);
    let count = channels.enumerate().map(|(place, &channel)| places[channel] = place).count();
    let tests = context.map_items(points.groups(), |group| {
        points.curve(layout, group, series).map_or_else(Flat::default, |x| Flat::new(&x, &places))
    })?;
    p_values(context, &tests, &statistics(context, &tests, count)?)
}

/// Of those of the `series` that have a curve of this group.
pub(super) fn midpoints_of_series(
    points: &Points,
    layout: &Layout,
    group: usize,
    series: &[&Series],
    prior: Option<MultiplierPrior>,
    alpha: f64,
) -> Vec<Midpoint> {
    let midpoint = |mut curve: Curve| {
        let fit = curve.fit();
        Midpoint::of(&curve, &fit, prior, alpha)
    };
    series.iter().filter_map(|&x| points.curve(layout, group, &[x])).map(midpoint).collect()
}
