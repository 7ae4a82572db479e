//! Inference on single rows under a control's noise, by the calibrated method or the paper's.

use std::sync::Arc;

use super::calibrated::{critical_table, CalibratedTest, CriticalTable};
use super::{paper, ChannelSides, Contrast};
use crate::error::require;
use crate::infer::{beyond_threshold, check_level, IntervalMethod, Procedure, Ratio, TestMethod};
use crate::model::Model;
use crate::{Context, Result};

/// One ratio for each row.
pub fn compare_rows(
    context: &Context,
    model: &Model,
    sides: &ChannelSides,
    procedure: Procedure,
) -> Result<Vec<Ratio>> {
    let single_rows = RowInference::new(context, model, sides, procedure)?;
    context.map_items(sides.rows(), |row| match sides.contrast(model, row) {
        Some(contrast) => {
            single_rows.complete(&contrast, sides.describe(model, &[row], &[contrast]))
        }
        None => sides.describe(model, &[row], &[]),
    })
}

/// Applies a procedure to single rows, with the critical values that they share worked out once.
pub(super) struct RowInference<'a> {
    model: &'a Model,
    procedure: Procedure,
    /// By the number of values in a row.
    critical: Vec<paper::Critical>,
    calibrations: Vec<Option<Arc<CriticalTable>>>,
}

impl<'a> RowInference<'a> {
    pub fn new(
        context: &Context,
        model: &'a Model,
        sides: &ChannelSides,
        procedure: Procedure,
    ) -> Result<Self> {
        check_level(procedure.level)?;
        let alpha = 1.0 - procedure.level;
        let beta = match procedure.test {
            Some(TestMethod::BergerBoos { beta }) => beta,
            _ => alpha,
        };
        require(beta > 0.0 && beta <= 1.0, "`beta` must lie between 0 and 1.")?;
        let is_calibrated = procedure.interval == Some(IntervalMethod::Calibrated)
            || procedure.test == Some(TestMethod::Calibrated);
        let (mut critical, mut calibrations) = (Vec::new(), Vec::new());
        for (values, occurs) in sides.value_counts().into_iter().enumerate() {
            let law = model.law().informed_by(values.saturating_sub(2) as f64);
            critical.push(paper::Critical::new(law, alpha, beta));
            let is_needed = occurs && is_calibrated && !model.is_unbounded();
            calibrations.push(
                is_needed.then(|| critical_table(context, model, values, alpha)).transpose()?,
            );
        }
        Ok(Self { model, procedure, critical, calibrations })
    }

    /// Completes `ratio`, which describes the row.
    pub fn complete(&self, contrast: &Contrast, ratio: Ratio) -> Ratio {
        let (model, critical) = (self.model, &self.critical[contrast.values()]);
        let table = self.calibrations[contrast.values()].as_ref();
        let naive = paper::naive_interval(model, contrast, critical);
        let limits = self.procedure.interval.and_then(|method| match method {
            IntervalMethod::Calibrated => {
                Some(table.map_or((f64::NEG_INFINITY, f64::INFINITY), |table| {
                    CalibratedTest::new(model, contrast, table).interval()
                }))
            }
            IntervalMethod::Pivot => paper::pivot_interval(model, contrast, critical),
            IntervalMethod::Bonferroni => paper::bonferroni_interval(model, contrast, critical),
            IntervalMethod::Naive => Some(naive),
        });
        let (lower, upper) = limits.unwrap_or((f64::NAN, f64::NAN));
        let unknown = (f64::NAN, f64::NAN);
        let (p_value, null_scale) =
            self.procedure.test.map_or(unknown, |method| self.test(contrast, method));
        Ratio {
            estimate: contrast.estimate(),
            lower: lower - contrast.offset(),
            upper: upper - contrast.offset(),
            p_value,
            null_scale,
            std_error: paper::standard_error(model, contrast),
            df: contrast.law(model).df(),
            width_ratio: table.map_or(f64::NAN, |_| (upper - lower) / (naive.1 - naive.0)),
            ..ratio
        }
    }

    /// The p-value, and the scale behind it if the method has one.
    fn test(&self, contrast: &Contrast, method: TestMethod) -> (f64, f64) {
        let (model, values) = (self.model, contrast.values());
        let (estimate, threshold) = (contrast.estimate(), self.procedure.threshold);
        let nearest = contrast.with_null(threshold.copysign(estimate));
        // The paper's valid tests have no one-sided form, so they test the nearer limit two-sided.
        let two_sided = |p: f64| (if estimate.abs() < threshold { 1.0 } else { p }, f64::NAN);
        let scale = match (method, &self.calibrations[values]) {
            (TestMethod::Calibrated, Some(table)) => {
                CalibratedTest::new(model, &nearest, table).null_scale()
            }
            (TestMethod::Calibrated, None) => return two_sided(1.0),
            (TestMethod::Naive, _) => paper::null_scale(model, &nearest, contrast.pooled_mean()),
            (TestMethod::Conservative, _) => {
                return two_sided(paper::conservative_test(model, &nearest))
            }
            (TestMethod::BergerBoos { beta }, _) => {
                return two_sided(paper::berger_boos_test(
                    model,
                    &nearest,
                    &self.critical[values],
                    beta,
                ))
            }
        };
        let law = contrast.law(model);
        (beyond_threshold(estimate, threshold, |delta| law.tail((estimate - delta) / scale)), scale)
    }
}
