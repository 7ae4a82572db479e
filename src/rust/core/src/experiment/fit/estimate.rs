//! One group's estimate of a contrast: a weighted sum of channels, whose error adds up by source.

use super::compression::{compressed, Compressed};
use super::contrast::Contrast;
use super::design::Term;
use super::group_fit::GroupFit;
use super::interference::interference;
use super::mixed_model::MixedModel;
use crate::experiment::extra_variance::ExtraVariance;
use crate::experiment::t_error::TError;
use crate::infer::Compression;
use crate::numeric::{long_dot, median, TINY};

/// Variances, or errors, by their source.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sources {
    pub counting: f64,
    /// The noise that does not fall with intensity.
    pub floor: f64,
    pub interference: f64,
    pub channel: f64,
    pub biology: f64,
    pub normalisation: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Estimate {
    /// The measured log ratio, less what it would be if nothing had changed, and without that.
    pub value: f64,
    pub measured: f64,
    pub compression: Compression,
    /// The variance that it has under no change, but not if the estimate is true. Its share has a part.
    pub of_share: f64,
    /// Under no change, with an exact zero.
    pub error: TError,
    /// What normalisation adds to that.
    pub zero: TError,
    /// What the variance gains if the true ratio is the estimate.
    pub growth: f64,
    /// The squared weights of the references that no residual shows.
    pub exposure: f64,
    pub sources: Sources,
}

impl Estimate {
    /// With the error of a lone reference, which only all groups together show.
    pub fn with_reference(mut self, reference: &ExtraVariance) -> Self {
        self.sources.channel += reference.variance * self.exposure;
        self.error = self.error + reference.error() * self.exposure;
        self
    }

    /// The true log ratio over the measured one.
    pub fn gain(&self) -> f64 {
        self.compression.gain(self.value, (self.error + self.zero).as_t().0.sqrt())
    }

    /// The median error from each source.
    pub fn typical_errors(estimates: &[Self]) -> Sources {
        let typical =
            |of: fn(&Self) -> f64| median(&mut estimates.iter().map(of).collect::<Vec<_>>()).sqrt();
        Sources {
            counting: typical(|x| x.sources.counting),
            floor: typical(|x| x.sources.floor),
            interference: typical(|x| x.sources.interference),
            channel: typical(|x| x.sources.channel),
            biology: typical(|x| x.sources.biology),
            normalisation: typical(|x| x.zero.as_t().0),
        }
    }
}

/// What the summaries say of the error of a weighted sum.
#[derive(Default)]
struct Measurement {
    noise: TError,
    counting: f64,
    floor: f64,
    /// What the counting noise and uncorrected compression gain if the true ratio is the estimate.
    counting_growth: f64,
    compression: f64,
    offsets: f64,
}

/// What the random terms give a weighted sum.
#[derive(Default)]
struct RandomTerms {
    /// The variances that residuals show.
    channel: f64,
    biology: f64,
    /// The errors of channels that none shows, and the squared weights of such references.
    bounded: TError,
    references: f64,
}

/// With the error of the summaries' offsets, but none of the background's.
pub(crate) fn estimate(own: &GroupFit, contrast: &Contrast) -> Option<Estimate> {
    let centred = long_dot(&contrast.weights, &own.fit.coefficients);
    let compressed = compressed(own, own.fit.weights(&contrast.weights)?, contrast);
    let (weights, value) = (&compressed.weights, centred - compressed.null);
    let measured = measurement(own, weights, contrast, value);
    let random = random_terms(own.model, weights);
    let residual = measured.counting + measured.floor + random.channel + random.biology;
    let moderated = moderated(own, weights, residual).unwrap_or(measured.noise);
    let multiplier = moderated.as_t().0 / residual.max(TINY * TINY);
    let (of_neighbours, of_share, left) = neighbours(own, &compressed);
    let mut compression = compressed.compression;
    compression.interference = left;
    Some(Estimate {
        value,
        measured: centred + compressed.following,
        compression,
        of_share,
        error: moderated + of_neighbours + random.bounded,
        zero: TError::new(measured.offsets, f64::INFINITY),
        growth: multiplier * measured.counting_growth + measured.compression * value * value,
        exposure: random.references,
        sources: Sources {
            counting: multiplier * measured.counting,
            floor: multiplier * measured.floor,
            interference: of_neighbours.as_t().0,
            channel: multiplier * random.channel + random.bounded.as_t().0,
            biology: multiplier * random.biology,
            normalisation: 0.0,
        },
    })
}

