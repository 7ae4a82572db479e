//! The mixing weights for a fixed theta, by constrained Newton steps on a small working set of
//! grid points (after Wang 2007).

use super::densities::{strip_dot, strip_product, Densities, Strip, Tile, TILE};
use crate::fit::Control;
use crate::numeric::add_scaled;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::lanes::{dispatch, Kernel, Lanes};
use crate::numeric::skyline::Skyline;
use crate::{Context, Error, Result};

const MAX_STEPS: usize = 500;
/// No step leaves a row less than this share of its density, since Newton's method can only
/// double a density that has collapsed.
const LEAST_SHARE: f64 = 0.05;
/// Neighbouring columns are nearly equal, so the information needs the least of these that works.
const RIDGES: [f64; 4] = [1e-11, 1e-8, 1e-5, 1e-2];
pub(super) const ABSENT: usize = usize::MAX;
/// At the optimum a row has at least `1 / N` of its largest density. Under this share of that, it
/// needs an atom.
const UNEXPLAINED: f64 = 0.25;
/// A point that has weight is taken over one this much denser, which keeps the support sparse.
const PREFERENCE_FOR_ATOMS: f64 = 4.0;
/// A shorter step changes nothing but rounding.
const SHORTEST_STEP: f64 = 1e-10;
/// The share of the promised gain that a step must deliver.
const ARMIJO: f64 = 0.1;

/// The weights that maximise `sum_i log sum_j weight_j likelihood_ij`. There must be a row.
pub(crate) fn mixing_weights(context: &Context, likelihoods: &[Vec<f64>]) -> Result<Vec<f64>> {
    let densities = Densities::of_rows(likelihoods);
    let even = State::new(context, &densities, vec![1.0; likelihoods[0].len()])?;
    Ok(even.solve(Control::default().tolerance * likelihoods.len() as f64)?.weights)
}

/// Weights that sum to one, with what follows from them.
pub(super) struct State<'a> {
    context: &'a Context,
    pub densities: &'a Densities,
    pub weights: Vec<f64>,
    /// One over each row's mixture density, and zero for padding.
    pub inverse: Vec<Vec<Strip>>,
    /// The log-likelihood's derivative in each weight.
    slopes: Vec<f64>,
    rows: f64,
}

impl<'a> State<'a> {
    pub fn new(
        context: &'a Context,
        densities: &'a Densities,
        mut weights: Vec<f64>,
    ) -> Result<Self> {
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let parts = context.map(&densities.chunks, |tiles| {
            dispatch(context, Slopes { tiles, weights: &weights })
        })?;
        let (mut inverse, mut slopes) = (Vec::new(), vec![0.0; weights.len()]);
        for (strips, part) in parts {
            inverse.push(strips);
            add_scaled(&mut slopes, 1.0, &part);
        }
        let rows: usize = densities.chunks.iter().flatten().map(|tile| tile.rows).sum();
        Ok(Self { context, densities, weights, inverse, slopes, rows: rows as f64 })
    }

    /// Starts from `weights`, or without them from nothing, and gives weight near any row that
    /// they leave unexplained.
    pub fn covering(
        context: &'a Context,
        densities: &'a Densities,
        mut weights: Vec<f64>,
    ) -> Result<Self> {
        let rows: usize = densities.chunks.iter().flatten().map(|tile| tile.rows).sum();
        let share = (rows as f64).recip();
        let is_cold = weights.iter().all(|&weight| weight == 0.0);
        let mixed = densities.mix(context, &weights)?;
        for (tile, mixed) in densities.chunks.iter().flatten().zip(mixed.iter().flatten()) {
            for lane in (0..tile.rows).filter(|&lane| mixed[lane] < UNEXPLAINED * share) {
                let merit = |at: usize| {
                    tile.values[at][lane]
                        * if weights[tile.columns[at]] > 0.0 { PREFERENCE_FOR_ATOMS } else { 1.0 }
                };
                let best = (0..tile.columns.len())
                    .map(|at| (merit(at), at))
                    .max_by(|a, b| a.0.total_cmp(&b.0));
                if let Some((_, at)) = best {
                    weights[tile.columns[at]] += share;
                }
            }
        }
        let state = Self::new(context, densities, weights)?;
        if is_cold {
            return Self::new(context, densities, state.expected_weights());
        }
        Ok(state)
    }

