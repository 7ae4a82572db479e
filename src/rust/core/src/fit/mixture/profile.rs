//! The likelihood of theta with the weights at their best.

use super::densities::{strip_dot, strip_product, Densities, Strip, Tile, TILE};
use super::weights::{gather, positions, State};
use super::Setting;
use crate::fit::layout::{chain_to_theta, negative_log_likelihood, THETA};
use crate::model::{Law, Terms};
use crate::numeric::lanes::{dispatch, Kernel, Lanes};
use crate::numeric::newton::{Minimum, Quadratic};
use crate::numeric::{add_scaled, dot};
use crate::Result;

/// Remembers the last weights, which start the next solve.
pub(super) struct Profile<'a> {
    setting: &'a Setting<'a>,
    point: Vec<f64>,
    weights: Vec<f64>,
    gap: f64,
}

impl<'a> Profile<'a> {
    /// `weights` may be all zero.
    pub fn new(setting: &'a Setting<'a>, weights: Vec<f64>) -> Self {
        Self { setting, point: Vec::new(), weights, gap: f64::INFINITY }
    }

    /// The negative profile log-likelihood.
    pub fn at(&mut self, point: &[f64]) -> Result<Quadratic> {
        let setting = self.setting;
        let variance = setting.layout.variance(point);
        let densities = Densities::new(setting, &variance)?;
        let state = State::covering(setting.problem.context, &densities, self.weights.clone())?;
        let state = state.solve(setting.tolerance)?;
        if !(state.gap().is_finite() && state.log_likelihood().is_finite()) {
            return Ok(Quadratic { value: f64::INFINITY, ..Quadratic::zeros(point.len()) });
        }
        let local = differentiate(setting, &state)?;
        (self.point, self.gap, self.weights) = (point.to_vec(), state.gap(), state.weights);
        Ok(local)
    }

    /// `minimum` with its weights and their gap, all evaluated at its own point.
    pub fn solution(mut self, mut minimum: Minimum) -> Result<(Minimum, Vec<f64>, f64)> {
        if self.point != minimum.point {
            minimum.local = self.at(&minimum.point)?;
            minimum.report.evaluations += 1;
        }
        Ok((minimum, self.weights, self.gap))
    }
}

/// At optimal weights the profile's gradient is the partial one. Its Hessian adds what the weights
/// on the support recover by following theta.
fn differentiate(setting: &Setting, state: &State) -> Result<Quadratic> {
    let (context, terms) = (setting.problem.context, &state.densities.terms);
    let support: Vec<usize> = (0..setting.grid.len()).filter(|&j| state.weights[j] > 0.0).collect();
    let positions = positions(&support, setting.grid.len());
    let atoms: Vec<Atom> = support
        .iter()
        .map(|&j| Atom { mu: setting.grid[j], weight: state.weights[j], terms: terms[j] })
        .collect();
    let size = setting.layout.own() - THETA;
    let parts = state.densities.map(context, &state.inverse, |tiles, inverse| {
        dispatch(
            context,
            Derivatives { tiles, inverse, positions: &positions, atoms: &atoms, size },
        )
    })?;
    let mut sum = Quadratic::zeros(THETA + size);
    let mut cross = vec![vec![0.0; atoms.len()]; size];
    for (part, part_cross) in parts {
        sum.add(1.0, &part);
        cross.iter_mut().zip(part_cross).for_each(|(total, part)| add_scaled(total, 1.0, &part));
    }
    let information = state.information(&support)?;
    for a in 0..size {
        let response = information.solve(&cross[a]);
        for (b, other) in cross[..=a].iter().enumerate() {
            sum.hessian[[THETA + a, THETA + b]] += dot(&response, other);
        }
    }
    sum.value = state.log_likelihood();
    Ok(negative_log_likelihood(sum, Law::NORMAL, &setting.problem.data.by_count, 0.0))
}

struct Atom {
    mu: f64,
    weight: f64,
    terms: Terms<f64>,
}

struct Derivatives<'a> {
    tiles: &'a [Tile],
    inverse: &'a [Strip],
    positions: &'a [usize],
    atoms: &'a [Atom],
    /// The form's parameters.
    size: usize,
}

impl Kernel for Derivatives<'_> {
    /// The derivatives in theta, and the mixed ones in theta and each atom's weight.
    type Output = (Quadratic, Vec<Vec<f64>>);

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> Self::Output {
        let mut sum = Quadratic::zeros(THETA + self.size);
        let mut cross = vec![vec![0.0; self.atoms.len()]; self.size];
        let mut moments = vec![(0.0, 0.0); self.atoms.len()];
        let (mut scaled, mut scores) = (Vec::new(), vec![[0.0; TILE]; self.size]);
        for (tile, inverse) in self.tiles.iter().zip(self.inverse) {
            gather(tile, inverse, self.positions, &mut scaled);
            scores.fill([0.0; TILE]);
            for (place, ratio) in &scaled {
                let atom = &self.atoms[*place];
                let (mut first, mut second) = ([0.0; TILE], [0.0; TILE]);
                for at in (0..TILE).step_by(L::WIDTH) {
                    let squares =
                        tile.squares_about(at, zero.splat(atom.mu)) * atom.terms.precision;
                    let row = Law::NORMAL.row_terms(squares, squares, zero.load(&tile.count[at..]));
                    row.by_log.store(&mut first[at..]);
                    row.by_log.times_plus(row.by_log, row.by_log_twice).store(&mut second[at..]);
                }
                moments[*place].0 += strip_dot(zero, ratio, &first);
                moments[*place].1 += strip_dot(zero, ratio, &second);
                let weighted = strip_product(ratio, &first);
                for (score, slope) in scores.iter_mut().zip(atom.terms.gradient) {
                    add_scaled(score, atom.weight * slope, &weighted);
                }
            }
            for (a, score) in scores.iter().enumerate() {
                for (place, ratio) in &scaled {
                    cross[a][*place] -= strip_dot(zero, ratio, score);
                }
                for (b, other) in scores[..=a].iter().enumerate() {
                    sum.hessian[[THETA + a, THETA + b]] -= strip_dot(zero, score, other);
                }
            }
        }
        for (place, (atom, (first, second))) in self.atoms.iter().zip(moments).enumerate() {
            chain_to_theta(
                &mut sum,
                self.size,
                &atom.terms,
                atom.weight * first,
                atom.weight * second,
            );
            for (cross, slope) in cross.iter_mut().zip(atom.terms.gradient) {
                cross[place] += first * slope;
            }
        }
        (sum, cross)
    }
}
