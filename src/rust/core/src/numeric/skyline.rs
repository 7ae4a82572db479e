//! Symmetric matrices, stored from each row's first entry that can be other than zero to its diagonal.
//! A dense matrix is the case where rows start at zero.

use std::ops::Range;
use std::sync::OnceLock;

use super::add_scaled;

/// Where the entries of such a matrix lie.
#[derive(Debug, Clone, Default)]
pub struct Outline {
    pub(super) first: Vec<usize>,
    offsets: Vec<usize>,
    below: OnceLock<Vec<Vec<usize>>>,
}

impl Outline {
    /// Row `i` starts at column `first[i] <= i`.
    pub fn new(first: Vec<usize>) -> Self {
        let mut offsets = vec![0];
        first.iter().enumerate().for_each(|(i, start)| offsets.push(offsets[i] + i - start + 1));
        Self { first, offsets, below: OnceLock::new() }
    }

    /// The later rows that reach a column.
    pub(super) fn below(&self, column: usize) -> &[usize] {
        let rows = |j: usize| (j + 1..self.size()).filter(|&i| self.first[i] <= j).collect();
        &self.below.get_or_init(|| (0..self.size()).map(rows).collect())[column]
    }

    pub fn size(&self) -> usize {
        self.first.len()
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.offsets[self.first.len()]]
    }

    #[inline(always)]
    pub fn at(&self, a: usize, b: usize) -> usize {
        let (row, column) = (a.max(b), a.min(b));
        self.offsets[row] + column - self.first[row]
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> Range<usize> {
        self.offsets[i]..self.offsets[i + 1]
    }
}

#[derive(Debug, Clone)]
pub struct Skyline {
    pub(super) outline: Outline,
    pub(super) values: Vec<f64>,
}

impl Skyline {
    /// With the rows of [`Outline::new`].
    pub fn zeros(first: Vec<usize>) -> Self {
        let outline = Outline::new(first);
        Self { values: outline.zeros(), outline }
    }

    pub fn dense(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let cells = (0..size).flat_map(|i| (0..=i).map(move |j| (i, j)));
        Self {
            outline: Outline::new(vec![0; size]),
            values: cells.map(|(i, j)| entry(i, j)).collect(),
        }
    }

    pub fn sum(size: usize, parts: &[Self]) -> Self {
        let start = |i| parts.iter().map(|part| part.outline.first[i]).min().unwrap_or(i);
        let mut total = Self::zeros((0..size).map(start).collect());
        for Self { outline, values } in parts {
            for i in 0..size {
                add_scaled(total.row_from(i, outline.first[i]), 1.0, &values[outline.row(i)]);
            }
        }
        total
    }

    /// Row `i`, from `column` to the diagonal.
    #[inline(always)]
    pub fn row_from(&mut self, i: usize, column: usize) -> &mut [f64] {
        &mut self.values[self.outline.at(i, column)..self.outline.row(i).end]
    }

    pub fn diagonal_mut(&mut self, i: usize) -> &mut f64 {
        &mut self.values[self.outline.at(i, i)]
    }
}