    /// `max_j sum_i f_ij / g_i - N`, which bounds the log-likelihood that other weights could gain.
    pub fn gap(&self) -> f64 {
        let steepest = self
            .slopes
            .iter()
            .fold(self.rows, |most, &slope| if slope <= most { most } else { slope });
        steepest - self.rows
    }

    /// Without the normal's constant.
    pub fn log_likelihood(&self) -> f64 {
        let tiles = self.densities.chunks.iter().flatten().zip(self.inverse.iter().flatten());
        tiles
            .map(|(tile, inverse)| {
                tile.log_scale - inverse[..tile.rows].iter().map(|x| x.ln()).sum::<f64>()
            })
            .sum()
    }

    /// The weights after one step of EM.
    pub fn expected_weights(&self) -> Vec<f64> {
        self.weights
            .iter()
            .zip(&self.slopes)
            .map(|(weight, slope)| weight * slope / self.rows)
            .collect()
    }

    /// Improves the weights until the gap is within `tolerance`, or no step helps.
    pub fn solve(mut self, tolerance: f64) -> Result<Self> {
        for _ in 0..MAX_STEPS {
            if !(self.gap() > tolerance && self.gap().is_finite()) {
                break;
            }
            let mut change = self.newton_change()?;
            let Some(length) = self.step_length(&change)? else { break };
            for (change, weight) in change.iter_mut().zip(&self.weights) {
                *change = (weight + length * *change).max(0.0);
            }
            self = Self::new(self.context, self.densities, change)?;
        }
        Ok(self)
    }

    /// The factored negative Hessian in the weights of the grid points `working`.
    pub fn information(&self, working: &[usize]) -> Result<Cholesky> {
        let positions = positions(working, self.weights.len());
        let parts = self.densities.map(self.context, &self.inverse, |tiles, inverse| {
            dispatch(
                self.context,
                Information { tiles, inverse, positions: &positions, size: working.len() },
            )
        })?;
        let sum = Skyline::sum(working.len(), &parts);
        for ridge in RIDGES {
            let mut matrix = sum.clone();
            for i in 0..working.len() {
                let diagonal = matrix.diagonal_mut(i);
                *diagonal += ridge * (*diagonal + 1.0);
            }
            if let Some(factor) = Cholesky::definite(matrix, || self.context.check().is_ok()) {
                return Ok(factor);
            }
            self.context.check()?;
        }
        Err(Error::BadStart)
    }

    /// The points that have weight, and each peak of the slope that deserves some.
    fn working_set(&self) -> Vec<usize> {
        let slope = |j: usize| self.slopes.get(j).copied().unwrap_or(0.0);
        let is_peak = |j: usize| {
            slope(j) > self.rows && slope(j) >= slope(j.wrapping_sub(1)) && slope(j) >= slope(j + 1)
        };
        (0..self.weights.len()).filter(|&j| self.weights[j] > 0.0 || is_peak(j)).collect()
    }

    /// Climbs the quadratic model of `log-likelihood - N sum(weights)`, whose maximum has weights
    /// that sum to one. A point leaves the working set when its weight reaches zero.
    fn newton_change(&self) -> Result<Vec<f64>> {
        let working = self.working_set();
        let mut factor = self.information(&working)?;
        let mut reached: Vec<f64> = working.iter().map(|&j| self.weights[j]).collect();
        let mut slope: Vec<f64> = working.iter().map(|&j| self.slopes[j] - self.rows).collect();
        let mut change = vec![0.0; self.weights.len()];
        loop {
            self.context.check()?;
            let step = factor.solve(&slope);
            let room = |a: usize| if step[a] < 0.0 { reached[a] / -step[a] } else { f64::INFINITY };
            let length = (0..step.len()).map(room).fold(1.0, f64::min);
            let blocked: Vec<usize> = (0..step.len()).filter(|&a| room(a) <= length).collect();
            for (a, &j) in working.iter().enumerate() {
                reached[a] = (reached[a] + length * step[a]).max(0.0);
                change[j] += length * step[a];
                slope[a] *= 1.0 - length;
            }
            if blocked.is_empty() {
                return Ok(change);
            }
            for a in blocked {
                factor.remove(a);
                (reached[a], slope[a], change[working[a]]) = (0.0, 0.0, -self.weights[working[a]]);
            }
        }
    }

