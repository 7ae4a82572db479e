//! Dose and melting curves, from the summaries of plexes. `vignette("curves")` has the model.
//!
//! [`Points`] are the corrected values with their variances. [`fit_curves`] makes them and fits each
//! curve, and [`compare_curves`] and [`trace_curves`] work from them alone.

mod compare;
mod correlation;
mod difference;
mod fit;
mod flat;
mod layout;
mod logistic;
mod melting;
mod midpoint;
mod noise;
mod points;
mod replication;
mod run_variation;
mod testing;
mod trace;
mod whitened;

pub use compare::{compare_curves, Shift};
pub use fit::{fit_curves, CurveResult, FittedCurves};
pub use layout::{Channel, Layout, Shape};
pub use points::Points;
pub use trace::{trace_curves, Trace, Traced};
