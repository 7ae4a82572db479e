//! One group's estimate of a contrast: a weighted sum of channels, whose error adds up by source.

use super::compression::GroupFit;
use super::design::{Design, Term};
use super::least_squares::Group;
use super::study::Study;
use crate::experiment::extra_variance::ExtraVariance;
use crate::experiment::t_error::TError;
use crate::infer::Compression;
use crate::numeric::{long_dot, median, TINY};
use crate::sheet::Channel;

/// For each condition, whether it is in the numerator, and whether in the denominator.
pub(crate) struct Sides(pub Vec<[bool; 2]>);

impl Sides {
    pub fn of(weights: &[f64]) -> Self {
        Self(weights.iter().map(|&weight| [weight > 0.0, weight < 0.0]).collect())
    }

    pub fn both(design: &Design) -> Self {
        Self(vec![[true; 2]; design.conditions])
    }

    pub fn holds(&self, channel: &Channel) -> bool {
        channel.condition().is_some_and(|condition| self.0[condition] != [false; 2])
    }
}

pub(crate) struct Contrast {
    /// On the fixed terms.
    pub weights: Vec<f64>,
    /// How far channels move for each unit of the contrast, and which of those each compared one has.
    pub moves: Vec<f64>,
    pub places: Vec<Option<usize>>,
    pub sides: Sides,
    pub is_slope: bool,
}

impl Contrast {
    /// For each move, what a `change` multiplies its channels by, if their mean under these `parts` stays.
    pub fn factors(&self, change: f64, parts: &[f64]) -> Vec<f64> {
        let mut factors: Vec<f64> = self.moves.iter().map(|x| (change * x).exp()).collect();
        let used = factors.iter().zip(parts).filter(|x| *x.1 > 0.0);
        let mean = used.map(|(x, part)| x * part).sum::<f64>() / parts.iter().sum::<f64>();
        factors.iter_mut().for_each(|x| *x /= mean);
        factors
    }

    /// The distance between the extreme channels, for each unit of the contrast.
    pub fn span(&self) -> f64 {
        self.moves[self.moves.len() - 1] - self.moves[0]
    }
}

/// Variances, or errors, by their source.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sources {
    pub counting: f64,
    /// The noise that does not fall with intensity.
    pub floor: f64,
    pub interference: f64,
    pub channel: f64,
    pub biology: f64,
    pub normalisation: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Estimate {
    /// The measured log ratio, less what it would be if nothing had changed, and without that.
    pub value: f64,
    pub measured: f64,
    pub compression: Compression,
    /// The variance that it has under no change, but not if the estimate is true. Its share has a part.
    pub of_share: f64,
    /// Under no change, with an exact zero.
    pub error: TError,
    /// What normalisation adds to that.
    pub zero: TError,
    /// What the variance gains if the true ratio is the estimate.
    pub growth: f64,
    /// The squared weights of the references that no residual shows.
    pub exposure: f64,
    pub sources: Sources,
}

impl Estimate {
    /// With the error of a lone reference, which only all groups together show.
    pub fn with_reference(mut self, reference: &ExtraVariance) -> Self {
        self.sources.channel += reference.variance * self.exposure;
        self.error = self.error + reference.error() * self.exposure;
        self
    }

    /// The true log ratio over the measured one.
    pub fn gain(&self) -> f64 {
        self.compression.gain(self.value, (self.error + self.zero).as_t().0.sqrt())
    }

    /// The median error from each source.
    pub fn typical_errors(estimates: &[Self]) -> Sources {
        let typical =
            |of: fn(&Self) -> f64| median(&mut estimates.iter().map(of).collect::<Vec<_>>()).sqrt();
        Sources {
            counting: typical(|x| x.sources.counting),
            floor: typical(|x| x.sources.floor),
            interference: typical(|x| x.sources.interference),
            channel: typical(|x| x.sources.channel),
            biology: typical(|x| x.sources.biology),
            normalisation: typical(|x| x.zero.as_t().0),
        }
    }
}

/// What the summaries say of the error of a weighted sum.
#[derive(Default)]
struct Measurement {
    noise: TError,
    /// What the counting noise and uncorrected compression gain if the true ratio is the estimate.
    counting_growth: f64,
    compression: f64,
    offsets: f64,
}

