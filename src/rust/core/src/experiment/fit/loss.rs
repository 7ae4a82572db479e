//! How often a value is missing though its group is bright: lost at random, or absent from that
//! one person. Each group has its own rate, from a beta law.

use super::study::Study;
use crate::experiment::{Detection, CLEAR_EXCESS, ENOUGH_DATA};
use crate::numeric::{add_scaled, TINY};
use crate::{Context, Result};

/// So many trials stand for the rate of loss among single rows, where replicates give none.
const PRIOR_TRIALS: f64 = 10.0;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Loss {
    /// In a group that is known to have another value.
    pub chance: f64,
    /// How many of a group's own values that weighs as. Few, if losses gather in some groups.
    pub trials: f64,
}

impl Loss {
    /// For one more value of a group that lost so many of the `seen`.
    pub fn after(self, [lost, seen]: [f64; 2]) -> f64 {
        ((self.chance * (self.trials + 1.0) + lost) / (self.trials + seen.max(1.0))).min(1.0)
    }
}

/// For the chance of a loss, and then for that of a second one: its cases and its trials. Each sum
/// counts a measured value too, so that groups with none do not matter.
#[derive(Clone, Copy, Default)]
struct Moments([[f64; 2]; 2]);

impl Moments {
    fn add(&mut self, missing: f64, all: f64) {
        let share = 1.0 - missing / all;
        let [first, second] = &mut self.0;
        *first = [first[0] + share * missing, first[1] + share * (all - 1.0)];
        *second = [
            second[0] + share * missing * (missing - 1.0),
            second[1] + share * missing * (all - 2.0),
        ];
    }

    /// Until the data show otherwise, a second loss is as likely as not. It is likelier than a first
    /// as far as that is clear (Breiman 1995); each pair of losses is counted twice.
    fn loss(self, usual: f64) -> Loss {
        let [first, second] = self.0;
        let chance = (first[0] + PRIOR_TRIALS * usual) / (first[1] + PRIOR_TRIALS);
        let excess = ((second[0] + 0.5) / (second[1] + 1.0) - chance).max(TINY);
        let unclear = CLEAR_EXCESS.powi(2) * 2.0 * chance * (1.0 - chance) / (second[1] + 1.0);
        let again = chance + (excess - unclear / excess).max(0.0);
        Loss {
            chance,
            trials: ((1.0 + chance - 2.0 * again) / (again - chance).max(TINY)).max(0.0),
        }
    }
}

impl Study<'_> {
    pub(crate) fn loss_of(&self, group: usize, channel: usize) -> Loss {
        let plex = self.design.channels[channel].plex;
        let has_rows =
            self.row(group, plex).is_some_and(|row| self.summaries[plex].rows[row] > 1.0);
        self.fitted.lost[usize::from(has_rows)]
    }

    /// For groups of one row, and of more.
    pub(crate) fn read_losses(&self, context: &Context) -> Result<[Loss; 2]> {
        let rates: Vec<f64> =
            self.summaries.iter().filter_map(|x| Some(x.detection?.lost)).collect();
        let mut moments = [Moments::default(); 2];
        if !rates.is_empty() {
            let found =
                context.map(&self.chosen_groups(ENOUGH_DATA), |&x| self.bright_replicates(x))?;
            for (has_rows, [missing, all]) in found.into_iter().flatten() {
                moments[usize::from(has_rows)].add(missing, all);
            }
        }
        let rate = rates.iter().sum::<f64>() / rates.len().max(1) as f64;
        Ok([moments[0].loss(rate), moments[1].loss(rate * rate)])
    }

    /// For each plex and condition in which a group is bright: whether it has several rows, how many
    /// channels it lacks, and of how many. One that a knock-out or a dose explains does not count.
    fn bright_replicates(&self, index: usize) -> Vec<(bool, [f64; 2])> {
        let (group, mut found) = (self.group(index), Vec::new());
        let (mut lost, predictions) = self.predicted_bounds(index, &group);
        let is_bright = |log: f64, x: Detection| log > x.limit + CLEAR_EXCESS * x.width;
        lost.retain(|&(i, bound)| is_bright(predictions[i], bound));
        for (plex, summary, row) in self.plexes_of(index) {
            let Some(detection) = summary.detection else { continue };
            // For each condition: the logs of its reporters, their number, and its channels.
            let mut sums = vec![[0.0; 4]; self.design.conditions];
            for &i in &self.design.by_plex[plex] {
                let own = &self.design.channels[i];
                let [logs, count] =
                    [&summary.log_sums, &summary.counts].map(|x| x[[row, own.column]]);
                let is_lost = lost.iter().any(|x| x.0 == i);
                let [missing, all] =
                    [is_lost, is_lost || !group.values[i].is_nan()].map(|x| f64::from(u8::from(x)));
                own.condition()
                    .into_iter()
                    .for_each(|c| add_scaled(&mut sums[c], 1.0, &[logs, count, missing, all]));
            }
            sums.retain(|x| x[3] > 1.0 && is_bright(x[0] / x[1], detection));
            found.extend(sums.iter().map(|x| (summary.rows[row] > 1.0, [x[2], x[3]])));
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_give_back_a_beta_law() {
        // With a uniform rate, each count of missing values is as likely as any other.
        let mut moments = Moments::default();
        (0..6_000_000).for_each(|i| moments.add(f64::from(i % 6), 5.0));
        let found = moments.loss(0.0);
        assert!((found.chance - 1.0 / 3.0).abs() < 1e-4 && (found.trials - 2.0).abs() < 1e-3);
        assert!((found.after([3.0, 4.0]) - 4.0 / 6.0).abs() < 1e-3);
    }
}
