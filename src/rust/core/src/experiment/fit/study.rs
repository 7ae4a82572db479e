//! A study: the summaries of its plexes, its design, and the parameters that were fitted to them.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::design::{Design, Stratum, Term};
use super::least_squares::{Group, LeastSquares};
use super::parameters::{Normalisation, Parameters};
use crate::error::require;
use crate::experiment::extra_variance::ExtraVariance;
use crate::experiment::plex::channel_error::ChannelSource;
use crate::experiment::plex::mixture::{Mixture, Unchanged};
use crate::experiment::plex::summary::Summary;
use crate::numeric::{median, TINY};
use crate::sheet::Channel;
use crate::{Context, Result};

/// With fewer groups, a term that has one draw in each, as a reference has, would be poorly known.
const LEAST_GROUPS: usize = 1_000;

pub struct Study<'a> {
    pub(crate) design: &'a Design,
    pub(crate) summaries: &'a [Summary<'a>],
    pub fitted: Parameters,
    /// For each group in turn, its row in each plex's summary, if that has any value.
    rows: Vec<Option<u32>>,
    by_intensity: OnceLock<Vec<usize>>,
    /// For each plex that is corrected, under the present centring.
    pub(crate) unchanged: Vec<Option<Unchanged<'a>>>,
    /// Whether each channel has any value. The gaps of one that has none are no bounds.
    pub(crate) has_values: Vec<bool>,
}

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

