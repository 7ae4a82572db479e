//! How far an unchanged group may lie from zero, where its share of own signal is not known.
//!
//! Where other peptides change on the whole, an unchanged group follows them by its own share, in all
//! replicates alike. Shares are bounded and average over a group's spectra, so this error has no
//! tails of its own, is in proportion to the background's log ratio, and falls with the spectra.

use crate::experiment::t_error::TError;
use crate::numeric::dot;

/// A group's spectra are not independent, so the variance falls as their number to this power.
const AVERAGING: f64 = 0.5;

/// What normalisation did to the conditions.
#[derive(Debug, Clone)]
pub(crate) struct ConditionLevels {
    /// For each fixed term, how much more was taken from bright groups than from dim ones.
    pub trend: Vec<f64>,
    /// For each fixed term, the background: how far the mean of all groups lies from zero.
    pub background: Vec<f64>,
    /// Where conditions keep their measured levels, the variance of each channel's loading.
    pub loadings: Vec<f64>,
}

/// What that leaves unsure.
#[derive(Debug, Clone)]
pub(crate) struct ZeroError {
    pub levels: ConditionLevels,
    /// The variance of a typical group, over the square of the background.
    pub variance: f64,
    /// Each group's log number of spectra, less the typical one. Empty if they are all taken alike.
    pub depths: Vec<f64>,
}

impl ZeroError {
    /// What the `variance` is multiplied by, in a group's `contrast` of the fixed terms.
    pub fn exposure(&self, group: usize, contrast: &[f64]) -> f64 {
        let depth = self.depths.get(group).copied().unwrap_or(0.0);
        dot(contrast, &self.levels.background).powi(2) * (-AVERAGING * depth).exp()
    }

    /// It takes the `df` of the group's other errors, so it only widens them, alike on both sides.
    pub fn error(&self, group: usize, contrast: &[f64], df: f64) -> TError {
        TError::new(self.variance * self.exposure(group, contrast), df)
    }
}
