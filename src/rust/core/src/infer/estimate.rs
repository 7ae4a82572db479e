//! A log ratio with a t-distributed error, and the interval and test that follow.

use super::{beyond_threshold, Procedure, Ratio};
use crate::model::Law;

/// The error's squared scale is `v(delta) = variance + growth * delta^2`, if `delta` is true.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RatioEstimate {
    pub value: f64,
    pub variance: f64,
    pub growth: f64,
    pub law: Law,
}

impl RatioEstimate {
    /// Half the interval's width. The limit that is nearer to zero solves
    /// `(value - delta)^2 = critical^2 v(delta)`, so it passes zero exactly when the test rejects.
    pub fn margin(&self, critical: f64) -> f64 {
        let (size, squared) = (self.value.abs(), critical * critical);
        let clearance = size * size - squared * self.variance;
        if clearance <= 0.0 || self.growth == 0.0 {
            return critical * self.variance.sqrt();
        }
        let discriminant = size * size - (1.0 - squared * self.growth) * clearance;
        (size - clearance / (size + discriminant.max(0.0).sqrt())).max(0.0)
    }

    /// The error's scale if the true ratio is as near to the estimate as the `threshold` allows.
    fn null_scale(&self, threshold: f64) -> f64 {
        let nearest = threshold.min(self.value.abs());
        (self.variance + self.growth * nearest * nearest).sqrt()
    }

    pub fn p_value(&self, threshold: f64) -> f64 {
        let scale = self.null_scale(threshold);
        beyond_threshold(self.value, threshold, |delta| self.law.tail((self.value - delta) / scale))
    }

    /// `ratio` with this estimate.
    pub fn complete(&self, ratio: Ratio, procedure: Procedure) -> Ratio {
        self.complete_at(self.law.critical(1.0 - procedure.level), ratio, procedure)
    }

    /// The same, where the law's `critical` value is known.
    pub fn complete_at(&self, critical: f64, ratio: Ratio, procedure: Procedure) -> Ratio {
        let margin = self.margin(critical);
        Ratio {
            estimate: self.value,
            lower: self.value - margin,
            upper: self.value + margin,
            p_value: self.p_value(procedure.threshold),
            std_error: self.variance.sqrt(),
            null_scale: self.null_scale(procedure.threshold),
            df: self.law.df(),
            ..ratio
        }
    }
}

/// Whether two log ratios differ by more than `sqrt(w1^2 + w2^2)`, where `w` is how far an interval
/// reaches towards the other ratio. Two measurements of one ratio should do so as often as either
/// interval misses.
pub fn disagree(ratios: [f64; 2], intervals: [(f64, f64); 2]) -> bool {
    let [low, high] = if ratios[0] < ratios[1] { [0, 1] } else { [1, 0] };
    let [up, down] = [intervals[low].1 - ratios[low], ratios[high] - intervals[high].0];
    ratios[high] - ratios[low] > up.hypot(down)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inner_limit_inverts_the_test() {
        // v(delta) = 0.09 + 0.16 delta^2. At delta = 1 the scale is 0.5, and 2 lies two scales away.
        let estimate =
            RatioEstimate { value: -2.0, variance: 0.09, growth: 0.16, law: Law::NORMAL };
        assert!((estimate.margin(2.0) - 1.0).abs() < 1e-12);
    }
}
