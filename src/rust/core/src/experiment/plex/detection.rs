//! The detection limit of each channel: how the chance of a missing reporter falls as the others rise.

use std::f64::consts::TAU;

use super::profile::Profiles;
use crate::experiment::constants::CLEAR_GAIN;
use crate::numeric::normal::normal_below;
use crate::numeric::{long_dot, median, TINY};

/// The limit is found to this, in natural logs: a tenth of an intensity.
const GRID: f64 = 0.1;
/// From the noise of one spectrum, to a limit that is hardly one.
const WIDTHS: [f64; 9] = [0.1, 0.14, 0.2, 0.28, 0.4, 0.57, 0.8, 1.13, 1.6];

/// A reporter of log intensity `x` is missing with the chance
/// `lost + (1 - lost) Phi((limit - x) / width)`.
#[derive(Debug, Clone, Copy)]
pub struct Detection {
    pub limit: f64,
    pub width: f64,
    /// The chance that it is missing however bright it is.
    pub lost: f64,
}

impl Detection {
    /// For a value that is normal with this `mean` and `variance`.
    pub(crate) fn chance_missing(&self, mean: f64, variance: f64) -> f64 {
        let under = normal_below((self.limit - mean) / (self.width * self.width + variance).sqrt());
        (self.lost + (1.0 - self.lost) * under).max(f64::MIN_POSITIVE)
    }

    /// For such a value: the slope of the log of that chance, in the mean, and the information that
    /// this gives.
    pub(crate) fn score(&self, mean: f64, variance: f64) -> [f64; 2] {
        let scale = (self.width * self.width + variance).sqrt();
        let z = (self.limit - mean) / scale;
        let chance = self.chance_missing(mean, variance);
        let hazard = (1.0 - self.lost) * (-0.5 * z * z).exp() / (TAU.sqrt() * chance);
        [-hazard / scale, (hazard * (hazard + z)).max(0.0) / (scale * scale)]
    }

    /// For such a value that is missing: the chance that it was above the limit all the same.
    pub(crate) fn chance_that_lost(&self, mean: f64, variance: f64) -> f64 {
        let under = normal_below((self.limit - mean) / (self.width * self.width + variance).sqrt());
        let lost = self.lost * (1.0 - under);
        (lost / (lost + under)).max(0.0)
    }

    /// For each channel, by maximum likelihood, with each reporter predicted by the others of its row.
    /// Channels share a limit, but for those that clearly have their own, as after normalisation.
    /// Empty if no row has a gap.
    pub(crate) fn learn(spectra: &Profiles) -> Vec<Self> {
        let rows = || (0..spectra.len()).map(|i| spectra.get(i));
        if !rows().any(|row| (1..spectra.channels).contains(&row.measured())) {
            return Vec::new();
        }
        let mut lowest = vec![f64::INFINITY; spectra.channels];
        for row in rows() {
            lowest.iter_mut().zip(row.logs).for_each(|(a, &b)| *a = if b < *a { b } else { *a });
        }
        let least = lowest.iter().copied().fold(f64::INFINITY, f64::min);
        let bins = binned(spectra, least);
        let losses = rates_of_loss(&bins);
        let fits = WIDTHS.map(|width| (width, best_steps(&bins, &losses, width)));
        let (width, (_, common, steps)) =
            fits.iter().fold(&fits[0], |best, x| if x.1 .0 > best.1 .0 { x } else { best });
        let detection = |k: usize| {
            // No value can show a limit below the least that was measured.
            let lowest = if steps[k] == *common { least } else { lowest[k] };
            let limit = (least + steps[k] as f64 * GRID).max(lowest);
            // Errors of prediction blur the limit. One that is truly soft has measured values under
            // it, by two of its widths at least.
            Self { limit, width: width.min(0.5 * (limit - lowest)).max(WIDTHS[0]), lost: losses[k] }
        };
        (0..spectra.channels).map(detection).collect()
    }
}

/// For each step of predicted intensity, the missing reporters of a channel and all of them.
type Bins = Vec<[f64; 2]>;

/// Each channel's share of missing reporters in its brighter half, by Laplace's rule for the plex.
fn rates_of_loss(channels: &[Bins]) -> Vec<f64> {
    let brighter = |bins: &Bins| {
        let half = 0.5 * bins.iter().map(|x| x[1]).sum::<f64>();
        let add = |sum: [f64; 2], x: &[f64; 2]| [sum[0] + x[0], sum[1] + x[1]];
        bins.iter().rev().fold([0.0; 2], |sum, x| if sum[1] < half { add(sum, x) } else { sum })
    };
    let counts: Vec<[f64; 2]> = channels.iter().map(brighter).collect();
    let [missing, all] = [0, 1].map(|i| counts.iter().map(|x| x[i]).sum::<f64>());
    let usual = (missing + 1.0) / (all + 2.0);
    counts.iter().map(|x| (x[0] + 2.0 * usual) / (x[1] + 2.0)).collect()
}

