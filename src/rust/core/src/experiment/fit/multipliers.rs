//! Each group's multiplier of the variances, in each stratum that a contrast is judged by.

use super::centred::Centred;
use super::contamination::{contaminated, outliers, squared_departures, Outlier};
use super::design::Stratum;
use super::moderation::{MultiplierPrior, Residual};
use super::units::Units;
use super::variances::Variances;
use crate::experiment::constants::MEDIAN_SQUARE;
use crate::numeric::median;
use crate::{Context, Error, Result};

/// A group's multiplier of the variances, and its degrees of freedom.
pub(crate) type Multiplier = Option<(f64, f64)>;

#[derive(Clone)]
pub(crate) struct Multipliers {
    /// Within blocks, and between them. Empty in a design without residuals.
    pub by_group: Vec<[Multiplier; 2]>,
    /// Their law.
    pub prior: Multiplier,
    pub converged: bool,
}

impl Multipliers {
    pub fn of(&self, group: usize) -> [Multiplier; 2] {
        self.by_group.get(group).copied().unwrap_or_default()
    }
}

/// A contrast is judged by the residuals of its own stratum, so technical repeats never count as
/// biological replicates, nor the samples of a block as further blocks.
pub(crate) fn fit_multipliers(
    context: &Context,
    centred: &Centred,
    variances: &Variances,
) -> Result<Multipliers> {
    let (design, mut all) =
        (centred.design, Multipliers { by_group: Vec::new(), prior: None, converged: true });
    if design.df == [0; 3] {
        return Ok(all);
    }
    let is_biological = design.biological_df() > 0;
    all.by_group = vec![[None; 2]; centred.data.groups()];
    let (units, judged) = (Units::of_samples(design), usize::from(is_biological));
    let strata = [Stratum::WithinSamples, Stratum::WithinBlocks, Stratum::Whole];
    let squares = context.map(&centred.data.enough_groups(0), |&group| {
        squared_departures(
            &centred.group(group).fit(design, &variances.values, strata[judged]),
            &units,
        )
    })?;
    let typical = context.map_items(units.len(), |u| {
        median(&mut squares.iter().map(|x| x[u]).filter(|x| !x.is_nan()).collect::<Vec<_>>())
            / MEDIAN_SQUARE
    })?;
    let residuals = context.map_items(centred.data.groups(), |group| {
        let (group, mut inner, mut outlying) = (centred.group(group), (0.0, 0), Vec::new());
        let own = [0, 1, 2].map(|i| {
            if design.df[i] == 0 {
                return Residual::default();
            }
            let fit = group.fit(design, &variances.values, strata[i]);
            if i == judged {
                outlying = outliers(&fit, &units, &typical);
            }
            let (squares, df) = std::mem::replace(&mut inner, (fit.squares, fit.df));
            let (squares, df) = ((fit.squares - squares).max(0.0), fit.df.saturating_sub(df));
            Residual { squares, df, is_contaminated: false }
        });
        (own, outlying)
    })?;
    let samples = contaminated(residuals.iter().flat_map(|x| &x.1), units.len());
    for (slot, stratum) in [judged, 2].into_iter().enumerate() {
        let residual = |(own, outlying): &([Residual; 3], Vec<Outlier>)| Residual {
            is_contaminated: outlying.iter().any(|x| samples[x.0]),
            ..own[stratum]
        };
        let own: Vec<Residual> = residuals.iter().map(residual).collect();
        let prior = MultiplierPrior::fit(context, own.clone(), variances.correlation)?;
        let found = context.map_items(own.len(), |group| prior.map(|x| x.moderate(&own[group])))?;
        all.by_group.iter_mut().zip(found).for_each(|(both, found)| both[slot] = found);
        all.prior = all.prior.or(prior.map(|x| (x.scale, x.law.df())));
        all.converged &= prior.map_or(true, |x| x.converged);
    }
    if is_biological && all.prior.is_none() {
        return Err(Error::ErasedVariation);
    }
    Ok(all)
}
