//! Intervals and tests under a control run's variance function: the paper's, and the calibrated one.

mod calibrated;
mod comparison;
mod contrast;
mod paper;
mod pivot;
mod region;
mod rollup;
mod row;
mod shared;
#[cfg(test)]
pub(crate) mod testing;

pub use comparison::compare;
pub use contrast::{ChannelSides, Contrast};
pub use pivot::{abundances, Abundance};
pub use region::{region, Region};
pub use row::compare_rows;
pub use shared::{fit_shared, SharedError, SharedFit};