impl Study<'_> {
    /// A slope has no two sides, so all samples count on both.
    pub(crate) fn contrast(&self, weights: Vec<f64>, is_slope: bool) -> Contrast {
        let sides = match is_slope {
            true => Sides::both(self.design),
            false => Sides::of(&weights[self.design.plexes..][..self.design.conditions]),
        };
        let pattern = self.design.pattern(&weights);
        let mut moves = pattern.clone();
        moves.sort_unstable_by(f64::total_cmp);
        moves.dedup();
        let place =
            |(x, own): (&Channel, f64)| sides.holds(x).then(|| moves.partition_point(|&x| x < own));
        let places = self.design.channels.iter().zip(pattern).map(place).collect();
        Contrast { weights, moves, places, sides, is_slope }
    }

    pub(crate) fn estimate(&self, fitted: &GroupFit, contrast: &Contrast) -> Option<Estimate> {
        let GroupFit { index: group, group: own, ref fit, .. } = *fitted;
        let (weights, centred) =
            (fit.weights(&contrast.weights)?, long_dot(&contrast.weights, &fit.coefficients));
        let compressed = self.compressed(fitted, weights, contrast);
        let weights = compressed.weights;
        let value = centred - compressed.null;
        let mut found = Estimate {
            value,
            measured: centred + compressed.following,
            compression: compressed.compression,
            ..Estimate::default()
        };
        let measured = self.measurement((group, own), &weights, contrast, &mut found);
        let channel_errors = self.random_terms(&weights, &mut found);
        let sources = &mut found.sources;
        let seen = sources.counting + sources.floor + sources.channel + sources.biology;
        let (interference, left) = self.interference(group, &weights);
        let lacking = self.fitted.partial_sums.variance(&weights, self.fitted.intensities[group]);
        let interference =
            interference.with_unrelated(TError::new(compressed.variance + lacking, f64::INFINITY));
        if !compressed.linear_weights.is_empty() {
            found.of_share = interference.as_normal()
                - lacking
                - self.interference(group, &compressed.linear_weights).1;
            found.compression.interference = left;
        }
        let moderated = match self.fitted.multipliers_of(group) {
            [Some((multiplier, df)), between] => {
                let outer = between.map_or(0.0, |_| fit.between_clusters(&weights).min(seen));
                let (outer_multiplier, outer_df) = between.unwrap_or((multiplier, df));
                let inner = TError::new(multiplier * (seen - outer), df);
                let both = inner + TError::new(outer_multiplier * outer, outer_df);
                found.error = both + interference + channel_errors;
                both
            }
            [None, _] => {
                found.error = measured.noise + interference + channel_errors;
                measured.noise
            }
        };
        let multiplier = moderated.as_t().0 / seen.max(TINY * TINY);
        *sources = Sources {
            counting: multiplier * sources.counting,
            floor: multiplier * sources.floor,
            interference: interference.as_t().0,
            channel: multiplier * sources.channel + channel_errors.as_t().0,
            biology: multiplier * sources.biology,
            normalisation: 0.0,
        };
        found.growth = multiplier * measured.counting_growth + measured.compression * value * value;
        found.zero = self.fitted.zero.error(group, &contrast.weights, found.error.as_t().1)
            + TError::new(measured.offsets, f64::INFINITY);
        Some(found)
    }

    /// Adds the counting noise and the floor to `found`. Under no change, the channels that are
    /// compared would all have their mean intensity, so the counting noise is read there.
    fn measurement(
        &self,
        (group, cells): (usize, &Group),
        weights: &[f64],
        contrast: &Contrast,
        found: &mut Estimate,
    ) -> Measurement {
        let (design, value, sources) = (self.design, found.value, &mut found.sources);
        // For each move: the weight that it has, and then its factor in a plex.
        let mut by_move = vec![0.0; contrast.moves.len()];
        for (place, weight) in contrast.places.iter().zip(weights) {
            place.iter().for_each(|&place| by_move[place] += weight.abs());
        }
        let total: f64 = by_move.iter().sum();
        let moved = by_move.iter().zip(&contrast.moves).filter(|x| *x.0 > 0.0);
        let level = (moved.map(|(weight, x)| weight * (value * x).exp()).sum::<f64>() / total).ln();
        let (mut sums, mut last) = (Measurement::default(), vec![usize::MAX; by_move.len()]);
        for (plex, summary, row) in self.plexes_of(group) {
            let (before, mut share) = (sources.counting + sources.floor, 0.0);
            for &i in design.by_plex[plex].iter().filter(|&&i| weights[i] != 0.0) {
                let (column, squared) = (design.channels[i].column, weights[i] * weights[i]);
                let factor = contrast.places[i].map_or(1.0, |place| {
                    share += weights[i].abs() / total;
                    if std::mem::replace(&mut last[place], plex) != plex {
                        by_move[place] =
                            (summary.slope * (level - value * contrast.moves[place])).exp();
                    }
                    by_move[place]
                });
                let (scale, own) =
                    (self.fitted.variances[0] * squared, summary.counting[[row, column]].max(0.0));
                sources.counting += scale * own * factor;
                sources.floor += scale * (cells.technical[i] - own).max(0.0);
                sums.counting_growth += scale * own * (1.0 - factor);
                sums.offsets += squared * summary.offset_variances[column];
            }
            let variance = sources.counting + sources.floor - before;
            sums.noise = sums.noise + TError::new(variance, summary.df[row]);
            if summary.shares.is_none() {
                sums.compression += share * share * summary.share_variances[row];
            }
        }
        sums
    }

    /// Adds the terms that residuals show to `found`, and returns the error of the others.
    fn random_terms(&self, weights: &[f64], found: &mut Estimate) -> TError {
        let (design, sources, mut channel_errors) =
            (self.design, &mut found.sources, TError::default());
        for cluster in &design.clusters {
            for effect in &cluster.effects {
                let members = effect.members.iter().map(|i| weights[*i]);
                let exposure = members.sum::<f64>().powi(2);
                let variance = exposure * self.fitted.variances[effect.term];
                match (design.terms[effect.term], self.fitted.channel_errors[effect.term]) {
                    (Term::References, Some(_)) => found.exposure += exposure,
                    (_, Some(error)) => channel_errors = channel_errors + error.error() * exposure,
                    (Term::Sample { .. } | Term::Blocks, _) => sources.biology += variance,
                    _ => sources.channel += variance,
                }
            }
        }
        let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
        sources.channel += squares * design.injection_variance(&self.fitted.variances);
        channel_errors
    }
}
