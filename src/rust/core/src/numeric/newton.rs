//! Safeguarded Newton minimisation of a few parameters within a box.

use ndarray::Array2;

use super::cholesky::Cholesky;
use super::{dot, TINY};
use crate::{Error, Result};

/// The share of the promised decrease that a step must deliver.
const ARMIJO: f64 = 1e-4;
const MAX_HALVINGS: usize = 40;
/// Ridges are tried in turn, up to one that would swamp any finite Hessian.
const RIDGE_GROWTH: f64 = 4.0;
const MOST_RIDGES: usize = 200;
/// Always added, so that rounding cannot fail a Hessian that is only just definite.
const ROUNDING_RIDGE: f64 = 1e-13;

/// A function's value and first two derivatives at a point.
#[derive(Debug, Clone)]
pub struct Quadratic {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub hessian: Array2<f64>,
}

impl Quadratic {
    pub fn zeros(size: usize) -> Self {
        Self { value: 0.0, gradient: vec![0.0; size], hessian: Array2::zeros((size, size)) }
    }

    pub fn add(&mut self, scale: f64, other: &Self) {
        self.value += scale * other.value;
        super::add_scaled(&mut self.gradient, scale, &other.gradient);
        self.hessian.scaled_add(scale, &other.hessian);
    }

    pub fn restricted_to(&self, kept: &[usize]) -> Self {
        Self {
            value: self.value,
            gradient: kept.iter().map(|&i| self.gradient[i]).collect(),
            hessian: Array2::from_shape_fn((kept.len(), kept.len()), |(a, b)| {
                self.hessian[[kept[a], kept[b]]]
            }),
        }
    }

    /// Copies the lower triangle of the Hessian onto the upper.
    pub fn symmetrise(&mut self) {
        for i in 0..self.gradient.len() {
            for j in 0..i {
                self.hessian[[j, i]] = self.hessian[[i, j]];
            }
        }
    }

    fn is_finite(&self) -> bool {
        let derivatives = self.gradient.iter().chain(&self.hessian);
        self.value.is_finite() && derivatives.into_iter().all(|x| x.is_finite())
    }
}

/// Where one parameter may go, and how far in one step.
#[derive(Debug, Clone, Copy)]
pub struct Limit {
    pub lower: f64,
    pub upper: f64,
    pub step: f64,
}

impl Limit {
    pub const fn free(step: f64) -> Self {
        Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY, step }
    }

    pub fn fixed(value: f64) -> Self {
        Self { lower: value, upper: value, step: 1.0 }
    }

    pub fn is_interior(&self, x: f64) -> bool {
        self.lower < x && x < self.upper
    }

    fn blocks(&self, x: f64, direction: f64) -> bool {
        (x <= self.lower && direction <= 0.0) || (x >= self.upper && direction >= 0.0)
    }

    fn clamp(&self, x: f64) -> f64 {
        x.max(self.lower).min(self.upper)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Converged,
    OutOfIterations,
    Stalled,
}

