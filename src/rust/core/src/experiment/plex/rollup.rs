//! The roll-up: several profiles of one true shape become one, with its covariance.
//!
//! It pools spectra into peptides, and peptides into groups.

use std::ops::Range;

use rayon::prelude::*;

use super::noise::Noise;
use super::profile::{Profile, Profiles, Split};
use crate::experiment::USUAL_DF;
use crate::model::Law;
use crate::numeric::{add_scaled, median, TINY};
use crate::{Context, Result};

/// Sets in one piece of work.
pub(crate) const PIECE: usize = 256;
/// From the median, further rounds move a ratio by less than a tenth of its error.
const ROUNDS: usize = 4;
/// Weights follow a t law with at most so many degrees of freedom. That rejects an outlier whatever
/// the noise, and is 97% efficient when it is normal.
const LIGHTEST_WEIGHTS: f64 = 10.0;

pub(crate) fn pooled_profiles(
    context: &Context,
    (noise, profiles): (&Noise, &Profiles),
    sets: &[Range<usize>],
) -> Result<Profiles> {
    let channels = profiles.channels;
    let mut values = vec![0.0; sets.len() * (channels + 1)];
    values.par_chunks_mut(PIECE * (channels + 1)).zip(sets.par_chunks(PIECE)).try_for_each(
        |(rows, sets)| {
            let (mut pooled, mut members) = (Pooled::default(), Vec::new());
            for (row, set) in rows.chunks_mut(channels + 1).zip(sets) {
                members.clear();
                members.extend(set.clone().map(|i| profiles.get(i)));
                // Most peptides have one spectrum, which pooling would only give back.
                let profile = if let [only] = members[..] {
                    only
                } else {
                    pooled.pool(noise, &mut members);
                    Profile { logs: &pooled.logs, spectra: pooled.spectra }
                };
                row[..channels].copy_from_slice(profile.logs);
                row[channels] = profile.spectra;
            }
            context.check()
        },
    )?;
    Ok(Profiles { channels, values })
}

/// How much the members of a set scatter, against what their noise predicts.
#[derive(Clone, Copy, Default)]
struct Scatter {
    df: f64,
    /// The multiplier of the variances that the last round found, `s^2`.
    multiplier: f64,
    /// The weighted squares, and their degrees of freedom.
    squares: f64,
    freedom: f64,
    /// The sums of the members' precisions, and of their squares.
    precision: f64,
    squared_precision: f64,
    members: f64,
}

impl Scatter {
    fn new(df: f64) -> Self {
        Self { df, multiplier: 1.0, ..Self::default() }
    }

    fn weight_df(&self) -> f64 {
        self.df.clamp(USUAL_DF, LIGHTEST_WEIGHTS)
    }

    /// `w = (eta + d) / (eta + Q / s^2)`, for a member with squares `Q` on `d` degrees of freedom.
    fn weigh(&mut self, squares: f64, freedom: f64, precision: f64) -> f64 {
        let weight = (self.weight_df() + freedom) / (self.weight_df() + squares / self.multiplier);
        self.squares += weight * squares;
        self.freedom += freedom;
        self.precision += precision;
        self.squared_precision += precision * precision;
        self.members += 1.0;
        weight
    }

    /// Ends a round in which `fitted` means were estimated. Returns the multiplier of the mean's
    /// variance, and its degrees of freedom.
    ///
    /// Heavy tails may belong to the whole set, or to each member apart, in which case they average
    /// out over the effective number of members. The larger multiplier of the two stands.
    fn settle(&mut self, fitted: f64) -> (f64, f64) {
        let (each, freedom) = (self.freedom / self.members, (self.freedom - fitted).max(0.0));
        // A t-weighted mean has `1 + 2 / (df + d)` times the variance that its weights suggest.
        let squares = |df: f64| self.squares * (1.0 + 2.0 / (df + each).max(1.0));
        let shared = Law::with_inverse_df(self.df.recip());
        let apart = Law::with_inverse_df(self.squared_precision / self.precision.powi(2) / self.df);
        let multiplier = f64::max(
            shared.moderation(squares(self.weight_df()), freedom),
            apart.moderation(squares(0.0), freedom),
        );
        *self = Self { multiplier: shared.moderation(self.squares, freedom), ..Self::new(self.df) };
        (multiplier, apart.df() + freedom)
    }
}

