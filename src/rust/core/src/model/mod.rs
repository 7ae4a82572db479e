//! The noise model: a variance function, an error law, and bounds on the means.

mod form;
mod law;
mod tail;

pub use form::{Form, VarianceFn};
pub(crate) use form::{Spread, Terms, THETA};
pub(crate) use law::Constant;
pub use law::Law;
pub(crate) use tail::TailTable;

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

#[derive(Debug, Clone, Copy)]
pub struct Model {
    variance: VarianceFn,
    law: Law,
    bounds: Bounds,
    support: Bounds,
}

impl Model {
    /// Narrows `bounds` to where the form is defined.
    pub fn new(variance: VarianceFn, law: Law, bounds: Bounds) -> Result<Self> {
        let lowest = variance.form().lowest_mean();
        require(bounds.upper > lowest, "This variance form needs bounds above zero.")?;
        let bounds = Bounds::new(bounds.lower.max(lowest), bounds.upper)?;
        Ok(Self { variance, law, bounds, support: bounds })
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
        if self.variance.rises() {
            self.support.upper
        } else {
            self.support.lower
        }
    }

    /// The distance over which the trend of `h` changes e-fold. `distance / sqrt(h(y - distance))`
    /// rises for twice as far, which leaves room for sides of unequal precision.
    pub(crate) fn longest_lag(&self) -> f64 {
        self.variance.trend_slope(self.noisiest_supported()).abs().recip()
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
        if self.variance.rises() {
            -1.0
        } else {
            1.0
        }
    }

    /// The bound with the larger variance, then the one with the smaller.
    pub(crate) fn noisy_and_quiet_ends(&self) -> (f64, f64) {
        if self.variance.rises() {
            (self.bounds.upper, self.bounds.lower)
        } else {
            (self.bounds.lower, self.bounds.upper)
        }
    }

    /// Whether the variance grows without limit within the bounds. No ratio can then be
    /// excluded, because any observation may have come from a mean that is noisy enough.
    pub fn is_unbounded(&self) -> bool {
        let (noisy, _) = self.noisy_and_quiet_ends();
        let at_edge = noisy.is_infinite() || noisy <= self.variance.form().lowest_mean();
        at_edge && !self.variance.is_constant()
    }
}

/// `h(mu)`, between limits that lie `critical` standard errors of `log h` on either side.
pub fn band(
    variance: &VarianceFn,
    covariance: ndarray::ArrayView2<f64>,
    mu: f64,
    critical: f64,
) -> [f64; 3] {
    if !(mu.is_finite() && mu > variance.form().lowest_mean()) {
        return [f64::NAN; 3];
    }
    let gradient = variance.log_gradient(mu);
    // A floor that has vanished has no standard error, and no effect either.
    let matters = |i: usize| {
        gradient.get(i).copied().filter(|slope| slope.abs() > 1e-4 || !covariance[[i, i]].is_nan())
    };
    let terms = covariance
        .indexed_iter()
        .filter_map(|((i, j), entry)| Some(matters(i)? * entry * matters(j)?));
    let (centre, margin) = (variance.at(mu), critical * terms.sum::<f64>().abs().sqrt());
    [centre, centre * (-margin).exp(), centre * margin.exp()]
}
