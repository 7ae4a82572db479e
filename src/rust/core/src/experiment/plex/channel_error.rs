//! The error of a labelled aliquot, `tau`. All its spectra share it, so repeats cannot show it.
//!
//! Where no residual shows it either, the closest other channel of the plex bounds it from above.

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::summary::Summary;
use crate::control::SharedError;
use crate::experiment::constants::{ENOUGH_DATA, MIN_DATA};
use crate::experiment::extra_variance::{Between, Exposed, ExtraVariance};
use crate::experiment::peak::peak;
use crate::normalise::differences;
use crate::numeric::{median, thinned};
use crate::{Context, Result};

/// Where `tau` was read, from the best source to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ChannelSource {
    /// Technical repeats, or references that can be compared.
    Repeats,
    Control,
    ClosestChannel,
    /// The spread of the ratios that are being tested.
    Ratios,
    /// It cannot be told from the variation between samples, which includes it.
    Samples,
    /// There are too few groups to read it, and no control.
    Unknown,
}

/// Enough of a table's rows, evenly spaced in intensity.
fn thinned_rows(logs: ArrayView2<f64>) -> Vec<usize> {
    let level = |row: usize| {
        let measured = || logs.row(row).into_iter().filter(|x| !x.is_nan());
        measured().sum::<f64>() / measured().count() as f64
    };
    let rows = (0..logs.nrows()).into_par_iter().map(|row| (level(row), row)).collect();
    thinned(rows, ENOUGH_DATA, |row| row.0).into_iter().map(|row| row.1).collect()
}

pub(crate) fn thinned_columns(logs: ArrayView2<f64>) -> Vec<Vec<f64>> {
    columns_at(logs, &thinned_rows(logs))
}

fn columns_at(logs: ArrayView2<f64>, rows: &[usize]) -> Vec<Vec<f64>> {
    logs.columns().into_iter().map(|logs| rows.iter().map(|&row| logs[row]).collect()).collect()
}

/// For each channel, the one among those `allowed` whose ratios to it scatter least, of `least` or
/// more. A channel that is a copy of another says nothing about it.
pub(crate) fn closest_channels(
    columns: &[Vec<f64>],
    least: usize,
    allowed: impl Fn(usize, usize) -> bool,
) -> Vec<Option<usize>> {
    let mut closest: Vec<Option<(f64, usize)>> = vec![None; columns.len()];
    for (a, b) in (0..columns.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let mut ratios = differences(&columns[a], &columns[b]);
        let centre = median(&mut ratios);
        ratios.iter_mut().for_each(|ratio| *ratio = (*ratio - centre).abs());
        let scatter = median(&mut ratios);
        if ratios.len() >= least && scatter > f64::EPSILON.sqrt() && allowed(a, b) {
            for (own, other) in [(a, b), (b, a)] {
                if closest[own].map_or(true, |(best, _)| scatter < best) {
                    closest[own] = Some((scatter, other));
                }
            }
        }
    }
    closest.into_iter().map(|found| found.map(|found| found.1)).collect()
}

/// Each channel's `tau^2`. `conditions` gives those of the channels that the sheet lists.
///
/// Two channels differ by the sum of their two, beyond the groups' own covariances. A channel takes
/// what half of its neighbour's least sum leaves. With a control, that counts only if it is larger
/// than the control's. If the repeats agree with the control, it must also be
/// clear, and come from a neighbour that may hold the same sample.
pub(crate) fn bound_channel_errors(
    context: &Context,
    summary: &Summary,
    conditions: &[Option<usize>],
    control: Option<SharedError>,
) -> Result<Vec<(ExtraVariance, ChannelSource)>> {
    let rows = thinned_rows(summary.logs.view());
    let columns = columns_at(summary.logs.view(), &rows);
    let may_be_alike =
        |a: usize, b: usize| conditions[a].zip(conditions[b]).map_or(true, |(a, b)| a == b);
    let trusts_control = control.is_some() && summary.uses_control;
    let closest =
        closest_channels(&columns, MIN_DATA, |a, b| !trusts_control || may_be_alike(a, b));
    let is_needed = |a: usize| {
        (0..closest.len()).any(|k| conditions[k].is_some() && (k == a || closest[k] == Some(a)))
    };
    let sum_of = |&a: &usize| -> Result<Option<ExtraVariance>> {
        let Some(b) = closest[a].filter(|_| is_needed(a)) else { return Ok(None) };
        let offset = peak(differences(&columns[a], &columns[b])).value;
        let datum = |(i, &row): (usize, &usize)| Exposed {
            value: columns[a][i] - columns[b][i] - offset,
            known: summary.ratio_error(row, [a, b]),
            exposure: 1.0,
        };
        let between = if may_be_alike(a, b) { Between::Neighbours } else { Between::Conditions };
        ExtraVariance::fit(context, rows.iter().enumerate().map(datum).collect(), between, 0.0)
    };
    let sums = context.map(&(0..closest.len()).collect::<Vec<_>>(), sum_of)?;
    let sums: Vec<Option<ExtraVariance>> = sums.into_iter().collect::<Result<_>>()?;
    let error_of = |a: usize| {
        let own = sums[a].zip(closest[a]).map(|(sum, b)| {
            let neighbour = sums[b].map_or(sum.variance, |least| least.variance.min(sum.variance));
            let source = if may_be_alike(a, b) {
                ChannelSource::ClosestChannel
            } else {
                ChannelSource::Ratios
            };
            (ExtraVariance { variance: sum.variance - 0.5 * neighbour, ..sum }, source)
        });
        let Some(control) = control else {
            return own.unwrap_or((ExtraVariance::NONE, ChannelSource::Unknown));
        };
        let known = ExtraVariance {
            variance: 0.5 * control.scale().powi(2),
            df: control.df(),
            ..ExtraVariance::NONE
        };
        let Some((own, source)) = own.filter(|own| own.0.is_clear || !trusts_control) else {
            return (known, ChannelSource::Control);
        };
        // The control is a lower bound, so it must not lighten the tails that the channels show.
        let (variance, df) = own.error().at_least(known.error()).as_t();
        let source = if own.variance >= known.variance { source } else { ChannelSource::Control };
        (ExtraVariance { variance, df, ..own }, source)
    };
    Ok((0..closest.len()).map(error_of).collect())
}
