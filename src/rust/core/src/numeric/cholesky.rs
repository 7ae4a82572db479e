//! Cholesky factors, which have the outline of their matrix.
//!
//! A term that meets few others, as the level of a plex does, then costs only its own row. Normal
//! equations may be singular, so a factor skips each dependent column, with a zero on its diagonal.

use std::borrow::Borrow;

use ndarray::Array2;

use super::skyline::{Outline, Skyline};
use super::{add_scaled, long_dot};

/// A pivot this small, against its column's size, marks a column that earlier ones explain.
const DEPENDENT: f64 = 1e-9;
const CONSISTENT: f64 = 1e-6;

/// Many factors may share one outline.
#[derive(Debug, Clone)]
pub struct Cholesky<O = Outline> {
    outline: O,
    lower: Vec<f64>,
}

impl<O: Borrow<Outline>> Cholesky<O> {
    /// `root` gives a row's diagonal from its pivot. The work ends at one that is not sound.
    #[inline(always)]
    fn new(
        shape: O,
        mut lower: Vec<f64>,
        root: impl Fn(usize, f64) -> f64,
        is_sound: impl Fn(f64) -> bool,
    ) -> (Self, bool) {
        let outline = shape.borrow();
        for (i, &start) in outline.first.iter().enumerate() {
            let (above, rest) = lower.split_at_mut(outline.row(i).start);
            let row = &mut rest[..=i - start];
            for j in start..i {
                let (other, shared) = (&above[outline.row(j)], start.max(outline.first[j]));
                let (pivot, other) = (other[other.len() - 1], &other[shared - outline.first[j]..]);
                let left = row[j - start] - long_dot(&row[shared - start..j - start], other);
                row[j - start] = if pivot > 0.0 { left / pivot } else { 0.0 };
            }
            let pivot = row[i - start] - long_dot(&row[..i - start], row);
            row[i - start] = root(i, pivot);
            if !is_sound(row[i - start]) {
                return (Self { outline: shape, lower }, false);
            }
        }
        (Self { outline: shape, lower }, true)
    }

    /// `sizes` are the diagonal of the `matrix` before any cancellation.
    pub fn semidefinite(outline: O, matrix: Vec<f64>, sizes: &[f64]) -> Self {
        let root =
            |i: usize, pivot: f64| if pivot > DEPENDENT * sizes[i] { pivot.sqrt() } else { 0.0 };
        Self::new(outline, matrix, root, |_| true).0
    }

    #[inline(always)]
    fn outline(&self) -> &Outline {
        self.outline.borrow()
    }

    /// A row's first column, its entries before the diagonal, and that.
    #[inline(always)]
    fn row(&self, i: usize) -> (usize, &[f64], f64) {
        let row = &self.lower[self.outline().row(i)];
        (self.outline().first[i], &row[..row.len() - 1], row[row.len() - 1])
    }

    fn size(&self) -> usize {
        self.outline().size()
    }

    pub fn rank(&self) -> usize {
        (0..self.size()).filter(|&i| self.row(i).2 > 0.0).count()
    }

    /// `z` with `L z = right`, so that `a' N^- b` is the dot product of their `z`. If `right` is
    /// no combination of the matrix's columns, as a contrast that is not estimable, also the first
    /// column that shows it.
    pub fn whiten(&self, right: &[f64]) -> (Vec<f64>, Option<usize>) {
        let (mut z, mut obstacle) = (Vec::with_capacity(right.len()), None);
        let limit = CONSISTENT * right.iter().fold(0.0, |most, x| x.abs().max(most));
        for (i, value) in right.iter().enumerate() {
            let (start, row, pivot) = self.row(i);
            let left = value - long_dot(row, &z[start..]);
            obstacle = obstacle.or((pivot == 0.0 && left.abs() > limit).then_some(i));
            z.push(if pivot > 0.0 { left / pivot } else { 0.0 });
        }
        (z, obstacle)
    }

    /// Solves `L' x = z`, with `free(i)` for each skipped column.
    fn backwards(&self, mut x: Vec<f64>, free: impl Fn(usize) -> f64) -> Vec<f64> {
        for i in (0..x.len()).rev() {
            let (start, row, pivot) = self.row(i);
            let known = if pivot > 0.0 { x[i] / pivot } else { free(i) };
            x[i] = known;
            add_scaled(&mut x[start..i], -known, row);
        }
        x
    }

    /// A solution of the equations, with zero for each skipped column, and whether they have one.
    pub fn try_solve(&self, right: &[f64]) -> (Vec<f64>, bool) {
        let (z, obstacle) = self.whiten(right);
        (self.backwards(z, |_| 0.0), obstacle.is_none())
    }