/// The `variance` that residuals show, times the group's multipliers, if it has any.
fn moderated(own: &GroupFit, weights: &[f64], variance: f64) -> Option<TError> {
    let [within, between] = own.model.multipliers.of(own.index);
    let (inner, outer) = (within?, between.or(within)?);
    let part = between.map_or(0.0, |_| own.fit.between_clusters(weights).min(variance));
    Some(TError::new(inner.0 * (variance - part), inner.1) + TError::new(outer.0 * part, outer.1))
}

/// The error of what a group's reporters hold of others, or have lost. Then the part of its variance
/// that is the share's, and the interference that is left if the group has changed.
fn neighbours(own: &GroupFit, compressed: &Compressed) -> (TError, f64, f64) {
    let (centred, weights) = (&own.model.centred, &compressed.weights);
    let lacking =
        centred.levels.partial_sums.variance(weights, centred.data.intensities[own.index]);
    let (error, left) = interference(own.model, own.index, weights);
    let error = error.with_unrelated(TError::new(compressed.variance + lacking, f64::INFINITY));
    if compressed.linear_weights.is_empty() {
        return (error, 0.0, 0.0);
    }
    let linear = interference(own.model, own.index, &compressed.linear_weights).1;
    (error, error.as_normal() - lacking - linear, left)
}

/// Under no change, the channels that are compared would all have their mean intensity, so the
/// counting noise is read there.
fn measurement(own: &GroupFit, weights: &[f64], contrast: &Contrast, value: f64) -> Measurement {
    let (model, design, group, cells) = (own.model, own.model.design, own.index, &own.group);
    // For each move: the weight that it has, and then its factor in a plex.
    let mut by_move = vec![0.0; contrast.moves.len()];
    for (place, weight) in contrast.places.iter().zip(weights) {
        place.iter().for_each(|&place| by_move[place] += weight.abs());
    }
    let total: f64 = by_move.iter().sum();
    let moved = by_move.iter().zip(&contrast.moves).filter(|x| *x.0 > 0.0);
    let level = (moved.map(|(weight, x)| weight * (value * x).exp()).sum::<f64>() / total).ln();
    let (mut sums, mut last) = (Measurement::default(), vec![usize::MAX; by_move.len()]);
    for (plex, summary, row) in model.centred.data.plexes_of(group) {
        let (before, mut share) = (sums.counting + sums.floor, 0.0);
        for &i in design.by_plex[plex].iter().filter(|&&i| weights[i] != 0.0) {
            let (column, squared) = (design.channels[i].column, weights[i] * weights[i]);
            let factor = contrast.places[i].map_or(1.0, |place| {
                share += weights[i].abs() / total;
                if std::mem::replace(&mut last[place], plex) != plex {
                    by_move[place] =
                        (summary.slope * (level - value * contrast.moves[place])).exp();
                }
                by_move[place]
            });
            let (scale, own) =
                (model.variances.values[0] * squared, summary.counting[[row, column]].max(0.0));
            sums.counting += scale * own * factor;
            sums.floor += scale * (cells.technical[i] - own).max(0.0);
            sums.counting_growth += scale * own * (1.0 - factor);
            sums.offsets += squared * summary.offset_variances[column];
        }
        let variance = sums.counting + sums.floor - before;
        sums.noise = sums.noise + TError::new(variance, summary.df[row]);
        if summary.shares.is_none() {
            sums.compression += share * share * summary.share_variances[row];
        }
    }
    sums
}

fn random_terms(model: &MixedModel, weights: &[f64]) -> RandomTerms {
    let (design, mut sums) = (model.design, RandomTerms::default());
    for cluster in &design.clusters {
        for effect in &cluster.effects {
            let members = effect.members.iter().map(|i| weights[*i]);
            let exposure = members.sum::<f64>().powi(2);
            let variance = exposure * model.variances.values[effect.term];
            match (design.terms[effect.term], model.variances.channel_errors[effect.term]) {
                (Term::References, Some(_)) => sums.references += exposure,
                (_, Some(error)) => sums.bounded = sums.bounded + error.error() * exposure,
                (Term::Sample { .. } | Term::Blocks, _) => sums.biology += variance,
                _ => sums.channel += variance,
            }
        }
    }
    let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
    sums.channel += squares * design.injection_variance(&model.variances.values);
    sums
}
