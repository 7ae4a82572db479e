//! Each group's own multiplier of the variances, moderated by those of all groups (Smyth 2004).

use crate::experiment::constants::{ENOUGH_DATA, INVERSE_DF_PRIOR, USUAL_DF};
use crate::model::Law;
use crate::numeric::likelihood::{maximise, Parameter};
use crate::numeric::{thinned, TINY};
use crate::{Context, Result};

/// The variances were fitted under t weights, which puts the typical multiplier within a factor of
/// two of one.
const LOG_SCALE_PRIOR: Parameter = Parameter::near(0.0, 0.35);
/// Few groups are hypervariable. If many were, they would be the usual ones.
const HYPERVARIABLE_PRIOR: Parameter = Parameter::near(0.0, 0.1).within(1e-9, 0.3);

/// A group's standardised residuals in one stratum.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Residual {
    pub squares: f64,
    pub df: usize,
    /// Whether they come from a contaminated sample, and so say nothing of the other groups.
    pub is_contaminated: bool,
}

impl std::ops::Add for Residual {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let is_contaminated = self.is_contaminated || other.is_contaminated;
        Self { squares: self.squares + other.squares, df: self.df + other.df, is_contaminated }
    }
}

/// A multiplier is `scale` times a scaled inverse chi-squared. A share of hypervariable groups has
/// one degree of freedom instead.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MultiplierPrior {
    pub scale: f64,
    pub law: Law,
    hypervariable: f64,
    pub converged: bool,
}

/// A group's multiplier, and the law of its errors on that scale. Without a prior, the usual law stands.
pub(crate) fn moderated(prior: Option<MultiplierPrior>, residual: &Residual) -> (f64, Law) {
    let (multiplier, df) = prior.map_or((1.0, USUAL_DF), |x| x.moderate(residual));
    (multiplier, Law::with_inverse_df(df.recip()))
}

impl MultiplierPrior {
    /// By maximum likelihood. `None` if no group has any residual variation.
    pub fn fit(
        context: &Context,
        mut data: Vec<Residual>,
        correlation: f64,
    ) -> Result<Option<Self>> {
        data.retain(|x| x.df > 0 && x.squares > TINY && !x.is_contaminated);
        let data = thinned(data, 4 * ENOUGH_DATA, |x| x.squares);
        let Some(most_df) = data.iter().map(|x| x.df).max() else { return Ok(None) };
        let at = |point: &[f64]| Self {
            scale: point[0].exp(),
            law: Law::with_inverse_df(point[1]),
            hypervariable: point[2],
            converged: false,
        };
        let parameters = [LOG_SCALE_PRIOR, INVERSE_DF_PRIOR, HYPERVARIABLE_PRIOR];
        let found = maximise(context, &data, &parameters, |point| {
            let prior = at(point);
            let constants: Vec<[f64; 2]> = (0..=most_df).map(|df| prior.constants(df)).collect();
            move |x: &Residual| prior.log_density_and_outlying(x, constants[x.df]).0
        })?;
        // The scale itself is known only as well as all the residuals give it, and less well if
        // the groups have a squared `correlation`.
        let total: usize = data.iter().map(|x| x.df).sum();
        let law = Law::with_inverse_df(
            (found.point[1] + (1.0 + data.len() as f64 * correlation) / total as f64).min(1.0),
        );
        Ok(Some(Self { law, converged: found.converged, ..at(&found.point) }))
    }

    fn laws(&self) -> [Law; 2] {
        [self.law, Law::with_inverse_df(1.0)]
    }

    fn constants(&self, df: usize) -> [f64; 2] {
        self.laws().map(|law| law.log_constant(df as f64))
    }

    /// The log density of a group's residuals, and the chance that it is hypervariable.
    fn log_density_and_outlying(&self, residual: &Residual, constants: [f64; 2]) -> (f64, f64) {
        let (df, laws) = (residual.df as f64, self.laws());
        let [usual, wild] = [0, 1].map(|i| {
            constants[i] + laws[i].exponent(laws[i].damp(residual.squares / self.scale), df)
        });
        let larger = usual.max(wild);
        let outlying = self.hypervariable * (wild - larger).exp();
        let total = (1.0 - self.hypervariable) * (usual - larger).exp() + outlying;
        (larger + total.ln() - 0.5 * df * self.scale.ln(), outlying / total)
    }

    /// A group's multiplier, and its degrees of freedom. The prior counts for less in a group that
    /// may be hypervariable (as in Phipson et al. 2016).
    pub fn moderate(&self, residual: &Residual) -> (f64, f64) {
        let outlying = match residual.is_contaminated {
            true => 1.0,
            false => self.log_density_and_outlying(residual, self.constants(residual.df)).1,
        };
        let law = Law::with_inverse_df((outlying + (1.0 - outlying) * self.law.df()).recip());
        let df = residual.df as f64;
        (self.scale * law.moderation(residual.squares / self.scale, df), law.df() + df)
    }
}
