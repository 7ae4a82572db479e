//! The correlation of errors between channels, which all groups share.
//!
//! A sample that was prepared a little differently moves many proteins at once, and a few such samples
//! look like a curve.

use std::borrow::Cow;

use ndarray::Array2;

use crate::numeric::cholesky::Cholesky;
use crate::numeric::{add_scaled, long_dot};

/// The inverse of the Cholesky factor of some rows and columns.
#[derive(Clone)]
pub(super) struct Whitener {
    size: usize,
    columns: Vec<f64>,
}

impl Whitener {
    fn new(matrix: &Array2<f64>, places: &[usize]) -> Self {
        let size = places.len();
        let factor = Cholesky::of_dense(size, |a, b| matrix[[places[a], places[b]]]);
        let column = |i: usize| {
            let unit: Vec<f64> = (0..size).map(|j| f64::from(u8::from(i == j))).collect();
            factor.as_ref().map(|x| x.whiten(&unit).0).unwrap_or(unit)
        };
        Self { size, columns: (0..size).flat_map(column).collect() }
    }

    pub fn column(&self, i: usize) -> &[f64] {
        &self.columns[i * self.size..][..self.size]
    }

    pub fn apply(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut found = vec![0.0; self.size];
        values.enumerate().for_each(|(i, x)| add_scaled(&mut found, x, self.column(i)));
        found
    }

    pub fn transposed(&self, whitened: &[f64]) -> Vec<f64> {
        (0..self.size).map(|i| long_dot(self.column(i), whitened)).collect()
    }
}

/// Its diagonal is free too, so it holds each channel's multiple of the variances.
pub(super) struct Correlation {
    matrix: Array2<f64>,
    complete: Whitener,
}

impl Correlation {
    pub fn identity(size: usize) -> Self {
        Self::new(Array2::eye(size))
    }

    fn new(matrix: Array2<f64>) -> Self {
        Self { complete: Whitener::new(&matrix, &(0..matrix.nrows()).collect::<Vec<_>>()), matrix }
    }

    pub fn whitener(&self, places: impl ExactSizeIterator<Item = usize>) -> Cow<'_, Whitener> {
        match places.len() == self.matrix.nrows() {
            true => Cow::Borrowed(&self.complete),
            false => Cow::Owned(Whitener::new(&self.matrix, &places.collect::<Vec<_>>())),
        }
    }

    /// One step of EM, from twice the `slopes` of the log-likelihood of so many profiles. The identity
    /// counts as one profile for each row.
    pub fn improved(&self, slopes: &Array2<f64>, count: f64) -> Self {
        let size = self.matrix.nrows();
        let sum = &self.matrix * count + self.matrix.dot(slopes).dot(&self.matrix);
        Self::new((sum + Array2::<f64>::eye(size) * size as f64) / (count + size as f64))
    }
}
