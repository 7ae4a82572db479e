//! A profile with independent errors of unit variance, and without its levels.

use std::borrow::Cow;

use super::correlation::{Correlation, Whitener};
use super::logistic::kept_of_outlier;
use crate::experiment::Residual;
use crate::numeric::{add_scaled, long_dot, TINY};

/// One value of a profile that is level if nothing changed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    /// Its row of the correlation matrix. These rise along a profile.
    pub place: usize,
    pub position: usize,
    /// Entries of one series have one level, and follow each other.
    pub series: usize,
    pub log: f64,
    pub deviation: f64,
}

pub(super) struct Whitened<'a> {
    pub entries: &'a [Entry],
    pub whitener: Cow<'a, Whitener>,
    pub values: Vec<f64>,
    /// An orthonormal basis of the levels.
    pub levels: Vec<Vec<f64>>,
}

impl<'a> Whitened<'a> {
    pub fn new(entries: &'a [Entry], correlation: &'a Correlation) -> Self {
        let whitener = correlation.whitener(entries.iter().map(|x| x.place));
        let mut found = Self { entries, whitener, values: Vec::new(), levels: Vec::new() };
        for series in crate::context::runs(entries.len(), |i| entries[i].series) {
            let own = entries[series.start].series;
            found.levels.extend(found.direction(|x| f64::from(u8::from(x.series == own)), &[]));
        }
        found.values = found.whiten(|x| x.log, &[]);
        found.temper_outlier();
        found
    }

    /// Without the levels, and without these `others`, which are orthonormal.
    fn whiten(&self, of: impl Fn(&Entry) -> f64, others: &[Vec<f64>]) -> Vec<f64> {
        let whitened = self.whitener.apply(self.entries.iter().map(|x| of(x) / x.deviation));
        without(whitened, self.levels.iter().chain(others))
    }

    /// The same at unit length. `None` if nothing is left of it.
    pub fn direction(&self, of: impl Fn(&Entry) -> f64, others: &[Vec<f64>]) -> Option<Vec<f64>> {
        let mut found = self.whiten(of, others);
        let length = long_dot(&found, &found).sqrt();
        found.iter_mut().for_each(|x| *x /= length);
        (length > TINY.sqrt()).then_some(found)
    }

    /// What is left beside these orthonormal `directions`.
    pub fn residual(&self, directions: &[Vec<f64>]) -> Residual {
        let along: f64 = directions.iter().map(|x| long_dot(x, &self.values).powi(2)).sum();
        Residual {
            squares: (long_dot(&self.values, &self.values) - along).max(0.0),
            df: self.values.len().saturating_sub(self.levels.len() + directions.len()),
            is_contaminated: false,
        }
    }

    /// Errors have heavy tails, and one wild value at an end would pass for a curve.
    fn temper_outlier(&mut self) {
        let standardised = |i: usize| {
            let column = self.whitener.column(i);
            let taken: f64 = self.levels.iter().map(|x| long_dot(x, column).powi(2)).sum();
            let length = (long_dot(column, column) - taken).max(TINY.sqrt());
            (i, long_dot(column, &self.values), length)
        };
        let square = |x: &(usize, f64, f64)| x.1 * x.1 / x.2;
        let each = (0..self.values.len()).map(standardised);
        let Some(worst) = each.max_by(|a, b| square(a).total_cmp(&square(b))) else { return };
        let kept = kept_of_outlier(square(&worst), self.residual(&[])).sqrt();
        let direction = without(self.whitener.column(worst.0).to_vec(), self.levels.iter());
        add_scaled(&mut self.values, (kept - 1.0) * worst.1 / worst.2, &direction);
    }
}

fn without<'a>(mut vector: Vec<f64>, basis: impl Iterator<Item = &'a Vec<f64>>) -> Vec<f64> {
    for direction in basis {
        let along = long_dot(direction, &vector);
        add_scaled(&mut vector, -along, direction);
    }
    vector
}
