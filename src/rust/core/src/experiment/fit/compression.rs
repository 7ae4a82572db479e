//! What the background does to a group's contrast.
//!
//! The model is fitted to the values as they were measured, where errors are well behaved. The same
//! model of the corrected values then says what a true ratio of one would measure, and how much of
//! the compared channels is the group's own.

use super::contrast::Contrast;
use super::group_fit::{Corrected, GroupFit};
use crate::experiment::plex::mixture::Cell;
use crate::infer::Compression;
use crate::numeric::{add_scaled, long_dot};

/// The own share of a contrast is read at a change of at least this, where rounding does not matter.
const LEAST_CHANGE: f64 = 1e-5;

#[derive(Default)]
pub(crate) struct Compressed {
    /// What the contrast of the centred values would be if nothing had changed, and the variance that
    /// the shares give that.
    pub null: f64,
    pub variance: f64,
    /// What centring took from it for the group's share.
    pub following: f64,
    /// How each channel's error enters the contrast less `null`, which is itself estimated.
    pub weights: Vec<f64>,
    /// The same for an error that adds to the channels, as interference does.
    pub linear_weights: Vec<f64>,
    pub compression: Compression,
}

pub(crate) fn compressed(own: &GroupFit, weights: Vec<f64>, contrast: &Contrast) -> Compressed {
    let Some(Corrected { coefficients, cells }) = &own.corrected else {
        return Compressed { weights, ..Compressed::default() };
    };
    let estimate = long_dot(&contrast.weights, coefficients);
    let change = estimate.abs().max(LEAST_CHANGE).copysign(estimate);
    let (by_move, by_plex) = parts_of(own, &weights, contrast);
    let [back, forth] = [estimate, change].map(|x| contrast.factors(x, &by_move));
    let factor = |of: &[f64], i: usize| contrast.places[i].map_or(1.0, |place| of[place]);
    let nulls: Vec<_> =
        cells.iter().zip(0..).map(|(&(cell, x), i)| (cell, x / factor(&back, i))).collect();
    let errors = error_weights(own, &weights, contrast, &nulls);
    let plexes = long_dot(&by_plex, &by_plex).recip();
    let mut found = Compressed { linear_weights: errors.clone(), ..Compressed::default() };
    let (mut rise, mut shifts, mut shares, mut level) = (0.0, [0.0; 2], [0.0; 2], 0.0);
    for ((channels, mixture), part) in own.mixtures.iter().copied().zip(by_plex) {
        let limits = mixture.map_or([[1.0; 2]; 2], |x| x.limits(plexes));
        let mut slopes = [0.0; 2];
        for &i in channels.iter().filter(|&&i| errors[i] != 0.0) {
            let ((cell, null), amount) = (nulls[i], cells[i].1);
            found.linear_weights[i] *= cell.measured(null) / cell.measured(amount);
            let slope = cell.slope(null);
            add_scaled(&mut slopes, errors[i], &[slope, slope - cell.slope(1.0)]);
        }
        for &i in channels.iter().filter(|&&i| weights[i] != 0.0) {
            let ((cell, null), amount, weight) = (nulls[i], cells[i].1, weights[i]);
            let moved = null * factor(&forth, i);
            found.null += weight * (cell.measured(null) / null).ln();
            found.following += weight * cell.following;
            rise += weight * (cell.measured(moved) / cell.measured(null)).ln();
            add_scaled(&mut shifts, weight, &limits.map(|limit| cell.shift(amount, limit)));
        }
        let (variance, [error, doubt]) =
            mixture.map_or((0.0, [0.0; 2]), |x| (x.variance(), x.level_errors()));
        found.variance += variance * slopes[0].powi(2) + (error * slopes[1]).powi(2);
        level += doubt * slopes[1];
        add_scaled(&mut shares, part, &[mixture.map_or(1.0, |x| x.share), part * variance]);
    }
    // A plain ratio of one is one at any level, but no interaction or bridged ratio is.
    found.variance += level * level;
    found.compression = Compression::through((change, rise), contrast.span(), shares, shifts);
    Compressed { weights: errors, ..found }
}

/// The derivative of the tested value in each channel's log, where the channels have these amounts.
/// It is `weights` if they are all compressed alike. A channel near its background counts for more.
fn error_weights(
    own: &GroupFit,
    weights: &[f64],
    contrast: &Contrast,
    nulls: &[(Cell, f64)],
) -> Vec<f64> {
    let gains: Vec<f64> = nulls.iter().map(|&(cell, x)| cell.gain(x)).collect();
    let seen: Vec<f64> = weights.iter().zip(&gains).map(|(w, gain)| w * gain).collect();
    let moves = contrast.places.iter().map(|x| x.map_or(0.0, |place| contrast.moves[place]));
    let rise: f64 = moves.zip(&seen).map(|(x, seen)| x * seen).sum();
    let mut errors = own.fit.weights_of_fitted(&seen);
    for ((error, weight), gain) in errors.iter_mut().zip(weights).zip(gains) {
        *error = weight + (rise * weight - *error) / gain;
    }
    // The background is a part of the channels' sum, so an error that they share cancels.
    for (channels, _) in own.mixtures.iter().copied().filter(|x| x.1.is_some()) {
        let measured = || channels.iter().filter(|&&i| !own.group.values[i].is_nan());
        let amount = |i: usize| nulls[i].0.measured(nulls[i].1);
        let left = measured().map(|&i| errors[i] - weights[i]).sum::<f64>()
            / measured().map(|&i| amount(i)).sum::<f64>();
        measured().for_each(|&i| errors[i] -= left * amount(i));
    }
    errors
}

/// How much each move counts in the compared channels' sum, which no change alters, and each plex's
/// part of the contrast. A plex counts in that sum as its share makes it precise.
fn parts_of(own: &GroupFit, weights: &[f64], contrast: &Contrast) -> (Vec<f64>, Vec<f64>) {
    let (mut by_move, mut by_plex) = (vec![0.0; contrast.moves.len()], Vec::new());
    for (channels, mixture) in own.mixtures.iter().copied() {
        let (share, mut sum) = (mixture.map_or(1.0, |x| x.share), 0.0);
        for (i, place) in channels.iter().filter_map(|&i| Some((i, contrast.places[i]?))) {
            by_move[place] += weights[i].abs() * share * share;
            sum += weights[i].abs();
        }
        by_plex.push(sum);
    }
    let total: f64 = by_plex.iter().sum();
    (by_move, by_plex.iter().map(|x| x / total).collect())
}
