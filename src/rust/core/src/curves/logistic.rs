//! The fit of one logistic curve to logs, by weighted least squares, with missing values as bounds.

use std::ops::Range;

use super::layout::Layout;
use crate::experiment::constants::{CLEAR_EXCESS, MAX_STEPS, USUAL_DF};
use crate::experiment::{Detection, Residual};
use crate::model::Law;
use crate::numeric::logistic::expit;
use crate::numeric::{add_scaled, dot, TINY};

/// Of the normal priors on the log slope and the log ratio. They only hold what the data leave free.
const PRIOR_DEVIATIONS: [f64; 2] = [1.0, 3.0];
/// In deviance. It leaves an error of a tenth of a standard error.
const TOLERANCE: f64 = 0.01;
/// The three parameters, and one level.
pub(super) const LEAST_POSITIONS: usize = 4;

/// The midpoint, the log of the slope, and the log of the plateau over the start.
pub(super) type Parameters = [f64; 3];

/// The log of a curve that starts at one, and its slopes in the parameters, as a function of position.
pub(super) fn logistic(parameters: Parameters) -> impl Fn(f64) -> (f64, [f64; 3]) {
    let (midpoint, slope, ratio) = (parameters[0], parameters[1].exp(), parameters[2].exp());
    move |x| {
        let distance = (slope * (x - midpoint)).max(f64::MIN);
        let step = expit(distance);
        let height = 1.0 - step + ratio * step;
        let bend = (ratio - 1.0) * step * (1.0 - step) / height;
        (height.ln(), [-slope * bend, distance * bend, ratio * step / height])
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub channel: usize,
    pub position: usize,
    /// For a bound, the detection limit.
    pub log: f64,
    pub weight: f64,
    /// For a bound, the chance that a value is lost however large it is.
    pub lost: Option<f64>,
}

impl Point {
    pub fn detection(&self) -> Option<Detection> {
        self.lost.map(|lost| Detection { limit: self.log, width: self.weight.powf(-0.5), lost })
    }

    fn measured_weight(&self) -> f64 {
        self.lost.map_or(self.weight, |_| 0.0)
    }
}

/// One group's points in one or more series, each of which has a measured one.
#[derive(Clone)]
pub(super) struct Curve<'a> {
    pub layout: &'a Layout,
    pub points: Vec<Point>,
    pub series: Vec<Range<usize>>,
}

/// A curve at some parameters, with each series at its best level.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Local {
    pub parameters: Parameters,
    /// With the priors and the bounds.
    pub deviance: f64,
    /// Of the measured points alone.
    squares: f64,
    score: [f64; 3],
    information: [[f64; 3]; 3],
}

impl Local {
    /// The variance of a function of the parameters that has these slopes.
    pub fn variance_of(&self, slopes: [f64; 3]) -> f64 {
        dot(&slopes, &solve(self.information, slopes))
    }

    fn add(&mut self, slopes: [f64; 3], [score, information]: [f64; 2]) {
        add_scaled(&mut self.score, score, &slopes);
        for (row, slope) in self.information.iter_mut().zip(slopes) {
            add_scaled(row, information * slope, &slopes);
        }
    }
}

/// The level of a series, the sum of its weights, and the mean of its points' slopes.
#[derive(Clone, Copy)]
pub(super) struct Level {
    pub log: f64,
    pub weight: f64,
    pub slopes: [f64; 3],
}

impl Level {
    pub fn centred(&self, slopes: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|i| slopes[i] - self.slopes[i])
    }
}

