//! How often a value is missing though its group is bright: lost at random, or absent from that
//! one person. Each group has its own rate, from a beta law, and a channel may lose more than others.

use super::limits::predicted_limits;
use super::measurements::Measurements;
use super::mixed_model::MixedModel;
use crate::experiment::constants::{CLEAR_EXCESS, ENOUGH_DATA};
use crate::experiment::plex::detection::Detection;
use crate::numeric::{add_scaled, TINY};
use crate::sheet::Channel;
use crate::{Context, Result};

/// So many trials stand for the rate of loss among single rows, where replicates give none.
const PRIOR_TRIALS: f64 = 10.0;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Loss {
    /// In a group that is known to have another value.
    pub chance: f64,
    /// How many of a group's own values that weighs as. Few, if losses gather in some groups.
    pub trials: f64,
    /// What a channel loses beyond that, whatever the group.
    pub excess: f64,
}

impl Loss {
    /// For one more value of a group that lost so many of the `seen`.
    pub fn after(self, [lost, seen]: [f64; 2]) -> f64 {
        ((self.chance * (self.trials + 1.0) + lost) / (self.trials + seen.max(1.0))).min(1.0)
    }

    /// The same, or that its channel lost it.
    pub fn in_channel(self, record: [f64; 2]) -> f64 {
        1.0 - (1.0 - self.after(record)) * (1.0 - self.excess)
    }
}

/// In each channel, for groups of one row, and of more.
#[derive(Clone)]
pub(crate) struct Losses(pub Vec<[Loss; 2]>);

impl Losses {
    pub fn of(&self, data: &Measurements, group: usize, channel: usize) -> Loss {
        let plex = data.design.channels[channel].plex;
        let has_rows =
            data.row(group, plex).is_some_and(|row| data.summaries[plex].rows[row] > 1.0);
        self.0[channel][usize::from(has_rows)]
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
            excess: 0.0,
        }
    }
}

/// The channels of one plex and condition in which a group is bright, each with whether it was lost.
struct BrightReplicates {
    has_rows: bool,
    channels: Vec<(usize, bool)>,
}

pub(crate) fn read_losses(context: &Context, model: &MixedModel) -> Result<Losses> {
    let rate =
        |x: &Channel| model.centred.data.summaries[x.plex].detection.get(x.column).map(|x| x.lost);
    let rates: Vec<Option<f64>> = model.design.channels.iter().map(rate).collect();
    let count = rates.iter().flatten().count();
    let groups = if count > 0 { model.centred.data.chosen_groups(ENOUGH_DATA) } else { Vec::new() };
    let (mut moments, mut counts) = ([Moments::default(); 2], vec![[[0.0; 2]; 2]; rates.len()]);
    for found in context.map(&groups, |&x| bright_replicates(model, x))?.iter().flatten() {
        let (kind, all) = (usize::from(found.has_rows), found.channels.len());
        let missing = found.channels.iter().filter(|x| x.1).count();
        moments[kind].add(missing as f64, all as f64);
        for &(i, is_lost) in &found.channels {
            add_scaled(&mut counts[i][kind], 1.0, &[f64::from(u8::from(is_lost)), 1.0]);
        }
    }
    let mean = rates.iter().flatten().sum::<f64>() / count.max(1) as f64;
    let pooled = [0, 1].map(|kind| {
        let [lost, trials] = [0, 1].map(|i| counts.iter().map(|x| x[kind][i]).sum::<f64>());
        lost / trials.max(1.0)
    });
    let channels = &model.design.channels;
    let losses = |(i, counts): (usize, [[f64; 2]; 2])| {
        let (rate, alike) =
            (rates[i], channels.iter().filter(|x| x.condition() == channels[i].condition()));
        let is_replicated = alike.count() > 1;
        [0, 1].map(|kind| {
            let [usual, own] = [mean, rate.unwrap_or(0.0)].map(|x| x.powi(kind as i32 + 1));
            let (common, [lost, trials]) = (moments[kind].loss(usual), counts[kind]);
            let excess = match is_replicated {
                true => {
                    lost / trials - pooled[kind] - CLEAR_EXCESS * (pooled[kind] / trials).sqrt()
                }
                // Only the other conditions can show what it loses.
                false => own - common.chance,
            };
            Loss { excess: excess.max(0.0), ..common }
        })
    };
    Ok(Losses(counts.into_iter().enumerate().map(losses).collect()))
}

/// A missing value that a knock-out or a dose explains does not count.
fn bright_replicates(model: &MixedModel, index: usize) -> Vec<BrightReplicates> {
    let (group, mut found) = (model.centred.group(index), Vec::new());
    let (mut lost, predictions) = predicted_limits(model, index, &group);
    let clearance = |x: &Detection| x.limit + CLEAR_EXCESS * x.width;
    lost.retain(|(i, bound)| predictions[*i] > clearance(bound));
    for (plex, summary, row) in
        model.centred.data.plexes_of(index).filter(|x| !x.1.detection.is_empty())
    {
        // For each condition: how far its reporters clear their limits, and its channels.
        let mut sets = vec![(0.0, Vec::new()); model.design.conditions];
        for &i in &model.design.by_plex[plex] {
            let own = &model.design.channels[i];
            let Some((margin, channels)) = own.condition().map(|c| &mut sets[c]) else {
                continue;
            };
            let [logs, count] = [&summary.log_sums, &summary.counts].map(|x| x[[row, own.column]]);
            *margin += logs - count * clearance(&summary.detection[own.column]);
            let is_lost = lost.iter().any(|x| x.0 == i);
            channels.extend((is_lost || !group.values[i].is_nan()).then_some((i, is_lost)));
        }
        let (has_rows, bright) =
            (summary.rows[row] > 1.0, sets.into_iter().filter(|x| x.0 >= 0.0 && !x.1.is_empty()));
        found.extend(bright.map(|x| BrightReplicates { has_rows, channels: x.1 }));
    }
    found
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
