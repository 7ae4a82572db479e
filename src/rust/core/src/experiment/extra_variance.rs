//! Errors that are read from ratios, of which a minority may have truly changed.

use super::constants::{CLEAR_GAIN, ENOUGH_DATA, INVERSE_DF_PRIOR, MIN_DATA};
use super::t_error::TError;
use crate::numeric::likelihood::{maximise, Parameter};
use crate::numeric::{median, thinned};
use crate::{Context, Result};

/// Changes spread by a factor of at least 3. What is much narrower cannot be told from noise.
const CHANGE_PRIOR: Parameter = Parameter::near(1.1, 2.0).within(1.1, 20.0);
/// So many median ratios are three standard deviations of normal noise.
const STANDS_OUT: f64 = 4.45;
/// Changes are a minority, for the same reason. A trace of them explains a ratio however far out.
const CHANGED_PRIOR: Parameter = Parameter::near(0.05, 0.25).within(1e-6, 0.5);

/// The share of ratios that changed, and how widely.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Changes {
    share: f64,
    variance: f64,
}

impl Changes {
    /// The priors of `1 / df` and of the changes. Beside changes, noise must have a variance, and
    /// so 3 degrees of freedom, or its tails would take the changes in.
    pub fn parameters(are_possible: bool) -> [Parameter; 3] {
        if are_possible {
            [INVERSE_DF_PRIOR.at_most(1.0 / 3.0), CHANGED_PRIOR, CHANGE_PRIOR]
        } else {
            [INVERSE_DF_PRIOR, Parameter::fixed(0.0), Parameter::fixed(1.0)]
        }
    }

    pub fn at(point: &[f64]) -> Self {
        Self { share: point[1], variance: point[2] * point[2] }
    }

    /// The log density of a `ratio` that has the log density `unchanged` if it is only noise.
    pub fn log_density(self, ratio: f64, unchanged: f64) -> f64 {
        if self.share == 0.0 {
            return unchanged;
        }
        let changed =
            -0.5 * (ratio * ratio / self.variance + (std::f64::consts::TAU * self.variance).ln());
        let larger = unchanged.max(changed);
        let [unchanged, changed] = [unchanged, changed].map(|x| (x - larger).exp());
        larger + ((1.0 - self.share) * unchanged + self.share * changed).ln()
    }
}

/// A value whose error is a `known` one, and `exposure` times an unknown one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Exposed {
    pub value: f64,
    pub known: TError,
    pub exposure: f64,
}

/// What a set of ratios compares.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Between {
    /// Channels that may hold one sample. A few ratios may change.
    Neighbours,
    /// Changes cannot be told from heavy tails, so the unknown error has the tails of the known.
    Conditions,
    /// The same, for means of replicates. Those are precise, so much smaller changes stand out.
    Plexes,
    /// The same, for the error that shares of interference give, which is bounded.
    Shares,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct ExtraVariance {
    /// The squared scale of the unknown error.
    pub variance: f64,
    pub df: f64,
    /// Whether the known errors clearly fall short without it.
    pub is_clear: bool,
}

impl ExtraVariance {
    pub const NONE: Self = Self { variance: 0.0, df: f64::INFINITY, is_clear: false };

    /// By maximum likelihood. Only a variance over the `expected` one can be clear. `None` if there are
    /// too few values.
    pub fn fit(
        context: &Context,
        mut data: Vec<Exposed>,
        between: Between,
        expected: f64,
    ) -> Result<Option<Self>> {
        data.retain(|x| x.exposure > 0.0 && x.value.is_finite());
        if data.len() < MIN_DATA {
            return Ok(None);
        }
        let data = thinned(data, ENOUGH_DATA, |x| x.value.abs());
        let typical = |x: &Exposed| x.value.powi(2).max(x.known.as_t().0) / x.exposure;
        let unit = median(&mut data.iter().map(typical).collect::<Vec<_>>());
        let mut laws = Changes::parameters(true);
        if matches!(between, Between::Plexes | Between::Shares) {
            let size = median(&mut data.iter().map(|x| x.value.abs()).collect::<Vec<_>>());
            laws[2] = CHANGE_PRIOR.down_to(STANDS_OUT * size);
        }
        if matches!(between, Between::Conditions | Between::Plexes) {
            let mut df: Vec<f64> = data.iter().map(|x| x.known.as_t().1).collect();
            laws[0] = Parameter::fixed(median(&mut df).recip());
        }
        if between == Between::Shares {
            laws[0] = Parameter::fixed(0.0);
        }
        let fit = |most: f64| {
            // In these units the variance is below one, so the prior leaves it to the data.
            let variance = Parameter::near(0.0, 10.0).within(0.0, most).starting_at(0.1);
            maximise(context, &data, &[&[variance][..], &laws].concat(), |point| {
                let unknown = TError::new(unit * point[0], point[1].recip());
                let changes = Changes::at(&point[1..]);
                move |x: &Exposed| {
                    let unchanged = (x.known + unknown * x.exposure).log_density(x.value);
                    changes.log_density(x.value, unchanged)
                }
            })
        };
        let with = fit(f64::INFINITY)?;
        let variance = unit * with.point[0];
        let is_clear =
            variance > expected && with.log_posterior - fit(0.0)?.log_posterior > CLEAR_GAIN;
        Ok(Some(Self { variance, df: with.point[1].recip(), is_clear }))
    }

    pub fn error(self) -> TError {
        TError::new(self.variance, self.df)
    }
}
