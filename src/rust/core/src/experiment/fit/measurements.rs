//! The summaries of a study's plexes, indexed by group.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::design::Design;
use crate::error::require;
use crate::experiment::plex::summary::Summary;
use crate::numeric::median;
use crate::sheet::Channel;
use crate::Result;

/// With fewer groups, a term that has one draw in each, as a reference has, would be poorly known.
const LEAST_GROUPS: usize = 1_000;

#[derive(Clone)]
pub(crate) struct Measurements<'a> {
    pub design: &'a Design,
    pub(super) summaries: &'a [Summary<'a>],
    /// Each group's log intensity, less the typical one of its plexes.
    pub intensities: Vec<f64>,
    /// Whether each channel has any value. The gaps of one that has none are no bounds.
    pub(super) has_values: Vec<bool>,
    /// For each group in turn, its row in each plex's summary, if that has any value.
    rows: Vec<Option<u32>>,
    by_intensity: OnceLock<Vec<usize>>,
}

impl<'a> Measurements<'a> {
    /// Of so many `groups`, with the `intensities` that an earlier fit found, if there was one.
    pub fn new(
        design: &'a Design,
        summaries: &'a [Summary<'a>],
        groups: usize,
        intensities: Option<Vec<f64>>,
    ) -> Result<Self> {
        let plexes = summaries.len();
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
            intensities: intensities
                .unwrap_or_else(|| relative_intensities(design, summaries, groups)),
            has_values: design.channels.iter().map(has_values).collect(),
            rows,
            by_intensity: OnceLock::new(),
        })
    }

    pub fn groups(&self) -> usize {
        self.intensities.len()
    }

    pub(super) fn row(&self, group: usize, plex: usize) -> Option<usize> {
        self.rows[group * self.summaries.len() + plex].map(|row| row as usize)
    }

    /// The plexes that measured a group, each with its summary and the group's row there.
    pub(super) fn plexes_of(
        &self,
        group: usize,
    ) -> impl Iterator<Item = (usize, &Summary<'a>, usize)> {
        let plexes = self.summaries.iter().enumerate();
        plexes.filter_map(move |(plex, summary)| Some((plex, summary, self.row(group, plex)?)))
    }

    /// About so many groups, which span the intensities. They keep their order, so memory is read in turn.
    pub fn chosen_groups(&self, count: usize) -> Vec<usize> {
        let order = self.by_intensity.get_or_init(|| {
            let mut all: Vec<(f64, usize)> = self.intensities.iter().copied().zip(0..).collect();
            all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            all.into_iter().map(|x| x.1).collect()
        });
        let mut chosen: Vec<usize> =
            order.iter().copied().step_by(((order.len() + count - 1) / count).max(1)).collect();
        chosen.sort_unstable();
        chosen
    }

    /// Enough groups to hold so many values, and to estimate variances from.
    pub fn enough_groups(&self, values: usize) -> Vec<usize> {
        self.chosen_groups((values / self.design.channels.len()).max(LEAST_GROUPS))
    }

    /// Each group's log number of spectra in a plex, less the typical one. Where a table does not count
    /// them, its sums grow with them.
    pub fn depths(&self) -> Vec<f64> {
        let depth = |group: usize| {
            let each = || self.plexes_of(group).map(|(_, summary, row)| summary.spectra[row]);
            each().sum::<f64>().max(1.0).ln()
        };
        if self.summaries.iter().all(|x| x.spectra.iter().all(|&count| count <= 1.0)) {
            return self.intensities.clone();
        }
        let depths: Vec<f64> = (0..self.groups()).map(depth).collect();
        let typical = median(&mut depths.clone());
        depths.iter().map(|x| x - typical).collect()
    }

    /// A group's log in a channel, before any normalisation. NaN if it has none.
    pub fn raw_log(&self, group: usize, channel: &Channel) -> f64 {
        let summary = &self.summaries[channel.plex];
        let log =
            |row: usize| summary.logs[[row, channel.column]] + summary.offsets[channel.column];
        self.row(group, channel.plex).map_or(f64::NAN, log)
    }
}

fn relative_intensities(design: &Design, summaries: &[Summary], groups: usize) -> Vec<f64> {
    let mut sums = vec![[0.0; 2]; groups];
    for (summary, channels) in summaries.iter().zip(&design.by_plex) {
        let columns = || channels.iter().map(|&i| design.channels[i].column);
        let of_row = |row: usize| {
            let [sum, count] = [&summary.log_sums, &summary.counts]
                .map(|x| columns().map(|column| x[[row, column]]).sum::<f64>());
            sum / count + summary.rows[row].ln()
        };
        let own: Vec<f64> = (0..summary.groups.len()).map(of_row).collect();
        let typical =
            median(&mut own.iter().copied().filter(|x| x.is_finite()).collect::<Vec<_>>());
        for (&group, own) in summary.groups.iter().zip(own).filter(|x| x.1.is_finite()) {
            sums[group] = [sums[group][0] + own - typical, sums[group][1] + 1.0];
        }
    }
    sums.into_iter().map(|[sum, count]| sum / count.max(1.0)).collect()
}
