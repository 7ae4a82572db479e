//! The roll-up: several profiles of one true shape become one, with its covariance.
//!
//! It pools spectra into peptides, and peptides into groups. Members lie on a line from the
//! background, so they are averaged on the linear scale, and their shares with the same weights.

use std::ops::Range;

use rayon::prelude::*;

use super::members::{zeros, Errors, Member, Members};
use super::profile::{known_mean, Profile, Profiles, Share};
use super::scatter::Scatter;
use crate::experiment::constants::USUAL_DF;
use crate::numeric::lanes::{dispatch, Kernel, Lanes};
use crate::numeric::{add_scaled, TINY};
use crate::{Context, Result};

/// Sets in one piece of work.
pub(crate) const PIECE: usize = 256;
/// From the median, further rounds move a ratio by less than a tenth of its error. Its error takes
/// twice as many to settle.
const ROUNDS: usize = 2;
/// Where the line would take a channel to zero, it keeps this share of the pooled value.
const LEAST_KEPT: f64 = 0.25;

/// Each set becomes one profile. Its share varies as that of one member does.
pub(crate) fn pooled_profiles(
    context: &Context,
    (errors, profiles): (Errors, &Profiles),
    sets: &[Range<usize>],
) -> Result<Profiles> {
    let channels = profiles.channels;
    let mut values = vec![0.0; sets.len() * (channels + 1)];
    let pieces = values.par_chunks_mut(PIECE * (channels + 1)).zip(sets.par_chunks(PIECE));
    let shares = pieces.map(|(rows, sets)| {
        let (mut pooled, mut members, mut shares) = (Pooled::default(), Vec::new(), Vec::new());
        for (row, set) in rows.chunks_mut(channels + 1).zip(sets) {
            members.clear();
            members.extend(set.clone().map(|i| profiles.get(i)));
            // Most peptides have one spectrum, which pooling would only give back.
            let profile = if let [only] = members[..] {
                only
            } else {
                pooled.run(context, errors, &mut members, ROUNDS);
                let sum: f64 = members.iter().map(|x| x.share.variance).sum();
                let share = Share { variance: sum / members.len().max(1) as f64, ..pooled.share };
                Profile { logs: &pooled.logs, spectra: pooled.spectra, share }
            };
            row[..channels].copy_from_slice(profile.logs);
            row[channels] = profile.spectra;
            shares.extend((!profiles.shares.is_empty()).then_some(profile.share));
        }
        context.check().map(|()| shares)
    });
    let shares = shares.collect::<Result<Vec<_>>>()?.concat();
    Ok(Profiles { channels, values, shares })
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
    pub share: Share,
    /// Its multiple of the plex's covariance of interference, and the degrees of freedom of that.
    pub interference: (f64, f64),
    /// The part of that which unlike shares explain, if the departure from the background is true.
    pub explained: f64,
    members: Members,
    /// For each member: its weight along the axis and off it, and its share over the pooled one.
    weights: Vec<[f64; 3]>,
    scratch: Vec<f64>,
}

/// The scatter off the axis, along it, and along it if the set has not changed.
type Scatters = [Scatter; 3];

struct Job<'a>(&'a mut Pooled, Errors<'a>, &'a [Profile<'a>], usize);

impl Kernel for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let Self(pooled, errors, profiles, rounds) = self;
        let along = Scatter::new(errors.noise.interference.as_ref().map_or(USUAL_DF, |x| x.df));
        let mut scatters = [Scatter::new(errors.noise.curve.law().df()), along, along];
        let mut settled = scatters.map(|x| (1.0, x.df));
        pooled.members.lay_out(zero, errors, profiles);
        pooled.weights.clear();
        pooled.weights.resize(profiles.len(), [1.0; 3]);
        pooled.share.mean = pooled.members.mean(|x| x.share.mean);
        for _ in 0..if profiles.len() > 1 { rounds } else { 0 } {
            pooled.reweigh(zero, errors, &mut scatters);
            let measured = pooled.members.shape.iter().filter(|&&x| x > 0.0).count() as f64;
            let [_, along, null] = scatters.map(|x| x.freedom / profiles.len() as f64);
            let fitted = [measured - 1.0 - along, along, null];
            settled = [0, 1, 2].map(|i| scatters[i].settle(fitted[i]));
        }
        pooled.take_logs(zero, errors, profiles);
        pooled.add_up_errors(settled);
    }
}

