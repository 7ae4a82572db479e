//! The answer to one question, for all groups.

use rayon::prelude::*;

use super::absence::Absence;
use super::support::{Reason, Support};
use crate::experiment::fit::estimate::{Estimate, Sources};
use crate::infer::{assign_s_values, Procedure, Ratio, RatioEstimate};
use crate::model::{CriticalValues, Law};
use crate::{Context, Result};

pub struct ContrastResult {
    /// One for each group.
    pub ratios: Vec<Ratio>,
    pub support: Vec<Support>,
    /// The tests of the groups that are absent on one side, in their order.
    pub(crate) absences: Vec<(usize, Absence)>,
    /// The median error from each source.
    pub errors: Sources,
    /// That of normalisation, where it estimated the zero.
    pub(crate) zero_error: f64,
    /// How much more normalisation took from the bright groups' ratios than from the dim ones'.
    pub trend: f64,
    /// How far uneven loading may move all ratios together: its 95% limit.
    pub loading_margin: f64,
    /// What normalisation took, if replicates differ too little in loading to explain it.
    pub levelled: f64,
    /// Whether the ratios have two peaks, or no clear one.
    pub is_unclear: bool,
    /// Whether bridged ratios spread more than the error of their references can explain.
    pub exceeds_references: bool,
}

/// Gives the ratios of each result their s-values, once they are final.
pub fn add_s_values(
    context: &Context,
    results: &mut [ContrastResult],
    procedure: Procedure,
) -> Result<()> {
    results.par_iter_mut().try_for_each(|result| {
        let (zero_error, threshold) =
            (Some(result.zero_error), procedure.threshold + result.loading_margin);
        assign_s_values(
            context,
            &mut result.ratios,
            Procedure { zero_error, threshold, ..procedure },
        )
    })
}

/// An estimate whose error is no number is withdrawn, with that reason.
pub(crate) fn unknown_error(estimate: &Estimate) -> Option<Reason> {
    let statistic = estimate.value / (estimate.error + estimate.zero).as_normal();
    (!statistic.is_finite()).then_some(Reason::UnknownError)
}

/// `ratio` with an estimate's interval and test, which hold wherever its zero is within the `margin`.
pub(crate) fn tested(
    x: &Estimate,
    ratio: Ratio,
    (procedure, critical): (Procedure, &CriticalValues),
    margin: f64,
) -> Ratio {
    let (variance, df) = (x.error + x.zero).as_t();
    let (growth, law) =
        ((x.growth / (x.value * x.value)).max(0.0), Law::with_inverse_df(df.recip()));
    let of_share = variance * x.of_share / (x.error + x.zero).as_normal();
    let at = |value: f64| {
        let whole = RatioEstimate { value, variance, growth, law };
        x.compression.complete((whole, of_share), critical.of(law), ratio, procedure)
    };
    if margin == 0.0 {
        return at(x.value);
    }
    let p_value = at((x.value.abs() - margin).max(0.0)).p_value;
    Ratio {
        lower: at(x.value - margin).lower,
        upper: at(x.value + margin).upper,
        p_value,
        ..at(x.value)
    }
}
