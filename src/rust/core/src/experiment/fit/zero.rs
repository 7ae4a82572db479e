//! How far an unchanged group may lie from zero, when the zero was read from the data.
//!
//! Each spectrum holds a share of other peptides. Where those change on the whole, an unchanged
//! group follows them by its own share, in all replicates alike. So its error is the background's
//! log ratio, times the departure of its share from the usual one.

use crate::experiment::spread::Spread;
use crate::experiment::USUAL_DF;
use crate::numeric::dot;

/// What normalisation did to the conditions, and what it leaves unsure.
#[derive(Debug, Clone)]
pub(crate) struct Zero {
    /// For each fixed term, how much more was taken from bright groups than from dim ones.
    pub trend: Vec<f64>,
    /// For each fixed term, the background: how far the mean of all groups lies from their peak.
    pub pull: Vec<f64>,
    /// The squared scale of the shares.
    pub shares: f64,
    /// Where conditions keep their measured levels, the variance of each channel's loading.
    pub loadings: Vec<f64>,
}

impl Zero {
    pub fn exact(terms: usize) -> Self {
        Self { trend: vec![0.0; terms], pull: vec![0.0; terms], shares: 0.0, loadings: Vec::new() }
    }

    /// The error of a `contrast` of the fixed terms, in a group where it has this `value`.
    /// One bright neighbour can carry a group far with the background, so
    /// that side has heavy tails. On the other, a group can lose no more than the usual share.
    pub fn error(&self, contrast: &[f64], value: f64) -> Spread {
        let pull = dot(contrast, &self.pull);
        let df = if value * pull > 0.0 { USUAL_DF } else { f64::INFINITY };
        Spread::new(self.shares * pull * pull, df)
    }
}
