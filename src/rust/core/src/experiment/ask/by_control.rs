//! Two sides of single rows that have no noise but a control's. The calibrated test is then exact.

use ndarray::Array2;

use super::contrast::ContrastResult;
use crate::control::{compare, ChannelSides, SharedError};
use crate::experiment::constants::ENOUGH_DATA;
use crate::experiment::fit::study::Study;
use crate::experiment::peak::is_unclear;
use crate::infer::{Groups, Procedure};
use crate::model::Model;
use crate::numeric::dot;
use crate::rows::{Channels, Offsets};
use crate::{Context, Result};

impl Study<'_> {
    /// The first condition over the second, in a study of one plex.
    pub fn by_control(
        &self,
        context: &Context,
        model: &Model,
        procedure: Procedure,
    ) -> Result<ContrastResult> {
        let (design, count) = (self.design, self.design.channels.len());
        let contrast = self.contrast(design.padded(&[1.0, -1.0]), false);
        let estimates = context.map(&self.chosen_groups(4 * ENOUGH_DATA), |&index| {
            let group = self.group(index);
            self.estimate(&self.group_fit(index, &group), &contrast)
        })?;
        let known = || estimates.iter().flatten().copied();
        let errors = self.common_errors(context, known(), known())?.typical;
        let zero_error = errors.normalisation.max(0.0);

        let sides = [0, 1].map(|side| {
            (0..count).filter(|&i| design.channels[i].condition() == Some(side)).collect::<Vec<_>>()
        });
        let offset = |i: usize| {
            self.summaries[0].offsets[design.channels[i].column] + self.fitted.lines[i][0]
        };
        let offsets = Array2::from_shape_fn((1, count), |(_, i)| offset(i));
        // Each side's mean gets half of the zero's variance.
        let variances = Array2::from_shape_fn((1, count), |(_, i)| {
            0.5 * zero_error * zero_error * sides[usize::from(!sides[0].contains(&i))].len() as f64
        });
        let logs = context.map_rows(self.groups(), count, |group, row| {
            row.iter_mut()
                .zip(self.group(group).values)
                .zip(&offsets)
                .for_each(|((x, y), z)| *x = y + z);
        })?;
        let plex = vec![0; self.groups()];
        let normalisation =
            Offsets { offsets: offsets.view(), variances: Some(variances.view()), plex: &plex };
        let channels = Channels::new(logs.view(), Some(normalisation))?;
        let groups = Groups::new(&(0..self.groups()).collect::<Vec<_>>())?;
        let loading_margin = self.loading_margin(&contrast.weights);
        let (sides, procedure) = (
            ChannelSides::new(&channels, &sides[0], &sides[1])?,
            Procedure {
                zero_error: Some(zero_error),
                threshold: procedure.threshold + loading_margin,
                ..procedure
            },
        );
        let ratios =
            compare(context, model, &sides, (&groups, &plex), SharedError::NONE, procedure)?;
        Ok(ContrastResult {
            support: Vec::new(),
            absences: Vec::new(),
            ratios,
            errors,
            trend: dot(&contrast.weights, &self.fitted.zero.trend),
            loading_margin,
            levelled: self.levelled(&contrast.weights),
            is_unclear: is_unclear(estimates.iter().flatten().map(|x| x.value).collect()),
            exceeds_references: false,
        })
    }
}
