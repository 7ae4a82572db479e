//! Whether two estimated variance functions differ.

use ndarray::ArrayView2;

use super::{log_covariance, Law, VarianceFn};
use crate::numeric::cholesky::Cholesky;
use crate::numeric::dot;

/// Two independent estimates, each with the covariance of its theta.
pub struct CurveDifference<'a>(pub [(&'a VarianceFn, ArrayView2<'a, f64>); 2]);

impl CurveDifference<'_> {
    fn log_ratio(&self, mu: f64) -> f64 {
        (self.0[1].0.at(mu) / self.0[0].0.at(mu)).ln()
    }

    fn covariance(&self, means: [f64; 2]) -> f64 {
        self.0
            .iter()
            .map(|&(variance, covariance)| log_covariance(variance, covariance, means))
            .sum()
    }

    /// The second function over the first, and its limits at this `level`.
    pub fn ratio(&self, mu: f64, level: f64) -> [f64; 3] {
        let margin = Law::NORMAL.critical(1.0 - level) * self.covariance([mu; 2]).sqrt();
        [0.0, -margin, margin].map(|x| (self.log_ratio(mu) + x).exp())
    }

    /// Wald's statistic, its degrees of freedom and its p-value. The curves are compared at as many means
    /// across the `range` as the simpler has known parameters, so they may differ in form. For two
    /// of the form `exp`, that is the joint test of theta.
    pub fn test(&self, range: [f64; 2]) -> [f64; 3] {
        let known = |x: &(_, ArrayView2<f64>)| x.1.diag().iter().filter(|x| !x.is_nan()).count();
        let count = self.0.iter().map(known).min().unwrap_or(0);
        let mean = |i: usize| range[0] + (range[1] - range[0]) * (i as f64 + 0.5) / count as f64;
        let ratios: Vec<f64> = (0..count).map(|i| self.log_ratio(mean(i))).collect();
        let statistic = Cholesky::of_dense(count, |a, b| self.covariance([mean(a), mean(b)]))
            .map_or(f64::NAN, |factor| dot(&ratios, &factor.solve(&ratios)));
        [statistic, count as f64, Law::NORMAL.joint_tail(statistic, count)]
    }
}
