//! What each group's ratio rests on: its rows and its samples, or why it has none.

use crate::experiment::fit::design::{Design, Estimability};
use crate::experiment::fit::estimate::Sides;
use crate::experiment::fit::study::Study;
use crate::infer::{Ratio, Status};

/// Why a group was not tested.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    /// In none of the conditions that are compared.
    Unmeasured,
    /// In this one of them.
    ConditionUnmeasured(usize),
    /// The values that are left do not give the contrast.
    Inestimable(Estimability),
    /// Both sides have values, but no row of the table has both.
    NoCommonRow,
    FewSamples,
    /// Its error is no number, as where the summaries give it no variance at all.
    UnknownError,
    /// A slope's group was measured at the least or the greatest value of its covariate alone.
    AtOneEnd,
    /// A site has a test of its own, but its protein has no ratio to subtract.
    NoProtein,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Support {
    /// The biological samples with a value, in the numerator and in the denominator.
    pub samples: [u32; 2],
    pub reason: Option<Reason>,
}

impl Sides {
    /// `counts` are a group's samples in each condition. An `obstacle` kept it from an estimate.
    pub fn support(&self, counts: &[u32], obstacle: Option<Estimability>, least: u32) -> Support {
        let conditions = || self.0.iter().zip(counts);
        let samples: [u32; 2] =
            [0, 1].map(|side| conditions().filter(|x| x.0[side]).map(|x| x.1).sum());
        let lacking = || conditions().position(|(on, &count)| on[0] != on[1] && count == 0);
        let reason = match obstacle {
            _ if samples == [0; 2] => Some(Reason::Unmeasured),
            Some(found) => {
                Some(lacking().map_or(Reason::Inestimable(found), Reason::ConditionUnmeasured))
            }
            None => (samples[0].min(samples[1]) < least).then_some(Reason::FewSamples),
        };
        Support { samples, reason }
    }
}

impl Design {
    /// For each condition, the biological samples that have one of these values.
    pub(crate) fn samples_in(&self, values: &[f64]) -> Vec<u32> {
        let mut counts = vec![0; self.conditions];
        // The channels of a sample are in one cluster.
        for range in self.clusters.iter().map(|cluster| cluster.channels.clone()) {
            for i in range.clone().filter(|&i| !values[i].is_nan()) {
                let own = &self.channels[i];
                let is_repeat =
                    |j: usize| !values[j].is_nan() && self.channels[j].sample() == own.sample();
                if let Some(condition) =
                    own.condition().filter(|_| !(range.start..i).any(is_repeat))
                {
                    counts[condition] += 1;
                }
            }
        }
        counts
    }
}

impl Study<'_> {
    /// What can be said of each group's rows before any inference. A row counts if it has all of the
    /// two sides that its plex has.
    pub(crate) fn describe(
        &self,
        sides: &Sides,
        is_estimated: impl Fn(usize) -> bool,
    ) -> Vec<Ratio> {
        let design = self.design;
        let mut ratios = vec![Ratio::default(); self.groups()];
        let (mut logs, mut alone) = (vec![[0.0; 2]; ratios.len()], vec![[0; 2]; ratios.len()]);
        // A side counts as absent only where a plex that has it measured the group.
        let mut is_sought = vec![[false; 2]; ratios.len()];
        for (plex, (summary, channels)) in self.summaries.iter().zip(&design.by_plex).enumerate() {
            let sides = [0, 1].map(|side| {
                let is_on_side = |condition: usize| sides.0[condition][side];
                let channels = channels.iter().map(|&i| &design.channels[i]);
                channels
                    .filter(|x| x.condition().is_some_and(is_on_side))
                    .map(|x| x.column)
                    .collect::<Vec<_>>()
            });
            let bits =
                [0, 1].map(|side| sides[side].iter().map(|column| 1 << column).sum::<u128>());
            for (row, [first, second, both]) in summary.rows_by_side(bits).into_iter().enumerate() {
                let group = summary.groups[row];
                let ratio = &mut ratios[group];
                is_sought[group] = [0, 1].map(|side| {
                    is_sought[group][side] || (bits[side] != 0 && self.row(group, plex).is_some())
                });
                if bits.contains(&0) {
                    alone[group] = [alone[group][0] + first, alone[group][1] + second];
                } else {
                    ratio.one_sided = [ratio.one_sided[0] + first, ratio.one_sided[1] + second];
                    ratio.rows += both;
                }
                for &column in sides.iter().flatten() {
                    logs[group] = [
                        logs[group][0] + summary.log_sums[[row, column]],
                        logs[group][1] + summary.counts[[row, column]],
                    ];
                }
            }
        }
        for (group, ratio) in ratios.iter_mut().enumerate() {
            let rows = ratio.rows + alone[group][0] + alone[group][1];
            *ratio = if rows > 0 && is_estimated(group) {
                Ratio {
                    rows,
                    intensity: logs[group][0] / logs[group][1],
                    status: Status::Ok,
                    ..*ratio
                }
            } else {
                let counts = [0, 1].map(|side| ratio.one_sided[side] + alone[group][side]);
                let is_one_sided = counts.contains(&0) && is_sought[group] == [true; 2];
                Ratio {
                    one_sided: if is_one_sided { counts } else { ratio.one_sided },
                    ..Ratio::default()
                }
            };
        }
        ratios
    }
}
