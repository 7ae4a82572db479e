//! What printing says of a fit.

use crate::experiment::extra_variance::ExtraVariance;
use crate::experiment::fit::design::Term;
use crate::experiment::fit::study::Study;
use crate::experiment::plex::channel_error::ChannelSource;
use crate::numeric::TINY;

pub struct StudyReport {
    /// What centring took from each line of the sheet.
    pub shifts: Vec<f64>,
    /// The channels that lost a trend with intensity too.
    pub tilted: usize,
    pub channel_source: ChannelSource,
    /// The root mean square of `tau`. Zero if it is part of the variation between samples.
    pub channel_error: f64,
    /// For each condition, between its samples. Empty without biological replicates.
    pub biological_sd: Vec<f64>,
    pub prior_df: f64,
    pub converged: bool,
}

pub fn report(study: &Study) -> StudyReport {
    let scale = study.model().multipliers.prior.map_or(1.0, |prior| prior.0);
    let terms = study.design().terms.iter().zip(&study.model().variances.values);
    let aliquot = |((term, variance), bound): ((&Term, &f64), &Option<ExtraVariance>)| {
        let variance = bound.map_or(scale * variance, |x| x.variance);
        matches!(term, Term::Aliquot(_) | Term::Aliquots).then_some(variance)
    };
    let aliquots: Vec<f64> =
        terms.clone().zip(&study.model().variances.channel_errors).filter_map(aliquot).collect();
    let mut shifts = vec![0.0; study.design().lines.iter().max().map_or(0, |last| last + 1)];
    study
        .design()
        .lines
        .iter()
        .zip(&study.centred().levels.lines)
        .for_each(|(&line, x)| shifts[line] = x[0]);
    StudyReport {
        shifts,
        tilted: study.centred().levels.lines.iter().filter(|line| line[1].abs() > TINY).count(),
        channel_source: study.model().variances.source,
        channel_error: (aliquots.iter().sum::<f64>() / aliquots.len().max(1) as f64).sqrt(),
        biological_sd: study.model().biological_sd(),
        prior_df: study.model().prior_df(),
        converged: study.model().variances.converged && study.model().multipliers.converged,
    }
}
