//! A mixture whose mixing density is smooth: its log is a lightly penalised natural spline.
//!
//! Integrating over the mean removes the bias of MACL at large variances, and smoothness removes
//! that of the free mixture at small ones, where its atoms chase single rows.

mod density;
mod likelihood;
mod quadrature;

use super::layout::{negative_log_likelihood, Layout, SHARED};
use super::{macl, Errors, Estimate, Problem};
use crate::model::{Form, VarianceFn};
use crate::numeric::lanes::dispatch;
use crate::numeric::newton::{minimise, Limit, Quadratic};
use crate::Result;
use density::{Density, BASIS};
use likelihood::Likelihood;
use quadrature::Block;

const PARAMETERS: usize = SHARED + BASIS;

pub(super) fn estimate(problem: Problem, form: Form, errors: Errors) -> Result<Estimate> {
    let pilot = macl::pilot(problem.context, problem.data, form, errors)?;
    let objective = Objective::new(problem, pilot.layout, &pilot.variance);
    let density = &objective.density;
    let start =
        problem.start.unwrap_or_else(|| pilot.variance.start_for(form, pilot.layout.spread));
    let mut point = pilot.layout.point(&start, pilot.df);
    point.extend(density.fit_to_means(problem.data)?);
    let tolerance = problem.control.total_tolerance(problem.data.rows());
    let iterations = problem.control.max_iterations;
    let minimum =
        minimise(|point| objective.at(point), &point, &objective.limits(), iterations, tolerance)?;
    let coefficients = minimum.point[SHARED..].to_vec();
    let mut estimate = pilot.layout.estimate(minimum, None);
    estimate.log_likelihood += density.penalty(&coefficients).value;
    estimate.mixing = Some(density.mixing(&coefficients));
    Ok(estimate)
}

/// The penalised negative log-likelihood. Its quadrature nodes are fixed, so it is smooth.
struct Objective<'a> {
    problem: Problem<'a>,
    layout: Layout,
    density: Density,
    pieces: Vec<Vec<Block<'a>>>,
}

impl<'a> Objective<'a> {
    fn new(problem: Problem<'a>, layout: Layout, pilot: &VarianceFn) -> Self {
        let density = Density::new(problem.data, problem.bounds);
        let pieces = quadrature::pieces(problem.data, pilot, problem.bounds, density.scale());
        Self { problem, layout, density, pieces }
    }

    fn limits(&self) -> Vec<Limit> {
        let mut limits = self.layout.limits();
        limits.resize(SHARED + self.density.size(), Limit::free(f64::INFINITY));
        limits
    }

    fn at(&self, point: &[f64]) -> Result<Quadratic> {
        let Problem { context, data, .. } = self.problem;
        let (variance, law, coefficients) =
            (self.layout.variance(point), self.layout.law(point), &point[SHARED..]);
        let parts = context.map(&self.pieces, |blocks| {
            dispatch(
                context,
                Likelihood {
                    blocks,
                    variance: &variance,
                    law,
                    density: &self.density,
                    coefficients,
                },
            )
        })?;
        let mut sum = Quadratic::zeros(PARAMETERS);
        parts.iter().for_each(|part| sum.add(1.0, part));
        let whole = negative_log_likelihood(sum, law, &data.by_count, 0.0);
        let mut own = self.density.penalty(coefficients);
        own.add(data.rows() as f64, &self.density.log_normaliser(coefficients));
        let mut total = Quadratic::zeros(point.len());
        total.value = whole.value + own.value;
        for a in 0..point.len() {
            total.gradient[a] =
                whole.gradient[a] + if a >= SHARED { own.gradient[a - SHARED] } else { 0.0 };
            for b in 0..point.len() {
                let added =
                    if a.min(b) >= SHARED { own.hessian[[a - SHARED, b - SHARED]] } else { 0.0 };
                total.hessian[[a, b]] = whole.hessian[[a, b]] + added;
            }
        }
        Ok(total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::testing::{assert_derivatives, each_layout, problem, simulated};
    use crate::Context;

    #[test]
    fn derivatives_match_differences() {
        let (context, data) = (Context::default(), simulated(203));
        let problem = problem(&context, &data);
        for (layout, mut point) in each_layout(&data) {
            let objective = Objective::new(problem, layout, &layout.variance(&point));
            point.extend(objective.density.fit_to_means(&data).unwrap());
            assert_derivatives(&point, &objective.limits(), 1e-5, |point| {
                objective.at(point).unwrap()
            });
        }
    }
}
