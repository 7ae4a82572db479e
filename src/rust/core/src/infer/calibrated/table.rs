//! Critical values by estimated mean and error rate. They depend on the model alone, so a row's
//! result does not depend on the other rows.

use super::score::{Score, Statistic};
use super::size::{Demand, Integral};
use crate::infer::Contrast;
use crate::model::{Law, Model};
use crate::{Context, Result};

const MEANS: usize = 61;
/// The table covers at most this span of log intensity, from the noisy bound.
const LONGEST_SPAN: f64 = 40.0;
const RATES: [f64; 25] = [
    0.7, 0.4, 0.25, 0.15, 0.1, 0.05, 0.025, 0.01, 5e-3, 2e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6,
    1e-7, 1e-8, 1e-10, 1e-12, 1e-15, 1e-19, 1e-24, 1e-30, 1e-40,
];

/// Where a supposed pair of means falls in the table.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    /// The one estimated mean that stands for the pair.
    pub mean: f64,
    /// How far from the noisy bound the true one must be, for both means to lie within the bounds.
    pub clearance: f64,
}

pub(in crate::infer) struct Calibration {
    law: Law,
    /// The first mean, and the signed step towards smaller variance.
    noisy_end: f64,
    step: f64,
    naive: [f64; RATES.len()],
    /// For each noisiest possible mean and each estimated one, a critical value for each rate.
    critical: Vec<[f64; RATES.len()]>,
    /// The same, at the level asked for.
    at_level: Vec<f64>,
}

impl Calibration {
    /// For rows with `values` measured values, whose statistic has `law` when `h` is known.
    pub fn new(
        context: &Context,
        model: &Model,
        values: f64,
        law: Law,
        alpha: f64,
    ) -> Result<Self> {
        let (noisy_end, quiet_end) = model.noisy_and_quiet_ends();
        // Only a constant variance gets here without a finite noisy bound, and any mean serves it.
        let noisy_end = if noisy_end.is_finite() { noisy_end } else { 0.0 };
        let step = model.quiet_direction() * (quiet_end - noisy_end).abs().min(LONGEST_SPAN)
            / (MEANS - 1) as f64;
        let naive = RATES.map(|rate| law.critical(rate));
        let mut table =
            Self { law, noisy_end, step, naive, critical: Vec::new(), at_level: Vec::new() };
        let integral = Integral::new(law, RATES[RATES.len() - 1]);
        let indices: Vec<usize> = (0..MEANS).collect();
        let demands =
            context.map(&indices, |&index| table.demands(model, values, &integral, index))?;
        table.critical = envelopes(&demands);
        let naive = law.critical(alpha);
        table.at_level = table
            .critical
            .iter()
            .map(|row| interpolate(naive, |l| table.naive[l], |l| row[l]))
            .collect();
        Ok(table)
    }

    /// What the true mean at `index` demands at each rate, with reaches in steps from the noisy end.
    fn demands(
        &self,
        model: &Model,
        values: f64,
        integral: &Integral,
        index: usize,
    ) -> Vec<Demand> {
        let mu = self.noisy_end + self.step * index as f64;
        let variance = model.variance().at(mu);
        let error = (variance / values).sqrt();
        let least = model.variance().at(self.quiet_end());
        let plug_in = |z: f64| model.variance().at(mu + error * z * self.step.signum()).max(least);
        let shrink: Vec<f64> = integral.errors().map(|z| (plug_in(z) / variance).sqrt()).collect();
        let demand = |(&rate, &naive)| {
            let Demand { critical, reach } = integral.demand(&shrink, rate, naive);
            Demand { critical, reach: index as f64 + reach * error / self.step.abs() }
        };
        RATES.iter().zip(&self.naive).map(demand).collect()
    }

    fn quiet_end(&self) -> f64 {
        self.noisy_end + self.step * (MEANS - 1) as f64
    }

    pub fn score<'a>(&'a self, model: &'a Model, contrast: &'a Contrast) -> Score<'a> {
        Score::new(Statistic::new(model, contrast, self.quiet_end()), self)
    }

    /// The four entries around `place`, with their weights.
    fn corners(&self, place: Place) -> [(usize, f64); 4] {
        let steps = [place.clearance / self.step.abs(), (place.mean - self.noisy_end) / self.step];
        let [(row, down), (column, across)] = steps.map(|steps| {
            let position = if steps > 0.0 { steps.min((MEANS - 1) as f64) } else { 0.0 };
            let index = (position as usize).min(MEANS - 2);
            (index, position - index as f64)
        });
        let first = row * MEANS + column;
        [
            (first, (1.0 - down) * (1.0 - across)),
            (first + 1, (1.0 - down) * across),
            (first + MEANS, down * (1.0 - across)),
            (first + MEANS + 1, down * across),
        ]
    }

    pub(super) fn critical(&self, place: Place) -> f64 {
        self.corners(place).iter().map(|&(entry, weight)| weight * self.at_level[entry]).sum()
    }

    pub(super) fn largest_critical(&self) -> f64 {
        self.at_level[0]
    }

    /// The naive statistic that is as significant as `statistic` is at `place`.
    pub(super) fn deflate(&self, statistic: f64, place: Place) -> f64 {
        let corners = self.corners(place);
        let critical = |rate: usize| {
            corners.iter().map(|&(entry, weight)| weight * self.critical[entry][rate]).sum()
        };
        interpolate(statistic, critical, |rate| self.naive[rate])
    }

    pub(super) fn p_value(&self, deflated: f64) -> f64 {
        self.law.tail(deflated)
    }
}

/// For each noisiest possible mean and each estimated one, the largest demand that reaches there.
/// Margins of a step cover true means between two of the table's, and interpolation.
fn envelopes(demands: &[Vec<Demand>]) -> Vec<[f64; RATES.len()]> {
    let mut table = vec![[0.0; RATES.len()]; MEANS * MEANS];
    for estimated in 0..MEANS {
        let mut largest = [0.0_f64; RATES.len()];
        for noisiest in (0..MEANS).rev() {
            for mean in &demands[noisiest.saturating_sub(1)..=noisiest] {
                for (most, demand) in largest.iter_mut().zip(mean) {
                    if demand.reach + 2.0 > estimated as f64 {
                        *most = most.max(demand.critical);
                    }
                }
            }
            // Critical values must rise as the rate falls, for p-values to be defined.
            let mut previous = 0.0_f64;
            table[noisiest * MEANS + estimated] = largest.map(|critical| {
                previous = critical.max(previous * (1.0 + 1e-9));
                previous
            });
        }
    }
    table
}

/// The increasing broken line through one point for each rate, proportional beyond the ends.
/// Swapping `from` and `to` inverts it exactly, so intervals and tests agree.
fn interpolate(x: f64, from: impl Fn(usize) -> f64, to: impl Fn(usize) -> f64) -> f64 {
    match (0..RATES.len()).find(|&rate| from(rate) >= x) {
        Some(0) => x * (to(0) / from(0)),
        Some(rate) => {
            to(rate - 1)
                + (to(rate) - to(rate - 1)) * ((x - from(rate - 1)) / (from(rate) - from(rate - 1)))
        }
        None => x * (to(RATES.len() - 1) / from(RATES.len() - 1)),
    }
}
