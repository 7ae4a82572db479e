//! Normal equations that may be singular, as those of a design with missing cells are.
//!
//! Each row is stored from its first entry that can be other than zero. A term that meets few
//! others, as the level of a plex does, then costs only its own row: it is absorbed.

use super::{add_scaled, long_dot};

/// A pivot this small, against its column's size, marks a column that earlier ones explain.
const DEPENDENT: f64 = 1e-9;
const CONSISTENT: f64 = 1e-6;

/// Where the entries of a symmetric matrix lie.
#[derive(Debug, Clone, Default)]
pub struct Outline {
    first: Vec<usize>,
    offsets: Vec<usize>,
    /// For each column, the later rows that reach it.
    below: Vec<Vec<usize>>,
}

impl Outline {
    /// Row `i` starts at column `first[i] <= i`.
    pub fn new(first: Vec<usize>) -> Self {
        let (mut offsets, mut below) = (vec![0], vec![Vec::new(); first.len()]);
        for (i, &start) in first.iter().enumerate() {
            offsets.push(offsets[i] + i - start + 1);
            below[start..i].iter_mut().for_each(|rows| rows.push(i));
        }
        Self { first, offsets, below }
    }

    pub fn dense(size: usize) -> Self {
        Self::new(vec![0; size])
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
    pub fn row(&self, i: usize) -> std::ops::Range<usize> {
        self.offsets[i]..self.offsets[i + 1]
    }
}

/// A Cholesky factor that skips dependent columns, which have a zero on the diagonal.
pub struct Semidefinite<'a> {
    outline: &'a Outline,
    lower: Vec<f64>,
}

impl<'a> Semidefinite<'a> {
    /// `sizes` are the diagonal of the `matrix` before any cancellation.
    pub fn new(outline: &'a Outline, mut matrix: Vec<f64>, sizes: &[f64]) -> Self {
        for (i, &start) in outline.first.iter().enumerate() {
            let (above, rest) = matrix.split_at_mut(outline.offsets[i]);
            let row = &mut rest[..=i - start];
            for j in start..i {
                let (other, shared) = (&above[outline.row(j)], start.max(outline.first[j]));
                let (pivot, other) = (other[other.len() - 1], &other[shared - outline.first[j]..]);
                let left = row[j - start] - long_dot(&row[shared - start..j - start], other);
                row[j - start] = if pivot > 0.0 { left / pivot } else { 0.0 };
            }
            let pivot = row[i - start] - long_dot(&row[..i - start], row);
            row[i - start] = if pivot > DEPENDENT * sizes[i] { pivot.sqrt() } else { 0.0 };
        }
        Self { outline, lower: matrix }
    }

    /// A row's first column, its entries before the diagonal, and that.
    #[inline(always)]
    fn row(&self, i: usize) -> (usize, &[f64], f64) {
        let row = &self.lower[self.outline.row(i)];
        (self.outline.first[i], &row[..row.len() - 1], row[row.len() - 1])
    }

    fn size(&self) -> usize {
        self.outline.first.len()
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
    pub fn solve(&self, right: &[f64]) -> (Vec<f64>, bool) {
        let (z, obstacle) = self.whiten(right);
        (self.backwards(z, |_| 0.0), obstacle.is_none())
    }

    /// A vector that the matrix takes to zero, with `free(i)` for each skipped column.
    pub fn null_vector(&self, free: impl Fn(usize) -> f64) -> Vec<f64> {
        self.backwards(vec![0.0; self.size()], free)
    }

    /// The entries of a generalised inverse that lie within the outline (Takahashi et al. 1973).
    pub fn inverse(&self) -> Vec<f64> {
        let outline = self.outline;
        let (mut inverse, mut column, mut product) = (outline.zeros(), Vec::new(), Vec::new());
        for j in (0..self.size()).rev().filter(|&j| self.row(j).2 > 0.0) {
            let (pivot, below) = (self.row(j).2, &outline.below[j]);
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

/// The combination of `vectors` whose dot products with them are `products`.
pub fn combination(vectors: &[Vec<f64>], products: &[f64]) -> Vec<f64> {
    let pairs = (0..vectors.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
    let matrix = pairs.map(|(a, b)| long_dot(&vectors[a], &vectors[b])).collect();
    let sizes: Vec<f64> = vectors.iter().map(|x| long_dot(x, x)).collect();
    Semidefinite::new(&Outline::dense(sizes.len()), matrix, &sizes).solve(products).0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::dot;

    /// Two groups of 2 and 3 values, which never meet, and an intercept that is their sum.
    fn factor(outline: &Outline) -> Semidefinite<'_> {
        Semidefinite::new(outline, vec![2.0, 3.0, 2.0, 3.0, 5.0], &[2.0, 3.0, 5.0])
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
        let factor = Semidefinite::new(&outline, matrix, &[1.0; 4]);
        let inverse = factor.inverse();
        for (a, b) in [(0, 0), (1, 1), (2, 1), (3, 0), (3, 2), (3, 3)] {
            let unit: Vec<f64> = (0..4).map(|i| f64::from(u8::from(i == b))).collect();
            assert!((inverse[outline.at(a, b)] - factor.solve(&unit).0[a]).abs() < 1e-12);
        }
    }
}
