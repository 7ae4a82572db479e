//! Pools all the groups of a plex into the tables of its summary.

use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use super::curve::Curve;
use super::learning::Rows;
use super::members::Errors;
use super::noise::Noise;
use super::profile::Profiles;
use super::rollup::{Pooled, PIECE};
use super::shares::{Doubt, GroupShare, Shares};
use super::summary::{Matrix, Summary};
use crate::context::ranges;
use crate::{Context, Result};

/// Pools each of the `sets` of `profiles`, and counts the rows of its group. With the `doubt` about
/// the level of the shares, the summary is one that corrects.
pub(crate) fn roll_up(
    context: &Context,
    (noise, rows): (&Noise, &Rows),
    (profiles, sets): (&Profiles, &[Range<usize>]),
    doubt: Option<Doubt>,
) -> Result<Summary<'static>> {
    let (channels, background) = (profiles.channels, &rows.background);
    let widths = [
        channels,
        channels,
        channels,
        channels,
        channels,
        doubt.map_or(0, |_| GroupShare::WIDTH),
        1,
        1,
        1,
        1,
        1,
        1,
    ];
    let mut tables = widths.map(|width| vec![0.0; sets.len() * width]);
    let mut parts: Vec<_> = tables
        .iter_mut()
        .zip(widths)
        .map(|(x, width)| x.chunks_mut(PIECE * width.max(1)))
        .collect();
    let pieces: Vec<_> = ranges(sets.len(), PIECE)
        .into_iter()
        .map(|piece| (piece, std::array::from_fn(|i| parts[i].next().unwrap_or_default())))
        .collect();
    let fill = |(piece, mut tables): (Range<usize>, [&mut [f64]; 12])| {
        context.check()?;
        // A fresh page that is read before it is written costs two faults.
        tables.iter_mut().for_each(|table| table.fill(0.0));
        let (mut pooled, mut members, mut gaps) = (Pooled::default(), Vec::new(), Vec::new());
        let mut shape = vec![0.0; channels];
        for (at, row) in piece.enumerate() {
            members.clear();
            members.extend(sets[row].clone().map(|i| profiles.get(i)));
            pooled.pool(context, Errors { noise, background }, &mut members);
            let [logs, variances, counting, counts, log_sums, shares, interference, interference_df, share_variances, df, spectra, headroom] =
                &mut tables;
            let cells = at * channels..(at + 1) * channels;
            logs[cells.clone()].copy_from_slice(&pooled.logs);
            variances[cells.clone()].copy_from_slice(&pooled.variances);
            counting[cells.clone()].copy_from_slice(&pooled.counting);
            if let Some(doubt) = doubt {
                let found =
                    GroupShare::new(&pooled, Errors { noise, background }, doubt.whole, &mut shape);
                shares[at * GroupShare::WIDTH..][..GroupShare::WIDTH]
                    .copy_from_slice(&found.to_row());
            }
            if noise.interference.is_some() {
                interference[at] = pooled.interference.0;
            }
            share_variances[at] = (pooled.share.variance / pooled.share.mean.powi(2)).max(0.0);
            (df[at], interference_df[at], spectra[at]) =
                (pooled.df, pooled.interference.1, pooled.spectra);
            if pooled.logs.iter().any(|x| x.is_nan()) {
                headroom[at] =
                    headroom_of(rows.groups[row].clone().map(|i| rows.spectra.get(i).level()));
            }
            for profile in rows.groups[row].clone().map(|i| rows.spectra.get(i)) {
                let measured = count_row(
                    profile.logs,
                    &mut counts[cells.clone()],
                    &mut log_sums[cells.clone()],
                );
                gaps.extend(
                    ((measured.count_ones() as usize) < channels).then_some((row, measured)),
                );
            }
        }
        Ok(gaps)
    };
    let gaps = pieces.into_par_iter().map(fill).collect::<Result<Vec<_>>>()?.concat();
    let [logs, variances, counting, counts, log_sums, shares, interference, interference_df, share_variances, df, spectra, headroom] =
        tables;
    let matrix =
        |values, width| Array2::from_shape_vec((sets.len(), width), values).map(Matrix::from);
    let shares = matrix(shares, widths[5])?;
    let covariance = noise.interference.as_ref().map(|x| x.covariance.clone());
    Ok(Summary {
        groups: rows.numbers.clone(),
        logs: matrix(logs, channels)?,
        variances: matrix(variances, channels)?,
        counting: matrix(counting, channels)?,
        counts: matrix(counts, channels)?,
        log_sums: matrix(log_sums, channels)?,
        covariance: covariance.unwrap_or_else(|| Array2::zeros((channels, channels))).into(),
        interference,
        interference_df,
        share_variances,
        shares: doubt.map(|doubt| Shares {
            background: background.parts.clone(),
            anchor: 1.0,
            doubt,
            groups: shares.into_owned(),
            baseline: None,
        }),
        df,
        spectra,
        uses_control: matches!(noise.curve, Curve::Control(_)),
        slope: if let Curve::Fitted(fitted) = noise.curve { fitted.slope } else { -1.0 },
        offsets: Vec::new(),
        offset_variances: Vec::new(),
        rows: rows.groups.iter().map(|group| group.len() as f64).collect(),
        gaps,
        detection: noise.detection.clone(),
        headroom,
    })
}

fn headroom_of(levels: impl Iterator<Item = f64> + Clone) -> f64 {
    let brightest = levels.clone().fold(f64::NEG_INFINITY, f64::max);
    levels.filter(|x| !x.is_nan()).map(|x| (x - brightest).exp()).sum::<f64>().ln().max(0.0)
}

/// Returns a bit for each channel that the row has.
fn count_row(logs: &[f64], counts: &mut [f64], log_sums: &mut [f64]) -> u128 {
    let mut measured = 0;
    for (k, log) in logs.iter().enumerate().filter(|x| !x.1.is_nan()) {
        measured |= 1 << k;
        counts[k] += 1.0;
        log_sums[k] += log;
    }
    measured
}