impl<'a> Study<'a> {
    pub fn new(
        design: &'a Design,
        summaries: &'a [Summary<'a>],
        fitted: Parameters,
    ) -> Result<Self> {
        let (groups, plexes) = (fitted.intensities.len(), summaries.len());
        let is_known =
            |x: &Channel| summaries.get(x.plex).is_some_and(|plex| x.column < plex.channels());
        require(
            design.plexes == plexes
                && design.channels.iter().all(is_known)
                && summaries.iter().all(|x| x.groups.iter().all(|&group| group < groups)),
            "The sample sheet does not match the table.",
        )?;
        summaries.par_iter().try_for_each(Summary::check)?;
        let mut rows = vec![None; groups * plexes];
        for (plex, summary) in summaries.iter().enumerate() {
            for (row, (logs, &group)) in
                summary.logs.rows().into_iter().zip(&summary.groups).enumerate()
            {
                rows[group * plexes + plex] =
                    logs.iter().any(|x| !x.is_nan()).then_some(row as u32);
            }
        }
        let has_values =
            |x: &Channel| summaries[x.plex].logs.column(x.column).iter().any(|x| !x.is_nan());
        let mut study = Self {
            design,
            summaries,
            fitted,
            has_values: design.channels.iter().map(has_values).collect(),
            rows,
            by_intensity: OnceLock::new(),
            unchanged: Vec::new(),
        };
        study.place_unchanged();
        Ok(study)
    }

    /// Follows the centring. Channels that the sheet leaves out have offsets only if they were centred too.
    pub(crate) fn place_unchanged(&mut self) {
        let is_peak = self.fitted.normalisation == Normalisation::Peak;
        let place = |(summary, channels): (&'a Summary<'a>, &Vec<usize>)| {
            let mut taken: Vec<_> = summary.offsets.iter().map(|&x| is_peak.then_some(x)).collect();
            for &i in channels {
                let column = self.design.channels[i].column;
                taken[column] = Some(summary.offsets[column] + self.fitted.lines[i][0]);
            }
            Unchanged::new(summary, taken)
        };
        self.unchanged = self.summaries.iter().zip(&self.design.by_plex).map(place).collect();
    }

    /// `None` if the plex is not corrected.
    pub(crate) fn mixture(&self, plex: usize, row: usize) -> Option<Mixture<'_>> {
        Some(self.unchanged.get(plex)?.as_ref()?.mixture(row))
    }

    pub fn groups(&self) -> usize {
        self.fitted.intensities.len()
    }

    pub(crate) fn row(&self, group: usize, plex: usize) -> Option<usize> {
        self.rows[group * self.summaries.len() + plex].map(|row| row as usize)
    }

    /// The plexes that measured a group, each with its summary and the group's row there.
    pub(crate) fn plexes_of(
        &self,
        group: usize,
    ) -> impl Iterator<Item = (usize, &Summary<'a>, usize)> {
        let plexes = self.summaries.iter().enumerate();
        plexes.filter_map(move |(plex, summary)| Some((plex, summary, self.row(group, plex)?)))
    }

    /// About so many groups, which span the intensities. They keep their order, so memory is read in turn.
    pub(crate) fn chosen_groups(&self, count: usize) -> Vec<usize> {
        let order = self.by_intensity.get_or_init(|| {
            let mut all: Vec<(f64, usize)> =
                self.fitted.intensities.iter().copied().zip(0..).collect();
            all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            all.into_iter().map(|x| x.1).collect()
        });
        let mut chosen: Vec<usize> =
            order.iter().copied().step_by(((order.len() + count - 1) / count).max(1)).collect();
        chosen.sort_unstable();
        chosen
    }

    /// Enough groups to hold so many values, and to estimate variances from.
    pub(crate) fn enough_groups(&self, values: usize) -> Vec<usize> {
        self.chosen_groups((values / self.design.channels.len()).max(LEAST_GROUPS))
    }

    pub(crate) fn some_groups(&self, context: &Context, values: usize) -> Result<Vec<Group>> {
        let chosen = self.enough_groups(values);
        let mut found = context.map(&chosen, |&i| (self.fitted.intensities[i], self.group(i)))?;
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(found.into_iter().map(|x| x.1).collect())
    }

    /// What is taken from a group in a channel, so that it lies at zero if it is unchanged.
    pub(crate) fn centring(&self, group: usize, channel: usize) -> f64 {
        let plex = self.design.channels[channel].plex;
        self.centring_of(
            group,
            channel,
            self.row(group, plex).and_then(|row| self.mixture(plex, row)),
        )
    }

    #[inline(always)]
    fn centring_of(&self, group: usize, channel: usize, mixture: Option<Mixture>) -> f64 {
        let ([shift, slope], column) =
            (self.fitted.lines[channel], self.design.channels[channel].column);
        let intensity = self.fitted.intensities[group];
        shift + slope * intensity - self.fitted.partial_sums.shortfall(channel, intensity)
            + mixture.map_or(0.0, |x| x.following(column))
    }

    pub(crate) fn group(&self, group: usize) -> Group {
        let [mut values, mut technical] =
            [0, 1].map(|_| vec![f64::NAN; self.design.channels.len()]);
        for (plex, summary, row) in self.plexes_of(group) {
            let (logs, variances) = (summary.logs.row(row), summary.variances.row(row));
            let mixture = self.mixture(plex, row);
            let interference = self.fitted.interference[plex] * summary.interference[row];
            for &i in &self.design.by_plex[plex] {
                let column = self.design.channels[i].column;
                (values[i], technical[i]) = (
                    logs[column] - self.centring_of(group, i, mixture),
                    variances[column] + interference,
                );
            }
        }
        Group { values, technical }
    }

    pub(crate) fn fit_of(&self, group: &Group) -> LeastSquares<'a> {
        group.fit(self.design, &self.fitted.variances, Stratum::Whole)
    }

    pub fn report(&self) -> StudyReport {
        let scale = self.fitted.prior.map_or(1.0, |prior| prior.0);
        let terms = self.design.terms.iter().zip(&self.fitted.variances);
        let aliquot =
            |((term, variance), channel_errors): ((&Term, &f64), &Option<ExtraVariance>)| {
                let variance = channel_errors.map_or(scale * variance, |x| x.variance);
                matches!(term, Term::Aliquot(_) | Term::Aliquots).then_some(variance)
            };
        let aliquots: Vec<f64> =
            terms.clone().zip(&self.fitted.channel_errors).filter_map(aliquot).collect();
        let mut shifts = vec![0.0; self.design.lines.iter().max().map_or(0, |last| last + 1)];
        self.design.lines.iter().zip(&self.fitted.lines).for_each(|(&line, x)| shifts[line] = x[0]);
        StudyReport {
            shifts,
            tilted: self.fitted.lines.iter().filter(|line| line[1].abs() > TINY).count(),
            channel_source: self.fitted.source,
            channel_error: (aliquots.iter().sum::<f64>() / aliquots.len().max(1) as f64).sqrt(),
            biological_sd: (self.design.samples_by_condition().iter())
                .map(|terms| {
                    let mut own: Vec<f64> =
                        terms.iter().map(|&x| self.fitted.variances[x]).collect();
                    (scale * median(&mut own)).sqrt()
                })
                .collect(),
            prior_df: self.fitted.prior.map_or(f64::NAN, |prior| prior.1),
            converged: self.fitted.converged,
        }
    }
}
