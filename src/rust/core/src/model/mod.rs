//! The noise model: a variance function, an error law, and bounds on the means.

mod critical;
mod difference;
mod form;
mod law;
mod tail;

pub(crate) use critical::CriticalValues;
pub use difference::CurveDifference;
#[cfg(test)]
pub(crate) use form::{examples, named};
pub use form::{Estimation, Form, VarianceFn};
pub(crate) use form::{Means, Terms, MOST_PARAMETERS};
pub use law::Law;
pub(crate) use law::{Constant, RowTerms, INVERSE_DF_LIMIT};
pub(crate) use tail::{Edge, TailTable};

use crate::error::require;
use crate::Result;

/// The interval that holds every true mean. Either end may be infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    lower: f64,
    upper: f64,
}

impl Bounds {
    pub fn new(lower: f64, upper: f64) -> Result<Self> {
        require(lower < upper, "The lower bound must be below the upper bound.")?;
        Ok(Self { lower, upper })
    }

    pub fn lower(&self) -> f64 {
        self.lower
    }

    pub fn upper(&self) -> f64 {
        self.upper
    }

    pub fn contains(&self, mu: f64) -> bool {
        self.lower <= mu && mu <= self.upper
    }

    pub fn clamp(&self, mu: f64) -> f64 {
        mu.max(self.lower).min(self.upper)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    variance: VarianceFn,
    rises: bool,
    law: Law,
    bounds: Bounds,
    support: Bounds,
}

impl Model {
    /// Narrows `bounds` to where the form is defined.
    pub fn new(variance: VarianceFn, law: Law, bounds: Bounds) -> Result<Self> {
        variance.form().require_above(bounds.upper, "`bounds`")?;
        let bounds = Bounds::new(bounds.lower.max(variance.form().lowest_mean), bounds.upper)?;
        Ok(Self { rises: variance.rises(), variance, law, bounds, support: bounds })
    }

    /// Records the means over which data determine `h`. By default those are the bounds.
    pub fn with_support(self, support: Bounds) -> Self {
        let within =
            Bounds::new(self.bounds.clamp(support.lower), self.bounds.clamp(support.upper));
        Self { support: within.unwrap_or(self.bounds), ..self }
    }

    pub fn support(&self) -> Bounds {
        self.support
    }

    /// The worst case that calibrated inference allows for in every row. Beyond it `h` is an
    /// extrapolation, which is applied only to the rows that lie there.
    pub(crate) fn noisiest_supported(&self) -> f64 {
        if self.rises {
            self.support.upper
        } else {
            self.support.lower
        }
    }

    /// `K = 1 / max |(log h)'|`. The score `d / sqrt(h(y - d))` rises for `d < 2 K`, which leaves
    /// room for sides of unequal precision.
    pub(crate) fn longest_lag(&self) -> f64 {
        self.variance.steepest_slope(self.noisiest_supported()).abs().recip()
    }

    pub fn variance(&self) -> &VarianceFn {
        &self.variance
    }

    pub fn law(&self) -> Law {
        self.law
    }

    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The direction of `mu` in which the variance falls: 1 or -1.
    pub(crate) fn quiet_direction(&self) -> f64 {
        if self.rises {
            -1.0
        } else {
            1.0
        }
    }

    /// The bound with the larger variance, then the one with the smaller.
    pub(crate) fn noisy_and_quiet_ends(&self) -> (f64, f64) {
        if self.rises {
            (self.bounds.upper, self.bounds.lower)
        } else {
            (self.bounds.lower, self.bounds.upper)
        }
    }

    /// Whether the variance grows without limit within the bounds. No ratio can then be
    /// excluded, because any observation may have come from a mean that is noisy enough.
    pub fn is_unbounded(&self) -> bool {
        let (noisy, _) = self.noisy_and_quiet_ends();
        let at_edge = noisy.is_infinite() || noisy <= self.variance.form().lowest_mean;
        at_edge && !self.variance.is_constant()
    }
}

/// A parameter that moves `log h` by less than this, such as a floor that has vanished, needs no
/// standard error.
const NEGLIGIBLE_EFFECT: f64 = 1e-4;

/// Of the estimates of `log h` at two means, if theta has this `covariance`.
fn log_covariance(
    variance: &VarianceFn,
    covariance: ndarray::ArrayView2<f64>,
    means: [f64; 2],
) -> f64 {
    let gradients = means.map(|mu| variance.terms(mu).gradient);
    let matters = |side: usize, i: usize| {
        let is_known = !covariance[[i, i]].is_nan();
        gradients[side].get(i).copied().filter(|slope| is_known || slope.abs() > NEGLIGIBLE_EFFECT)
    };
    let terms = covariance.indexed_iter();
    terms.filter_map(|((i, j), entry)| Some(matters(0, i)? * entry * matters(1, j)?)).sum()
}

/// `h(mu)`, between limits that lie `critical` standard errors of `log h` on either side.
/// `variance` must be as [`VarianceFn::new`] made it, and `covariance` that of its theta.
pub fn band(
    variance: &VarianceFn,
    covariance: Option<ndarray::ArrayView2<f64>>,
    mu: f64,
    critical: f64,
) -> [f64; 3] {
    if !(mu.is_finite() && mu > variance.form().lowest_mean) {
        return [f64::NAN; 3];
    }
    let error = covariance.map_or(f64::NAN, |x| log_covariance(variance, x, [mu; 2]).abs().sqrt());
    [0.0, -critical * error, critical * error].map(|margin| variance.at(mu) * margin.exp())
}