impl Pooled {
    pub fn pool(&mut self, context: &Context, errors: Errors, members: &mut Vec<Profile>) {
        self.run(context, errors, members, 2 * ROUNDS);
    }

    fn run(
        &mut self,
        context: &Context,
        errors: Errors,
        members: &mut Vec<Profile>,
        rounds: usize,
    ) {
        self.spectra = members.iter().map(|member| member.spectra).sum();
        // A lone value says nothing of how channels compare, unless there is nothing else.
        let least = members.iter().map(Profile::measured).max().unwrap_or(0).clamp(1, 2);
        members.retain(|member| member.measured() >= least);
        dispatch(context, Job(self, errors, members, rounds));
    }

    /// One round of weighted means, along the axis and of the rest.
    #[inline(always)]
    fn reweigh<L: Lanes>(&mut self, zero: L, errors: Errors, scatters: &mut Scatters) {
        let (members, width) = (&self.members, self.members.width);
        zeros(&mut self.scratch, 6 * width);
        let mut rows = self.scratch.chunks_mut(width);
        let [fitted, steps, totals, squares, slopes, informations] =
            std::array::from_fn(|_| rows.next().unwrap_or_default());
        let on_axis = |(x, axis): (&f64, &f64)| if *x > 0.0 { axis * (x - 1.0) } else { 0.0 };
        let departure =
            members.shape.iter().zip(&members.axis).map(on_axis).sum::<f64>() / self.share.mean;
        let (mut shares, mut scores, mut total) = (0.0, 0.0, 0.0);
        for (i, (member, weights)) in members.all.iter().zip(&mut self.weights).enumerate() {
            let (cells, reach) = (i * width..(i + 1) * width, member.share.mean / self.share.mean);
            let split = Split::new(zero, members, cells.clone(), reach, fitted);
            let (score, [along, own]) =
                split.weigh(member, (departure, members.axis_variance), scatters);
            *weights = [reach * along, reach * own, reach];
            let [present, values, noises] =
                [&members.present, &members.values, &members.noises].map(|x| &x[cells.clone()]);
            for k in (0..width).step_by(L::WIDTH) {
                let weight = zero.load(&present[k..]) * weights[1];
                let rest = zero.load(&values[k..]) * split.scale
                    - zero.load(&fitted[k..])
                    - zero.load(&members.axis[k..]) * score;
                (zero.load(&steps[k..]) + weight * rest).store(&mut steps[k..]);
                (zero.load(&totals[k..]) + weight * reach).store(&mut totals[k..]);
                (zero.load(&squares[k..]) + weight * weight * zero.load(&noises[k..]))
                    .store(&mut squares[k..]);
            }
            (shares, scores) =
                (shares + weights[0] * member.share.mean, scores + weights[0] * score);
            total += weights[0];
            // A missing value was probably under the limit, which draws its channel down.
            if member.measured == members.medians.len() {
                continue;
            }
            let multiplier = scatters[0].multiplier;
            let limits = errors.noise.detection.iter().enumerate();
            for (k, detection) in limits.filter(|x| present[x.0] == 0.0 && members.shape[x.0] > 0.0)
            {
                let log = (members.shape[k] * members.parts[k] / split.scale).ln() + member.level;
                let blur = multiplier * errors.noise.curve.at([detection.limit, 0.0]);
                let [slope, information] = detection.score(log - member.log_spectra, blur);
                (slopes[k], informations[k]) =
                    (slopes[k] + multiplier * slope, informations[k] + multiplier * information);
            }
        }
        let reach = shares / total / self.share.mean;
        for (k, shape) in self.members.shape.iter_mut().enumerate().filter(|x| *x.1 > 0.0) {
            let on_line = (1.0 + reach * (*shape - 1.0)).max(LEAST_KEPT * *shape);
            let step = reach * steps[k] / totals[k] + scores / total * self.members.axis[k];
            *shape = (on_line + step).max(LEAST_KEPT * on_line);
            if informations[k] > 0.0 {
                let precision = totals[k] * totals[k] / squares[k];
                let step = precision * (*shape / on_line).ln() + slopes[k];
                *shape = on_line * (step / (precision + informations[k])).exp();
            }
        }
        self.share.mean *= reach;
        self.weights.iter_mut().for_each(|x| x[2] /= reach);
    }

