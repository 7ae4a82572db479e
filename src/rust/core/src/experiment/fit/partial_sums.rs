//! Sums that lack their dim reporters.
//!
//! A channel that was loaded less loses the reporters that lie just over the others' limit. Their
//! number is Poisson, with a mean in proportion to the difference in log loading. Each is about as
//! large as the faintest sums of the table, so it is a share `h` of a group's own. The group's log
//! then falls short by `rate * h * (1 - h)`, with `h` times that as its variance.

use super::centred::Centred;
use super::levels::PartialSums;
use crate::experiment::constants::{CLEAR_EXCESS, ENOUGH_DATA};
use crate::numeric::{add_scaled, median, TINY};
use crate::{Context, Result};

/// The quantile of the sums that stands for the faintest. The least itself is often a stray value.
const FAINTEST: f64 = 0.01;

/// Each channel's log limit after normalisation, less the mean of its plex. Zero where the groups
/// have several rows, since those show their own gaps.
fn relative_limits(centred: &Centred) -> Vec<f64> {
    let limit = |(x, shift): (&crate::sheet::Channel, f64)| {
        centred.data.summaries[x.plex].detection.get(x.column).map_or(0.0, |x| x.limit) - shift
    };
    let mut limits: Vec<f64> =
        centred.design.channels.iter().zip(centred.shifts()).map(limit).collect();
    for (channels, summary) in centred.design.by_plex.iter().zip(centred.data.summaries) {
        let mean = channels.iter().map(|&i| limits[i]).sum::<f64>() / channels.len() as f64;
        let is_summed = median(&mut summary.rows.clone()) <= 1.0 && summary.shares.is_none();
        channels.iter().for_each(|&i| limits[i] = if is_summed { limits[i] - mean } else { 0.0 });
    }
    limits
}

/// Each group's slope on the channels' limits is regressed on `h * (1 - h)`.
pub(crate) fn read_partial_sums(context: &Context, centred: &Centred) -> Result<PartialSums> {
    let (limits, groups) = (relative_limits(centred), centred.data.chosen_groups(ENOUGH_DATA));
    if limits.iter().all(|&x| x == 0.0) {
        return Ok(PartialSums::default());
    }
    let mut intensities: Vec<f64> = groups.iter().map(|&x| centred.data.intensities[x]).collect();
    intensities.sort_unstable_by(f64::total_cmp);
    let faintest =
        intensities.get((FAINTEST * groups.len() as f64) as usize).copied().unwrap_or(0.0);
    let unit = PartialSums { rates: vec![1.0], faintest };
    let mut points = context.map(&groups, |&index| {
        let (values, mut sums, mut whole) = (centred.group(index).values, [0.0; 2], 0.0);
        for (channels, _) in centred.mixtures(index) {
            let measured = || channels.iter().filter(|&&i| !values[i].is_nan());
            let mean = measured().map(|&i| limits[i]).sum::<f64>() / measured().count() as f64;
            for &i in measured() {
                add_scaled(&mut sums, limits[i] - mean, &[-values[i], limits[i] - mean]);
            }
            whole += channels.iter().map(|&i| limits[i] * limits[i]).sum::<f64>();
        }
        // Gaps must not lower a group's weight, or the dim ones that kept all their values would decide.
        let slope = if 4.0 * sums[1] > whole { sums[0] / sums[1] } else { f64::NAN };
        [unit.shortfall(0, centred.data.intensities[index]), slope, whole]
    })?;
    points.retain(|x| x[1].is_finite());
    let (rate, error) = regression(&points);
    let is_clear = rate > CLEAR_EXCESS * error + TINY;
    let rates = limits.iter().filter(|_| is_clear).map(|x| rate * x);
    Ok(PartialSums { rates: rates.collect(), faintest })
}

/// The slope of a line through weighted `points`, and its error whatever their variances (White 1980).
fn regression(points: &[[f64; 3]]) -> (f64, f64) {
    let total: f64 = points.iter().map(|x| x[2]).sum();
    let means = [0, 1].map(|i| points.iter().map(|x| x[2] * x[i]).sum::<f64>() / total);
    let sum = |of: &dyn Fn(f64, f64, f64) -> f64| {
        points.iter().map(|&[x, y, weight]| of(x - means[0], y - means[1], weight)).sum::<f64>()
    };
    let spread = sum(&|x, _, weight| weight * x * x);
    let slope = sum(&|x, y, weight| weight * x * y) / spread;
    (slope, sum(&|x, y, weight| (weight * x * (y - slope * x)).powi(2)).sqrt() / spread)
}
