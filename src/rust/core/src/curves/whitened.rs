//! A profile with independent errors of unit variance, and without its levels.

use std::borrow::Cow;

use super::correlation::{Correlation, Whitener};
use super::logistic::kept_of_outlier;
use crate::experiment::constants::CLEAR_EXCESS;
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
    pub fn whiten(&self, of: impl Fn(&Entry) -> f64, others: &[Vec<f64>]) -> Vec<f64> {
        let whitened = self.whitener.apply(self.entries.iter().map(|x| of(x) / x.deviation));
        without(whitened, self.levels.iter().chain(others))
    }

    /// The same at unit length. `None` if nothing is left of it.
    pub fn direction(&self, of: impl Fn(&Entry) -> f64, others: &[Vec<f64>]) -> Option<Vec<f64>> {
        unit(self.whiten(of, others)).map(|x| x.0)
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

    /// Errors have heavy tails, and one wild value at an end would pass for a curve. A whole position may
    /// be wild too, since a fragment that falls on one reporter does so in every replicate.
    fn temper_outlier(&mut self) {
        let (size, mut positions) = (self.values.len(), Vec::<(usize, Vec<f64>)>::new());
        for (i, x) in self.entries.iter().enumerate().filter(|_| self.levels.len() > 1) {
            let place = positions.iter().position(|own| own.0 == x.position).unwrap_or_else(|| {
                positions.push((x.position, vec![0.0; size]));
                positions.len() - 1
            });
            add_scaled(&mut positions[place].1, x.deviation.recip(), self.whitener.column(i));
        }
        let square = |wild: &[f64]| {
            let taken: f64 = self.levels.iter().map(|x| long_dot(x, wild).powi(2)).sum();
            long_dot(wild, &self.values).powi(2) / (long_dot(wild, wild) - taken).max(TINY.sqrt())
        };
        // The mean of replicates is nearly normal, so it keeps all that a normal error could reach.
        let singly = (0..size).map(|i| (self.whitener.column(i), 0.0));
        let each = singly.chain(positions.iter().map(|x| (&x.1[..], CLEAR_EXCESS)));
        let worst = each.map(|x| (square(x.0), x)).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((square, (wild, least))) = worst else { return };
        if let Some((direction, _)) = unit(without(wild.to_vec(), self.levels.iter())) {
            let kept = kept_of_outlier(square, self.residual(&[]), least).sqrt();
            let along = long_dot(&direction, &self.values);
            add_scaled(&mut self.values, (kept - 1.0) * along, &direction);
        }
    }
}

/// Also gives the length that it had.
pub(super) fn unit(mut vector: Vec<f64>) -> Option<(Vec<f64>, f64)> {
    let length = long_dot(&vector, &vector).sqrt();
    vector.iter_mut().for_each(|x| *x /= length);
    (length > TINY.sqrt()).then_some((vector, length))
}

fn without<'a>(mut vector: Vec<f64>, basis: impl Iterator<Item = &'a Vec<f64>>) -> Vec<f64> {
    for direction in basis {
        let along = long_dot(direction, &vector);
        add_scaled(&mut vector, -along, direction);
    }
    vector
}
