//! Calibrated inference: a score-type statistic, with critical values that hold for every mean
//! within the bounds. `vignette("methods")` derives both.

mod score;
mod size;
mod table;

pub(super) use score::Statistic;
pub(super) use table::Calibration;
