//! Asking a fitted study.

pub(crate) mod absence;
pub(crate) mod abundance;
pub(crate) mod any_difference;
pub(crate) mod by_control;
pub(crate) mod contrast;
pub(crate) mod relative;
pub(crate) mod support;