impl Curve<'_> {
    pub fn measured(&self) -> impl Iterator<Item = &Point> {
        self.points.iter().filter(|x| x.lost.is_none())
    }

    /// Calls `visit` with each point's number, its fitted log, the slopes of that, and its level.
    pub fn visit(&self, at: Parameters, mut visit: impl FnMut(usize, f64, [f64; 3], &Level)) {
        let heights: Vec<_> = self.layout.positions.iter().copied().map(logistic(at)).collect();
        for series in &self.series {
            let mut level = Level { log: 0.0, weight: 0.0, slopes: [0.0; 3] };
            for point in &self.points[series.clone()] {
                let ((height, slopes), weight) = (heights[point.position], point.measured_weight());
                level.log += weight * (point.log - height);
                level.weight += weight;
                add_scaled(&mut level.slopes, weight, &slopes);
            }
            level.log /= level.weight;
            level.slopes = level.slopes.map(|x| x / level.weight);
            for i in series.clone() {
                let (height, slopes) = heights[self.points[i].position];
                visit(i, level.log + height, level.centred(slopes), &level);
            }
        }
    }

    fn local(&self, parameters: Parameters) -> Local {
        let mut found = Local { parameters, ..Local::default() };
        self.visit(parameters, |i, fitted, slopes, _| {
            let point = &self.points[i];
            if let Some(detection) = point.detection() {
                found.deviance -= 2.0 * detection.chance_missing(fitted, 0.0).ln();
                found.add(slopes, detection.score(fitted, 0.0));
            } else {
                found.squares += point.weight * (point.log - fitted).powi(2);
                found.add(slopes, [point.weight * (point.log - fitted), point.weight]);
            }
        });
        found.deviance += found.squares;
        let distances = [parameters[1] - self.layout.usual_slope.ln(), parameters[2]];
        for (i, (distance, deviation)) in (1..).zip(distances.into_iter().zip(PRIOR_DEVIATIONS)) {
            found.deviance += (distance / deviation).powi(2);
            found.score[i] -= distance / deviation.powi(2);
            found.information[i][i] += deviation.powi(-2);
        }
        // A flat curve says nothing of its midpoint.
        found.information[0][0] += TINY.sqrt() * self.layout.usual_slope.powi(2);
        found
    }

    /// By the method of Levenberg and Marquardt. The midpoint stays within half the range of its ends.
    pub fn minimise(&self, start: Parameters, holds_midpoint: bool) -> Local {
        let [first, last] = self.layout.range;
        let (mut here, mut damping) = (self.local(start), 0.0_f64);
        for _ in 0..MAX_STEPS {
            let mut information = here.information;
            (0..3).for_each(|i| information[i][i] *= 1.0 + damping);
            information[0][0] /= if holds_midpoint { TINY * TINY } else { 1.0 };
            let step = solve(information, here.score);
            if !(TOLERANCE..).contains(&dot(&step, &here.score)) {
                break;
            }
            // Beyond two widths, or a factor of e squared, the slopes say nothing.
            let length = (step[0] * self.layout.usual_slope).hypot(step[1]).hypot(step[2]);
            let mut next = here.parameters;
            add_scaled(&mut next, (2.0 / length).min(1.0), &step);
            next[0] = next[0].clamp(1.5 * first - 0.5 * last, 1.5 * last - 0.5 * first);
            let there = self.local(next);
            let gain = here.deviance - there.deviance;
            (here, damping) =
                if gain > 0.0 { (there, 0.2 * damping) } else { (here, (8.0 * damping).max(0.1)) };
            if (0.0..0.2 * TOLERANCE).contains(&gain) {
                break;
            }
        }
        here
    }

    /// From the step that fits the logs best, with these weights.
    fn start(&self, weight: impl Fn(&Point) -> f64, slope: f64) -> Parameters {
        let regress = |(midpoint, heights): &(f64, Vec<f64>)| {
            let (mut product, mut squares) = (0.0, TINY);
            for series in &self.series {
                let mut sums = [0.0; 5];
                for point in &self.points[series.clone()] {
                    let (x, y) = (heights[point.position], point.log);
                    add_scaled(&mut sums, weight(point), &[1.0, x, y, x * x, x * y]);
                }
                product += sums[4] - sums[1] * sums[2] / sums[0];
                squares += sums[3] - sums[1] * sums[1] / sums[0];
            }
            (product * product / squares, *midpoint, product / squares)
        };
        let best = self.layout.steps.iter().map(regress).max_by(|a, b| a.0.total_cmp(&b.0));
        let (_, middle, log_ratio) = best.unwrap_or_default();
        let largest = CLEAR_EXCESS * PRIOR_DEVIATIONS[1];
        let log_ratio = log_ratio.clamp(-largest, largest);
        // The log of a curve is half way before a rise is, and after a fall is.
        [middle + 0.5 * log_ratio / slope, slope.ln(), log_ratio]
    }

    /// A missing value may have been lost or too small, and each reading has its own optimum.
    pub fn best(&self) -> Local {
        let usual = self.layout.usual_slope;
        let measured = self.minimise(self.start(Point::measured_weight, usual), false);
        let has_bounds = self.points.iter().any(|x| x.lost.is_some());
        // A curve that reaches the limit within a dose or two is a steep one.
        let steep = usual * (2.0 * PRIOR_DEVIATIONS[0]).exp();
        let bounded = has_bounds.then(|| self.minimise(self.start(|x| x.weight, steep), false));
        bounded.filter(|x| x.deviance < measured.deviance).unwrap_or(measured)
    }

    /// Each measured point's number, and its residual over the error of that.
    pub fn standardised(&self, fit: &Local) -> Vec<(usize, f64)> {
        let mut found = Vec::with_capacity(self.points.len());
        self.visit(fit.parameters, |i, fitted, slopes, level| {
            let point = &self.points[i];
            let left = point.weight.recip() - level.weight.recip() - fit.variance_of(slopes);
            let is_free = point.lost.is_none() && left * point.weight > TINY.sqrt();
            found.extend(is_free.then(|| (i, (point.log - fitted) / left.sqrt())));
        });
        found
    }

    /// The best fit, after one point that clearly lies off it has been given less weight.
    pub fn fit(&mut self) -> Local {
        let first = self.best();
        let farthest = self.standardised(&first).into_iter().map(|x| (x.0, x.1 * x.1));
        let Some((i, square)) = farthest.max_by(|a, b| a.1.total_cmp(&b.1)) else { return first };
        let kept = kept_of_outlier(square, self.residual(&first), 0.0);
        if kept * CLEAR_EXCESS > 1.0 {
            return first;
        }
        self.points[i].weight *= kept;
        self.minimise(first.parameters, false)
    }

    pub fn residual(&self, fit: &Local) -> Residual {
        let df = self.measured().count().saturating_sub(self.series.len() + 3);
        Residual { squares: fit.squares, df, is_contaminated: false }
    }
}

