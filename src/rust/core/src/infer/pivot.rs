//! The pivot `(y - mu)^2 / h(mu)` of one observation, and the exact sets that it gives.

use super::{check_level, Status};
use crate::model::Model;
use crate::numeric::scalar::{root, root_towards};
use crate::{Context, Result};

/// Stands in for an infinite bound.
const FAR: f64 = 1e12;

/// A stretch of means over which the pivot is monotone, from its lowest value to its highest.
#[derive(Debug, Clone, Copy)]
pub(super) struct Branch {
    pub from: f64,
    pub to: f64,
    pub least: f64,
    pub most: f64,
}

pub(super) struct Pivot<'a> {
    model: &'a Model,
    y: f64,
    /// The variance of `y` is `h(mu) / precision`.
    precision: f64,
    /// In order of the mean.
    pub branches: Vec<Branch>,
}

impl<'a> Pivot<'a> {
    pub fn new(model: &'a Model, y: f64, precision: f64) -> Self {
        let mut pivot = Self { model, y, precision, branches: Vec::with_capacity(3) };
        let lower = model.bounds().lower().clamp(-FAR, FAR);
        let upper = model.bounds().upper().clamp(-FAR, FAR);
        let fold = model.variance().fold(y).unwrap_or(y);
        let cuts = [lower, y.min(fold).clamp(lower, upper), y.max(fold).clamp(lower, upper), upper];
        let values = cuts.map(|mu| pivot.at(mu));
        for i in (0..3).filter(|&i| cuts[i] < cuts[i + 1]) {
            let (from, to) = if values[i] <= values[i + 1] { (i, i + 1) } else { (i + 1, i) };
            pivot.branches.push(Branch {
                from: cuts[from],
                to: cuts[to],
                least: values[from],
                most: values[to],
            });
        }
        pivot
    }

    pub fn at(&self, mu: f64) -> f64 {
        (self.y - mu).powi(2) * self.precision / self.model.variance().at(mu)
    }

    /// How far along `branch` the pivot stays within `threshold`.
    pub fn reach(&self, branch: &Branch, threshold: f64) -> f64 {
        if threshold >= branch.most {
            return branch.to;
        }
        if threshold <= branch.least {
            return branch.from;
        }
        let limit = threshold.sqrt();
        let excess = |mu| self.at(mu).sqrt() - limit;
        let (from, to) =
            ((branch.from, branch.least.sqrt() - limit), (branch.to, branch.most.sqrt() - limit));
        // The search starts at the end nearer to y, since the other may be very far.
        let (start, end) =
            if (from.0 - self.y).abs() <= (to.0 - self.y).abs() { (from, to) } else { (to, from) };
        let step = limit * (self.model.variance().at(start.0) / self.precision).sqrt();
        root_towards(excess, start, end.0, step.min(1.0)).unwrap_or_else(|| root(excess, from, to))
    }

    /// The means whose pivot is within `threshold`: no interval, one or two.
    pub fn set(&self, threshold: f64) -> Vec<(f64, f64)> {
        let mut pieces: Vec<(f64, f64)> = Vec::with_capacity(2);
        for branch in self.branches.iter().filter(|branch| branch.least <= threshold) {
            let reach = self.reach(branch, threshold);
            let (lower, upper) = (branch.from.min(reach), branch.from.max(reach));
            match pieces.last_mut() {
                Some(last) if last.1 >= lower => last.1 = upper,
                _ => pieces.push((lower, upper)),
            }
        }
        pieces
    }

    /// The least and the greatest mean of the set.
    pub fn span(&self, threshold: f64) -> Option<(f64, f64)> {
        let pieces = self.set(threshold);
        Some((pieces.first()?.0, pieces.last()?.1))
    }
}

/// Turns what stands in for infinity back into it.
pub(super) fn unbounded(limit: f64) -> f64 {
    if limit.abs() > 0.5 * FAR {
        limit * f64::INFINITY
    } else {
        limit
    }
}

/// A set for one mean: `lower` to `upper`, less the gap if there is one. What is unknown is NaN.
#[derive(Debug, Clone, Copy, Default)]
pub struct Abundance {
    pub lower: f64,
    pub upper: f64,
    pub gap_lower: f64,
    pub gap_upper: f64,
    pub status: Status,
}

/// The exact set for each `y`, or the naive interval that reads `h` at `y`.
pub fn abundances(
    context: &Context,
    model: &Model,
    y: &[f64],
    level: f64,
    exact: bool,
) -> Result<Vec<Abundance>> {
    check_level(level)?;
    let critical = model.law().critical(1.0 - level);
    context.map_items(y.len(), |row| {
        let y = y[row];
        let pieces = if !y.is_finite() {
            Vec::new()
        } else if exact {
            Pivot::new(model, y, 1.0).set(critical * critical)
        } else {
            let margin = critical * model.variance().at(y).sqrt();
            vec![(y - margin, y + margin)]
        };
        let (lower, gap_lower, gap_upper, upper) = match pieces[..] {
            [] => (f64::NAN, f64::NAN, f64::NAN, f64::NAN),
            [only] => (only.0, f64::NAN, f64::NAN, only.1),
            [first, .., last] => (first.0, first.1, last.0, last.1),
        };
        let status = if y.is_finite() {
            Status::within(model.bounds().contains(y))
        } else {
            Status::Missing
        };
        Abundance { lower: unbounded(lower), upper: unbounded(upper), gap_lower, gap_upper, status }
    })
}
