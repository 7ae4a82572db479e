//! How much of a typical group's variation is due to each term of the design.

use crate::experiment::fit::design::Term;
use crate::experiment::fit::study::Study;
use crate::experiment::fit::units::Units;
use crate::numeric::add_scaled;
use crate::{Context, Result};

/// The mean shares of plex, block, condition, sample and technical error. The variance of a fixed
/// term's estimates is taken less what their errors explain.
pub fn shares_of_variation(context: &Context, study: &Study) -> Result<[f64; 5]> {
    let (design, variances) = (study.design(), &study.model().variances.values);
    let units = Units::of_samples(design);
    let is_biological = design.biological_df() > 0;
    let sample = units.iter().map(|x| variances[x.term]).sum::<f64>() / units.len() as f64;
    let block = design.terms.binary_search(&Term::Blocks).ok().filter(|_| !design.has_fixed_blocks);
    let shares = context.map(&study.data().enough_groups(0), |&index| {
        let (group, multiplier) =
            (study.centred().group(index), study.model().technical_scale(index)[0]);
        let fit = study.model().fit_of(&group);
        let own = units.iter().map(|x| x.variance(&fit, variances)).filter(|x| x.is_finite());
        let (count, own) = (own.clone().count() as f64, own.sum::<f64>());
        let between = |terms: std::ops::Range<usize>| {
            let set = fit.linked(terms).into_iter().max_by_key(Vec::len).unwrap_or_default();
            let size = set.len() as f64;
            let mean = set.iter().map(|x| x.1).sum::<f64>() / size;
            let variance = set.iter().map(|x| (x.1 - mean).powi(2)).sum::<f64>() / size;
            (variance - multiplier * own / count * (size - 1.0) / count).max(0.0)
        };
        let outer = study.model().multipliers.of(index)[1].map_or(multiplier, |x| x.0);
        let sample = if is_biological { sample } else { 0.0 };
        let parts = [
            between(0..design.plexes),
            block.map_or(0.0, |term| outer * variances[term]),
            between(design.plexes..design.plexes + design.conditions),
            multiplier * sample,
            multiplier * (own / count - sample).max(0.0),
        ];
        parts.map(|x| x / parts.iter().sum::<f64>())
    })?;
    let mut sums = [0.0; 5];
    shares.iter().filter(|x| x[0].is_finite()).for_each(|x| add_scaled(&mut sums, 1.0, x));
    Ok(sums.map(|x| x / sums.iter().sum::<f64>()))
}