    /// On the scale of the members' sum.
    #[inline(always)]
    fn take_logs<L: Lanes>(&mut self, zero: L, errors: Errors, profiles: &[Profile]) {
        let Members { shape, parts, all, width, .. } = &self.members;
        self.logs.clear();
        if profiles.len() < 2 {
            self.logs.extend(profiles.iter().flat_map(|only| only.logs));
            return self.logs.resize(errors.noise.gains.len(), f64::NAN);
        }
        self.logs.resize(*width, 0.0);
        for k in (0..*width).step_by(L::WIDTH) {
            let value = zero.load(&shape[k..]) * zero.load(&parts[k..]);
            value.larger(zero.splat(f64::MIN_POSITIVE)).logarithm().store(&mut self.logs[k..]);
        }
        self.logs.truncate(errors.noise.gains.len());
        self.logs
            .iter_mut()
            .zip(shape)
            .for_each(|(log, &x)| *log = if x > 0.0 { *log } else { f64::NAN });
        let shift = all.iter().map(|x| x.level.exp()).sum::<f64>().ln() - known_mean(&self.logs);
        self.logs.iter_mut().for_each(|x| *x += shift);
    }

    /// Each error is that of the weighted mean, times what the members' scatter says of it.
    #[inline(always)]
    fn add_up_errors(&mut self, [own, along, null]: [(f64, f64); 3]) {
        let (members, channels) = (&self.members, self.logs.len());
        let sums =
            [(&mut self.variances, &members.noises), (&mut self.counting, &members.counting)];
        zeros(&mut self.scratch, channels);
        for (present, [_, weight, reach]) in
            members.present.chunks(members.width).zip(&self.weights)
        {
            add_scaled(&mut self.scratch, weight * reach, present);
        }
        for (sums, rows) in sums {
            zeros(sums, channels);
            rows.chunks(members.width)
                .zip(&self.weights)
                .for_each(|(row, x)| add_scaled(sums, x[1] * x[1], row));
            sums.iter_mut().zip(&self.scratch).for_each(|(x, total)| *x *= own.0 / (total * total));
        }
        let total: f64 = self.weights.iter().map(|x| x[0]).sum();
        let variance = |of: fn(&Member) -> f64| {
            members.all.iter().zip(&self.weights).map(|(x, w)| w[0] * w[0] * of(x)).sum::<f64>()
                / (total * total)
        };
        self.share.variance = along.0 * variance(|x| x.share.variance);
        (self.df, self.interference) = (own.1, (null.0 * variance(|x| x.exposure), null.1));
        self.explained = (1.0 - along.0 / null.0).max(0.0);
    }
}

/// A member's residuals, taken apart by weighted least squares: a level, a score on the axis, and the rest.
struct Split {
    /// What takes its values to the sum of the fitted ones.
    scale: f64,
    /// The sum of the channels' precisions, and the precision of the score.
    precision: f64,
    information: f64,
    score: f64,
    /// The standardised squares of the rest.
    rest: f64,
}

impl Split {
    /// Fills `fitted` with the point of the line at the member's `reach`.
    #[inline(always)]
    fn new<L: Lanes>(
        zero: L,
        members: &Members,
        cells: Range<usize>,
        reach: f64,
        fitted: &mut [f64],
    ) -> Self {
        let [present, values, precisions] =
            [&members.present, &members.values, &members.precisions].map(|x| &x[cells.clone()]);
        let (mut expected, mut found) = (zero, zero);
        for k in (0..fitted.len()).step_by(L::WIDTH) {
            let (shape, part) = (zero.load(&members.shape[k..]), zero.load(&members.parts[k..]));
            let fit =
                ((shape - 1.0) * reach + 1.0).larger(shape * LEAST_KEPT) * zero.load(&present[k..]);
            fit.store(&mut fitted[k..]);
            (expected, found) = (expected + part * fit, found + part * zero.load(&values[k..]));
        }
        let (scale, [mut w, mut r, mut u, mut rr, mut ru, mut uu]) =
            (expected.total() / found.total(), [zero; 6]);
        for k in (0..fitted.len()).step_by(L::WIDTH) {
            let (value, fit, weight) = (
                zero.load(&values[k..]) * scale,
                zero.load(&fitted[k..]),
                zero.load(&precisions[k..]),
            );
            // The difference over the mean is the log ratio, to third order, and keeps the line straight.
            let inverse = zero.splat(2.0) / (value + fit + TINY);
            let (residual, axis) =
                ((value - fit) * inverse, zero.load(&members.axis[k..]) * inverse);
            let (a, b) = (weight * residual, weight * axis);
            [w, r, u, rr, ru, uu] =
                [w + weight, r + a, u + b, rr + a * residual, ru + a * axis, uu + b * axis];
        }
        let [precision, r, u, rr, ru, uu] =
            [w.total(), r.total(), u.total(), rr.total(), ru.total(), uu.total()];
        let information = (uu - u * u / precision).max(TINY * precision);
        let score = (ru - r * u / precision) / information;
        let rest = (rr - r * r / precision - score * score * information).max(0.0);
        Self { scale, precision, information, score, rest }
    }

