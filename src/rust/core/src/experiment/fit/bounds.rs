//! Missing values as bounds. A reporter that is missing beside measured ones was under the detection
//! limit, unless it was lost at random.

use super::least_squares::{Group, LeastSquares};
use super::leverage::Leverages;
use super::study::Study;
use crate::experiment::plex::detection::Detection;

/// A bound that says nothing is a value with so many times the variance of its prediction.
const SILENT: f64 = 1e3;
/// Each round leaves about a fifth of the distance.
const BOUND_ROUNDS: usize = 3;

pub(crate) struct Bounded {
    pub group: Group,
    /// The measured samples in each condition.
    pub samples: Vec<u32>,
    /// In the conditions that have values: the channels that were lost though above the limit, and
    /// all that were above it.
    pub losses: [f64; 2],
}

impl Study<'_> {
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
            for &i in self.design.by_plex[plex].iter().filter(|&&i| group.values[i].is_nan()) {
                let channel = &self.design.channels[i];
                let Some(detection) = summary.detection.get(channel.column) else { continue };
                if channel.condition().is_some_and(&is_chosen) && self.has_values[i] {
                    let raw = detection.limit + summary.headroom[row];
                    let limit = raw - summary.offsets[channel.column] - self.centring(index, i);
                    let noise = self.technical_scale(index)[1] * summary.variance_at(row, raw);
                    let width = (detection.width.powi(2) + noise).sqrt();
                    let lost = self.loss_of(index, i).after([0.0; 2]);
                    found.push((i, Detection { limit, width, lost }));
                }
            }
        }
        found
    }

    /// The bounds of the channels that the measured values predict, and each channel's prediction.
    /// Any other bound could push the fit any distance.
    pub(crate) fn predicted_bounds(
        &self,
        index: usize,
        group: &Group,
    ) -> (Vec<(usize, Detection)>, Vec<f64>) {
        let mut bounds = self.bounds(index, group, |_| true);
        if bounds.is_empty() {
            return (bounds, Vec::new());
        }
        let fit = self.fit_of(group);
        let moves = fit.ambiguities().map(|x| self.design.fitted(&x));
        bounds.retain(|&(i, _)| LeastSquares::is_unmoved([moves[0][i], moves[1][i]]));
        (bounds, self.design.fitted(&fit.coefficients))
    }

    /// What a variance in the summaries is multiplied by, in this group.
    pub(crate) fn technical_scale(&self, index: usize) -> [f64; 2] {
        let multiplier = self.fitted.multipliers_of(index)[0].map_or(1.0, |x| x.0);
        [multiplier, multiplier * self.fitted.variances[0]]
    }

    /// A group for a contrast. Each bound enters as the normal likelihood that does to the fit what
    /// the bound does (expectation propagation; Minka 2001).
    pub(crate) fn bounded_group(&self, index: usize) -> Bounded {
        let mut group = self.group(index);
        let samples = self.design.samples_in(&group.values);
        let mut bounds = self.predicted_bounds(index, &group).0;
        let measured = group.values.iter().filter(|x| !x.is_nan()).count() as f64;
        let (scale, mut losses) = (self.technical_scale(index)[1], [0.0, measured]);
        for (i, bound) in &bounds {
            (group.values[*i], group.technical[*i]) = (bound.limit, SILENT / scale);
        }
        for round in 0..if bounds.is_empty() { 0 } else { BOUND_ROUNDS } {
            let predictions = self.predictions(index, &group, &bounds);
            if round == 0 {
                losses = self.learn_own_loss(index, &mut bounds, &predictions, measured);
            }
            for (&(i, bound), &[mean, variance]) in bounds.iter().zip(&predictions) {
                let [slope, information] = bound.score(mean, variance);
                let is_felt = (0.0..SILENT).contains(&variance)
                    && slope.abs() * variance.sqrt() > SILENT.recip();
                let total = information.recip().min(SILENT * (variance + bound.width.powi(2)));
                (group.values[i], group.technical[i]) = match is_felt {
                    true => {
                        (mean + slope * total, (total - variance).max(bound.width.powi(2)) / scale)
                    }
                    false => (f64::NAN, f64::NAN),
                };
            }
            bounds.retain(|x| !group.values[x.0].is_nan());
        }
        Bounded { group, samples, losses }
    }

    /// For each bound's channel, the mean and the variance that all the other channels give it.
    fn predictions(
        &self,
        index: usize,
        group: &Group,
        bounds: &[(usize, Detection)],
    ) -> Vec<[f64; 2]> {
        let (fit, [multiplier, scale]) = (self.fit_of(group), self.technical_scale(index));
        let mut leverages = Leverages::of(&fit);
        let predict = |&(i, _): &(usize, Detection)| {
            let [residual, left] =
                leverages.shift(self.design.cluster_of(i), &[i]).unwrap_or([0.0; 2]);
            [group.values[i] - residual / left, multiplier / left - scale * group.technical[i]]
        };
        bounds.iter().map(predict).collect()
    }

    /// Gives each bound the chance of loss that the group's other channels show. Returns the
    /// `losses` of [`Bounded`].
    fn learn_own_loss(
        &self,
        index: usize,
        bounds: &mut [(usize, Detection)],
        predictions: &[[f64; 2]],
        measured: f64,
    ) -> [f64; 2] {
        let each = bounds.iter().zip(predictions);
        let chances: Vec<f64> = each.map(|(x, own)| x.1.chance_that_lost(own[0], own[1])).collect();
        let lost: f64 = chances.iter().sum();
        for ((i, bound), own) in bounds.iter_mut().zip(chances) {
            bound.lost = self.loss_of(index, *i).after([lost - own, measured + lost - own]);
        }
        [lost, measured + lost]
    }
}
