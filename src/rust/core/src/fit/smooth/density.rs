//! The mixing density: the exponential of a natural cubic spline, on the bounds.

use ndarray::Array2;

use crate::fit::replicates::Replicates;
use crate::fit::Mixing;
use crate::model::Bounds;
use crate::numeric::newton::{minimise, Limit, Quadratic};
use crate::numeric::{add_scaled, dot};
use crate::Result;

/// The most degrees of freedom that the spline takes.
pub(super) const BASIS: usize = 8;
/// Times half the integrated squared curvature, with means in standard deviations. A normal
/// density pays about 0.01, so data overrule it wherever there are any.
const PENALTY: f64 = 0.003;
/// Knots closer than this many standard deviations would let the density form spikes.
const LEAST_KNOT_GAP: f64 = 0.15;
const CELLS: usize = 400;

pub(super) struct Density {
    bounds: Bounds,
    centre: f64,
    scale: f64,
    /// In standard deviations from the centre.
    knots: Vec<f64>,
    cells: Vec<Cell>,
    curvature: Array2<f64>,
}

/// A piece of the midpoint rule that normalises the density.
struct Cell {
    mu: f64,
    width: f64,
    basis: [f64; BASIS],
}

impl Density {
    /// `data` must be sorted.
    pub fn new(data: &Replicates, bounds: Bounds) -> Self {
        let means: Vec<f64> = data.iter().map(|row| bounds.clamp(row.mean)).collect();
        let rows = means.len() as f64;
        let centre = means.iter().sum::<f64>() / rows;
        let deviation =
            (means.iter().map(|mean| (mean - centre).powi(2)).sum::<f64>() / rows).sqrt();
        let scale = deviation.max(1e-6 * (bounds.upper() - bounds.lower()).min(1.0));
        let freedom = ((0.5 * rows.log2()).ceil() as usize).clamp(4, BASIS);
        let mut knots: Vec<f64> = Vec::new();
        for k in 0..=freedom {
            let share = k as f64 / freedom as f64;
            let knot = (means[(share * (rows - 1.0)).round() as usize] - centre) / scale;
            if knots.last().map_or(true, |last| knot - last >= LEAST_KNOT_GAP) {
                knots.push(knot);
            }
        }
        let mut density = Self {
            bounds,
            centre,
            scale,
            knots,
            cells: Vec::new(),
            curvature: Array2::zeros((0, 0)),
        };
        density.cells = density.cells();
        density.curvature = density.curvature();
        density
    }

    pub fn size(&self) -> usize {
        self.knots.len().max(2) - 1
    }

    /// The standard deviation of the rows' means.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The truncated power basis of a natural spline, without the constant.
    #[inline]
    pub fn basis(&self, mu: f64) -> [f64; BASIS] {
        let x = (mu - self.centre) / self.scale;
        let mut basis = self.bends(|knot| (x - knot).max(0.0).powi(3));
        basis[0] = x;
        basis
    }

    /// Combines one function of each knot so that the spline is straight beyond the outer knots.
    #[inline]
    fn bends(&self, piece: impl Fn(f64) -> f64) -> [f64; BASIS] {
        let mut bends = [0.0; BASIS];
        if let [inner @ .., previous, last] = self.knots.as_slice() {
            let at_last = piece(*last);
            let divided = |knot: f64| (piece(knot) - at_last) / (last - knot);
            let at_previous = divided(*previous);
            for (bend, &knot) in bends[1..].iter_mut().zip(inner) {
                *bend = divided(knot) - at_previous;
            }
        }
        bends
    }

    /// Cells are finest near the data, however wide the bounds are.
    fn cells(&self) -> Vec<Cell> {
        let unit = 2.0 * self.scale;
        let [from, to] = [self.bounds.lower(), self.bounds.upper()]
            .map(|mu| ((mu - self.centre) / unit).asinh());
        let step = (to - from) / CELLS as f64;
        let cell = |i: usize| {
            let x = from + step * (i as f64 + 0.5);
            let mu = self.centre + unit * x.sinh();
            Cell { mu, width: unit * x.cosh() * step, basis: self.basis(mu) }
        };
        (0..CELLS).map(cell).collect()
    }

