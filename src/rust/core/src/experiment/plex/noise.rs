//! The noise of one plex, learned for all its channels at once from pairs of repeats.
//!
//! A profile's error is `diag(gain * h) + sum variance_j direction_j direction_j'`. The directions
//! are those in which interference moves several channels together.

use std::ops::Range;

use ndarray::Array2;

use super::curve::{Curve, Difference, Fitted, Signal};
use super::detection::Detection;
use super::profile::{Direction, Profile, Profiles, Split};
use crate::experiment::excess::{Between, Excess, Exposed};
use crate::experiment::spread::{law_of_each, Spread};
use crate::experiment::{CLEAR_EXCESS, ENOUGH_DATA, MIN_DATA};
use crate::model::Model;
use crate::numeric::eigen::eigenvectors;
use crate::numeric::{median, scramble, thinned, TINY};
use crate::{Context, Result};

/// In the search for directions, a pair counts as at most this many times the usual variance. So
/// a few wild pairs make no direction, and rare interference still shows.
const LARGEST_SHARE: f64 = 4.0;
/// A residual that keeps less than this share of its channel's variance says nothing of it.
const LEAST_FREEDOM: f64 = 0.1;
/// The median of so many other members gives the shape of a pair to half the error of one.
const WITNESSES: usize = 7;
/// Repeats overrule a control if they pass its limits clearly more often than this many times the
/// nominal rate, which the sum of two t errors can reach.
const ALLOWANCE: f64 = 1.1;

#[derive(Clone)]
pub(crate) struct Noise<'a> {
    pub curve: Curve<'a>,
    /// Each channel's multiple of the curve.
    pub gains: Vec<f64>,
    pub directions: Vec<Direction>,
    pub detection: Option<Detection>,
}

/// Two profiles of one true shape.
pub(crate) struct Pair {
    difference: Vec<f64>,
    /// For each channel, those of the two profiles.
    signals: Vec<[Signal; 2]>,
    /// That shape as other members of their set show it, so free of their own errors. NaN if unknown.
    shape: Vec<f64>,
}

impl Pair {
    /// `None` if they share fewer than two channels, or are one measurement listed twice.
    fn new([a, b]: [Profile; 2], others: &[Profile]) -> Option<Self> {
        let mut difference: Vec<f64> = a.logs.iter().zip(b.logs).map(|(a, b)| a - b).collect();
        let shift = Profile { logs: &difference, spectra: 1.0 }.level();
        difference.iter_mut().for_each(|x| *x -= shift);
        // Intensities are read from the common shape, which is free of the difference's error.
        let share = (1.0 + shift.exp()).recip();
        let signal = |(own, difference): (&f64, &f64)| {
            let first = own - share * difference;
            [[first, a.spectra.ln()], [first - shift, b.spectra.ln()]]
        };
        let signals = a.logs.iter().zip(&difference).map(signal).collect();
        let (levels, mut deviations): (Vec<f64>, _) =
            (others.iter().map(Profile::level).collect(), Vec::new());
        let shape = |k: usize| {
            deviations.clear();
            deviations.extend(
                others
                    .iter()
                    .zip(&levels)
                    .map(|(x, level)| x.logs[k] - level)
                    .filter(|x| !x.is_nan()),
            );
            median(&mut deviations)
        };
        let shape = (0..difference.len()).map(shape).collect();
        difference.iter().any(|x| x.abs() > TINY.sqrt()).then_some(Self {
            difference,
            signals,
            shape,
        })
    }

    /// Links the members of each set in a chain, which gives as many pairs as the set has degrees
    /// of freedom. The chain's order looks random, but does not depend on the order of the rows.
    pub fn chains(profiles: &Profiles, sets: &[Range<usize>]) -> Vec<Self> {
        let (mut links, mut order, mut members) =
            (Vec::new(), Vec::new(), Vec::<(f64, usize, u64)>::new());
        for set in sets.iter().filter(|set| set.len() > 1) {
            members.clear();
            members.extend(set.clone().map(|i| (profiles.get(i).level(), i, 0)));
            members.retain(|member| member.0.is_finite());
            members.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let size = (members.len() as u64) << 32;
            members.iter_mut().zip(size..).for_each(|(member, rank)| member.2 = scramble(rank));
            members.sort_unstable_by_key(|member| member.2);
            let chain = order.len()..order.len() + members.len();
            links.extend(
                members.windows(2).zip(0..).map(|(x, at)| (x[0].0 + x[1].0, chain.clone(), at)),
            );
            order.extend(members.iter().map(|member| member.1));
        }
        let links = thinned(links, ENOUGH_DATA, |link| link.0);
        let pair = |(_, chain, at): (f64, Range<usize>, usize)| {
            let around =
                order[chain.clone()].iter().cycle().skip(at).take(chain.len().min(2 + WITNESSES));
            let around: Vec<Profile> = around.map(|&i| profiles.get(i)).collect();
            Self::new([around[0], around[1]], &around[2..])
        };
        links.into_iter().filter_map(pair).collect()
    }
}

