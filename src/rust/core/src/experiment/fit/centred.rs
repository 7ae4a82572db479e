//! Each group's values after normalisation, at zero if it is unchanged.

use super::design::Design;
use super::least_squares::Group;
use super::levels::{Levels, Line, Normalisation, PartialSums};
use super::measurements::Measurements;
use crate::experiment::plex::mixture::{Mixture, Unchanged};
use crate::experiment::plex::summary::Summary;
use crate::numeric::{median, TINY};
use crate::sheet::Channel;
use crate::{Context, Result};

#[derive(Clone)]
pub(crate) struct Centred<'a> {
    pub design: &'a Design,
    pub data: Measurements<'a>,
    pub levels: Levels,
    /// For each plex, the variance that a unit of its interference gives a channel's residual.
    pub interference: Vec<f64>,
    /// For each plex that is corrected, under these levels.
    unchanged: Vec<Option<Unchanged<'a>>>,
}

impl<'a> Centred<'a> {
    /// Channels that the sheet leaves out have offsets only if they were centred too.
    pub fn new(data: Measurements<'a>, levels: Levels, interference: Vec<f64>) -> Self {
        let (design, is_peak) = (data.design, levels.normalisation == Normalisation::Peak);
        let place = |(summary, channels): (&'a Summary<'a>, &Vec<usize>)| {
            let mut taken: Vec<_> = summary.offsets.iter().map(|&x| is_peak.then_some(x)).collect();
            for &i in channels {
                let column = design.channels[i].column;
                taken[column] = Some(summary.offsets[column] + levels.lines[i][0]);
            }
            Unchanged::new(summary, taken)
        };
        let unchanged = data.summaries.iter().zip(&design.by_plex).map(place).collect();
        Self { design, data, levels, interference, unchanged }
    }

    pub fn with_lines(self, lines: Vec<Line>) -> Self {
        Self::new(self.data, Levels { lines, ..self.levels }, self.interference)
    }

    pub fn with_partial_sums(self, partial_sums: PartialSums) -> Self {
        Self { levels: Levels { partial_sums, ..self.levels }, ..self }
    }

    /// As if no plex were corrected, for as long as the channels' loadings are not known.
    pub fn without_background(self) -> Self {
        Self { unchanged: Vec::new(), ..self }
    }

    /// What is taken from a group in a channel.
    pub fn centring(&self, group: usize, channel: usize) -> f64 {
        let Channel { plex, column, .. } = self.design.channels[channel];
        let mixture = self.data.row(group, plex).and_then(|row| self.mixture(plex, row));
        self.levels.taken(channel, self.data.intensities[group])
            + mixture.map_or(0.0, |x| x.following(column))
    }

    /// `None` if the plex is not corrected.
    fn mixture(&self, plex: usize, row: usize) -> Option<Mixture<'_>> {
        Some(self.unchanged.get(plex)?.as_ref()?.mixture(row))
    }

    /// The channels of each plex that measured a group, and its mixture there if that is corrected.
    pub fn mixtures(&self, group: usize) -> Vec<(&[usize], Option<Mixture<'_>>)> {
        self.data
            .plexes_of(group)
            .map(|(plex, _, row)| (&self.design.by_plex[plex][..], self.mixture(plex, row)))
            .collect()
    }

    pub fn group(&self, group: usize) -> Group {
        let [mut values, mut technical] =
            [0, 1].map(|_| vec![f64::NAN; self.design.channels.len()]);
        for (plex, summary, row) in self.data.plexes_of(group) {
            let (logs, variances) = (summary.logs.row(row), summary.variances.row(row));
            let mixture = self.mixture(plex, row);
            let interference = self.interference[plex] * summary.interference[row];
            for &i in &self.design.by_plex[plex] {
                let column = self.design.channels[i].column;
                (values[i], technical[i]) = (
                    logs[column]
                        - (self.levels.taken(i, self.data.intensities[group])
                            + mixture.map_or(0.0, |x| x.following(column))),
                    variances[column] + interference,
                );
            }
        }
        Group { values, technical }
    }

    pub fn some_groups(&self, context: &Context, values: usize) -> Result<Vec<Group>> {
        let chosen = self.data.enough_groups(values);
        let mut found = context.map(&chosen, |&i| (self.data.intensities[i], self.group(i)))?;
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(found.into_iter().map(|x| x.1).collect())
    }

    /// Without the background, and with the errors that this gives.
    pub fn corrected(&self, index: usize, mut group: Group) -> Group {
        for (channels, mixture) in
            self.mixtures(index).into_iter().filter_map(|x| Some((x.0, x.1?)))
        {
            for &i in channels {
                let column = self.design.channels[i].column;
                let [log, gain] = mixture.corrected(column, group.values[i], group.technical[i]);
                (group.values[i], group.technical[i]) = (log, gain * gain * group.technical[i]);
            }
        }
        group
    }

    /// The median of the variances in the summaries.
    pub fn typical_noise(&self, context: &Context) -> Result<f64> {
        let variances = self.some_groups(context, 0)?.into_iter().flat_map(|x| x.technical);
        Ok(median(&mut variances.filter(|x| x.is_finite()).collect::<Vec<_>>()).max(TINY))
    }

    pub fn offset(&self, channel: usize) -> f64 {
        let Channel { plex, column, .. } = self.design.channels[channel];
        self.data.summaries[plex].offsets[column]
    }

    /// All that was taken from each channel.
    pub fn shifts(&self) -> Vec<f64> {
        self.levels.lines.iter().enumerate().map(|(i, line)| line[0] + self.offset(i)).collect()
    }
}