/// At this `width`: the penalised log-likelihood, the step of the common limit, and each channel's.
fn best_steps(channels: &[Bins], losses: &[f64], width: f64) -> (f64, usize, Vec<usize>) {
    let count = channels[0].len();
    // The chances to be under the limit and the logs of those to be over it, by the distance from it.
    let at = |step: usize| {
        let z = (count as f64 - step as f64 - 0.5) * GRID / width;
        (normal_below(z), normal_below(-z).max(TINY).ln())
    };
    let (under, over): (Vec<f64>, Vec<f64>) = (0..2 * count).map(at).unzip();
    let by_step = |(bins, lost): (&Bins, &f64)| {
        let logs: Vec<f64> = under.iter().map(|x| (lost + (1.0 - lost) * x).ln()).collect();
        let (missing, measured): (Vec<f64>, Vec<f64>) =
            bins.iter().map(|x| (x[0], x[1] - x[0])).unzip();
        let sum = |step: usize| {
            let window = count - step..2 * count - step;
            long_dot(&missing, &logs[window.clone()]) + long_dot(&measured, &over[window])
        };
        (0..count).map(sum).collect::<Vec<f64>>()
    };
    let sums: Vec<Vec<f64>> = channels.iter().zip(losses).map(by_step).collect();
    let best =
        |of: &dyn Fn(usize) -> f64| (0..count).rev().max_by(|&a, &b| of(a).total_cmp(&of(b)));
    let own: Vec<usize> = sums.iter().map(|x| best(&|step| x[step]).unwrap_or(0)).collect();
    let apart = |k: usize| sums[k][own[k]] - CLEAR_GAIN;
    let total = |step: usize| (0..sums.len()).map(|k| sums[k][step].max(apart(k))).sum::<f64>();
    let common = best(&total).unwrap_or(0);
    let steps = (0..sums.len()).map(|k| if apart(k) > sums[k][common] { own[k] } else { common });
    (total(common), common, steps.collect())
}

/// The steps start at `least`. A channel that lacks most of what the others have is empty, and says nothing of the limit.
fn binned(spectra: &Profiles, least: f64) -> Vec<Bins> {
    let (mut sums, mut levels) =
        (vec![[0.0; 2]; spectra.channels], Vec::with_capacity(spectra.len()));
    for row in (0..spectra.len()).map(|i| spectra.get(i)) {
        let level = row.level();
        for (sum, log) in sums.iter_mut().zip(row.logs).filter(|x| !x.1.is_nan()) {
            *sum = [sum[0] + log - level, sum[1] + 1.0];
        }
        levels.extend(level.is_finite().then_some(level));
    }
    let most = sums.iter().map(|x| x[1]).fold(0.0, f64::max);
    let used: Vec<(usize, f64)> = (sums.iter().enumerate())
        .filter_map(|(k, x)| (2.0 * x[1] > most).then_some((k, x[0] / x[1])))
        .collect();
    // Far above the typical row, all steps are alike.
    let last = (2.0 * (median(&mut levels) - least) / GRID) as usize + 1;
    let mut bins = vec![vec![[0.0; 2]; last + 1]; spectra.channels];
    for row in (0..spectra.len()).map(|i| spectra.get(i)) {
        let known = used.iter().map(|&(k, offset)| row.logs[k] - offset).filter(|x| !x.is_nan());
        let (sum, count) = known.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
        let (mean, share) = (sum / count, (count - 1.0).recip());
        for &(k, offset) in &used {
            let own = row.logs[k] - offset;
            let others = if own.is_nan() { mean } else { (sum - own) * share };
            if others.is_finite() {
                let bin = &mut bins[k]
                    [(((others + offset - least) * GRID.recip()) as u32 as usize).min(last)];
                *bin = [bin[0] + f64::from(u8::from(own.is_nan())), bin[1] + 1.0];
            }
        }
    }
    bins
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::scramble;

    #[test]
    fn finds_a_limit_beside_values_that_are_lost_at_random() {
        let uniform = |i: u64| scramble(i + 1) as f64 / u64::MAX as f64;
        let value = |i: u64| {
            let log = 5.0 + 6.0 * uniform(i / 7 + (1 << 40)) + 0.4 * (uniform(i) - 0.5);
            let is_missing = log < 6.5 || uniform(i + (1 << 50)) < 0.05;
            if i % 7 == 6 {
                1.0
            } else if is_missing {
                f64::NAN
            } else {
                log
            }
        };
        let found = Detection::learn(&Profiles {
            channels: 6,
            values: (0..35_000).map(value).collect(),
            shares: Vec::new(),
        });
        assert_eq!(found.len(), 6);
        assert!(found
            .iter()
            .all(|x| (x.limit - 6.5).abs() < 0.15 && (x.lost - 0.05).abs() < 0.015));
    }
}