/// The square of how far each pair's true shape lies from the usual one along `vector`. Where that
/// is unknown, the median stands in.
fn sizes_along(vector: &[f64], pairs: &[Pair]) -> Vec<f64> {
    let middle = |values: &mut dyn Iterator<Item = f64>| {
        median(&mut values.filter(|x| x.is_finite()).collect::<Vec<_>>())
    };
    let usual: Vec<f64> =
        (0..vector.len()).map(|k| middle(&mut pairs.iter().map(|x| x.shape[k]))).collect();
    let size = |pair: &Pair| {
        let mut shape: Vec<f64> =
            pair.shape.iter().zip(&usual).map(|(x, usual)| x - usual).collect();
        let weights: Vec<f64> = shape.iter().map(|x| f64::from(u8::from(!x.is_nan()))).collect();
        let (mut split, along) =
            (Split::default(), [Direction { vector: vector.to_vec(), error: Excess::NONE }]);
        split.take_from(&mut shape, &weights, &along, None);
        split.scores[0].0.powi(2)
    };
    let sizes: Vec<f64> = pairs.iter().map(size).collect();
    let typical = middle(&mut sizes.iter().copied()).max(0.0);
    sizes.into_iter().map(|size| if size.is_finite() { size } else { typical }).collect()
}

/// A pair's difference, split by a noise.
struct Residual {
    split: Split,
    /// What is left in each channel, scaled back to the variance that it had before the split.
    restored: Vec<f64>,
    /// The same over its scale.
    standardised: Vec<f64>,
}

impl<'a> Noise<'a> {
    pub fn plain(curve: Curve<'a>, channels: usize) -> Self {
        Self { curve, gains: vec![1.0; channels], directions: Vec::new(), detection: None }
    }

    /// First as if channels erred apart, which puts all pairs on one scale. Then again, beside the
    /// directions that this shows. `None` if the pairs are too few.
    pub fn learn(context: &Context, pairs: &[Pair], channels: usize) -> Result<Option<Self>> {
        let flat = Self::plain(Curve::Fitted(Fitted::flat()), channels);
        let Some(mut noise) = flat.refitted(context, pairs)? else { return Ok(None) };
        noise.directions = noise.find_directions(&noise.residuals(context, pairs)?);
        let Some(mut noise) = noise.refitted(context, pairs)? else { return Ok(None) };
        let (residuals, curve) = (noise.residuals(context, pairs)?, noise.curve);
        for (j, direction) in noise.directions.iter_mut().enumerate() {
            let sizes =
                if j == 0 { sizes_along(&direction.vector, pairs) } else { vec![0.0; pairs.len()] };
            let datum = |((pair, residual), size): ((&Pair, &Residual), f64)| Exposed {
                size: 2.0 * size,
                value: residual.split.scores[j].0,
                known: Spread::new(residual.split.scores[j].1, curve.law().df()),
                exposure: pair.signals[0].iter().map(|signal| curve.averaged(signal[1])).sum(),
            };
            let data = pairs.iter().zip(&residuals).zip(sizes).map(datum).collect();
            direction.error = Excess::fit(context, data, Between::Repeats)?.unwrap_or(Excess::NONE);
        }
        noise.directions.retain(|direction| direction.error.is_clear);
        for Direction { error, .. } in &mut noise.directions {
            let (df, factor) = law_of_each(error.df);
            *error = Excess {
                variance: factor * error.variance,
                growth: factor * error.growth,
                df,
                ..*error
            };
        }
        if let Curve::Fitted(fitted) = &mut noise.curve {
            *fitted = fitted.of_each();
        }
        Ok(Some(noise))
    }

    /// As if channels erred apart and alike, for pairs of several plexes. `None` if they are too few.
    pub fn curve_alone(
        context: &Context,
        pairs: &[Pair],
        channels: usize,
    ) -> Result<Option<Fitted>> {
        let flat = Self::plain(Curve::Fitted(Fitted::flat()), channels);
        Ok(match flat.refitted(context, pairs)?.map(|noise| noise.curve) {
            Some(Curve::Fitted(fitted)) => Some(fitted.of_each()),
            _ => None,
        })
    }

    fn residuals(&self, context: &Context, pairs: &[Pair]) -> Result<Vec<Residual>> {
        context.map(pairs, |pair| {
            let variance = |([a, b], gain): (&[Signal; 2], &f64)| {
                gain * (self.curve.at(*a) + self.curve.at(*b))
            };
            let weights = pair.signals.iter().zip(&self.gains).map(variance).zip(&pair.difference);
            let weights: Vec<f64> =
                weights.map(|(v, x)| if x.is_nan() { 0.0 } else { v.recip() }).collect();
            let (mut split, mut restored) = (Split::default(), pair.difference.clone());
            let mut kept = vec![1.0; weights.len()];
            split.take_from(&mut restored, &weights, &self.directions, Some(&mut kept));
            for ((value, kept), weight) in restored.iter_mut().zip(kept).zip(&weights) {
                *value /=
                    if kept > LEAST_FREEDOM && *weight > 0.0 { kept.sqrt() } else { f64::NAN };
            }
            let standardised = restored.iter().zip(weights).map(|(x, w)| x * w.sqrt()).collect();
            Residual { split, restored, standardised }
        })
    }