/// A profile on the scale of its summed intensities, and its error. It is reused from set to set.
#[derive(Default)]
pub(crate) struct Pooled {
    pub logs: Vec<f64>,
    pub spectra: f64,
    /// Each channel's own squared scale, and the part of it that depends on intensity.
    pub variances: Vec<f64>,
    pub counting: Vec<f64>,
    pub df: f64,
    /// The squared scale and the degrees of freedom in each direction.
    pub interference: Vec<(f64, f64)>,
    /// What varying compression adds to the variance of a log ratio, over its square, beyond what
    /// the members' scatter shows of it.
    pub compression: f64,
    /// For each member, its level, and what its number of spectra leaves of a constant error.
    levels: Vec<f64>,
    averaged: Vec<f64>,
    /// For each member in turn, a value for each channel.
    weights: Vec<f64>,
    split: Split,
    scratch: Vec<f64>,
}

impl Pooled {
    pub fn pool(&mut self, noise: &Noise, members: &mut Vec<Profile>) {
        self.spectra = members.iter().map(|member| member.spectra).sum();
        // A lone value says nothing of how channels compare, unless there is nothing else.
        let least = members.iter().map(Profile::measured).max().unwrap_or(0).clamp(1, 2);
        members.retain(|member| member.measured() >= least);
        if members.is_empty() {
            return self.clear(noise);
        }
        if let [only] = members[..] {
            return self.take_alone(noise, only);
        }
        self.start_from_medians(members, noise.gains.len());
        self.read_noise(noise, members);
        let mut own = Scatter::new(noise.curve.law().df());
        let mut along: Vec<Scatter> =
            noise.directions.iter().map(|x| Scatter::new(x.error.df)).collect();
        let mut multiplier = 1.0;
        for _ in 0..ROUNDS {
            (multiplier, self.df) = self.reweigh(noise, members, &mut own, &mut along);
        }
        self.compression = noise.directions.first().map_or(0.0, |leading| {
            let (prior, df) = (leading.error.df, self.interference[0].1);
            leading.error.growth * prior / df
        });
        let total = self.levels.iter().map(|level| level.exp()).sum::<f64>().ln();
        self.logs.iter_mut().for_each(|x| *x += total);
        self.variances.iter_mut().chain(&mut self.counting).for_each(|x| *x *= multiplier);
    }

    /// One profile has no scatter, so its error is the noise's own.
    fn take_alone(&mut self, noise: &Noise, only: Profile) {
        self.levels.clear();
        self.levels.push(0.0);
        self.logs.clear();
        self.logs.extend(only.logs);
        self.read_noise(noise, &[only]);
        self.df = noise.curve.law().df();
        self.interference.clear();
        self.interference.extend(
            noise.directions.iter().map(|x| (self.averaged[0] * x.error.variance, x.error.df)),
        );
        self.compression = noise.directions.first().map_or(0.0, |leading| leading.error.growth);
    }

    fn clear(&mut self, noise: &Noise) {
        for values in [&mut self.logs, &mut self.variances, &mut self.counting] {
            *values = vec![f64::NAN; noise.gains.len()];
        }
        (self.df, self.interference) =
            (f64::NAN, vec![(f64::NAN, f64::NAN); noise.directions.len()]);
    }

    fn start_from_medians(&mut self, members: &[Profile], channels: usize) {
        self.levels.clear();
        self.levels.extend(members.iter().map(Profile::level));
        self.logs.resize(channels, 0.0);
        for (k, log) in self.logs.iter_mut().enumerate() {
            let deviations = members.iter().zip(&self.levels).map(|(x, level)| x.logs[k] - level);
            self.scratch.clear();
            self.scratch.extend(deviations.filter(|x| !x.is_nan()));
            *log = median(&mut self.scratch);
        }
    }

    /// Reading `h` at the fitted intensities keeps a value's weight free of its own error.
    fn read_noise(&mut self, noise: &Noise, members: &[Profile]) {
        for sums in [&mut self.variances, &mut self.counting] {
            sums.clear();
            sums.resize(self.logs.len(), 0.0);
        }
        self.weights.clear();
        let floor = noise.curve.parts([0.0; 2])[1];
        self.scratch.clear();
        self.scratch.extend(self.logs.iter().map(|&x| noise.curve.step(x)));
        self.averaged.clear();
        self.averaged.extend(members.iter().map(|x| noise.curve.averaged(x.spectra.ln())));
        for ((member, level), averaged) in members.iter().zip(&self.levels).zip(&self.averaged) {
            let floor = floor * averaged;
            let counting_at = noise.curve.counting_from(*level);
            for (k, gain) in noise.gains.iter().enumerate() {
                if member.logs[k].is_nan() {
                    self.weights.push(0.0);
                    continue;
                }
                let counting = gain * counting_at(self.logs[k], self.scratch[k]);
                let weight = (counting + gain * floor).max(TINY).recip();
                self.weights.push(weight);
                self.variances[k] += weight;
                self.counting[k] += weight * weight * counting;
            }
        }
        for (variance, counting) in self.variances.iter_mut().zip(&mut self.counting) {
            *variance = variance.recip();
            *counting *= *variance * *variance;
        }
    }

