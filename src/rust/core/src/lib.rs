//! Variance functions of reporter ion intensities, and inference on their ratios.
//!
//! Intensities are natural logs, and NaN marks one that was not measured. `h(mu)` is the
//! variance of one log intensity with mean `mu`, or its squared scale under t errors.
//! "The paper" is Mandel, Askenazi, Zhang and Marto (2013), doi:10.1214/12-AOAS572.

#![deny(unsafe_code)]

pub mod context;
pub mod control;
pub mod curves;
pub mod decoys;
pub mod diagnostics;
pub mod error;
pub mod experiment;
pub mod fit;
pub mod impurity;
pub mod infer;
pub mod likeness;
pub mod model;
pub mod normalise;
mod numeric;
pub mod rows;
pub mod sheet;
pub mod simulate;

pub use context::Context;
pub use error::{Error, Result};
