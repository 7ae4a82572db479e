//! Normalisation where all proteins fall: each series is scaled to one common curve (after Savitski
//! et al. 2014).

use super::layout::{Layout, Series};
use super::logistic::{Curve, Point};
use super::points::Points;
use crate::experiment::peak;
use crate::numeric::median;

/// Channels are loaded to about 5%. This only keeps the curve's priors weak.
const LOADING_WEIGHT: f64 = 400.0;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct CommonCurve {
    /// Of its last position over its first.
    pub log_fall: f64,
    /// Of its midpoint, which every group's shares.
    pub variance: f64,
}

/// Takes from each channel what its typical group has beyond the common curve.
pub(super) fn scale_to_common_curve(points: &mut Points, layout: &Layout) -> CommonCurve {
    let typical = typical_logs(points, layout);
    let mut curve = Curve { layout, points: Vec::new(), series: Vec::new() };
    for series in &layout.series {
        let start = curve.points.len();
        let known = series.channels.iter().filter(|&&channel| typical[channel].is_finite());
        curve.points.extend(known.map(|&channel| Point {
            channel,
            position: layout.position_of[channel],
            log: typical[channel],
            weight: LOADING_WEIGHT,
            lost: None,
        }));
        curve.series.extend((curve.points.len() > start).then_some(start..curve.points.len()));
    }
    let fit = curve.best();
    curve.visit(fit.parameters, |i, fitted, _, _| {
        let Point { channel, log, .. } = curve.points[i];
        for part in [&mut points.logs, &mut points.limits] {
            part.column_mut(channel).mapv_inplace(|x| x - (log - fitted));
        }
    });
    let (residual, height) = (curve.residual(&fit), super::logistic::logistic(fit.parameters));
    CommonCurve {
        log_fall: height(layout.range[1]).0 - height(layout.range[0]).0,
        variance: fit.variance_of([1.0, 0.0, 0.0]) * residual.squares / residual.df.max(1) as f64,
    }
}

/// For each channel, the median group's log over the coldest channel of its series. Groups that shift
/// would move a median, so channels of one temperature are set apart by the peak of their differences.
fn typical_logs(points: &Points, layout: &Layout) -> Vec<f64> {
    let has_values = |&&channel: &&usize| points.logs.column(channel).iter().any(|x| !x.is_nan());
    let coldest =
        |series: &Series| *series.channels.iter().find(has_values).unwrap_or(&series.channels[0]);
    let mut cold = vec![0; layout.channels.len()];
    for series in &layout.series {
        let first = coldest(series);
        series.channels.iter().for_each(|&channel| cold[channel] = first);
    }
    let groups = widely_measured(points, &cold);
    let fractions = |channel: usize| -> Vec<f64> {
        let fraction = |&group: &usize| {
            let is_bound = !points.limits[[group, channel]].is_nan();
            let log = if is_bound { f64::NEG_INFINITY } else { points.logs[[group, channel]] };
            log - points.logs[[group, cold[channel]]]
        };
        groups.iter().map(fraction).collect()
    };
    let fractions: Vec<Vec<f64>> = (0..cold.len()).map(fractions).collect();
    let middle = |channel: usize| {
        median(&mut fractions[channel].iter().copied().filter(|x| !x.is_nan()).collect::<Vec<_>>())
    };
    let mut typical: Vec<f64> = (0..cold.len()).map(middle).collect();
    let span = |channel: usize| [channel, cold[channel]].map(|x| layout.position_of[x]);
    for channel in 0..cold.len() {
        let alike = (0..channel).find(|&x| span(x) == span(channel) && typical[x].is_finite());
        let Some(first) = alike else { continue };
        let differences = fractions[channel].iter().zip(&fractions[first]).map(|(a, b)| a - b);
        let apart = peak(differences.filter(|x| x.is_finite()).collect()).value;
        if apart.is_finite() {
            typical[channel] = typical[first] + apart;
        }
    }
    typical
}

/// The groups that are in as many series as the median one.
fn widely_measured(points: &Points, cold: &[usize]) -> Vec<usize> {
    let count = |group| cold.iter().filter(|&&x| !points.logs[[group, x]].is_nan()).count() as f64;
    let counts: Vec<f64> = (0..points.groups()).map(count).collect();
    let usual = median(&mut counts.clone());
    (0..counts.len()).filter(|&group| counts[group] >= usual).collect()
}
