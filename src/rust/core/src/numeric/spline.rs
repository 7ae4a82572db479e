//! Natural cubic splines, parametrised by their values at the knots.

use ndarray::Array2;

use super::add_scaled;
use super::cholesky::Cholesky;

#[derive(Debug, Clone)]
pub struct NaturalSpline {
    knots: Vec<f64>,
    /// Row `i` maps the values at the knots to the second derivative at knot `i`.
    second_derivatives: Vec<Vec<f64>>,
    curvature: Array2<f64>,
}

impl NaturalSpline {
    /// `knots` must rise, and number at least two. `Q` and `R` are the matrices of Green and
    /// Silverman (1994), Section 2.1.
    pub fn new(knots: Vec<f64>) -> Self {
        let (size, gap) = (knots.len(), |i: usize| knots[i + 1] - knots[i]);
        let q = Array2::from_shape_fn((size - 2, size), |(i, j)| match j.wrapping_sub(i) {
            0 => gap(i).recip(),
            1 => -gap(i).recip() - gap(i + 1).recip(),
            2 => gap(i + 1).recip(),
            _ => 0.0,
        });
        let r = Cholesky::of_dense(size - 2, |i, j| match i - j {
            0 => (gap(i) + gap(i + 1)) / 3.0,
            1 => gap(i) / 6.0,
            _ => 0.0,
        });
        // R is diagonally dominant, so it always has a factor.
        let inner = r.map_or(Array2::zeros(q.dim()), |r| r.inverse().dot(&q));
        let mut second_derivatives = vec![vec![0.0; size]; size];
        for (row, inner) in second_derivatives[1..].iter_mut().zip(inner.rows()) {
            *row = inner.to_vec();
        }
        Self { curvature: q.t().dot(&inner), second_derivatives, knots }
    }

    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// `K`, for which `values' K values` is the integral of the squared second derivative.
    pub fn curvature(&self) -> &Array2<f64> {
        &self.curvature
    }

    /// Writes the weight of each knot's value in the spline at `x`.
    #[inline]
    pub fn basis(&self, x: f64, weights: &mut [f64]) {
        let span = self.knots[1..self.knots.len() - 1].partition_point(|&knot| knot <= x);
        let gap = self.knots[span + 1] - self.knots[span];
        let right = (x - self.knots[span]) / gap;
        weights.fill(0.0);
        for (knot, share) in [(span, 1.0 - right), (span + 1, right)] {
            // Beyond the outer knots the cubic continues along its tangent.
            let inside = share.clamp(0.0, 1.0);
            let bend = inside * inside * (3.0 * share - 2.0 * inside) - share;
            weights[knot] += share;
            add_scaled(weights, bend * gap * gap / 6.0, &self.second_derivatives[knot]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::dot;

    #[test]
    fn matches_the_spline_through_three_points_worked_by_hand() {
        // Through (0, 0), (1, 1) and (2, 0) it is 1.5 x - 0.5 x^3 on the first span.
        let (spline, values) = (NaturalSpline::new(vec![0.0, 1.0, 2.0]), [0.0, 1.0, 0.0]);
        for (x, expected) in [(0.5, 0.6875), (1.0, 1.0), (1.5, 0.6875), (-2.0, -3.0), (3.0, -1.5)] {
            let mut weights = [0.0; 3];
            spline.basis(x, &mut weights);
            assert!((dot(&weights, &values) - expected).abs() < 1e-12, "at {x}");
        }
        assert!((spline.curvature()[[1, 1]] - 6.0).abs() < 1e-12);
    }
}
