//! Whether a column of the sheet that the model leaves out explains its residuals.

use super::design::{Stratum, Term};
use super::study::Study;
use crate::experiment::constants::CLEAR_EXCESS;
use crate::numeric::TINY;
use crate::{Context, Result};

/// For each of the `candidates`, which is a set of covariates, the share of the residual
/// variation that it explains beyond what any such set would. Zero if that may be chance.
pub fn explained_by(
    context: &Context,
    study: &Study,
    candidates: &[Vec<Vec<f64>>],
) -> Result<Vec<f64>> {
    if candidates.is_empty() {
        return Ok(Vec::new());
    }
    // References in undeclared plexes differ widely, and their own variance would hide that.
    let terms = || study.design().terms.iter().zip(&study.model().variances.values);
    let others = terms().skip(1).filter(|x| *x.0 != Term::References);
    let most = others.map(|x| *x.1).fold(0.0, f64::max);
    let capped =
        |(term, &x): (&Term, &f64)| if *term == Term::References { x.min(most) } else { x };
    let variances: Vec<f64> = terms().map(capped).collect();
    let groups = study.centred().some_groups(context, 0)?;
    let explained = |covariates: &Vec<Vec<f64>>| {
        let adjusted = study.design().clone().adjusted_for(covariates)?;
        let shares = context.map(&groups, |group| {
            let [before, after] =
                [study.design(), &adjusted].map(|x| group.fit(x, &variances, Stratum::Whole));
            let left = after.df as f64 / before.df as f64;
            (after.df > 0 && after.df < before.df && before.squares > TINY)
                .then(|| (left - after.squares / before.squares, left))
        })?;
        let sum = |of: fn(&(f64, f64)) -> f64| shares.iter().flatten().map(of).sum::<f64>();
        let is_clear = sum(|x| x.0) > CLEAR_EXCESS * sum(|x| x.0 * x.0).sqrt();
        Ok(if is_clear { sum(|x| x.0) / sum(|x| x.1) } else { 0.0 })
    };
    candidates.iter().map(explained).collect()
}
