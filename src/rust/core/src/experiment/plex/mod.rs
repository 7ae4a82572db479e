//! Summarising a plex: from its rows to each group's abundances and their covariance.

pub(crate) mod background;
pub(crate) mod channel_error;
pub(crate) mod curve;
pub(crate) mod detection;
pub(crate) mod difference;
pub(crate) mod input;
pub(crate) mod learning;
pub(crate) mod lots;
pub(crate) mod members;
pub(crate) mod mixture;
pub(crate) mod noise;
pub(crate) mod pairs;
pub(crate) mod profile;
pub(crate) mod rollup;
pub(crate) mod run;
pub(crate) mod scatter;
pub(crate) mod share_fit;
pub(crate) mod share_law;
pub(crate) mod shares;
pub(crate) mod siblings;
pub(crate) mod summarise;
pub(crate) mod summary;
pub(crate) mod tables;
