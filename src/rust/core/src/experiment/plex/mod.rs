//! Summarising a plex: from its rows to each group's abundances and their covariance.

pub(crate) mod channel_error;
pub(crate) mod curve;
pub(crate) mod detection;
pub(crate) mod difference;
pub(crate) mod learning;
pub(crate) mod noise;
pub(crate) mod profile;
pub(crate) mod rollup;
pub(crate) mod summarise;
pub(crate) mod summary;
