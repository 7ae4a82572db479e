//! Each sample's abundance, on one scale across the plexes.

use ndarray::{Array2, ArrayView2, Axis};

use crate::experiment::fit::design::{Design, Stratum};
use crate::experiment::fit::least_squares::{Group, LeastSquares};
use crate::experiment::fit::limits::limits;
use crate::experiment::fit::study::Study;
use crate::numeric::{add_scaled, TINY};
use crate::{Context, Result};

pub struct Abundances {
    table: Array2<f64>,
    samples: usize,
}

impl Abundances {
    /// Each with a row for each group. Four have a column for each sample: the values, those less what
    /// the model fits, their precision in the fit over that of the group's most precise one, and their
    /// technical errors. The last has the fitted mean of each condition.
    pub fn parts(&self) -> [ArrayView2<'_, f64>; 5] {
        let end = |i: usize| if i < 5 { i * self.samples } else { self.table.ncols() };
        [0, 1, 2, 3, 4].map(|i| self.table.slice_axis(Axis(1), (end(i)..end(i + 1)).into()))
    }
}

pub fn abundances(context: &Context, study: &Study, columns: &SampleColumns) -> Result<Abundances> {
    let width = 4 * columns.count + study.design().conditions;
    let table = context.map_rows(study.groups(), width, |index, row| {
        let (group, (by_sample, means)) =
            (study.centred().group(index), row.split_at_mut(4 * columns.count));
        let is_whole = limits(study.model(), index, &group, |_| true).is_empty();
        let group = study.centred().corrected(index, group);
        let fit = study.model().fit_of(&group);
        columns.fill(&group, &fit, by_sample);
        // Contrasts count the bounds too, and the means must agree with them.
        match is_whole {
            true => columns.fill_means(&fit, by_sample, means),
            false => columns.fill_means(
                &study
                    .model()
                    .fit_of(&study.centred().corrected(index, study.bounded(index).group)),
                by_sample,
                means,
            ),
        }
    })?;
    Ok(Abundances { table, samples: columns.count })
}

/// Each channel's normalised and corrected log, in the order of the sheet, for a study of one plex.
pub fn normalised(context: &Context, study: &Study) -> Result<Array2<f64>> {
    let design = study.design();
    context.map_rows(study.groups(), design.channels.len(), |group, row| {
        let values = study.centred().corrected(group, study.centred().group(group)).values;
        design.lines.iter().zip(values).for_each(|(&line, value)| row[line] = value);
    })
}

/// Which channels are shown together, and which plexes the design links.
pub struct SampleColumns {
    /// For each channel, its column. References have none.
    columns: Vec<Option<usize>>,
    count: usize,
    /// For the term of each plex, the first that is linked to it when no value is missing.
    linked_to: Vec<usize>,
}

impl SampleColumns {
    /// `columns` has a number for each line of the sheet.
    pub fn new(design: &Design, columns: &[usize]) -> Self {
        let column = |(x, &line): (&crate::sheet::Channel, &usize)| {
            x.sample().and(columns.get(line).copied())
        };
        let columns: Vec<_> = design.channels.iter().zip(&design.lines).map(column).collect();
        let fit = design.complete_fit(&vec![0.0; columns.len()], Stratum::Whole);
        let mut linked_to = vec![0; design.plexes];
        for set in fit.linked(0..design.plexes) {
            set.iter().for_each(|plex| linked_to[plex.0] = set[0].0);
        }
        let count = columns.iter().flatten().max().map_or(0, |last| last + 1);
        Self { columns, count, linked_to }
    }

    /// Each plex is moved to the mean level of those that it is linked to, and a column's channels
    /// are averaged by their precision. A plex that has lost its link in this group is not shown.
    fn fill(&self, group: &Group, fit: &LeastSquares, row: &mut [f64]) {
        let design = fit.design;
        let is_measured =
            |plex: &usize| design.by_plex[*plex].iter().any(|&i| !group.values[i].is_nan());
        let mut sets =
            fit.linked((0..design.plexes).filter(is_measured).map(|x| design.plex_terms[x]));
        sets.sort_by_key(|set| std::cmp::Reverse(set.len()));
        let (mut levels, mut is_shown) =
            (vec![f64::NAN; design.plexes], vec![false; design.plexes]);
        for set in sets {
            if !std::mem::replace(&mut is_shown[self.linked_to[set[0].0]], true) {
                let mean = set.iter().map(|plex| plex.1).sum::<f64>() / set.len() as f64;
                set.iter().for_each(|&(plex, level)| levels[plex] = level - mean);
            }
        }
        let mut sums = vec![[0.0; 4]; self.count];
        for (i, terms) in design.levels.iter().enumerate() {
            let (value, weight) =
                (group.values[i] - levels[terms[0]], group.technical[i].max(TINY).recip());
            if let Some(column) = self.columns[i].filter(|_| !value.is_nan()) {
                let own =
                    [weight, weight * value, weight * fit.deviations[i], fit.precision.diagonal[i]];
                add_scaled(&mut sums[column], 1.0, &own);
            }
        }
        let most = sums.iter().map(|x| x[3]).fold(0.0, f64::max);
        for (column, [total, value, residual, precision]) in sums.into_iter().enumerate() {
            row[column] = value / total;
            row[self.count + column] = residual / total;
            row[2 * self.count + column] = if total > 0.0 { precision / most } else { f64::NAN };
            row[3 * self.count + column] = total.sqrt() / total;
        }
    }

    /// The conditions' fitted effects, at the level that fits the values in `by_sample` best.
    fn fill_means(&self, fit: &LeastSquares, by_sample: &[f64], means: &mut [f64]) {
        let design = fit.design;
        let mut sums = vec![[0.0; 2]; design.conditions];
        for (channel, column) in design.channels.iter().zip(&self.columns) {
            let Some((condition, column)) = channel.condition().zip(*column) else { continue };
            let weight = by_sample[2 * self.count + column];
            if weight > 0.0 {
                add_scaled(&mut sums[condition], weight, &[1.0, by_sample[column]]);
            }
        }
        means.fill(f64::NAN);
        let shown = (0..design.conditions).filter(|&x| sums[x][0] > 0.0);
        for set in fit.linked(shown.map(|x| design.plexes + x)) {
            let own = || set.iter().map(|&(term, effect)| (sums[term - design.plexes], effect));
            let level = own().map(|(sum, effect)| sum[1] - sum[0] * effect).sum::<f64>()
                / own().map(|x| x.0[0]).sum::<f64>();
            set.iter().for_each(|&(term, effect)| means[term - design.plexes] = level + effect);
        }
    }
}