    /// The part of the score that is not noise, and the member's t-weighted precisions for that and for
    /// the rest. The set's `departure` along the axis is for a unit of share.
    #[inline(always)]
    fn weigh(
        &self,
        member: &Member,
        (departure, interference): (f64, f64),
        [own, along, null]: &mut Scatters,
    ) -> (f64, [f64; 2]) {
        let unchanged = self.information.recip() + member.exposure * interference;
        let variance = unchanged + member.share.variance * departure * departure;
        let weigh = |scatter: &mut Scatter, precision: f64| {
            let part = 1.0 - precision / self.information;
            (part, scatter.weigh(part * self.score * self.score * precision, part, precision))
        };
        weigh(null, unchanged.recip());
        let ((part, weight), measured) = (weigh(along, variance.recip()), member.measured as f64);
        let squares = self.rest + (1.0 - part) * self.score * self.score / variance;
        let fit = own.weigh(squares, (measured - 1.0 - part).max(0.0), self.precision);
        (part * self.score, [weight * fit.min(1.0) / variance, fit * self.precision / measured])
    }
}

#[cfg(test)]
mod tests {
    use super::super::background::Background;
    use super::super::curve::{Curve, Fitted};
    use super::super::noise::Noise;
    use super::*;

    fn pooled(rows: &[[f64; 3]], shares: &[f64]) -> Pooled {
        let noise = &Noise::plain(Curve::Fitted(Fitted::flat()), 3);
        let background = &Background { parts: vec![1.0 / 3.0; 3], logs: vec![-(3_f64.ln()); 3] };
        let profiles = rows.iter().zip(shares.iter().cycle()).map(|(logs, &mean)| Profile {
            logs,
            spectra: 1.0,
            share: Share { mean, variance: 0.0 },
        });
        let mut pooled = Pooled::default();
        pooled.pool(&Context::default(), Errors { noise, background }, &mut profiles.collect());
        pooled
    }

    #[test]
    fn spectra_of_one_shape_sum_their_intensities() {
        let found = pooled(&[[0.0, 1.0, 2.0], [0.0, 1.0, 2.0]], &[0.5]);
        assert!((found.logs[2] - 2.0 - 2.0_f64.ln()).abs() < 1e-9);
        // Half of 0.01, and no scatter on 2 degrees of freedom beside the members' 4 each.
        assert!((found.variances[0] - 0.005 * 0.8).abs() < 1e-9 && (found.df - 10.0).abs() < 1e-6);
    }

    #[test]
    fn an_outlier_and_a_gap_barely_move_the_shape() {
        let rows = [[0., 1., 2.], [5., 6., 7.], [3., 4., f64::NAN], [2., 3., 4.], [9., 1., 2.]];
        let found = pooled(&rows, &[0.5]);
        assert!((found.logs[2] - found.logs[0] - 2.0).abs() < 0.03);
    }

    #[test]
    fn spectra_of_unlike_shares_pool_to_a_point_on_their_line() {
        let on_line = |share: f64| [0.2, 1.0, 1.8].map(|x: f64| (1.0 + share * (x - 1.0)).ln());
        let found = pooled(&[on_line(0.3), on_line(0.9)], &[0.3, 0.9]);
        let expected = on_line(found.share.mean);
        assert!((found.logs[2] - found.logs[0] - expected[2] + expected[0]).abs() < 1e-9);
    }
}
