//! The error that other peptides bring to a group. They follow the same design as it does, so their
//! covariance is a multiple of the identity, which joins each channel's own variance, and a part among
//! the fixed terms. That part changes neither the weights nor the residuals (Rao 1967), so it is added
//! to the error of a contrast.

use super::design::Stratum;
use super::least_squares::LeastSquares;
use super::measurements::Measurements;
use super::mixed_model::MixedModel;
use crate::experiment::plex::summary::Summary;
use crate::experiment::t_error::TError;
use crate::numeric::add_scaled;

/// For each plex, that multiple: `trace(P covariance) / trace(P)`, where `P` gives the residuals.
pub(crate) fn residual_interference(data: &Measurements) -> Vec<f64> {
    let design = data.design;
    let (count, mut ordinary) = (design.channels.len(), vec![0.0; design.terms.len()]);
    ordinary[0] = 1.0;
    let fit = LeastSquares::new(
        design,
        &vec![0.0; count],
        &vec![1.0; count],
        &ordinary,
        Stratum::WithinBlocks,
    );
    let trace = |channels: &[usize], entry: &dyn Fn(usize, usize) -> f64| {
        let diagonal = |&j: &usize| {
            let (mut values, column) = (vec![0.0; count], |i: usize| design.channels[i].column);
            channels.iter().for_each(|&i| values[i] = entry(column(i), column(j)));
            let fitted = design.fitted(&fit.coefficients_of(&values));
            add_scaled(&mut values, -1.0, &fitted);
            fit.precision.times(&values)[j]
        };
        channels.iter().map(diagonal).sum::<f64>()
    };
    let of_plex = |(summary, channels): (&Summary, &Vec<usize>)| {
        if fit.df == 0 || summary.covariance.iter().all(|&x| x == 0.0) {
            return 0.0;
        }
        let df = trace(channels, &|a, b| f64::from(u8::from(a == b)));
        (trace(channels, &|a, b| summary.covariance[[a, b]]) / df.max(1.0)).max(0.0)
    };
    data.summaries.iter().zip(&design.by_plex).map(of_plex).collect()
}

/// The error of a weighted sum, and the variance that is left of it if the group has changed, and
/// unlike shares explain some of its spectra's scatter.
pub(crate) fn interference(model: &MixedModel, group: usize, weights: &[f64]) -> (TError, f64) {
    let (mut whole, mut left) = (TError::default(), 0.0);
    for (plex, summary, row) in
        model.centred.data.plexes_of(group).filter(|x| x.1.interference[x.2] > 0.0)
    {
        let used = || {
            let channels = model.design.by_plex[plex].iter().filter(|&&i| weights[i] != 0.0);
            channels.map(|&i| (weights[i], model.design.channels[i].column))
        };
        let with = |(w, a): (f64, usize)| {
            w * used().map(|(w, b)| w * summary.covariance[[a, b]]).sum::<f64>()
        };
        let fitted = model.centred.interference[plex] * used().map(|x| x.0 * x.0).sum::<f64>();
        let variance =
            (used().map(with).sum::<f64>() - fitted).max(0.0) * summary.interference[row];
        let own = TError::new(variance, summary.interference_df[row]);
        left +=
            own.as_normal() * summary.shares.as_ref().map_or(1.0, |x| 1.0 - x.of(row).explained);
        // A wild error in one plex of several raises the group's multiplier, if it has one.
        whole = match model.multipliers.of(group)[0] {
            Some(_) => whole.with_unrelated(own),
            None => whole + own,
        };
    }
    (whole, left)
}
