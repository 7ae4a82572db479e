//! What every comparison asks for and gives back, whichever model of the noise it uses.

mod compression;
mod estimate;
mod groups;
mod s_value;

pub(crate) use compression::{Compression, SHARE_LIMIT};
pub use estimate::disagree;
pub(crate) use estimate::RatioEstimate;
pub use groups::Groups;
pub(crate) use s_value::assign_s_values;

use crate::error::require;
use crate::numeric::median;
use crate::Result;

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

/// The interval and the test to compute for each ratio.
#[derive(Debug, Clone, Copy)]
pub struct Procedure {
    pub interval: Option<IntervalMethod>,
    pub test: Option<TestMethod>,
    pub level: f64,
    /// The test is for a log ratio beyond this, either way.
    pub threshold: f64,
    /// The error of a zero that is common to all rows, which s-values must not take for a change.
    pub zero_error: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Status {
    Ok,
    #[default]
    Missing,
    OutsideBounds,
}

impl Status {
    pub(crate) fn within(is_inside: bool) -> Self {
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
    /// The estimate before correction for interference, and the share of own signal that was used.
    pub measured: f64,
    pub signal_share: f64,
    pub lower: f64,
    pub upper: f64,
    pub p_value: f64,
    /// The scale of the estimate's error, which has a t law with `df` degrees of freedom.
    pub std_error: f64,
    pub df: f64,
    /// The same at the null, as the test used it.
    pub null_scale: f64,
    pub s_value: f64,
    /// The error variance of normalisation.
    pub offset_variance: f64,
    pub status: Status,
    /// The width of a row's calibrated interval over that of its naive one.
    pub width_ratio: f64,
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
            measured: unknown,
            signal_share: unknown,
            lower: unknown,
            upper: unknown,
            p_value: unknown,
            std_error: unknown,
            df: unknown,
            null_scale: unknown,
            s_value: unknown,
            offset_variance: 0.0,
            status: Status::Missing,
            width_ratio: unknown,
            one_sided: [0; 2],
        }
    }
}

/// The p-value for a true log ratio within `threshold` of zero, given the two-sided p-value of any
/// one value (McCarthy and Smyth 2009).
pub(crate) fn beyond_threshold(
    estimate: f64,
    threshold: f64,
    two_sided: impl Fn(f64) -> f64,
) -> f64 {
    if threshold == 0.0 {
        return two_sided(0.0);
    }
    let [near, far] = [1.0, -1.0].map(|side| 0.5 * two_sided(side * threshold.copysign(estimate)));
    (far + if estimate.abs() < threshold { 1.0 - near } else { near }).min(1.0)
}

/// The median of the width ratios that are known.
pub fn typical_width_ratio(ratios: &[Ratio]) -> f64 {
    median(
        &mut ratios
            .iter()
            .map(|ratio| ratio.width_ratio)
            .filter(|x| !x.is_nan())
            .collect::<Vec<_>>(),
    )
}

pub(crate) fn check_level(level: f64) -> Result<()> {
    require(level > 0.0 && level < 1.0, "The level must lie between 0 and 1.")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::testing::{assert_near, Z};
    use crate::model::Law;

    #[test]
    fn a_far_threshold_gives_a_one_sided_test() {
        let p_value = |estimate: f64| {
            beyond_threshold(estimate, 10.0, |delta| Law::NORMAL.tail(estimate - delta))
        };
        assert_near(p_value(10.0 + Z), 0.025);
        assert_near(p_value(Z - 10.0), 0.975);
    }
}
