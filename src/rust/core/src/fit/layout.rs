//! The parameter vector that solvers move: 1 / df, then the form's, then an estimator's own.

use ndarray::Array2;

use super::{Estimate, LawFamily};
use crate::model::{Constant, Law, Means, Terms, VarianceFn, INVERSE_DF_LIMIT};
use crate::numeric::cholesky::Cholesky;
use crate::numeric::newton::{Limit, Minimum, Quadratic};

pub(super) const DF: usize = 0;
/// Where the form's parameters start.
pub(super) const THETA: usize = 1;
/// Tails that are plainly heavier than the normal's, from where a solver can go either way.
pub(super) const START_DF: f64 = 8.0;
/// A parameter with less information, such as a floor that has vanished, counts as fixed.
const LEAST_INFORMATION: f64 = 1e-6;

#[derive(Debug, Clone)]
pub(super) struct Layout {
    /// Any function of the form, which holds its knots and its centre.
    form: VarianceFn,
    pub errors: LawFamily,
    /// For `1 / df` and the form's parameters.
    pub limits: Vec<Limit>,
}

impl Layout {
    pub fn new(form: &VarianceFn, errors: LawFamily, means: &Means) -> Self {
        let mut limits = vec![match errors {
            LawFamily::Normal => Limit::fixed(0.0),
            LawFamily::T => INVERSE_DF_LIMIT,
        }];
        limits.extend(form.limits(means));
        Self { form: form.clone(), errors, limits }
    }

    /// Where an estimator's own parameters start.
    pub fn own(&self) -> usize {
        self.limits.len()
    }

    pub fn point(variance: &VarianceFn, df: f64) -> Vec<f64> {
        [vec![df.recip()], variance.point()].concat()
    }

    pub fn variance(&self, point: &[f64]) -> VarianceFn {
        self.form.moved_to(&point[THETA..self.own()])
    }

    pub fn law(&self, point: &[f64]) -> Law {
        Law::with_inverse_df(point[DF])
    }

    /// Reads a minimum of the negative log-likelihood. With the scores' outer product as
    /// `meat`, the covariance is the sandwich.
    pub fn estimate(&self, minimum: Minimum, meat: Option<&Array2<f64>>) -> Estimate {
        let Minimum { point, local, report } = minimum;
        let theta = THETA..self.own();
        let is_interior = |i: usize| self.limits[i].is_interior(point[i]);
        let has_diverged = |i: usize| !is_interior(i) && point[i] != 0.0;
        let is_free = |&i: &usize| match i {
            DF => is_interior(i),
            _ if theta.contains(&i) => {
                !has_diverged(i) && local.hessian[[i, i]] > LEAST_INFORMATION
            }
            _ => true,
        };
        let free: Vec<usize> = (0..point.len()).filter(is_free).collect();
        let of_point = covariance(&local.hessian, meat, &free);
        // `J C J'`, in which an unknown entry of `C` spreads only where it has a part.
        let jacobian = self.form.jacobian();
        let entry = |i: usize, j: usize| {
            let parts = |i: usize| theta.clone().zip(jacobian.row(i)).filter(|part| *part.1 != 0.0);
            let pairs = parts(i).flat_map(|left| parts(j).map(move |right| (left, right)));
            pairs.map(|((a, left), (b, right))| left * of_point[[a, b]] * right).sum()
        };
        let law = self.law(&point);
        Estimate {
            variance: self.variance(&point),
            law,
            covariance: Array2::from_shape_fn(jacobian.dim(), |(i, j)| entry(i.max(j), i.min(j))),
            df_error: of_point[[DF, DF]].sqrt() * law.df().powi(2),
            value: local.value,
            log_likelihood: -local.value,
            parameters: point.len() - usize::from(self.errors == LawFamily::Normal),
            diverged: theta.clone().any(has_diverged),
            report,
            gap: None,
            mixing: None,
        }
    }
}

/// The covariance of the `free` parameters, and NaN for the others.
fn covariance(hessian: &Array2<f64>, meat: Option<&Array2<f64>>, free: &[usize]) -> Array2<f64> {
    let mut whole = Array2::from_elem(hessian.dim(), f64::NAN);
    let Some(factor) = Cholesky::of_dense(free.len(), |a, b| hessian[[free[a], free[b]]]) else {
        return whole;
    };
    let mut part = factor.inverse();
    if let Some(meat) = meat {
        let meat = Array2::from_shape_fn(part.dim(), |(a, b)| meat[[free[a], free[b]]]);
        part = part.dot(&meat).dot(&part);
    }
    for ((a, b), value) in part.indexed_iter() {
        whole[[free[a], free[b]]] = *value;
    }
    whole
}

/// Adds a function of `log h` at one mean, given its first two derivatives in `log h`, to the
/// gradient and the Hessian's lower triangle in the form's `size` parameters.
pub(super) fn chain_to_theta(
    sum: &mut Quadratic,
    size: usize,
    terms: &Terms<f64>,
    first: f64,
    second: f64,
) {
    for a in 0..size {
        sum.gradient[THETA + a] += first * terms.gradient[a];
        for b in 0..=a {
            sum.hessian[[THETA + a, THETA + b]] += second * terms.gradient[a] * terms.gradient[b]
                + first * terms.bend * terms.axis[a] * terms.axis[b];
        }
    }
}

/// Turns the summed log densities, without their constants and differentiated in df, into the
/// negative log-likelihood in the solver's parameters. `lost` is the replicates spent on a mean.
pub(super) fn negative_log_likelihood(
    mut sum: Quadratic,
    law: Law,
    by_count: &[usize],
    lost: f64,
) -> Quadratic {
    for (count, &rows) in by_count.iter().enumerate().filter(|(_, &rows)| rows > 0) {
        let Constant { value, by_df, by_df_twice } = law.constant(count as f64 - lost);
        sum.value += rows as f64 * value;
        sum.gradient[DF] += rows as f64 * by_df;
        sum.hessian[[DF, DF]] += rows as f64 * by_df_twice;
    }
    sum.symmetrise();
    if !law.is_normal() {
        to_inverse_df(&mut sum.hessian, law);
        sum.hessian[[DF, DF]] += 2.0 * law.df().powi(3) * sum.gradient[DF];
        sum.gradient[DF] *= -law.df().powi(2);
    }
    let mut negative = Quadratic::zeros(sum.gradient.len());
    negative.add(-1.0, &sum);
    negative
}

/// Rescales the row and column of df to those of 1 / df.
pub(super) fn to_inverse_df(matrix: &mut Array2<f64>, law: Law) {
    let slope = -law.df().powi(2);
    matrix.row_mut(DF).mapv_inplace(|x| x * slope);
    matrix.column_mut(DF).mapv_inplace(|x| x * slope);
}