    /// The integrals of products of second derivatives, for which Simpson's rule is exact.
    fn curvature(&self) -> Array2<f64> {
        let mut curvature = Array2::zeros((self.size(), self.size()));
        for span in self.knots.windows(2) {
            for (x, weight) in [(span[0], 1.0), (0.5 * (span[0] + span[1]), 4.0), (span[1], 1.0)] {
                let second = self.bends(|knot| 6.0 * (x - knot).max(0.0));
                for ((a, b), entry) in curvature.indexed_iter_mut() {
                    *entry += weight * (span[1] - span[0]) / 6.0 * second[a] * second[b];
                }
            }
        }
        curvature
    }

    pub fn penalty(&self, coefficients: &[f64]) -> Quadratic {
        let hessian = &self.curvature * PENALTY;
        let gradient = hessian.dot(&ndarray::aview1(coefficients)).to_vec();
        Quadratic { value: 0.5 * dot(&gradient, coefficients), gradient, hessian }
    }

    /// Each cell's probability, and the log of the constant that makes them sum to one.
    fn probabilities(&self, coefficients: &[f64]) -> (Vec<f64>, f64) {
        let logs: Vec<f64> = self.cells.iter().map(|cell| dot(&cell.basis, coefficients)).collect();
        let highest = logs.iter().copied().fold(f64::MIN, f64::max);
        let mass = |(log, cell): (&f64, &Cell)| cell.width * (log - highest).max(-300.0).exp();
        let masses: Vec<f64> = logs.iter().zip(&self.cells).map(mass).collect();
        let total: f64 = masses.iter().sum();
        (masses.iter().map(|mass| mass / total).collect(), highest + total.ln())
    }

    pub fn log_normaliser(&self, coefficients: &[f64]) -> Quadratic {
        let (probabilities, value) = self.probabilities(coefficients);
        let mut mean = [0.0; BASIS];
        for (cell, &probability) in self.cells.iter().zip(&probabilities) {
            add_scaled(&mut mean, probability, &cell.basis);
        }
        let mut covariance = [[0.0; BASIS]; BASIS];
        for (cell, probability) in self.cells.iter().zip(probabilities) {
            let mut centred = cell.basis;
            add_scaled(&mut centred, -1.0, &mean);
            for (row, value) in covariance.iter_mut().zip(centred) {
                add_scaled(row, probability * value, &centred);
            }
        }
        let hessian = Array2::from_shape_fn((self.size(), self.size()), |(a, b)| covariance[a][b]);
        Quadratic { value, gradient: mean[..self.size()].to_vec(), hessian }
    }

    /// A start: the density of the rows' means, as if they had no error.
    pub fn fit_to_means(&self, data: &Replicates) -> Result<Vec<f64>> {
        let mut observed = vec![0.0; self.size()];
        // Rows at a bound count at the nearest cell, or no density could match their average.
        let (lowest, highest) = (self.cells[1].mu, self.cells[CELLS - 2].mu);
        for row in data.iter() {
            add_scaled(&mut observed, 1.0, &self.basis(row.mean.max(lowest).min(highest)));
        }
        let objective = |coefficients: &[f64]| {
            let mut sum = self.penalty(coefficients);
            sum.add(data.rows() as f64, &self.log_normaliser(coefficients));
            sum.value -= dot(&observed, coefficients);
            add_scaled(&mut sum.gradient, -1.0, &observed);
            Ok(sum)
        };
        let limits = vec![Limit::free(f64::INFINITY); self.size()];
        Ok(minimise(objective, &vec![0.0; self.size()], &limits, 100, 1e-4)?.point)
    }

    pub fn mixing(&self, coefficients: &[f64]) -> Mixing {
        Mixing {
            means: self.cells.iter().map(|cell| cell.mu).collect(),
            weights: self.probabilities(coefficients).0,
        }
    }
}
