//! How far the midpoints of replicates differ, beyond what their own intervals allow.

use super::midpoint::{normal_limit, Midpoint};
use crate::model::Law;
use crate::numeric::likelihood::{maximise, Parameter, VAGUE_LOG};
use crate::numeric::{median, TINY};
use crate::{Context, Result};

/// With few replicated curves, a series' own interval stands.
const LOG_INFLATION_PRIOR: Parameter = Parameter::near(0.0, 0.5);
const INVERSE_DF_PRIOR: Parameter = Parameter::near(0.0, 0.25).within(0.002, 1.0);

/// A series' midpoint has a t error, whose squared scale is a multiple of its own variance and a constant.
#[derive(Debug, Clone, Copy)]
pub(super) struct Replication {
    inflation: f64,
    pub between: f64,
    pub law: Law,
    /// The squared limits of a unit of each part.
    limits: [f64; 2],
    alpha: f64,
}

impl Replication {
    /// From `differences` that should be zero, for intervals that miss at the rate `alpha`.
    pub fn fit(context: &Context, mut differences: Vec<Midpoint>, alpha: f64) -> Result<Self> {
        differences.retain(|x| x.variance().is_finite());
        let normal = Law::with_inverse_df(0.0);
        let none = Self { inflation: 1.0, between: 0.0, law: normal, limits: [0.0; 2], alpha };
        if differences.is_empty() {
            return Ok(none);
        }
        let at = |point: &[f64]| Self {
            inflation: point[0].exp(),
            between: point[1].exp(),
            law: Law::with_inverse_df(point[2]),
            ..none
        };
        let mut squares: Vec<f64> =
            differences.iter().map(|x| x.value.powi(2) / x.spread).collect();
        let between = Parameter::near(median(&mut squares).max(TINY).ln(), VAGUE_LOG);
        let parameters = [LOG_INFLATION_PRIOR, between, INVERSE_DF_PRIOR];
        let found = maximise(context, &differences, &parameters, |point| {
            let (own, density) = (at(point), at(point).law.scaled_log_density());
            move |x: &Midpoint| density(x.value, own.variance(x))
        })?;
        let own = at(&found.point);
        // The constant is known only as well as so many differences give it.
        let estimated =
            Law::with_inverse_df(found.point[2].max((differences.len() as f64).recip()));
        Ok(Self { limits: [own.law, estimated].map(|law| law.critical(alpha).powi(2)), ..own })
    }

    pub fn variance(&self, x: &Midpoint) -> f64 {
        self.inflation * x.variance() + self.between * x.spread
    }

    /// How far its limits lie below and above it. Replicates never narrow an interval.
    pub fn reaches(&self, x: &Midpoint) -> [f64; 2] {
        x.variances.map(|own| {
            let parts = [self.inflation * own, self.between * x.spread];
            let whole = self.limits[0] * parts[0] + self.limits[1] * parts[1];
            whole.max(normal_limit(self.alpha).powi(2) * own).sqrt()
        })
    }

    /// Weighted by precision. If all have an open side, they count alike.
    pub fn mean(&self, each: &[Midpoint]) -> Midpoint {
        let total: f64 = each.iter().map(|x| self.variance(x).recip()).sum();
        let weight = |x: &Midpoint| match total > 0.0 {
            true => self.variance(x).recip() / total,
            false => (each.len() as f64).recip(),
        };
        Midpoint::sum(each.iter().map(|x| (weight(x), *x)))
    }
}
