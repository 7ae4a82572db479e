//! The detection limits of the channels that a group lacks.

use super::least_squares::{Group, LeastSquares};
use super::mixed_model::MixedModel;
use crate::experiment::plex::detection::Detection;

/// The channels of the chosen conditions that a group lacks in plexes that measured it, each
/// with its limit on the scale of the group's values, and blurred by the group's noise there.
pub(crate) fn limits(
    model: &MixedModel,
    index: usize,
    group: &Group,
    is_chosen: impl Fn(usize) -> bool,
) -> Vec<(usize, Detection)> {
    let mut found = Vec::new();
    for (plex, summary, row) in model.centred.data.plexes_of(index) {
        for &i in model.design.by_plex[plex].iter().filter(|&&i| group.values[i].is_nan()) {
            let channel = &model.design.channels[i];
            let Some(detection) = summary.detection.get(channel.column) else { continue };
            if channel.condition().is_some_and(&is_chosen) && model.centred.data.has_values[i] {
                let raw = detection.limit + summary.headroom[row];
                let limit =
                    raw - summary.offsets[channel.column] - model.centred.centring(index, i);
                let noise = model.technical_scale(index)[1] * summary.variance_at(row, raw);
                let width = (detection.width.powi(2) + noise).sqrt();
                found.push((i, Detection { limit, width, lost: 0.0 }));
            }
        }
    }
    found
}

/// The bounds of the channels that the measured values predict, and each channel's prediction.
/// Any other bound could push the fit any distance.
pub(crate) fn predicted_limits(
    model: &MixedModel,
    index: usize,
    group: &Group,
) -> (Vec<(usize, Detection)>, Vec<f64>) {
    let mut bounds = limits(model, index, group, |_| true);
    if bounds.is_empty() {
        return (bounds, Vec::new());
    }
    let fit = model.fit_of(group);
    let moves = fit.ambiguities().map(|x| model.design.fitted(&x));
    bounds.retain(|&(i, _)| LeastSquares::is_unmoved([moves[0][i], moves[1][i]]));
    (bounds, model.design.fitted(&fit.coefficients))
}
