//! A study: the summaries of its plexes, its design, and the parameters that were fitted to them.

use std::sync::OnceLock;

use ndarray::ArrayView1;
use rayon::prelude::*;

use super::design::{Design, Stratum, Term};
use super::least_squares::{Fit, Group};
use super::parameters::Parameters;
use crate::error::require;
use crate::experiment::excess::Excess;
use crate::experiment::{ChannelSource, Summary};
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
    /// The residual variance that each direction of each plex would give, if all plexes had its like.
    pub(crate) shown: Vec<Vec<f64>>,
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
        Ok(Self {
            design,
            summaries,
            fitted,
            has_values: design.channels.iter().map(has_values).collect(),
            rows,
            by_intensity: OnceLock::new(),
            shown: directions_in_residuals(design, summaries),
        })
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

    /// What centring takes from a group in a channel.
    pub(crate) fn centring(&self, group: usize, channel: usize) -> f64 {
        let [shift, slope] = self.fitted.lines[channel];
        shift + slope * self.fitted.intensities[group]
    }

    pub(crate) fn group(&self, group: usize) -> Group {
        let [mut values, mut technical] =
            [0, 1].map(|_| vec![f64::NAN; self.design.channels.len()]);
        for (plex, summary, row) in self.plexes_of(group) {
            let (logs, variances) = (summary.logs.row(row), summary.variances.row(row));
            for &i in &self.design.by_plex[plex] {
                let column = self.design.channels[i].column;
                (values[i], technical[i]) =
                    (logs[column] - self.centring(group, i), variances[column]);
            }
        }
        Group { values, technical }
    }

    pub(crate) fn fit_of(&self, group: &Group) -> Fit<'a> {
        group.fit(self.design, &self.fitted.variances, Stratum::Whole)
    }

    pub fn report(&self) -> StudyReport {
        let scale = self.fitted.prior.map_or(1.0, |prior| prior.0);
        let terms = self.design.terms.iter().zip(&self.fitted.variances);
        let aliquot = |((term, variance), unseen): ((&Term, &f64), &Option<Excess>)| {
            let variance = unseen.map_or(scale * variance, |x| x.variance);
            matches!(term, Term::Aliquot(_) | Term::Aliquots).then_some(variance)
        };
        let aliquots: Vec<f64> =
            terms.clone().zip(&self.fitted.unseen).filter_map(aliquot).collect();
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

fn directions_in_residuals(design: &Design, summaries: &[Summary]) -> Vec<Vec<f64>> {
    let (ones, mut ordinary) = (vec![1.0; design.channels.len()], vec![0.0; design.terms.len()]);
    ordinary[0] = 1.0;
    let shown = |(summary, channels): (&Summary, &Vec<usize>)| {
        let of = |direction: ArrayView1<f64>| {
            let mut values = vec![0.0; ones.len()];
            channels.iter().for_each(|&i| values[i] = direction[design.channels[i].column]);
            let fit = Fit::new(design, &values, &ones, &ordinary, Stratum::WithinBlocks);
            fit.squares * design.plexes as f64 / fit.df.max(1) as f64
        };
        summary.directions.rows().into_iter().map(of).collect()
    };
    summaries.iter().zip(&design.by_plex).map(shown).collect()
}
