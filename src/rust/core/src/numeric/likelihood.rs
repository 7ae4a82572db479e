//! Maximum likelihood for small models whose derivatives are not worth writing out.

use super::cholesky::Cholesky;
use super::newton::{minimise, Limit, Outcome, Quadratic};
use super::{add_scaled, dot};
use crate::{Context, Result};

pub const DIFFERENCE_STEP: f64 = 1e-6;
const MAX_ITERATIONS: usize = 200;
/// In log-likelihood. It leaves an error of a twentieth of a standard error.
const TOLERANCE: f64 = 1e-3;
/// The data are cut into about so many pieces of work.
const PIECES: usize = 8;

/// A prior deviation for the log of a variance that leaves it to the data: 400-fold either way.
pub const VAGUE_LOG: f64 = 3.0;

/// A parameter with a normal prior, which holds it where the data say nothing.
#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    mean: f64,
    deviation: f64,
    limit: Limit,
    start: f64,
}

impl Parameter {
    pub const fn near(mean: f64, deviation: f64) -> Self {
        Self { mean, deviation, limit: Limit::free(deviation), start: mean }
    }

    pub const fn fixed(value: f64) -> Self {
        Self::near(value, 1.0).within(value, value)
    }

    pub fn is_free(self) -> bool {
        self.limit.lower < self.limit.upper
    }

    pub fn mean(self) -> f64 {
        self.mean
    }

    pub fn starting_at(self, start: f64) -> Self {
        Self { start, ..self }
    }

    pub const fn at_most(self, upper: f64) -> Self {
        self.within(self.limit.lower, upper)
    }

    /// Lowers the lower limit, if it is above this.
    pub fn down_to(self, lower: f64) -> Self {
        self.within(lower.min(self.limit.lower), self.limit.upper)
    }

    pub const fn within(self, lower: f64, upper: f64) -> Self {
        Self { limit: Limit { lower, upper, step: self.limit.step }, ..self }
    }
}

pub struct Maximum {
    pub point: Vec<f64>,
    pub log_posterior: f64,
    pub converged: bool,
    information: ndarray::Array2<f64>,
}

impl Maximum {
    /// The standard error of a function of the point, by the delta method.
    pub fn error_of(&self, function: impl Fn(&[f64]) -> f64) -> f64 {
        let slope =
            |i: usize| (function(&moved(&self.point, i)) - function(&self.point)) / DIFFERENCE_STEP;
        let slopes: Vec<f64> = (0..self.point.len()).map(slope).collect();
        let factor = Cholesky::of_dense(slopes.len(), |a, b| self.information[[a, b]]);
        factor.map_or(f64::INFINITY, |x| dot(&slopes, &x.solve(&slopes)).sqrt())
    }
}

/// A point whose parameter `i` is one step further.
pub fn moved(point: &[f64], i: usize) -> Vec<f64> {
    let mut point = point.to_vec();
    point[i] += DIFFERENCE_STEP;
    point
}

/// Maximises the sum over `data` of `log_density(point)(datum)`, with slopes by finite differences.
pub fn maximise<T: Sync, F: Fn(&T) -> f64 + Sync>(
    context: &Context,
    data: &[T],
    parameters: &[Parameter],
    log_density: impl Fn(&[f64]) -> F,
) -> Result<Maximum> {
    maximise_scored(context, data, parameters, |point| {
        let is_free = |i: &usize| parameters[*i].is_free();
        let nearby = (0..point.len()).filter(is_free).map(|i| (i, log_density(&moved(point, i))));
        let (here, nearby): (F, Vec<(usize, F)>) = (log_density(point), nearby.collect());
        move |datum: &T, score: &mut [f64]| {
            let value = here(datum);
            nearby.iter().for_each(|(i, f)| score[*i] = (f(datum) - value) / DIFFERENCE_STEP);
            value
        }
    })
}

/// The same, where the log density also adds its slopes to a `score`. The outer product of the scores
/// stands in for the Hessian (Berndt, Hall, Hall and Hausman 1974).
pub fn maximise_scored<T: Sync, F: Fn(&T, &mut [f64]) -> f64 + Sync>(
    context: &Context,
    data: &[T],
    parameters: &[Parameter],
    log_density: impl Fn(&[f64]) -> F,
) -> Result<Maximum> {
    let size = parameters.len();
    let chunks: Vec<&[T]> = data.chunks((data.len() / PIECES).max(1)).collect();
    let objective = |point: &[f64]| {
        let here = log_density(point);
        let parts = context.map(&chunks, |chunk| {
            let (mut sum, mut score) = (Quadratic::zeros(size), vec![0.0; size]);
            let products = sum.hessian.as_slice_mut().unwrap_or_default();
            for datum in *chunk {
                score.fill(0.0);
                sum.value -= here(datum, &mut score);
                add_scaled(&mut sum.gradient, -1.0, &score);
                products
                    .chunks_mut(size)
                    .zip(&score)
                    .for_each(|(row, &x)| add_scaled(row, x, &score));
            }
            sum
        })?;
        let mut sum = Quadratic::zeros(size);
        parts.iter().for_each(|part| sum.add(1.0, part));
        for (i, Parameter { mean, deviation, .. }) in parameters.iter().enumerate() {
            let z = (point[i] - mean) / deviation;
            sum.value += 0.5 * z * z;
            sum.gradient[i] += z / deviation;
            sum.hessian[[i, i]] += deviation.powi(-2);
        }
        Ok(sum)
    };
    let start: Vec<f64> = parameters.iter().map(|parameter| parameter.start).collect();
    let limits: Vec<Limit> = parameters.iter().map(|parameter| parameter.limit).collect();
    let minimum = minimise(objective, &start, &limits, MAX_ITERATIONS, TOLERANCE)?;
    let converged = minimum.report.outcome == Outcome::Converged;
    let Quadratic { value, hessian, .. } = minimum.local;
    Ok(Maximum { point: minimum.point, log_posterior: -value, converged, information: hessian })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_posterior_mean_of_normal_data() {
        // Four values of unit variance, and a prior worth one more at zero.
        let (data, prior) = ([1.0, 2.0, 3.0, 4.0], [Parameter::near(0.0, 1.0)]);
        let found = maximise(&Context::default(), &data, &prior, |point| {
            let mean = point[0];
            move |x: &f64| -0.5 * (x - mean).powi(2)
        });
        assert!((found.unwrap().point[0] - 2.0).abs() < 0.02);
    }
}