/// What is kept of the largest standardised `square` in a `residual`, if it is read as a t error on the
/// scale of the rest, and replaced by the normal one of the same tail, or by the `least`.
pub(super) fn kept_of_outlier(square: f64, residual: Residual, least: f64) -> f64 {
    let (law, others) = (Law::with_inverse_df(USUAL_DF.recip()), residual.df.saturating_sub(1));
    let t = (square / law.moderation((residual.squares - square).max(0.0), others as f64)).sqrt();
    (law.distance(t).max(least) / t).powi(2).min(1.0)
}

/// Of a symmetric system, by Cramer's rule.
fn solve([a, b, c]: [[f64; 3]; 3], right: [f64; 3]) -> [f64; 3] {
    let cross = |u: [f64; 3], v: [f64; 3]| {
        [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
    };
    let inverse = [cross(b, c), cross(c, a), cross(a, b)];
    let determinant = dot(&a, &inverse[0]);
    inverse.map(|row| dot(&row, &right) / determinant)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slopes_are_those_of_finite_differences() {
        let at = [0.3, 0.2, -1.5];
        for x in [f64::NEG_INFINITY, -2.0, 0.5, 4.0] {
            let (log, slopes) = logistic(at)(x);
            for (i, slope) in slopes.into_iter().enumerate() {
                let mut moved = at;
                moved[i] += 1e-7;
                assert!(((logistic(moved)(x).0 - log) / 1e-7 - slope).abs() < 1e-5);
            }
        }
    }
}
