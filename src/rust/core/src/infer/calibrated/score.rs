//! The statistic for each supposed difference of means, and its inversion.

use super::table::{Calibration, Place};
use crate::infer::Contrast;
use crate::model::Model;
use crate::numeric::scalar::{root, root_towards};

/// Standard errors by which `h` keeps growing past the noisy bound. Stopping at the bound would
/// understate the variance of half the rows whose true mean is there.
const MARGIN: f64 = 2.0;

/// `(difference - supposed) / sqrt(variance)`, with `h` read at means fitted under the supposition.
pub(in crate::infer) struct Statistic<'a> {
    model: &'a Model,
    contrast: &'a Contrast,
    /// Each side's `h` is held constant beyond its noisy end, and beyond the quiet end.
    noisy_ends: [f64; 2],
    quiet_end: f64,
}

/// The fit under one supposed difference.
struct Supposed {
    means: (f64, f64),
    variances: (f64, f64),
}

impl<'a> Statistic<'a> {
    pub fn new(model: &'a Model, contrast: &'a Contrast, quiet_end: f64) -> Self {
        let (first, second, quiet) = (&contrast.first, &contrast.second, model.quiet_direction());
        let information = first.precision / model.variance().at(first.mean)
            + second.precision / model.variance().at(second.mean);
        let past_bound = model.noisy_and_quiet_ends().0 - quiet * MARGIN / information.sqrt();
        // A side that lies outside the bounds moves its own end, not the other's.
        let shared_end = (quiet * past_bound).min(quiet * contrast.pooled_mean());
        let noisy_ends = [first, second].map(|side| quiet * shared_end.min(quiet * side.mean));
        Self { model, contrast, noisy_ends, quiet_end }
    }

    fn h(&self, side: usize, mu: f64) -> f64 {
        let noisy_end = self.noisy_ends[side];
        let (lower, upper) = (noisy_end.min(self.quiet_end), noisy_end.max(self.quiet_end));
        self.model.variance().at(mu.max(lower).min(upper))
    }

    /// One weighted step from the pooled mean, which is exact for the `exp` form.
    fn suppose(&self, difference: f64) -> Supposed {
        let (contrast, first, second) =
            (self.contrast, &self.contrast.first, &self.contrast.second);
        let start = contrast.split(contrast.pooled_mean(), difference);
        let weights = (self.h(0, start.0) / first.precision, self.h(1, start.1) / second.precision);
        let residual = (contrast.difference() - difference) / (weights.0 + weights.1);
        let means = (first.mean - residual * weights.0, second.mean + residual * weights.1);
        Supposed { means, variances: (self.h(0, means.0), self.h(1, means.1)) }
    }

    /// The squared scale of the observed difference, if the true one is `difference`.
    pub fn variance(&self, difference: f64) -> f64 {
        let (first, second) = self.suppose(difference).variances;
        self.contrast.variance(self.model, first, second)
    }

    /// The variance of the error in `log h`, when it is read at the row's own mean.
    pub fn plug_in_error(&self) -> f64 {
        let mean = self.contrast.pooled_mean();
        let error = (self.h(0, mean) / self.contrast.values() as f64).sqrt();
        let log_error = 0.5 * (self.h(0, mean - error) / self.h(0, mean + error)).ln();
        (log_error * log_error).min(5.0)
    }

    /// The scale, and the one mean at which two equal sides would be pinned down as well as
    /// these are. The null distribution depends on the means only through that.
    fn scale_and_place(&self, difference: f64) -> (f64, Place) {
        let Supposed { means, variances } = self.suppose(difference);
        let (first, second) = (self.contrast.first.count, self.contrast.second.count);
        let harmonic = (first + second) / (first / variances.0 + second / variances.1);
        let mean = self
            .model
            .variance()
            .mean_with(harmonic)
            .max(means.0.min(means.1))
            .min(means.0.max(means.1));
        let clearance = difference.abs() * first.min(second) / (first + second);
        (
            self.contrast.variance(self.model, variances.0, variances.1).sqrt(),
            Place { mean, clearance },
        )
    }
}

/// A row's statistic with its critical values.
///
/// A supposed difference is placed by its `direction` (1 or -1) and `distance` from the observed
/// one. The statistic rises with distance, may fall as one mean reaches large variances, and rises
/// for good from the turn where that mean meets the noisy end. The critical value peaks where the
/// means are equal as measured. So a far piece of a set holds one of those two landmarks.
pub(in crate::infer) struct Score<'a> {
    statistic: Statistic<'a>,
    calibration: &'a Calibration,
}

impl<'a> Score<'a> {
    pub(super) fn new(statistic: Statistic<'a>, calibration: &'a Calibration) -> Self {
        Self { statistic, calibration }
    }

