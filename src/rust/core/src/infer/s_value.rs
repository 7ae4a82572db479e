//! s-values (Stephens 2017): the mean chance of a wrong sign among the ratios at least as sure.
//!
//! The true log ratios are taken to be a mixture of a point mass at zero and of uniform laws that
//! end at zero. Its weights are estimated from all the ratios.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::{Procedure, Ratio};
use crate::fit::mixing_weights;
use crate::model::{Edge, Law, TailTable};
use crate::numeric::thinned;
use crate::{Context, Result};

/// The weights are estimated from at most this many ratios.
const MAX_RATIOS: usize = 20_000;
/// Imaginary unchanged rows, which make the point mass as large as the data allow.
const NULL_ROWS: usize = 9;
/// The uniform laws widen by this factor, or by more if there would be too many on a side.
const GROWTH: f64 = std::f64::consts::SQRT_2;
const MAX_WIDTHS: f64 = 30.0;
/// `1 / df` is rounded up to this many steps, so that few tables of tails are needed.
const LAW_STEPS: f64 = 100.0;
/// A law narrower than this quantile of the scales cannot be told from the point mass.
const BEST_SCALES: f64 = 0.1;
/// The widest laws keep the weight of this many rows, to explain a ratio that the sample left out.
const WIDEST_ROWS: f64 = 0.1;

#[derive(Clone, Copy)]
struct Datum<'a> {
    estimate: f64,
    scale: f64,
    tails: &'a TailTable,
}

impl Datum<'_> {
    fn edge(&self, truth: f64) -> Edge {
        self.tails.edge((truth - self.estimate) / self.scale)
    }

    /// The density of the estimate, under the uniform law between zero and `end`.
    fn likelihood(&self, zero: Edge, end: f64) -> f64 {
        if end == 0.0 {
            return self.tails.law().log_density(self.estimate / self.scale).exp() / self.scale;
        }
        zero.chance_to(self.edge(end)) / end.abs()
    }

    /// The chance that the true value is not beyond `threshold` on the estimate's side.
    fn false_sign_rate(&self, prior: &[(f64, f64)], threshold: f64) -> f64 {
        let (mut wrong, mut total, zero) = (0.0, 0.0, self.edge(0.0));
        let within = zero.chance_to(self.edge(threshold.copysign(self.estimate)));
        for &(end, weight) in prior {
            let whole = self.likelihood(zero, end);
            let is_beyond = end * self.estimate > 0.0 && end.abs() > threshold;
            wrong += weight * if is_beyond { within / end.abs() } else { whole };
            total += weight * whole;
        }
        (wrong / total.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
    }
}

/// The tails of the law with the next step of `1 / df`. Each table is built once.
fn tails_for(df: f64) -> &'static TailTable {
    static TABLES: OnceLock<Vec<OnceLock<TailTable>>> = OnceLock::new();
    let step = (LAW_STEPS / df).ceil().min(LAW_STEPS);
    let tables = TABLES.get_or_init(|| (0..=LAW_STEPS as usize).map(|_| OnceLock::new()).collect());
    tables[step as usize].get_or_init(|| TailTable::new(Law::with_inverse_df(step / LAW_STEPS)))
}

/// Sets the s-value of each ratio that has a scale.
pub(crate) fn assign_s_values(
    context: &Context,
    ratios: &mut [Ratio],
    procedure: Procedure,
) -> Result<()> {
    let is_usable =
        |ratio: &Ratio| (ratio.estimate / ratio.null_scale + ratio.null_scale).is_finite();
    let mut usable: Vec<&mut Ratio> = ratios.iter_mut().filter(|ratio| is_usable(ratio)).collect();
    if usable.is_empty() {
        return Ok(());
    }
    let datum = |ratio: &&mut Ratio| Datum {
        estimate: ratio.estimate,
        scale: ratio.null_scale,
        tails: tails_for(ratio.df),
    };
    let data: Vec<Datum> = usable.iter().map(datum).collect();
    let (prior, narrowest) = fit_prior(context, &data)?;
    // A change that the zero's own 95% limit could explain is none, nor is one too small to show.
    let doubt = procedure.zero_error.map_or(0.0, |error| narrowest.max(2.0 * error));
    let threshold = procedure.threshold.max(doubt);
    let rates = context.map_items(data.len(), |i| data[i].false_sign_rate(&prior, threshold))?;
    let mut order: Vec<(f64, usize)> = rates.into_iter().zip(0..).collect();
    order.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut start, mut sum) = (0, 0.0);
    while let Some(&(rate, _)) = order.get(start) {
        // Equal rates are equally sure, so they get one s-value.
        let end = start + order[start..].iter().take_while(|other| other.0 == rate).count().max(1);
        sum += rate * (end - start) as f64;
        order[start..end].iter().for_each(|&(_, i)| usable[i].s_value = sum / end as f64);
        start = end;
    }
    Ok(())
}

/// The far end and the weight of each law that has any, and the narrowest width.
fn fit_prior(context: &Context, data: &[Datum]) -> Result<(Vec<(f64, f64)>, f64)> {
    let widest = 2.0 * data.iter().map(|x| x.estimate.abs().max(x.scale)).fold(0.0, f64::max);
    let sample = thinned(data.to_vec(), MAX_RATIOS, |datum| datum.scale);
    let narrowest = sample[(BEST_SCALES * sample.len() as f64) as usize].scale;
    let growth = GROWTH.max((widest / narrowest).powf(MAX_WIDTHS.recip()));
    let widths: Vec<f64> = std::iter::successors(Some(narrowest), |width| Some(width * growth))
        .take_while(|&width| width < widest * growth)
        .take(MAX_WIDTHS as usize + 2)
        .collect();
    let ends: Vec<f64> = widths
        .iter()
        .rev()
        .map(|width| -width)
        .chain([0.0])
        .chain(widths.iter().copied())
        .collect();
    let mut likelihoods = context.map(&sample, |datum| {
        let zero = datum.edge(0.0);
        ends.iter().map(|&end| datum.likelihood(zero, end)).collect::<Vec<_>>()
    })?;
    likelihoods
        .extend(vec![ends.iter().map(|&end| f64::from(u8::from(end == 0.0))).collect(); NULL_ROWS]);
    let weights = mixing_weights(context, &likelihoods)?;
    let trace = |end: f64| {
        if end.abs() == ends[ends.len() - 1] {
            WIDEST_ROWS / data.len() as f64
        } else {
            0.0
        }
    };
    let prior = ends.iter().zip(weights).map(|(&end, weight)| (end, weight.max(trace(end))));
    Ok((prior.filter(|law| law.1 > 0.0).collect(), narrowest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_false_sign_rate_is_the_posterior_of_the_point_mass() {
        // At 3, the point mass has the density 0.004432, and the uniform law on (0, 6) has 0.9973 / 6.
        let datum = Datum { estimate: 3.0, scale: 1.0, tails: &TailTable::new(Law::NORMAL) };
        let rate = datum.false_sign_rate(&[(0.0, 0.5), (6.0, 0.5)], 0.0);
        assert!((rate - 0.004432 / (0.004432 + 0.9973 / 6.0)).abs() < 1e-5);
    }
}