    /// A vector that the matrix takes to zero, with `free(i)` for each skipped column.
    pub fn null_vector(&self, free: impl Fn(usize) -> f64) -> Vec<f64> {
        self.backwards(vec![0.0; self.size()], free)
    }

    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        self.try_solve(right).0
    }

    /// The entries of a generalised inverse that lie within the outline (Takahashi et al. 1973).
    pub fn sparse_inverse(&self) -> Vec<f64> {
        let outline = self.outline();
        let (mut inverse, mut column, mut product) = (outline.zeros(), Vec::new(), Vec::new());
        for j in (0..self.size()).rev().filter(|&j| self.row(j).2 > 0.0) {
            let (pivot, below) = (self.row(j).2, outline.below(j));
            column.clear();
            column.extend(below.iter().map(|&i| self.lower[outline.at(i, j)] / pivot));
            product.clear();
            product.resize(below.len(), 0.0);
            for (a, &i) in below.iter().enumerate() {
                let (row, start) = (&inverse[outline.row(i)], outline.first[i]);
                let mut sum = row[i - start] * column[a];
                for ((&k, x), total) in below[..a].iter().zip(&column).zip(&mut product) {
                    sum += row[k - start] * x;
                    *total += row[k - start] * column[a];
                }
                product[a] = sum;
            }
            below.iter().zip(&product).for_each(|(&i, x)| inverse[outline.at(i, j)] = -x);
            inverse[outline.at(j, j)] = pivot.powi(-2) + long_dot(&column, &product);
        }
        inverse
    }
}

impl Cholesky {
    /// `None` unless the matrix is positive definite. `proceed` is asked after each row.
    pub fn definite(matrix: Skyline, proceed: impl Fn() -> bool) -> Option<Self> {
        let is_sound = |root: f64| root > 0.0 && root.is_finite() && proceed();
        let (factor, is_whole) =
            Self::new(matrix.outline, matrix.values, |_, pivot| pivot.sqrt(), is_sound);
        is_whole.then_some(factor)
    }

    pub fn of_dense(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Self> {
        Self::definite(Skyline::dense(size, entry), || true)
    }

    /// Of a dense matrix.
    pub fn inverse(&self) -> Array2<f64> {
        let entries = self.sparse_inverse();
        Array2::from_shape_fn((self.size(), self.size()), |(i, j)| entries[self.outline.at(i, j)])
    }

    /// Becomes the factor of the matrix with row and column `k` replaced by the identity's.
    pub fn remove(&mut self, k: usize) {
        let Self { outline, lower } = self;
        lower[outline.row(k)].fill(0.0);
        lower[outline.at(k, k)] = 1.0;
        // Givens rotations fold column k into the columns after it, row by row.
        let mut rotations = vec![(1.0, 0.0); outline.size()];
        for i in k + 1..outline.size() {
            let start = outline.first[i];
            let row = &mut lower[outline.row(i)];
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

/// The combination of `vectors` whose dot products with them are `products`.
pub fn combination(vectors: &[Vec<f64>], products: &[f64]) -> Vec<f64> {
    let matrix = Skyline::dense(vectors.len(), |a, b| long_dot(&vectors[a], &vectors[b]));
    let sizes: Vec<f64> = vectors.iter().map(|x| long_dot(x, x)).collect();
    Cholesky::semidefinite(matrix.outline, matrix.values, &sizes).solve(products)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::dot;

    /// Two groups of 2 and 3 values, which never meet, and an intercept that is their sum.
    fn factor(outline: &Outline) -> Cholesky<&Outline> {
        Cholesky::semidefinite(outline, vec![2.0, 3.0, 2.0, 3.0, 5.0], &[2.0, 3.0, 5.0])
    }

    #[test]
    fn knows_which_contrasts_a_singular_design_estimates() {
        let outline = Outline::new(vec![0, 1, 0]);
        let factor = factor(&outline);
        let (z, obstacle) = factor.whiten(&[1.0, -1.0, 0.0]);
        assert!(factor.rank() == 2 && obstacle.is_none());
        assert!((dot(&z, &z) - (1.0 / 2.0 + 1.0 / 3.0)).abs() < 1e-12);
        assert_eq!(factor.whiten(&[1e-9, 0.0, 0.0]).1, Some(2));
        let null = factor.null_vector(|_| 1.0);
        assert!((null[0] + 1.0).abs() < 1e-12 && (null[1] + 1.0).abs() < 1e-12);
    }

    #[test]
    fn the_inverse_solves_the_equations_within_its_outline() {
        let outline = Outline::new(vec![0, 1, 1, 0]);
        let matrix = vec![4.0, 5.0, 1.0, 6.0, 1.0, -2.0, 0.5, 7.0];
        let factor = Cholesky::semidefinite(&outline, matrix, &[1.0; 4]);
        let inverse = factor.sparse_inverse();
        for (a, b) in [(0, 0), (1, 1), (2, 1), (3, 0), (3, 2), (3, 3)] {
            let unit: Vec<f64> = (0..4).map(|i| f64::from(u8::from(i == b))).collect();
            assert!((inverse[outline.at(a, b)] - factor.solve(&unit)[a]).abs() < 1e-12);
        }
    }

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
        Cholesky::definite(matrix, || true).unwrap()
    }

    #[test]
    fn solves_the_system_that_remains_after_a_removal() {
        let truth = [1.0, -2.0, 0.0, 4.0, 0.5, 3.0, -1.0];
        let product = |i| (0..7).map(|j| entry(i, j) * truth[j]).sum();
        let mut right: Vec<f64> = (0..7).map(product).collect();
        let mut factor = banded_factor();
        let whole = factor.solve(&right);
        factor.remove(2);
        right[2] = 0.0;
        for solution in [whole, factor.solve(&right)] {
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
