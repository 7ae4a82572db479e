//! The noise of one plex, learned for all its channels at once from pairs of repeats.
//!
//! A profile's error has the covariance `diag(gain * h) + exposure * interference`. What was isolated
//! with a peptide is a mixture of the plex's other peptides, so `interference` is a multiple of the
//! covariance of their profiles.

use ndarray::Array2;

use super::curve::{Curve, Difference, Fitted, Kind};
use super::detection::Detection;
use super::pairs::{Pair, Pairs};
use super::profile::Share;
use crate::experiment::constants::{CLEAR_EXCESS, CLEAR_GAIN, ENOUGH_DATA};
use crate::experiment::t_error::law_of_each;
use crate::model::Model;
use crate::numeric::eigen::eigenvectors;
use crate::numeric::{add_scaled, median, TINY};
use crate::{Context, Result};

/// Each round halves what is left of a gain's error.
const GAIN_ROUNDS: usize = 6;

#[derive(Clone)]
pub(crate) struct Noise<'a> {
    pub curve: Curve<'a>,
    /// Each channel's multiple of the curve.
    pub gains: Vec<f64>,
    /// `None` unless the repeats clearly show it.
    pub interference: Option<Interference>,
    /// For each channel. Empty if nothing is missing.
    pub detection: Vec<Detection>,
}

#[derive(Clone)]
pub(crate) struct Interference {
    /// The squared scale of a t law.
    pub covariance: Array2<f64>,
    pub df: f64,
}

/// The variance of one channel less another.
pub(crate) fn variance_between(covariance: ndarray::ArrayView2<f64>, [a, b]: [usize; 2]) -> f64 {
    (covariance[[a, a]] + covariance[[b, b]] - 2.0 * covariance[[a, b]]).max(0.0)
}

impl<'a> Noise<'a> {
    pub fn plain(curve: Curve<'a>, channels: usize) -> Self {
        Self { curve, gains: vec![1.0; channels], interference: None, detection: Vec::new() }
    }

    /// First as if channels were alike, and then with the gains that this shows. Interference is kept
    /// if the shares are known, or if it clearly raises the likelihood. `None` if the pairs are too few.
    pub fn learn(context: &Context, pairs: &Pairs) -> Result<Option<Self>> {
        let mut noise = Self::plain(Curve::Fitted(Fitted::flat()), pairs.covariance.nrows());
        let fit = |noise: &Self, kind: Kind, start: Option<&Fitted>| {
            let data = noise.differences(pairs, start.map_or(-1.0, |x| x.slope));
            Fitted::new(context, data, pairs.all.len(), kind, start)
        };
        let Some(first) = fit(&noise, Kind::Interfered, None)? else { return Ok(None) };
        noise.gains = gains(pairs, &first);
        let mut fitted = fit(&noise, Kind::Interfered, Some(&first))?.unwrap_or(first);
        let mut is_clear = pairs.all[0].shares[0].variance > 0.0;
        if !is_clear {
            let plain = fit(&noise, Kind::Repeats, Some(&first))?.unwrap_or(first);
            is_clear = fitted.log_posterior - plain.log_posterior > CLEAR_GAIN;
            fitted = if is_clear { fitted } else { plain };
        }
        let (df, factor) = law_of_each(fitted.interference.1);
        let covariance = (&pairs.covariance * (factor * fitted.interference.0))
            .as_standard_layout()
            .into_owned();
        noise.interference = is_clear.then_some(Interference { covariance, df });
        Ok(Some(Self { curve: Curve::Fitted(fitted.of_each()), ..noise }))
    }

    /// As if channels erred apart and alike, for pairs of several plexes. `None` if they are too few.
    pub fn curve_alone(context: &Context, plexes: &[Pairs]) -> Result<Option<Fitted>> {
        let differences = |pairs: &Pairs| {
            Self::plain(Curve::Fitted(Fitted::flat()), pairs.covariance.nrows())
                .differences(pairs, -1.0)
        };
        let (data, count) = (
            plexes.iter().flat_map(differences).collect(),
            plexes.iter().map(|x| x.all.len()).sum(),
        );
        Ok(Fitted::new(context, data, count, Kind::Repeats, None)?.map(Fitted::of_each))
    }

    /// Ratios of two channels, which show the curve, and as many sums along the axis on which the
    /// profiles vary most, which show interference.
    fn differences(&self, pairs: &Pairs, slope: f64) -> Vec<Difference> {
        let (axis, mut found) =
            (eigenvectors(pairs.covariance.clone()).swap_remove(0).1, Vec::new());
        let ratios = (ENOUGH_DATA / pairs.all.len().max(1)).max(1);
        for (i, pair) in pairs.all.iter().enumerate() {
            for [a, b] in pair.ratios().take(ratios) {
                found.push(self.difference(pairs, pair, &[(a, 1.0), (b, -1.0)], slope));
            }
            // With under three channels, that sum is the ratio again.
            if pair.channels.len() > 2 && (ratios > 1 || i % 2 == 0) {
                let mean = pair.channels.iter().map(|&k| axis[k]).sum::<f64>()
                    / pair.channels.len() as f64;
                let weights: Vec<_> = pair.channels.iter().map(|&k| (k, axis[k] - mean)).collect();
                found.push(self.difference(pairs, pair, &weights, slope));
            }
        }
        found.retain(|x| x.value.is_finite());
        found
    }

