//! Sites relative to their proteins, where the two were not measured in the same samples.

use super::result::ContrastResult;
use super::support::{Reason, Support};
use crate::experiment::t_error::TError;
use crate::infer::{Procedure, Ratio, RatioEstimate, Status};
use crate::model::Law;

/// What a site's result says beside its ratio. Ratios are logs.
#[derive(Debug, Clone, Copy)]
pub struct Adjustment {
    pub protein: f64,
    pub unadjusted: f64,
    pub is_adjusted: bool,
}

/// The error of a ratio, as far as its interval reaches upwards or downwards.
fn error_towards(ratio: &Ratio, is_up: bool, level: f64) -> TError {
    let reach = if is_up { ratio.upper - ratio.estimate } else { ratio.estimate - ratio.lower };
    let scale = reach / Law::with_inverse_df(ratio.df.recip()).critical(1.0 - level);
    TError::new((scale * scale).min(f64::MAX.sqrt()), ratio.df)
}

/// Of two independent ratios, from the limits that move it each way (Zou and Donner 2008). `None` if
/// either has no interval, or if the test would have no error.
fn difference(site: &Ratio, protein: &Ratio, procedure: Procedure) -> Option<Ratio> {
    let value = site.estimate - protein.estimate;
    if (value + site.df + protein.df).is_nan() || site.lower.is_nan() || protein.lower.is_nan() {
        return None;
    }
    let [down, up] = [false, true].map(|is_up| {
        let errors =
            [(site, is_up), (protein, !is_up)].map(|x| error_towards(x.0, x.1, procedure.level));
        let (variance, df) = errors[0].with_unrelated(errors[1]).as_t();
        let law = Law::with_inverse_df(df.recip());
        RatioEstimate { value, variance, growth: 0.0, law }.complete(*site, procedure)
    });
    let (measured, test) = (site.measured - protein.measured, if value > 0.0 { down } else { up });
    Some(Ratio { measured, lower: down.lower, upper: up.upper, ..test })
}

impl ContrastResult {
    /// This is the result for sites less their proteins in each sample. A site that loses samples by
    /// that takes its `plain` ratio less its protein's, if that is more precise. One that can have
    /// neither gets no test. `partners` has each site's group among the `proteins`.
    pub fn complete_from(
        &mut self,
        (plain, proteins): (&Self, &Self),
        partners: &[Option<usize>],
        procedure: Procedure,
    ) -> Vec<Adjustment> {
        let mut adjustments = Vec::new();
        for (site, (own, partner)) in plain.ratios.iter().zip(partners).enumerate() {
            let protein = partner.and_then(|x| proteins.ratios.get(x).copied()).unwrap_or_default();
            let (paired, support) = (self.ratios[site], plain.support[site]);
            if paired.estimate.is_nan() || self.support[site].samples != support.samples {
                let apart = difference(own, &protein, procedure)
                    .or_else(|| plain.bound_less(site, &protein, procedure))
                    .filter(|x| paired.estimate.is_nan() || x.std_error < paired.std_error);
                if let Some(apart) = apart {
                    (self.ratios[site], self.support[site]) = (apart, support);
                } else if paired.estimate.is_nan() {
                    let reason =
                        if own.p_value.is_nan() { support.reason } else { Some(Reason::NoProtein) };
                    let Ratio { rows, intensity, one_sided, .. } = *own;
                    self.ratios[site] = Ratio {
                        rows,
                        intensity,
                        one_sided,
                        status: Status::Missing,
                        ..Ratio::default()
                    };
                    self.support[site] = Support { reason, ..support };
                }
            }
            let is_adjusted = !self.ratios[site].p_value.is_nan();
            adjustments.push(Adjustment {
                protein: protein.estimate,
                unadjusted: own.estimate,
                is_adjusted,
            });
        }
        adjustments
    }

    /// For a site that is absent on one side.
    fn bound_less(&self, site: usize, protein: &Ratio, procedure: Procedure) -> Option<Ratio> {
        let absence = &self.absences[self.absences.binary_search_by_key(&site, |x| x.0).ok()?].1;
        let error = |is_up: bool| error_towards(protein, is_up, procedure.level).as_normal();
        (!(protein.estimate + protein.df).is_nan())
            .then(|| absence.less(protein.estimate, error).added_to(self.ratios[site], procedure))
    }
}
