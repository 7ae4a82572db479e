//! Fitting: one mixed model of the summaries of all plexes.

pub(crate) mod bounds;
pub(crate) mod centring;
pub(crate) mod common_errors;
pub(crate) mod components;
pub(crate) mod compression;
pub(crate) mod contamination;
pub(crate) mod design;
pub(crate) mod estimate;
pub(crate) mod fitting;
pub(crate) mod interference;
pub(crate) mod least_squares;
pub(crate) mod leverage;
pub(crate) mod loss;
pub(crate) mod moderation;
pub(crate) mod omitted;
pub(crate) mod parameters;
pub(crate) mod partial_sums;
pub(crate) mod precision;
pub(crate) mod relative;
pub(crate) mod strata;
pub(crate) mod study;
pub(crate) mod units;
pub(crate) mod weights;
pub(crate) mod zero;
