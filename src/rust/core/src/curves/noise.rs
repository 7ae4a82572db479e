//! The variance of a point, learned from residuals. A table of ratios has no intensities to give it.

use crate::experiment::constants::{ENOUGH_DATA, INVERSE_DF_PRIOR};
use crate::model::Law;
use crate::numeric::likelihood::{maximise, Parameter, VAGUE_LOG};
use crate::numeric::{dot, median, TINY};
use crate::{Context, Result};

/// The log of the variance that a point has so far, the log of its spectra, and its log within its curve.
pub(super) type Predictors = [f64; 3];

/// Each power lies between none and that of counting noise.
const POWERS: [Parameter; 3] = [
    Parameter::near(1.0, 0.5).within(0.0, 1.0),
    Parameter::near(0.0, 0.5).within(-1.0, 0.0),
    Parameter::near(0.0, 0.5).within(-1.0, 0.0),
];

/// A product of powers of the predictors, and a floor.
pub(super) struct PointNoise {
    powers: [f64; 3],
    level: f64,
    floor: f64,
}

impl PointNoise {
    /// By maximum likelihood, under t errors.
    pub fn fit(context: &Context, residuals: Vec<(f64, Predictors)>) -> Result<Self> {
        let step = residuals.len() / ENOUGH_DATA + 1;
        // An odd step does not keep to some channels of an even plex.
        let data: Vec<_> = residuals.into_iter().step_by(step | 1).collect();
        let middle = |of: &dyn Fn(&(f64, Predictors)) -> f64| {
            Some(median(&mut data.iter().map(of).collect::<Vec<_>>())).filter(|x| x.is_finite())
        };
        let centres = [0, 1, 2].map(|i| middle(&|x| x.1[i]).unwrap_or(0.0));
        let typical = middle(&|x| x.0 * x.0).map_or(0.0, |x| x.max(TINY).ln());
        let at = |point: &[f64]| Self {
            powers: [point[0], point[1], point[2]],
            level: point[3] - dot(&point[..3], &centres),
            floor: point[4].exp(),
        };
        let scales = [Parameter::near(typical, VAGUE_LOG); 2];
        let parameters = [&POWERS[..], &scales, &[INVERSE_DF_PRIOR]].concat();
        let found = maximise(context, &data, &parameters, |point| {
            let (noise, density) = (at(point), Law::with_inverse_df(point[5]).scaled_log_density());
            move |x: &(f64, Predictors)| density(x.0, noise.variance(x.1))
        })?;
        Ok(at(&found.point))
    }

    pub fn variance(&self, predictors: Predictors) -> f64 {
        (self.level + dot(&self.powers, &predictors)).exp() + self.floor
    }
}