    /// With new gains, and then a new curve.
    fn refitted(&self, context: &Context, pairs: &[Pair]) -> Result<Option<Self>> {
        if pairs.len() < MIN_DATA {
            return Ok(None);
        }
        let residuals = self.residuals(context, pairs)?;
        let gain = |(k, old): (usize, &f64)| {
            // Against the pair's other channels, so that the curve's own error cancels.
            let share =
                |x: &Residual| x.standardised[k].powi(2) * x.split.freedom / x.split.squares;
            let shares = residuals.iter().map(share).filter(|share| share.is_finite());
            // The prior is one more pair, which holds the gain of a channel that has none.
            let (sum, count) = shares.fold((1.0, 1.0), |(sum, count), x| (sum + x, count + 1.0));
            old * sum / count
        };
        let mut gains: Vec<f64> = self.gains.iter().enumerate().map(gain).collect();
        let typical = median(&mut gains.clone());
        gains.iter_mut().for_each(|gain| *gain /= typical);
        let mut data = Vec::new();
        for (pair, residual) in pairs.iter().zip(&residuals) {
            let cells = residual.restored.iter().zip(&gains).zip(&pair.signals);
            let datum = |((x, gain), &signals): ((&f64, &f64), _)| Difference {
                value: x / gain.sqrt(),
                signals,
            };
            data.extend(cells.map(datum).filter(|x| x.value.is_finite()));
        }
        let (fitted, directions) =
            (Fitted::new(context, data, pairs.len(), false)?, self.directions.clone());
        Ok(fitted.map(|fitted| Self {
            curve: Curve::Fitted(fitted),
            gains,
            directions,
            detection: None,
        }))
    }

    /// The leading eigenvectors of the residuals' covariance, as far as their eigenvalues pass the
    /// largest that chance gives (Marchenko and Pastur 1967). Half of the space is left for `h`.
    fn find_directions(&self, residuals: &[Residual]) -> Vec<Direction> {
        let size = self.gains.len();
        let (mut covariance, mut sum, mut squares) = (Array2::zeros((size, size)), 0.0, 0.0);
        for Residual { split, standardised, .. } in residuals {
            let counted = split.squares.min(LARGEST_SHARE * split.freedom);
            let scale = (counted / split.squares.max(TINY)).sqrt();
            let z: Vec<f64> =
                standardised.iter().map(|z| if z.is_nan() { 0.0 } else { scale * z }).collect();
            for (mut row, &first) in covariance.rows_mut().into_iter().zip(&z) {
                row.scaled_add(first, &ndarray::aview1(&z));
            }
            (sum, squares) = (sum + counted, squares + counted * counted);
        }
        let mut found = eigenvectors(covariance);
        // Channels without values add eigenvalues of zero.
        let least = found[0].0 * TINY;
        found.retain(|x| x.0 > least);
        found.truncate(size - 1);
        let chance = (1.0 + (size as f64 * squares).sqrt() / sum).powi(2);
        let edge = found.get(found.len() / 2).map_or(f64::INFINITY, |x| chance * x.0);
        let direction = |(_, unit): (f64, Vec<f64>)| {
            let vector = unit.iter().zip(&self.gains).map(|(x, gain)| x * gain.sqrt()).collect();
            Direction { vector, error: Excess::NONE }
        };
        found.into_iter().take_while(|x| x.0 > edge).map(direction).collect()
    }

    /// Whether some channel's `pairs` disagree clearly more often than `control` allows: at the 5%
    /// level, or at 1% in the brightest third, where interference shows first.
    pub fn exceeds(context: &Context, control: &'a Model, pairs: &[Pair]) -> Result<bool> {
        let channels = pairs[0].difference.len();
        let residuals = Self::plain(Curve::Control(control), channels).residuals(context, pairs)?;
        let is_too_often = |residuals: &[Residual], rate: f64| {
            let limit = control.law().critical(rate);
            (0..channels).any(|k| {
                let values =
                    || residuals.iter().map(|x| x.standardised[k]).filter(|z| z.is_finite());
                let expected = rate * values().count() as f64;
                let beyond = values().filter(|z| z.abs() > limit).count() as f64;
                beyond > ALLOWANCE * expected + CLEAR_EXCESS * expected.sqrt()
            })
        };
        Ok(is_too_often(&residuals, 0.05) || is_too_often(&residuals[2 * pairs.len() / 3..], 0.01))
    }
}
