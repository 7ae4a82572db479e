//! The detection limit of a plex: how the chance of a missing reporter falls as the others rise.

use std::f64::consts::TAU;

use super::profile::Profiles;
use crate::numeric::normal::normal_below;
use crate::numeric::{median, TINY};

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
    /// For a value that is normal with this `mean` and `variance`: the slope of the log of its chance
    /// to be missing, in the mean, and the information that this gives.
    pub(crate) fn pull(&self, mean: f64, variance: f64) -> [f64; 2] {
        let scale = (self.width * self.width + variance).sqrt();
        let z = (self.limit - mean) / scale;
        let chance = self.lost + (1.0 - self.lost) * normal_below(z);
        let hazard =
            (1.0 - self.lost) * (-0.5 * z * z).exp() / (TAU.sqrt() * chance.max(f64::MIN_POSITIVE));
        [-hazard / scale, (hazard * (hazard + z)).max(0.0) / (scale * scale)]
    }

    /// For such a value that is missing: the chance that it was above the limit all the same.
    pub(crate) fn chance_that_lost(&self, mean: f64, variance: f64) -> f64 {
        let under = normal_below((self.limit - mean) / (self.width * self.width + variance).sqrt());
        let lost = self.lost * (1.0 - under);
        (lost / (lost + under)).max(0.0)
    }

    /// By maximum likelihood, with each reporter predicted by the others of its row. No value can
    /// show a limit below the least that was measured. `None` if no row has a gap.
    pub(crate) fn learn(spectra: &Profiles) -> Option<Self> {
        let rows = || (0..spectra.len()).map(|i| spectra.get(i));
        rows().find(|row| (1..spectra.channels).contains(&row.measured()))?;
        let least =
            rows()
                .flat_map(|row| row.logs)
                .copied()
                .fold(f64::INFINITY, |a, b| if b < a { b } else { a });
        let bins = binned(spectra, least);
        let total: f64 = bins.iter().map(|x| x[1]).sum();
        let mut below = 0.0;
        let middle = bins.iter().position(|x| {
            below += x[1];
            2.0 * below >= total
        })?;
        let bright =
            bins[middle..].iter().fold([1.0, 2.0], |sum, x| [sum[0] + x[0], sum[1] + x[1]]);
        let lost = bright[0] / bright[1];
        let mut best = (f64::NEG_INFINITY, Self { limit: least, width: WIDTHS[0], lost });
        for width in WIDTHS {
            // The logs of the chances to be missing and measured, by the distance from the limit.
            let logs = |step: usize| {
                let z = (middle as f64 - step as f64 - 0.5) * GRID / width;
                [(lost + (1.0 - lost) * normal_below(z)).ln(), normal_below(-z).max(TINY).ln()]
            };
            let logs: Vec<[f64; 2]> = (0..bins.len() + middle).map(logs).collect();
            for step in 0..=middle {
                let terms = bins.iter().zip(&logs[middle - step..]);
                let sum: f64 = terms.map(|(x, log)| x[0] * log[0] + (x[1] - x[0]) * log[1]).sum();
                if sum > best.0 {
                    best = (sum, Self { limit: least + step as f64 * GRID, width, lost });
                }
            }
        }
        // Errors of prediction blur the limit. One that is truly soft has measured values under it,
        // by two of its widths at least.
        let width = best.1.width.min(0.5 * (best.1.limit - least)).max(WIDTHS[0]);
        Some(Self { width, ..best.1 })
    }
}

/// For each step of predicted intensity above `least`, the missing reporters and all of them.
/// A channel that lacks most of what the others have is empty, and says nothing of the limit.
fn binned(spectra: &Profiles, least: f64) -> Vec<[f64; 2]> {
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
    let mut bins = vec![[0.0; 2]; last + 1];
    for row in (0..spectra.len()).map(|i| spectra.get(i)) {
        let known = used.iter().map(|&(k, offset)| row.logs[k] - offset).filter(|x| !x.is_nan());
        let (sum, count) = known.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
        let (mean, share) = (sum / count, (count - 1.0).recip());
        for &(k, offset) in &used {
            let own = row.logs[k] - offset;
            let others = if own.is_nan() { mean } else { (sum - own) * share };
            if others.is_finite() {
                let bin = &mut bins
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
        })
        .unwrap();
        assert!((found.limit - 6.5).abs() < 0.15 && (found.lost - 0.05).abs() < 0.01);
    }
}
