//! The fitted mixed model: the values, their variances, and each group's multiplier of those.

use super::centred::Centred;
use super::design::{Design, Stratum};
use super::least_squares::{Group, LeastSquares};
use super::multipliers::Multipliers;
use super::variances::Variances;
use crate::numeric::median;

#[derive(Clone)]
pub(crate) struct MixedModel<'a> {
    pub design: &'a Design,
    pub centred: Centred<'a>,
    pub variances: Variances,
    pub multipliers: Multipliers,
}

impl<'a> MixedModel<'a> {
    pub fn fit_of(&self, group: &Group) -> LeastSquares<'a> {
        group.fit(self.design, &self.variances.values, Stratum::Whole)
    }

    /// What a variance in the summaries is multiplied by, in this group.
    pub fn technical_scale(&self, index: usize) -> [f64; 2] {
        let multiplier = self.multipliers.of(index)[0].map_or(1.0, |x| x.0);
        [multiplier, multiplier * self.variances.values[0]]
    }

    /// For each condition, between its samples. Empty without biological replicates.
    pub fn biological_sd(&self) -> Vec<f64> {
        let scale = self.multipliers.prior.map_or(1.0, |prior| prior.0);
        let typical = |terms: &Vec<usize>| {
            (scale
                * median(&mut terms.iter().map(|&x| self.variances.values[x]).collect::<Vec<_>>()))
            .sqrt()
        };
        self.design.samples_by_condition().iter().map(typical).collect()
    }

    pub fn prior_df(&self) -> f64 {
        self.multipliers.prior.map_or(f64::NAN, |prior| prior.1)
    }
}
