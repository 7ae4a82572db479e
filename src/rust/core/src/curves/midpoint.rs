//! The interval of a midpoint, from the profile likelihood.

use super::logistic::{Curve, Local};
use crate::experiment::constants::MAX_STEPS;
use crate::experiment::{moderated, MultiplierPrior};
use crate::numeric::normal::normal_quantile;

/// A limit is interpolated once the root of its deviance is this near, as a share.
const NEARNESS: f64 = 0.05;

/// An estimate that is a weighted sum of the midpoints of series.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Midpoint {
    pub value: f64,
    /// Downwards and upwards: of the normal law that has the same limit. Infinite for an open side.
    pub variances: [f64; 2],
    /// The sum of the squared weights.
    pub spread: f64,
}

impl Midpoint {
    /// `alpha` is one less the level.
    pub fn of(curve: &Curve, fit: &Local, prior: Option<MultiplierPrior>, alpha: f64) -> Self {
        let (multiplier, law) = moderated(prior, &curve.residual(fit));
        let target = multiplier.sqrt() * law.critical(alpha);
        let variance = |side| (reach(curve, fit, side, target) / normal_limit(alpha)).powi(2);
        let spread = (curve.series.len() as f64).recip();
        Self { value: fit.parameters[0], variances: [0, 1].map(variance), spread }
    }

    pub fn variance(&self) -> f64 {
        0.5 * (self.variances[0] + self.variances[1])
    }

    /// Each side's variance comes from the terms that can move it that way (Zou and Donner 2008).
    pub fn sum(terms: impl IntoIterator<Item = (f64, Self)>) -> Self {
        let add = |sum: Self, (weight, x): (f64, Self)| {
            let own = |side: usize| x.variances[side ^ usize::from(weight < 0.0)];
            Self {
                value: sum.value + weight * x.value,
                variances: [0, 1].map(|side| sum.variances[side] + weight * weight * own(side)),
                spread: sum.spread + weight * weight * x.spread,
            }
        };
        terms.into_iter().filter(|x| x.0 != 0.0).fold(Self::default(), add)
    }

    pub fn less(self, other: Self) -> Self {
        Self::sum([(1.0, self), (-1.0, other)])
    }
}

pub(super) fn normal_limit(alpha: f64) -> f64 {
    -normal_quantile(0.5 * alpha)
}

/// How far the midpoint can go to one `side` before the root of the deviance has risen by the `target`.
/// Infinite if that is beyond the positions.
fn reach(curve: &Curve, fit: &Local, side: usize, target: f64) -> f64 {
    let (sign, midpoint) = ([-1.0, 1.0][side], fit.parameters[0]);
    let room = sign * (curve.layout.range[side] - midpoint);
    let longest_step = 2.0 / curve.layout.usual_slope;
    let mut distance = (target * fit.variance_of([1.0, 0.0, 0.0]).sqrt()).min(longest_step);
    // The nearest distances on each side of the limit, each with its rise.
    let (mut inside, mut outside, mut start) = ([0.0; 2], None, fit.parameters);
    for _ in 0..MAX_STEPS {
        if inside[0] >= room {
            break;
        }
        distance = distance.min(room);
        let found = curve.minimise([midpoint + sign * distance, start[1], start[2]], true);
        let rise = (found.deviance - fit.deviance).max(0.0).sqrt();
        if rise < target {
            (inside, start) = ([distance, rise], found.parameters);
        } else {
            outside = Some([distance, rise]);
        }
        let is_near = (rise / target - 1.0).abs() < NEARNESS;
        let Some([far, far_rise]) = outside else {
            if is_near && distance * target / rise < room {
                return distance * target / rise;
            }
            distance += (distance * (target / rise - 1.0)).min(2.0 * distance).min(longest_step);
            continue;
        };
        let share = (target - inside[1]) / (far_rise - inside[1]);
        if is_near || far - inside[0] < NEARNESS * far {
            return inside[0] + share * (far - inside[0]);
        }
        distance = inside[0] + share.clamp(0.1, 0.9) * (far - inside[0]);
    }
    f64::INFINITY
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_is_open_below_if_its_second_term_is_open_above() {
        let first = Midpoint { value: 5.0, variances: [1.0, 2.0], spread: 1.0 };
        let second = Midpoint { value: 3.0, variances: [4.0, f64::INFINITY], spread: 0.5 };
        let found = first.less(second);
        assert_eq!((found.value, found.variances, found.spread), (2.0, [f64::INFINITY, 6.0], 1.5));
    }
}
