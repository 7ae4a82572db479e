//! What can be asked of the fixed terms.

use crate::experiment::fit::contrast::Contrast;
use crate::experiment::fit::design::Design;

/// Weights are on the conditions, and then on the covariates.
pub enum Question {
    Ratio(Vec<f64>),
    Slope(Vec<f64>),
    AnyDifference,
}

impl Question {
    /// `None` for a question that has no direction.
    pub(crate) fn contrast(&self, design: &Design) -> Option<Contrast> {
        match self {
            Self::Ratio(weights) => Some(Contrast::new(design, design.padded(weights), false)),
            Self::Slope(weights) => Some(Contrast::new(design, design.padded(weights), true)),
            Self::AnyDifference => None,
        }
    }
}
