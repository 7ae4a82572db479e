//! Contrasts whose errors include the variation between biological replicates.

use super::design::{ConditionPair, Design, LeastSquares, Value};
use super::prior::{Covariates, Residual, VariancePrior};
use super::summary::{Cell, CellNoise, Summariser};
use super::Study;
use crate::infer::learned::RatioEstimate;
use crate::{Context, Error, Result};

/// Without a control, the most of the prior's floor that is put down to a channel, not a sample.
/// A reference channel has only that part. It is a scale of 0.05 in one channel.
const LARGEST_CHANNEL_VARIANCE: f64 = 0.0025;

/// One group's measured cells, in the order of the design's channels.
type Cells = Vec<(usize, Cell, Covariates)>;

/// A contrast of one group.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Replicated {
    pub estimate: RatioEstimate,
    /// What the variance would be if the prior had only its trend, which is technical.
    pub technical_variance: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct BiologicalReport {
    /// The standard deviation between replicates, in groups so well measured that noise is nil.
    pub sd: f64,
    pub prior_df: f64,
    pub converged: bool,
}

/// For each group, an estimate of each contrast that its values determine.
pub(super) fn estimates(
    context: &Context,
    study: &Study,
    pairs: &[ConditionPair],
) -> Result<(Vec<Vec<Option<Replicated>>>, BiologicalReport)> {
    let (design, groups) = (study.design, cells_by_group(context, study)?);
    // A first pass with equal weights shows how the variance follows precision.
    let equal =
        context.map_items(groups.len(), |group| fit(design, &groups[group], 0.5, |_| 0.5).1)?;
    let curve = VariancePrior::fit(context, &equal, true)?.ok_or(Error::Noiseless)?;
    let control = study.control_shared.map(|shared| 0.5 * shared.scale().powi(2));
    let channel = control.unwrap_or(LARGEST_CHANNEL_VARIANCE).min(curve.floor);
    let weighted = context.map_items(groups.len(), |group| {
        let cells = &groups[group];
        let (whole, residual) =
            fit(design, cells, curve.floor - channel, |cell| channel + curve.trend(cell.2));
        let technical = design.fit(&values(cells, |cell| curve.trend(cell.2)), 0.0);
        let contrast = |&pair| {
            Some((whole.contrast(pair)?, technical.contrast(pair).map_or(0.0, |found| found.1)))
        };
        (residual, pairs.iter().map(contrast).collect::<Vec<_>>())
    })?;
    let residuals: Vec<Residual> = weighted.iter().map(|group| group.0).collect();
    let prior = VariancePrior::fit(context, &residuals, false)?.ok_or(Error::Noiseless)?;
    let moderated = weighted.into_iter().map(|(residual, contrasts)| {
        let (multiplier, df) = prior.moderate(&residual);
        let estimate = |((value, variance), technical_variance): ((f64, f64), f64)| {
            let (variance, technical_variance) =
                (multiplier * variance, prior.floor * technical_variance);
            Replicated {
                estimate: RatioEstimate { value, variance, null_variance: variance, df },
                technical_variance,
            }
        };
        contrasts.into_iter().map(|contrast| contrast.map(estimate)).collect()
    });
    let (sd, converged) = ((curve.floor * prior.floor).sqrt(), curve.converged && prior.converged);
    Ok((moderated.collect(), BiologicalReport { sd, prior_df: prior.law.df(), converged }))
}

fn values(cells: &Cells, variance: impl Fn(&(usize, Cell, Covariates)) -> f64) -> Vec<Value> {
    cells
        .iter()
        .map(|cell| Value { channel: cell.0, log: cell.1.log, variance: variance(cell) })
        .collect()
}

fn fit(
    design: &Design,
    cells: &Cells,
    biological_variance: f64,
    variance: impl Fn(&(usize, Cell, Covariates)) -> f64,
) -> (LeastSquares, Residual) {
    let values = values(cells, variance);
    let fit = design.fit(&values, biological_variance);
    let (squares, df) = design.biological_residual(&values, &fit);
    let mean =
        |i: usize| cells.iter().map(|cell| cell.2[i]).sum::<f64>() / cells.len().max(1) as f64;
    (fit, Residual { squares, df, covariates: [mean(0), mean(1)] })
}

fn cells_by_group(context: &Context, study: &Study) -> Result<Vec<Cells>> {
    let Study { channels, hierarchy, design, control, .. } = *study;
    let summariser = Summariser { context, channels, hierarchy, control };
    let mut groups: Vec<Cells> = vec![Vec::new(); study.groups()];
    let mut knows_noise = true;
    for plex in 0..design.plexes() {
        let (indices, columns): (Vec<usize>, Vec<usize>) = (design.channels().iter().enumerate())
            .filter(|(_, channel)| channel.plex == plex)
            .map(|(index, channel)| (index, channel.column))
            .unzip();
        // Channels of one condition show the noise without the interference.
        let alike = (0..=design.conditions()).map(|condition| design.columns(plex, condition));
        let alike = alike.max_by_key(Vec::len).filter(|alike| alike.len() > 1);
        let pair = summariser.fullest_pair(plex, alike.as_ref().unwrap_or(&columns))?;
        let weights = summariser.weights(plex, pair, false)?;
        knows_noise &= !matches!(weights.spectrum, CellNoise::Unknown);
        for (&part, cells) in
            hierarchy.groups_of(plex).iter().zip(summariser.cells(plex, &columns, weights)?)
        {
            let counted = study.spectra.map(|spectra| spectra[part]);
            let measured = indices.iter().zip(cells).filter(|(_, cell)| cell.spectra > 0.0);
            groups[study.group_of[part]].extend(measured.map(|(&index, cell)| {
                (index, cell, [cell.variance.ln(), counted.unwrap_or(cell.spectra).ln()])
            }));
        }
    }
    for cells in &mut groups {
        cells.sort_unstable_by_key(|cell| cell.0);
        if !knows_noise {
            // Counting noise is inversely proportional to intensity.
            cells.iter_mut().for_each(|cell| cell.2[0] = -cell.1.intensity);
        }
    }
    Ok(groups)
}