    fn at(&self, direction: f64, distance: f64) -> (f64, Place) {
        self.statistic.scale_and_place(self.statistic.contrast.difference() + direction * distance)
    }

    fn deflated(&self, direction: f64, distance: f64) -> f64 {
        let (scale, place) = self.at(direction, distance);
        self.calibration.deflate(distance / scale, place)
    }

    /// Where equal amounts lie.
    fn null(&self) -> (f64, f64) {
        let estimate = self.statistic.contrast.estimate();
        (if estimate > 0.0 { -1.0 } else { 1.0 }, estimate.abs())
    }

    /// The distance of the turn, unless the statistic there surely satisfies `is_beyond`.
    fn turn(&self, direction: f64, is_beyond: impl Fn(f64) -> bool) -> Option<f64> {
        let Statistic { model, contrast, noisy_ends, quiet_end } = self.statistic;
        let quiet = model.quiet_direction();
        // The side whose mean moves towards larger variance.
        let side = usize::from(direction * quiet > 0.0);
        let (sides, noisy_end) = ([&contrast.first, &contrast.second], noisy_ends[side]);
        if !noisy_end.is_finite() {
            return None;
        }
        let (moving, other) = (sides[side], sides[1 - side]);
        let least_distance = (moving.mean - noisy_end).abs();
        let least_variance = self.statistic.h(side, quiet_end);
        let largest_variance = (self.statistic.h(side, noisy_end) / moving.precision
            + self.statistic.h(1 - side, other.mean) / other.precision)
            * contrast.moderation(model, least_variance, least_variance);
        if is_beyond(least_distance / largest_variance.sqrt()) {
            return None;
        }
        let overshoot = |distance: f64| {
            let means = self.statistic.suppose(contrast.difference() + direction * distance).means;
            quiet * (noisy_end - [means.0, means.1][side])
        };
        let start = (least_distance, overshoot(least_distance));
        if start.1 >= 0.0 {
            return Some(least_distance);
        }
        root_towards(overshoot, start, 1e6, -2.0 * start.1)
    }

    /// The distance at which the means are equal as measured, if that is in `direction` and is
    /// not the null itself.
    fn equality(&self, direction: f64) -> Option<f64> {
        let contrast = self.statistic.contrast;
        Some(-direction * contrast.difference())
            .filter(|&distance| distance > 0.0 && contrast.offset() != 0.0)
    }

    /// Tests equal amounts and every difference beyond them, so that it agrees with an interval
    /// that spans a far piece.
    pub fn p_value(&self) -> f64 {
        let (direction, distance) = self.null();
        let at_null = self.deflated(direction, distance);
        let worst = Place { mean: self.statistic.noisy_ends[0], clearance: 0.0 };
        let turn =
            self.turn(direction, |statistic| self.calibration.deflate(statistic, worst) >= at_null);
        let beyond = [turn, self.equality(direction)]
            .into_iter()
            .flatten()
            .filter(|&landmark| landmark > distance);
        self.calibration.p_value(
            beyond.fold(at_null, |least, landmark| least.min(self.deflated(direction, landmark))),
        )
    }

    pub fn interval(&self) -> (f64, f64) {
        let difference = self.statistic.contrast.difference();
        let (scale, place) = self.at(1.0, 0.0);
        let margin = self.calibration.critical(place) * scale;
        (difference - self.reach(-1.0, margin), difference + self.reach(1.0, margin))
    }

    /// The greatest distance that is not rejected. `margin` is the naive guess of it.
    fn reach(&self, direction: f64, margin: f64) -> f64 {
        let excess = |distance: f64| {
            let (scale, place) = self.at(direction, distance);
            let excess = distance - self.calibration.critical(place) * scale;
            // Rounding to zero ends the search at ten digits.
            if excess.abs() < 1e-10 * distance {
                0.0
            } else {
                excess
            }
        };
        let turn =
            self.turn(direction, |statistic| statistic > self.calibration.largest_critical());
        let null = Some(self.null()).filter(|null| null.0 == direction).map(|null| null.1);
        // The search starts from the farthest landmark that is accepted, and stops at a rejected
        // null. The limit then falls on the side of the null that the p-value says.
        let [turn, equality, null] = [turn, self.equality(direction), null]
            .map(|landmark| landmark.map(|distance| (distance, excess(distance))));
        let accepted = [turn, equality, null].into_iter().flatten().filter(|point| point.1 <= 0.0);
        let start =
            accepted.fold((0.0, -margin), |far, point| if point.0 > far.0 { point } else { far });
        let rejected_null = null.filter(|null| null.0 > start.0);
        let end = rejected_null.map_or(1e12, |null| null.0);
        root_towards(excess, start, end, -1.25 * start.1)
            .or_else(|| rejected_null.map(|null| root(excess, start, null)))
            .unwrap_or(f64::INFINITY)
    }
}
