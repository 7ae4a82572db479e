//! Missing values as bounds. A reporter that is missing beside measured ones was under the detection
//! limit, unless it was lost at random.

use super::least_squares::{Fit, Group};
use super::leverage::Leverages;
use super::study::Study;
use crate::experiment::plex::detection::Detection;
use crate::experiment::CLEAR_EXCESS;

/// So many trials stand for the rate of loss among single rows, where replicates give none.
const PRIOR_TRIALS: f64 = 10.0;
/// A bound that says nothing is a value with so many times the variance of its prediction.
const SILENT: f64 = 1e3;
/// Each round leaves about a fifth of the distance.
const BOUND_ROUNDS: usize = 3;

impl Study<'_> {
    /// Among replicates of a condition in which a group is bright, so that a knock-out does not count.
    /// With `m` of `t` missing, `m (t - m)` and `(t - 1) (t - m)` have the chance as their ratio.
    pub(crate) fn chances_of_loss(&self) -> [f64; 2] {
        let (mut sums, mut rates) = ([[0.0; 2]; 2], Vec::new());
        for (summary, channels) in self.summaries.iter().zip(&self.design.by_plex) {
            let Some(detection) = summary.detection else { continue };
            rates.push(detection.lost);
            let mut by_condition = vec![Vec::new(); self.design.conditions];
            for x in channels.iter().map(|&i| &self.design.channels[i]) {
                x.condition()
                    .into_iter()
                    .for_each(|condition| by_condition[condition].push(x.column));
            }
            for columns in by_condition.iter().filter(|columns| columns.len() > 1) {
                for (row, &rows) in summary.rows.iter().enumerate() {
                    let [sum, count] = [&summary.log_sums, &summary.counts]
                        .map(|x| columns.iter().map(|&k| x[[row, k]]).sum::<f64>());
                    if sum / count > detection.limit + CLEAR_EXCESS * detection.width {
                        let all = columns.len() as f64;
                        let measured =
                            columns.iter().filter(|&&k| !summary.logs[[row, k]].is_nan()).count()
                                as f64;
                        let own = &mut sums[usize::from(rows > 1.0)];
                        *own = [
                            own[0] + (all - measured) * measured / all,
                            own[1] + (all - 1.0) * measured / all,
                        ];
                    }
                }
            }
        }
        let rate = rates.iter().sum::<f64>() / rates.len().max(1) as f64;
        [(sums[0], rate), (sums[1], rate * rate)]
            .map(|(x, prior)| (x[0] + PRIOR_TRIALS * prior) / (x[1] + PRIOR_TRIALS))
    }

    /// The channels of the chosen conditions that a group lacks in plexes that measured it, each
    /// with its limit on the scale of the group's values, and blurred by the group's noise there.
    pub(crate) fn bounds(
        &self,
        index: usize,
        group: &Group,
        is_chosen: impl Fn(usize) -> bool,
    ) -> Vec<(usize, Detection)> {
        let mut found = Vec::new();
        for (plex, summary, row) in self.plexes_of(index) {
            let Some(detection) = summary.detection else { continue };
            for &i in self.design.by_plex[plex].iter().filter(|&&i| group.values[i].is_nan()) {
                let channel = &self.design.channels[i];
                if channel.condition().is_some_and(&is_chosen) && self.has_values[i] {
                    let raw = detection.limit + summary.headroom[row];
                    let limit = raw - summary.offsets[channel.column] - self.centring(index, i);
                    let noise = self.technical_scale(index)[1] * summary.variance_at(row, raw);
                    let width = (detection.width.powi(2) + noise).sqrt();
                    let lost = self.fitted.lost[usize::from(summary.rows[row] > 1.0)];
                    found.push((i, Detection { limit, width, lost }));
                }
            }
        }
        found
    }

    /// What a variance in the summaries is multiplied by, in this group.
    pub(crate) fn technical_scale(&self, index: usize) -> [f64; 2] {
        let multiplier = self.fitted.multipliers_of(index)[0].map_or(1.0, |x| x.0);
        [multiplier, multiplier * self.fitted.variances[0]]
    }

    /// A group for a contrast, and its measured samples in each condition. Each bound enters as the
    /// normal likelihood that does to the fit what the bound does (expectation propagation; Minka
    /// 2001). One that the measured values do not predict stays out: it could push the fit any distance.
    pub(crate) fn bounded_group(&self, index: usize) -> (Group, Vec<u32>) {
        let mut group = self.group(index);
        let samples = self.design.samples_in(&group.values);
        let mut bounds = self.bounds(index, &group, |condition| samples[condition] > 0);
        if !bounds.is_empty() {
            let moves = self.fit_of(&group).ambiguities().map(|x| self.design.fitted(&x));
            bounds.retain(|&(i, _)| Fit::is_unmoved([moves[0][i], moves[1][i]]));
        }
        let [multiplier, scale] = self.technical_scale(index);
        for (i, bound) in &bounds {
            (group.values[*i], group.technical[*i]) = (bound.limit, SILENT / scale);
        }
        for _ in 0..if bounds.is_empty() { 0 } else { BOUND_ROUNDS } {
            let fit = self.fit_of(&group);
            let mut leverages = Leverages::of(&fit);
            bounds.retain(|&(i, bound)| {
                let [residual, left] =
                    leverages.shift(self.design.cluster_of(i), &[i]).unwrap_or([0.0; 2]);
                let (mean, variance) = (
                    group.values[i] - residual / left,
                    multiplier / left - scale * group.technical[i],
                );
                let [slope, information] = bound.pull(mean, variance);
                let is_felt = (0.0..SILENT).contains(&variance)
                    && slope.abs() * variance.sqrt() > SILENT.recip();
                let total = information.recip().min(SILENT * (variance + bound.width.powi(2)));
                (group.values[i], group.technical[i]) = match is_felt {
                    true => {
                        (mean + slope * total, (total - variance).max(bound.width.powi(2)) / scale)
                    }
                    false => (f64::NAN, f64::NAN),
                };
                is_felt
            });
        }
        (group, samples)
    }
}
