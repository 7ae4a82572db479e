//! Intervals and tests for abundances and their ratios, row by row or by group.

mod calibrated;
mod contrast;
mod paper;
mod pivot;
mod region;
mod rollup;
mod shared;

pub use contrast::{Contrast, Sides};
pub use pivot::{abundances, Abundance};
pub use region::{region, Region};
pub use rollup::{compare_groups, Groups};
pub use shared::{fit_shared, SharedError, SharedFit};

use crate::error::require;
use crate::model::Model;
use crate::numeric::median;
use crate::{Context, Result};
use calibrated::{CalibratedTest, CriticalTable};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IntervalMethod {
    Calibrated,
    Pivot,
    Bonferroni,
    Naive,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TestMethod {
    Calibrated,
    BergerBoos { beta: f64 },
    Conservative,
    Naive,
}

/// What to compute for each ratio.
#[derive(Debug, Clone, Copy)]
pub struct Question {
    pub interval: Option<IntervalMethod>,
    pub test: Option<TestMethod>,
    pub level: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Status {
    Ok,
    #[default]
    Missing,
    OutsideBounds,
}

impl Status {
    fn within(is_inside: bool) -> Self {
        if is_inside {
            Self::Ok
        } else {
            Self::OutsideBounds
        }
    }
}

/// The answer for one row or group, in natural logs. What is unknown is NaN.
#[derive(Debug, Clone, Copy)]
pub struct Ratio {
    /// The rows that contributed.
    pub rows: u32,
    pub intensity: f64,
    pub estimate: f64,
    pub lower: f64,
    pub upper: f64,
    pub p_value: f64,
    pub status: Status,
    /// The width of a row's calibrated interval over that of its naive one.
    pub price: f64,
    /// The rows that were measured in the numerator alone, and in the denominator alone.
    pub one_sided: [u32; 2],
}

impl Default for Ratio {
    fn default() -> Self {
        let unknown = f64::NAN;
        Self {
            rows: 0,
            intensity: unknown,
            estimate: unknown,
            lower: unknown,
            upper: unknown,
            p_value: unknown,
            status: Status::Missing,
            price: unknown,
            one_sided: [0; 2],
        }
    }
}

/// One ratio for each row.
pub fn compare_rows(
    context: &Context,
    model: &Model,
    sides: &Sides,
    question: Question,
) -> Result<Vec<Ratio>> {
    let judge = Judge::new(context, model, sides, question)?;
    context.map_items(sides.rows(), |row| {
        let missing = || Ratio { one_sided: sides.one_sided(&[row]), ..Ratio::default() };
        sides.contrast(model, row).map_or_else(missing, |c| judge.answer(&c))
    })
}

/// The median of the prices that are known.
pub fn typical_price(ratios: &[Ratio]) -> f64 {
    median(&mut ratios.iter().map(|ratio| ratio.price).filter(|x| !x.is_nan()).collect::<Vec<_>>())
}

fn check_level(level: f64) -> Result<()> {
    require(level > 0.0 && level < 1.0, "The level must lie between 0 and 1.")
}

/// Answers a question about single rows, with what they share worked out once.
struct Judge<'a> {
    model: &'a Model,
    question: Question,
    /// By the number of values in a row.
    critical: Vec<paper::Critical>,
    calibrations: Vec<Option<CriticalTable>>,
}

impl<'a> Judge<'a> {
    fn new(context: &Context, model: &'a Model, sides: &Sides, question: Question) -> Result<Self> {
        check_level(question.level)?;
        let alpha = 1.0 - question.level;
        let beta = match question.test {
            Some(TestMethod::BergerBoos { beta }) => beta,
            _ => alpha,
        };
        require(beta > 0.0 && beta <= 1.0, "`beta` must lie between 0 and 1.")?;
        let is_calibrated = question.interval == Some(IntervalMethod::Calibrated)
            || question.test == Some(TestMethod::Calibrated);
        let (mut critical, mut calibrations) = (Vec::new(), Vec::new());
        for (values, occurs) in sides.value_counts().into_iter().enumerate() {
            let law = model.law().informed_by(values.saturating_sub(2) as f64);
            critical.push(paper::Critical::new(law, alpha, beta));
            let is_needed = occurs && is_calibrated && !model.is_unbounded();
            calibrations.push(
                is_needed
                    .then(|| CriticalTable::new(context, model, values as f64, law, alpha))
                    .transpose()?,
            );
        }
        Ok(Self { model, question, critical, calibrations })
    }

    fn answer(&self, contrast: &Contrast) -> Ratio {
        let (model, values) = (self.model, contrast.values());
        let critical = &self.critical[values];
        let score = self.calibrations[values]
            .as_ref()
            .map(|table| CalibratedTest::new(model, contrast, table));
        let limits = self.question.interval.and_then(|method| match method {
            IntervalMethod::Calibrated => {
                Some(score.as_ref().map_or((f64::NEG_INFINITY, f64::INFINITY), |s| s.interval()))
            }
            IntervalMethod::Pivot => paper::pivot_interval(model, contrast, critical),
            IntervalMethod::Bonferroni => paper::bonferroni_interval(model, contrast, critical),
            IntervalMethod::Naive => Some(paper::naive_interval(model, contrast, critical)),
        });
        let p_value = self.question.test.map(|method| match method {
            TestMethod::Calibrated => score.as_ref().map_or(1.0, |score| score.p_value()),
            TestMethod::BergerBoos { beta } => {
                paper::berger_boos_test(model, contrast, critical, beta)
            }
            TestMethod::Conservative => paper::conservative_test(model, contrast),
            TestMethod::Naive => paper::naive_test(model, contrast),
        });
        let (lower, upper) = limits.unwrap_or((f64::NAN, f64::NAN));
        let naive = score.as_ref().map(|_| paper::naive_interval(model, contrast, critical));
        Ratio {
            price: naive.map_or(f64::NAN, |naive| (upper - lower) / (naive.1 - naive.0)),
            rows: 1,
            one_sided: [0; 2],
            intensity: contrast.pooled_mean(),
            estimate: contrast.estimate(),
            lower: lower - contrast.offset(),
            upper: upper - contrast.offset(),
            p_value: p_value.unwrap_or(f64::NAN),
            status: Status::within(contrast.is_inside(model)),
        }
    }
}