/// How a solver ended, and the way there.
#[derive(Debug, Clone)]
pub struct Report {
    pub outcome: Outcome,
    pub evaluations: usize,
    /// The objective at the start and after each iteration.
    pub history: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct Minimum {
    pub point: Vec<f64>,
    pub local: Quadratic,
    pub report: Report,
}

/// Stops once the decrease that Newton's model still promises is within `tolerance`, after
/// taking that last step too.
pub fn minimise(
    f: impl FnMut(&[f64]) -> Result<Quadratic>,
    start: &[f64],
    limits: &[Limit],
    max_iterations: usize,
    tolerance: f64,
) -> Result<Minimum> {
    polish(f, start, limits, (max_iterations, tolerance), 0.0)
}

/// [`minimise`] for a costly `f` whose curvature changes by a share `d` over a distance `d`. A step
/// then leaves `d^2` of what it promises. If that is below `trusted`, it is the last, and `f` is not
/// evaluated after it.
pub fn polish(
    mut f: impl FnMut(&[f64]) -> Result<Quadratic>,
    start: &[f64],
    limits: &[Limit],
    (max_iterations, tolerance): (usize, f64),
    trusted: f64,
) -> Result<Minimum> {
    let mut point: Vec<f64> = start.iter().zip(limits).map(|(&x, l)| l.clamp(x)).collect();
    let mut local = f(&point)?;
    if !local.is_finite() {
        return Err(Error::BadStart);
    }
    let mut report =
        Report { outcome: Outcome::OutOfIterations, evaluations: 1, history: vec![local.value] };
    for _ in 0..max_iterations {
        let step = newton_step(&point, &local, limits);
        let promised = -dot(&step, &local.gradient);
        let converged = 0.5 * promised <= tolerance;
        let mut length = longest_step(&point, &step, limits);
        let left = step.iter().zip(&local.gradient).map(|(d, g)| 0.5 * (d * g).abs() * d * d);
        if length == 1.0 && left.sum::<f64>() < trusted {
            point = advance(&point, &step, length, limits);
            local.value -= 0.5 * promised;
            report.history.push(local.value);
            report.outcome = Outcome::Converged;
            break;
        }
        let mut moved = false;
        for _ in 0..if converged { 1 } else { MAX_HALVINGS } {
            let trial = advance(&point, &step, length, limits);
            let there = f(&trial)?;
            report.evaluations += 1;
            // The last decrease can be smaller than the rounding in the objective.
            let allowed = if converged { tolerance } else { -ARMIJO * length * promised };
            if there.is_finite() && there.value <= local.value + allowed {
                (point, local, moved) = (trial, there, true);
                report.history.push(local.value);
                break;
            }
            length *= 0.5;
        }
        if converged || !moved {
            report.outcome = if converged { Outcome::Converged } else { Outcome::Stalled };
            break;
        }
    }
    Ok(Minimum { point, local, report })
}

/// The decrease that Newton's model promises from `point`.
pub fn promised_decrease(point: &[f64], local: &Quadratic, limits: &[Limit]) -> f64 {
    -0.5 * dot(&newton_step(point, local, limits), &local.gradient)
}

fn advance(point: &[f64], step: &[f64], length: f64, limits: &[Limit]) -> Vec<f64> {
    let moved = point.iter().zip(step).map(|(x, dx)| x + length * dx);
    moved.zip(limits).map(|(x, limit)| limit.clamp(x)).collect()
}

/// The share of `step` that respects every limit.
fn longest_step(point: &[f64], step: &[f64], limits: &[Limit]) -> f64 {
    // Aiming just past a wall makes the clamp land exactly on it.
    const OVERSHOOT: f64 = 1e-9;
    let shares = point.iter().zip(step).zip(limits).map(|((x, dx), limit)| {
        let room = if *dx > 0.0 { limit.upper - x } else { x - limit.lower };
        (room + OVERSHOOT).min(limit.step) / dx.abs()
    });
    shares.fold(1.0, f64::min)
}

/// Newton's step in the parameters that no wall holds back.
fn newton_step(point: &[f64], local: &Quadratic, limits: &[Limit]) -> Vec<f64> {
    let mut free: Vec<usize> =
        (0..point.len()).filter(|&i| !limits[i].blocks(point[i], -local.gradient[i])).collect();
    loop {
        let step = damped_step(local, &free);
        let before = free.len();
        free.retain(|&i| !limits[i].blocks(point[i], step[i]));
        if free.len() == before {
            return step;
        }
    }
}

/// Adds the least ridge that makes the Hessian, scaled to a unit diagonal, positive definite.
fn damped_step(local: &Quadratic, free: &[usize]) -> Vec<f64> {
    let scale: Vec<f64> =
        free.iter().map(|&i| local.hessian[[i, i]].abs().max(TINY).sqrt().recip()).collect();
    let factor_with = |ridge: f64| {
        Cholesky::of_dense(free.len(), |a, b| {
            local.hessian[[free[a], free[b]]] * scale[a] * scale[b]
                + if a == b { ridge } else { 0.0 }
        })
    };
    let mut ridges =
        std::iter::successors(Some(TINY), |r| Some(r * RIDGE_GROWTH)).take(MOST_RIDGES);
    // The least ridge leaves the matrix nearly singular, so a larger one is used.
    let factor = factor_with(ROUNDING_RIDGE).or_else(|| {
        let least = ridges.find(|&ridge| factor_with(ridge).is_some())?;
        factor_with(2.0 * least)
    });
    let descent: Vec<f64> = free.iter().zip(&scale).map(|(&i, s)| -local.gradient[i] * s).collect();
    let solved = match factor {
        Some(factor) => factor.solve(&descent),
        None => descent,
    };
    let mut step = vec![0.0; local.gradient.len()];
    for ((&i, s), value) in free.iter().zip(&scale).zip(solved) {
        step[i] = value * s;
    }
    step
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    fn rosenbrock(p: &[f64]) -> Result<Quadratic> {
        let (x, y) = (p[0], p[1]);
        Ok(Quadratic {
            value: (1.0 - x).powi(2) + 100.0 * (y - x * x).powi(2),
            gradient: vec![2.0 * (x - 1.0) - 400.0 * x * (y - x * x), 200.0 * (y - x * x)],
            hessian: array![[2.0 - 400.0 * y + 1200.0 * x * x, -400.0 * x], [-400.0 * x, 200.0]],
        })
    }

    #[test]
    fn descends_from_where_the_function_is_not_convex() {
        let found = minimise(rosenbrock, &[-0.5, 3.0], &[Limit::free(5.0); 2], 100, 1e-12).unwrap();
        assert_eq!(found.report.outcome, Outcome::Converged);
        assert!(found.point.iter().all(|x| (x - 1.0).abs() < 1e-7));
    }

    #[test]
    fn stops_at_a_wall() {
        let limits = [Limit { upper: 0.5, ..Limit::free(5.0) }, Limit::free(5.0)];
        let found = minimise(rosenbrock, &[-1.0, 1.0], &limits, 100, 1e-12).unwrap();
        assert_eq!(found.point[0], 0.5);
        assert!((found.point[1] - 0.25).abs() < 1e-9);
    }

    #[test]
    fn reports_running_out_of_iterations() {
        let found = minimise(rosenbrock, &[-1.2, 1.0], &[Limit::free(5.0); 2], 2, 1e-12).unwrap();
        assert_eq!(found.report.outcome, Outcome::OutOfIterations);
        assert_eq!(found.report.history.len(), 3);
    }
}
