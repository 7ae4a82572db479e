//! What a plot of a curve shows: its points, its line, and a band about that.

use super::fit::multiplier_prior;
use super::layout::Layout;
use super::logistic::{logistic, Curve, Level};
use super::points::Points;
use crate::error::require;
use crate::experiment::{moderated, MultiplierPrior};
use crate::infer::check_level;
use crate::{Context, Result};

/// One group's curve in one condition.
#[derive(Debug, Clone, Copy)]
pub struct Traced {
    pub group: usize,
    pub condition: usize,
    pub is_flat: bool,
}

/// Logs over the start of the curve, and NaN where there is none.
#[derive(Debug, Clone, Default)]
pub struct Trace {
    /// For each channel of the layout: its value, and for a missing one its detection limit.
    pub points: Vec<[f64; 2]>,
    /// At each place of the grid: the line, and how far the band reaches to each side.
    pub line: Vec<[f64; 2]>,
}

/// The band is that of the mean of these series, by the delta method.
pub fn trace_curves(
    context: &Context,
    (points, layout): (&Points, &Layout),
    (chosen, grid): (&[Traced], &[f64]),
    level: f64,
) -> Result<Vec<Trace>> {
    check_level(level)?;
    points.check(layout)?;
    require(chosen.iter().all(|x| x.group < points.groups()), "A chosen curve does not exist.")?;
    let prior = multiplier_prior(context, points, layout)?;
    context.map(chosen, |&Traced { group, condition, is_flat }| {
        let mut found = Trace {
            points: vec![[f64::NAN; 2]; layout.channels.len()],
            line: vec![[f64::NAN; 2]; grid.len()],
        };
        if let Some(curve) = points.curve(layout, group, &layout.series_of(condition)) {
            found.fill((curve, is_flat), grid, (prior, 1.0 - level));
        }
        found
    })
}

impl Trace {
    fn fill(
        &mut self,
        (mut curve, is_flat): (Curve, bool),
        grid: &[f64],
        (prior, alpha): (Option<MultiplierPrior>, f64),
    ) {
        let fit = curve.fit();
        let parameters = if is_flat { [0.0; 3] } else { fit.parameters };
        let mut mean = Level { log: 0.0, weight: 0.0, slopes: [0.0; 3] };
        curve.visit(parameters, |i, _, _, level| {
            let point = curve.points[i];
            self.points[point.channel][usize::from(point.lost.is_some())] = point.log - level.log;
            if point.lost.is_none() {
                mean.weight += point.weight;
                crate::numeric::add_scaled(&mut mean.slopes, point.weight, &level.slopes);
            }
        });
        mean.slopes = mean.slopes.map(|x| x / mean.weight);
        let (multiplier, law) = moderated(prior, &curve.residual(&fit));
        let limit = law.critical(alpha);
        for (place, (log, slopes)) in
            self.line.iter_mut().zip(grid.iter().copied().map(logistic(parameters)))
        {
            let own = if is_flat { 0.0 } else { fit.variance_of(mean.centred(slopes)) };
            let reach = limit * (multiplier * (own + mean.weight.recip())).sqrt();
            *place = [log, reach];
        }
    }
}