    /// One round of weighted means: in each direction, and of what is left in each channel.
    fn reweigh(
        &mut self,
        noise: &Noise,
        members: &[Profile],
        own: &mut Scatter,
        along: &mut [Scatter],
    ) -> (f64, f64) {
        let (channels, directions) = (self.logs.len(), &noise.directions);
        self.scratch.clear();
        self.scratch.resize(3 * channels + 4 * along.len(), 0.0);
        let (rest, sums) = self.scratch.split_at_mut(channels);
        let (steps, sums) = sums.split_at_mut(channels);
        let (totals, sums) = sums.split_at_mut(channels);
        let own_multiplier = own.multiplier;
        let levels = self.levels.iter_mut().zip(self.weights.chunks(channels));
        for ((member, averaged), (level, weights)) in members.iter().zip(&self.averaged).zip(levels)
        {
            rest.iter_mut()
                .zip(member.logs)
                .zip(&self.logs)
                .for_each(|((rest, y), x)| *rest = y - x);
            self.split.take_from(rest, weights, directions, None);
            *level = self.split.level;
            let weight = own.weigh(self.split.squares, self.split.freedom, weights.iter().sum());
            steps
                .iter_mut()
                .zip(weights)
                .zip(&*rest)
                .for_each(|((step, w), x)| *step += weight * w * x);
            add_scaled(totals, weight, weights);
            // A missing value was probably under the limit, which draws its channel down.
            for k in (0..channels).filter(|&k| weights[k] == 0.0 && !self.logs[k].is_nan()) {
                let own = *level + self.logs[k] - member.spectra.ln();
                let [slope, information] = noise.detection.map_or([0.0; 2], |x| {
                    x.pull(own, own_multiplier * noise.curve.at([x.limit, 0.0]))
                });
                steps[k] += own_multiplier * slope;
                totals[k] += own_multiplier * information;
            }
            for (j, &(score, counting)) in self.split.scores.iter().enumerate() {
                let variance = counting + averaged * directions[j].error.variance;
                let weight =
                    along[j].weigh(score * score / variance, 1.0, variance.recip()) / variance;
                add_scaled(
                    &mut sums[4 * j..],
                    1.0,
                    &[weight * score, weight, variance.recip(), counting.recip()],
                );
            }
        }
        self.logs
            .iter_mut()
            .zip(&*steps)
            .zip(&*totals)
            .for_each(|((x, step), total)| *x += step / total);
        let measured = totals.iter().filter(|&&total| total > 0.0).count() as f64;
        let (multiplier, df) = own.settle((measured - 1.0 - along.len() as f64).max(0.0));
        self.interference.clear();
        for ((direction, scatter), sums) in directions.iter().zip(along).zip(sums.chunks(4)) {
            add_scaled(&mut self.logs, sums[0] / sums[1], &direction.vector);
            let (scatter, df) = scatter.settle(1.0);
            self.interference.push(((scatter / sums[2] - multiplier / sums[3]).max(0.0), df));
        }
        (multiplier, df)
    }
}

#[cfg(test)]
mod tests {
    use super::super::curve::{Curve, Fitted};
    use super::*;

    fn pooled(rows: &[[f64; 3]]) -> Pooled {
        let (mut pooled, noise) =
            (Pooled::default(), Noise::plain(Curve::Fitted(Fitted::flat()), 3));
        pooled.pool(&noise, &mut rows.iter().map(|logs| Profile { logs, spectra: 1.0 }).collect());
        pooled
    }

    #[test]
    fn spectra_of_one_shape_sum_their_intensities() {
        let found = pooled(&[[0.0, 1.0, 2.0], [0.0, 1.0, 2.0]]);
        assert!((found.logs[2] - 2.0 - 2.0_f64.ln()).abs() < 1e-12);
        // Half of 0.01, and no scatter on 2 degrees of freedom beside the members' 4 each.
        assert!((found.variances[0] - 0.005 * 0.8).abs() < 1e-12 && (found.df - 10.0).abs() < 1e-9);
    }

    #[test]
    fn an_outlier_and_a_gap_barely_move_the_shape() {
        let found =
            pooled(&[[0., 1., 2.], [5., 6., 7.], [3., 4., f64::NAN], [2., 3., 4.], [9., 1., 2.]]);
        assert!((found.logs[2] - found.logs[0] - 2.0).abs() < 0.03);
    }
}
