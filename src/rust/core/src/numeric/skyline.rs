//! Symmetric matrices stored from each row's first non-zero to its diagonal, and their Cholesky
//! factors, which have the same outline. A dense matrix is the case where rows start at zero.

use ndarray::Array2;

use super::{add_scaled, dot};

#[derive(Debug, Clone)]
pub struct Skyline {
    first: Vec<usize>,
    offset: Vec<usize>,
    values: Vec<f64>,
}

impl Skyline {
    /// Zeros, where row `i` starts at column `first[i] <= i`.
    pub fn zeros(first: Vec<usize>) -> Self {
        let mut offset = vec![0];
        for (i, start) in first.iter().enumerate() {
            offset.push(offset[i] + i - start + 1);
        }
        let values = vec![0.0; offset[first.len()]];
        Self { first, offset, values }
    }

    pub fn dense(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(vec![0; size]);
        for i in 0..size {
            for (j, value) in matrix.row_mut(i).iter_mut().enumerate() {
                *value = entry(i, j);
            }
        }
        matrix
    }

    pub fn sum(size: usize, parts: &[Self]) -> Self {
        let start = |i| parts.iter().map(|part| part.first[i]).min().unwrap_or(i);
        let mut total = Self::zeros((0..size).map(start).collect());
        for part in parts {
            for i in 0..size {
                add_scaled(total.row_from(i, part.first[i]), 1.0, part.row(i));
            }
        }
        total
    }

    pub fn size(&self) -> usize {
        self.first.len()
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.values[self.offset[i]..self.offset[i + 1]]
    }

    fn row_mut(&mut self, i: usize) -> &mut [f64] {
        self.row_from(i, self.first[i])
    }

    /// Row `i`, from `column` to the diagonal.
    #[inline(always)]
    pub fn row_from(&mut self, i: usize, column: usize) -> &mut [f64] {
        &mut self.values[self.offset[i] + column - self.first[i]..self.offset[i + 1]]
    }

    pub fn diagonal_mut(&mut self, i: usize) -> &mut f64 {
        &mut self.values[self.offset[i + 1] - 1]
    }

    /// `None` unless the matrix is positive definite. `proceed` is asked before each row.
    pub fn factor(mut self, proceed: impl Fn() -> bool) -> Option<Cholesky> {
        for i in 0..self.size() {
            let start = self.first[i];
            let (above, rest) = self.values.split_at_mut(self.offset[i]);
            let row = &mut rest[..=i - start];
            for j in start..i {
                let other = &above[self.offset[j]..self.offset[j + 1]];
                let shared = start.max(self.first[j]);
                let known = dot(&row[shared - start..j - start], &other[shared - self.first[j]..]);
                row[j - start] = (row[j - start] - known) / other[other.len() - 1];
            }
            let pivot = row[i - start] - dot(&row[..i - start], &row[..i - start]);
            if !(pivot > 0.0 && pivot.is_finite() && proceed()) {
                return None;
            }
            row[i - start] = pivot.sqrt();
        }
        Some(Cholesky(self))
    }
}

#[derive(Debug, Clone)]
pub struct Cholesky(Skyline);

impl Cholesky {
    pub fn of_dense(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Self> {
        Skyline::dense(size, entry).factor(|| true)
    }

    pub fn solve(&self, mut x: Vec<f64>) -> Vec<f64> {
        let lower = &self.0;
        for i in 0..x.len() {
            let (row, start) = (lower.row(i), lower.first[i]);
            x[i] = (x[i] - dot(row, &x[start..i])) / row[i - start];
        }
        for i in (0..x.len()).rev() {
            let (row, start) = (lower.row(i), lower.first[i]);
            x[i] /= row[i - start];
            let solved = x[i];
            add_scaled(&mut x[start..i], -solved, row);
        }
        x
    }

    pub fn inverse(&self) -> Array2<f64> {
        let size = self.0.size();
        let unit = |j| (0..size).map(|i| f64::from(u8::from(i == j))).collect();
        let columns: Vec<_> = (0..size).map(|j| self.solve(unit(j))).collect();
        Array2::from_shape_fn((size, size), |(i, j)| columns[j][i])
    }

    /// Becomes the factor of the matrix with row and column `k` replaced by the identity's.
    pub fn remove(&mut self, k: usize) {
        let lower = &mut self.0;
        lower.row_mut(k).fill(0.0);
        *lower.diagonal_mut(k) = 1.0;
        // Givens rotations fold column k into the columns after it, row by row.
        let mut rotations = vec![(1.0, 0.0); lower.size()];
        for i in k + 1..lower.size() {
            let start = lower.first[i];
            let row = lower.row_mut(i);
            let mut spill = if start <= k { std::mem::take(&mut row[k - start]) } else { 0.0 };
            let from = start.max(k + 1);
            for (entry, (cos, sin)) in row[from - start..].iter_mut().zip(&rotations[from..i]) {
                (*entry, spill) = (cos * *entry + sin * spill, cos * spill - sin * *entry);
            }
            let pivot = row[i - start];
            row[i - start] = (pivot * pivot + spill * spill).sqrt();
            rotations[i] = (pivot / row[i - start], spill / row[i - start]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(i: usize, j: usize) -> f64 {
        [6.0, -2.0, 0.5].get(i.abs_diff(j)).copied().unwrap_or(0.0)
    }

    fn banded_factor() -> Cholesky {
        let mut matrix = Skyline::zeros((0..7_usize).map(|i| i.saturating_sub(2)).collect());
        for i in 0..7_usize {
            for j in i.saturating_sub(2)..=i {
                matrix.row_from(i, j)[0] = entry(i, j);
            }
        }
        matrix.factor(|| true).unwrap()
    }

    #[test]
    fn solves_the_system_that_remains_after_a_removal() {
        let truth = [1.0, -2.0, 0.0, 4.0, 0.5, 3.0, -1.0];
        let product = |i| (0..7).map(|j| entry(i, j) * truth[j]).sum();
        let mut right: Vec<f64> = (0..7).map(product).collect();
        let mut factor = banded_factor();
        let whole = factor.solve(right.clone());
        factor.remove(2);
        right[2] = 0.0;
        for solution in [whole, factor.solve(right)] {
            for (found, expected) in solution.iter().zip(truth) {
                assert!((found - expected).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn refuses_an_indefinite_matrix() {
        assert!(Cholesky::of_dense(2, |i, j| if i == j { 1.0 } else { 2.0 }).is_none());
    }
}