    /// A pair's weighted sum of channels, as one channel of unit gain that has the same noise under
    /// this `slope` of the curve.
    fn difference(
        &self,
        pairs: &Pairs,
        pair: &Pair,
        weights: &[(usize, f64)],
        slope: f64,
    ) -> Difference {
        let sum = |of: &dyn Fn(usize, f64) -> f64| {
            weights.iter().map(|&(k, w)| w * of(k, w)).sum::<f64>()
        };
        let (slope, first) = (slope.min(-TINY.sqrt()), pair.intensities[weights[0].0]);
        let gain = sum(&|k, w| w * self.gains[k]);
        let counting =
            sum(&|k, w| w * self.gains[k] * (slope * (pair.intensities[k] - first)).exp());
        let intensity = first + (counting / gain).ln() / slope;
        let spread = sum(&|a, _| sum(&|b, _| pairs.covariance[[a, b]])).max(0.0) / gain;
        let departure = sum(&|k, _| pair.slopes[k]).powi(2) / gain;
        Difference {
            value: sum(&|k, _| pair.difference[k]) / gain.sqrt(),
            signals: [
                [intensity, pair.log_spectra[0]],
                [intensity - pair.shift, pair.log_spectra[1]],
            ],
            compression: pair.shares.map(|own| own.variance * departure),
            exposures: pair.shares.map(|own| own.exposure() * spread),
        }
    }

    /// Whether some channel's `pairs` disagree clearly more often than `control` allows: at the 5%
    /// level, or at 1% in the brightest third, where interference shows first.
    pub fn exceeds(control: &'a Model, pairs: &Pairs) -> bool {
        let is_too_often = |some: &[Pair], rate: f64| {
            let (limit, mut counts) =
                (control.law().critical(rate), vec![[0.0; 2]; pairs.covariance.nrows()]);
            for (pair, [a, b]) in some.iter().flat_map(|pair| pair.ratios().map(move |x| (pair, x)))
            {
                let variance = [a, b].map(|k| own_variance(&Curve::Control(control), pair, k));
                let value = (pair.difference[a] - pair.difference[b]).abs();
                let is_beyond =
                    f64::from(u8::from(value > limit * (variance[0] + variance[1]).sqrt()));
                [a, b].iter().for_each(|&k| add_scaled(&mut counts[k], 1.0, &[is_beyond, rate]));
            }
            counts
                .iter()
                .any(|[beyond, expected]| *beyond > expected + CLEAR_EXCESS * expected.sqrt())
        };
        let all = &pairs.all;
        is_too_often(all, 0.05) || is_too_often(&all[2 * all.len() / 3..], 0.01)
    }
}

/// What a channel of unit gain adds to a pair's difference.
fn own_variance(curve: &Curve, pair: &Pair, channel: usize) -> f64 {
    let intensity = pair.intensities[channel];
    curve.at([intensity, pair.log_spectra[0]])
        + curve.at([intensity - pair.shift, pair.log_spectra[1]])
}

/// Each channel's t-weighted squares over their expectation, in the ratios that it sways.
fn gains(pairs: &Pairs, fitted: &Fitted) -> Vec<f64> {
    let (curve, df) = (Curve::Fitted(*fitted), fitted.law.df());
    let mut ratios = Vec::new();
    for pair in &pairs.all {
        let averaged = pair.log_spectra.map(|x| curve.averaged(x));
        let both = |of: fn(Share) -> f64| {
            of(pair.shares[0]) * averaged[0] + of(pair.shares[1]) * averaged[1]
        };
        let (exposure, variance) =
            (fitted.interference.0 * both(Share::exposure), both(|x| x.variance));
        ratios.extend(pair.channels.windows(2).map(|x| {
            let (a, b) = (x[0], x[1]);
            let other = exposure * variance_between(pairs.covariance.view(), [a, b])
                + variance * (pair.slopes[a] - pair.slopes[b]).powi(2);
            let own = [a, b].map(|k| (k, own_variance(&curve, pair, k)));
            ((pair.difference[a] - pair.difference[b]).powi(2), own, other)
        }));
    }
    let mut gains = vec![1.0; pairs.covariance.nrows()];
    for _ in 0..GAIN_ROUNDS {
        // The prior is one more pair, which holds the gain of a channel that has none.
        let mut sums = vec![[1.0; 2]; gains.len()];
        for (square, own, other) in &ratios {
            let own = own.map(|(k, variance)| (k, variance * gains[k]));
            let variance = own[0].1 + own[1].1 + other;
            let weighted = (df + 1.0) * square / (df * variance + square);
            own.iter()
                .for_each(|&(k, own)| add_scaled(&mut sums[k], own / variance, &[weighted, 1.0]));
        }
        gains.iter_mut().zip(sums).for_each(|(gain, [found, expected])| *gain *= found / expected);
    }
    let typical = median(&mut gains.clone());
    gains.iter().map(|gain| gain / typical).collect()
}
