//! Asking a fitted study.

pub(crate) mod absence;
pub(crate) mod abundance;
pub(crate) mod any_difference;
pub(crate) mod by_control;
pub(crate) mod channels;
pub(crate) mod contrast;
pub(crate) mod plan;
pub(crate) mod question;
pub(crate) mod reference_samples;
pub(crate) mod relative;
pub(crate) mod repeats;
pub(crate) mod report;
pub(crate) mod result;
pub(crate) mod samples;
pub(crate) mod scores;
pub(crate) mod sets;
pub(crate) mod similar_sets;
pub(crate) mod support;
pub(crate) mod variation;