    /// Backtracks along `change`. Gains are summed as `log(1 + x)`, so tiny ones are not lost.
    fn step_length(&self, change: &[f64]) -> Result<Option<f64>> {
        let mut relative = self.densities.mix(self.context, change)?;
        for (strip, inverse) in relative.iter_mut().flatten().zip(self.inverse.iter().flatten()) {
            *strip = strip_product(strip, inverse);
        }
        let relative = relative.iter().flatten().flatten();
        let (sum, squares, least) =
            relative.clone().fold((0.0, 0.0, 0.0), |(sum, squares, least), &x| {
                (sum + x, squares + x * x, if x < least { x } else { least })
            });
        let cost = self.rows * change.iter().sum::<f64>();
        let promised = sum - cost;
        let mut length = if least < LEAST_SHARE - 1.0 { (LEAST_SHARE - 1.0) / least } else { 1.0 };
        while promised > 0.0 && length > SHORTEST_STEP {
            let needed = ARMIJO * length * promised;
            // log(1 + x) >= x - x^2 / (2 (1 + least)) usually settles it without a logarithm.
            let assured =
                length * promised - 0.5 * length * length * squares / (1.0 + length * least);
            if assured >= needed
                || relative.clone().map(|x| (length * x).ln_1p()).sum::<f64>() - length * cost
                    >= needed
            {
                return Ok(Some(length));
            }
            length *= 0.5;
        }
        Ok(None)
    }
}

/// For each grid point, its place in `working`, or [`ABSENT`].
pub(super) fn positions(working: &[usize], points: usize) -> Vec<usize> {
    let mut positions = vec![ABSENT; points];
    working.iter().enumerate().for_each(|(place, &j)| positions[j] = place);
    positions
}

/// Fills `scaled` with the tile's working columns: their places, and density over mixture density.
#[inline(always)]
pub(super) fn gather(
    tile: &Tile,
    inverse: &Strip,
    positions: &[usize],
    scaled: &mut Vec<(usize, Strip)>,
) {
    scaled.clear();
    for (&column, values) in tile.columns.iter().zip(&tile.values) {
        if positions[column] != ABSENT {
            scaled.push((positions[column], strip_product(values, inverse)));
        }
    }
}

/// One over each row's mixture density, and `sum_i f_ij / g_i`. Each tile is read once for both.
struct Slopes<'a> {
    tiles: &'a [Tile],
    weights: &'a [f64],
}

impl Kernel for Slopes<'_> {
    type Output = (Vec<Strip>, Vec<f64>);

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> Self::Output {
        let (mut strips, mut slopes) =
            (Vec::with_capacity(self.tiles.len()), vec![0.0; self.weights.len()]);
        for tile in self.tiles {
            let mut inverse = tile.mix(self.weights);
            for density in &mut inverse {
                *density = density.recip();
            }
            inverse[tile.rows..].fill(0.0);
            for (&column, values) in tile.columns.iter().zip(&tile.values) {
                slopes[column] += strip_dot(zero, values, &inverse);
            }
            strips.push(inverse);
        }
        (strips, slopes)
    }
}

struct Information<'a> {
    tiles: &'a [Tile],
    inverse: &'a [Strip],
    positions: &'a [usize],
    size: usize,
}

impl Kernel for Information<'_> {
    type Output = Skyline;

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> Skyline {
        let mut first: Vec<usize> = (0..self.size).collect();
        for tile in self.tiles {
            let mut least = ABSENT;
            for place in
                tile.columns.iter().map(|&j| self.positions[j]).filter(|&place| place != ABSENT)
            {
                least = least.min(place);
                first[place] = first[place].min(least);
            }
        }
        let mut matrix = Skyline::zeros(first);
        let mut scaled = Vec::with_capacity(4 * TILE);
        for (tile, inverse) in self.tiles.iter().zip(self.inverse) {
            gather(tile, inverse, self.positions, &mut scaled);
            for (end, (place, left)) in scaled.iter().enumerate() {
                let least = scaled[0].0;
                let row = matrix.row_from(*place, least);
                for (other, right) in &scaled[..=end] {
                    row[other - least] += strip_dot(zero, left, right);
                }
            }
        }
        matrix
    }
}
