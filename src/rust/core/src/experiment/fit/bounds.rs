//! Missing values as bounds. A reporter that is missing beside measured ones was under the detection
//! limit, unless it was lost at random.

use super::least_squares::Group;
use super::leverage::Leverages;
use super::limits::predicted_limits;
use super::loss::{Loss, Losses};
use super::mixed_model::MixedModel;
use crate::experiment::constants::SILENT;
use crate::experiment::plex::detection::Detection;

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

/// A group for a contrast. Each bound enters as the normal likelihood that does to the fit what
/// the bound does (expectation propagation; Minka 2001).
pub(crate) fn bounded_group(model: &MixedModel, rates: &Losses, index: usize) -> Bounded {
    let mut group = model.centred.group(index);
    let samples = model.design.samples_in(&group.values);
    let mut bounds = predicted_limits(model, index, &group).0;
    let loss = |channel: usize| rates.of(&model.centred.data, index, channel);
    bounds.iter_mut().for_each(|(i, bound)| bound.lost = loss(*i).in_channel([0.0; 2]));
    let measured = group.values.iter().filter(|x| !x.is_nan()).count() as f64;
    let (scale, mut losses) = (model.technical_scale(index)[1], [0.0, measured]);
    for (i, bound) in &bounds {
        (group.values[*i], group.technical[*i]) = (bound.limit, SILENT / scale);
    }
    for round in 0..if bounds.is_empty() { 0 } else { BOUND_ROUNDS } {
        let predictions = predictions(model, index, &group, &bounds);
        if round == 0 {
            losses = learn_own_loss(loss, &mut bounds, &predictions, measured);
        }
        for (&(i, bound), &[mean, variance]) in bounds.iter().zip(&predictions) {
            let [slope, information] = bound.score(mean, variance);
            let is_felt =
                (0.0..SILENT).contains(&variance) && slope.abs() * variance.sqrt() > SILENT.recip();
            let total = information.recip().min(SILENT * (variance + bound.width.powi(2)));
            (group.values[i], group.technical[i]) = match is_felt {
                true => (mean + slope * total, (total - variance).max(bound.width.powi(2)) / scale),
                false => (f64::NAN, f64::NAN),
            };
        }
        bounds.retain(|x| !group.values[x.0].is_nan());
    }
    Bounded { group, samples, losses }
}

/// For each bound's channel, the mean and the variance that all the other channels give it.
fn predictions(
    model: &MixedModel,
    index: usize,
    group: &Group,
    bounds: &[(usize, Detection)],
) -> Vec<[f64; 2]> {
    let (fit, [multiplier, scale]) = (model.fit_of(group), model.technical_scale(index));
    let mut leverages = Leverages::of(&fit);
    let predict = |&(i, _): &(usize, Detection)| {
        let [residual, left] =
            leverages.shift(model.design.cluster_of(i), &[i]).unwrap_or([0.0; 2]);
        [group.values[i] - residual / left, multiplier / left - scale * group.technical[i]]
    };
    bounds.iter().map(predict).collect()
}

/// Gives each bound the chance of loss that the group's other channels show. Returns the
/// `losses` of [`Bounded`].
fn learn_own_loss(
    loss: impl Fn(usize) -> Loss,
    bounds: &mut [(usize, Detection)],
    predictions: &[[f64; 2]],
    measured: f64,
) -> [f64; 2] {
    let each = bounds.iter().zip(predictions);
    let chances: Vec<f64> = each.map(|(x, own)| x.1.chance_that_lost(own[0], own[1])).collect();
    let lost: f64 = chances.iter().sum();
    for ((i, bound), own) in bounds.iter_mut().zip(chances) {
        bound.lost = loss(*i).in_channel([lost - own, measured + lost - own]);
    }
    [lost, measured + lost]
}
