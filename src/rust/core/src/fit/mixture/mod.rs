//! The paper's mixture: maximum likelihood over theta and free weights on a grid of means.

mod densities;
mod em;
mod profile;
mod weights;

pub(crate) use weights::mixing_weights;

use super::layout::Layout;
use super::macl::Pilot;
use super::replicates::Row;
use super::{Estimate, Mixing, Outcome, Problem};
use crate::error::require;
use crate::model::{Bounds, VarianceFn};
use crate::numeric::newton::{polish, Minimum};
use crate::{Error, Result};
use profile::Profile;

const MAX_GRID_POINTS: usize = 20_000;
/// With fewer rows, a subsample says too little to repay its own fit.
const LEAST_FOR_SUBSAMPLE: usize = 20_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    /// Newton's method on theta, with the weights profiled out by constrained Newton steps.
    Newton,
    /// The paper's Appendix C.
    Em,
}

/// What stays fixed while a mixture is solved.
struct Setting<'a> {
    problem: Problem<'a>,
    layout: &'a Layout,
    grid: Vec<f64>,
    rows: Vec<Row>,
    tolerance: f64,
}

impl<'a> Setting<'a> {
    fn new(problem: Problem<'a>, layout: &'a Layout, pilot: &VarianceFn, grid: Vec<f64>) -> Self {
        let rows = densities::order_for_tiles(problem.data, pilot);
        Self { problem, layout, grid, rows, tolerance: problem.stopping().1 }
    }

    /// The minimum, the weights and the gap. Many rows start from the solution for their subsample.
    fn newton(&self, pilot: &VarianceFn, start: &[f64]) -> Result<(Minimum, Vec<f64>, f64)> {
        let (start, weights, trusted) = match self.problem.data.subsample(LEAST_FOR_SUBSAMPLE) {
            None => (start.to_vec(), vec![0.0; self.grid.len()], 0.0),
            Some(data) => {
                let problem =
                    Problem { data, control: self.problem.control.loosened(), ..self.problem };
                let (near, weights, _) =
                    Setting::new(problem, self.layout, pilot, self.grid.clone())
                        .newton(pilot, start)?;
                (near.point, weights, self.tolerance)
            }
        };
        let (mut profile, stopping) = (Profile::new(self, weights), self.problem.stopping());
        let minimum =
            polish(|point| profile.at(point), &start, &self.layout.limits, stopping, trusted)?;
        profile.solution(minimum)
    }
}

pub(super) fn estimate(
    problem: Problem,
    pilot: &Pilot,
    start: Option<Vec<f64>>,
    spacing: f64,
    algorithm: Algorithm,
) -> Result<Estimate> {
    let grid = grid(&pilot.variance, problem.bounds, spacing)?;
    let setting = Setting::new(problem, &pilot.layout, &pilot.variance, grid);
    let solve = |start: &[f64]| match algorithm {
        Algorithm::Em => em::solve(&setting, start.to_vec()),
        Algorithm::Newton => setting.newton(&pilot.variance, start),
    };
    let mut found = solve(start.as_ref().unwrap_or(&pilot.start))?;
    // The likelihood can have a second peak, at which the variance rises. MACL has one solution, near
    // the highest peak, so a given start must do as well as that one.
    if start.is_some() && found.0.report.outcome != Outcome::OutOfIterations {
        let other = solve(&pilot.start)?;
        if other.0.local.value < found.0.local.value - 2.0 * setting.tolerance {
            found = other;
        }
    }
    let (mut minimum, weights, gap) = found;
    if minimum.report.outcome == Outcome::Converged && gap > setting.tolerance {
        minimum.report.outcome = Outcome::Stalled;
    }
    let mut estimate = setting.layout.estimate(minimum, None);
    estimate.parameters += weights.iter().filter(|&&weight| weight > 0.0).count() - 1;
    estimate.gap = Some(gap);
    estimate.mixing = Some(Mixing { means: setting.grid, weights });
    Ok(estimate)
}

/// Steps down from the upper bound by `spacing` standard deviations, and ends at the lower.
fn grid(variance: &VarianceFn, bounds: Bounds, spacing: f64) -> Result<Vec<f64>> {
    require(spacing > 0.0 && spacing.is_finite(), "The grid spacing must be positive.")?;
    let mut grid = Vec::new();
    let mut mu = bounds.upper();
    while mu > bounds.lower() {
        grid.push(mu);
        if grid.len() >= MAX_GRID_POINTS {
            return Err(Error::TooLarge { what: "grid points", limit: MAX_GRID_POINTS });
        }
        mu -= spacing * variance.at(mu).sqrt();
    }
    grid.push(bounds.lower());
    grid.reverse();
    Ok(grid)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::testing::{assert_derivatives, each_layout, problem, simulated};
    use crate::fit::LawFamily;
    use crate::Context;

    #[test]
    fn the_profile_has_the_derivatives_it_reports() {
        let (context, data) = (Context::default(), simulated(203));
        let problem = problem(&context, &data);
        for (layout, point) in
            each_layout().into_iter().filter(|(l, _)| l.errors == LawFamily::Normal)
        {
            let variance = layout.variance(&point);
            let setting = Setting {
                problem,
                layout: &layout,
                grid: grid(&variance, problem.bounds, 0.25).unwrap(),
                rows: densities::order_for_tiles(&data, &variance),
                tolerance: 1e-11,
            };
            let mut profile = Profile::new(&setting, vec![0.0; setting.grid.len()]);
            assert_derivatives(&point, &layout.limits, 1e-4, |point| profile.at(point).unwrap());
        }
    }
}
