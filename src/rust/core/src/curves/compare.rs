//! The curves of two conditions: the shift of the midpoint, and whether they differ at all.

use super::difference::{any_difference, Blocks};
use super::fit::{midpoints_of_series, multiplier_prior};
use super::layout::{Layout, Series};
use super::midpoint::Midpoint;
use super::points::Points;
use super::replication::Replication;
use super::testing::{calling_limit, spaced, ENOUGH_GROUPS};
use crate::error::require;
use crate::infer::check_level;
use crate::{Context, Result};

/// Of the first condition's midpoint from the second's. What cannot be had is NaN.
#[derive(Debug, Clone, Copy)]
pub struct Shift {
    pub value: f64,
    /// Infinite on a side that the positions do not settle.
    pub limits: [f64; 2],
    /// Of any difference.
    pub p_value: f64,
}

/// For each group. It gets a shift if it `has_midpoints`, which flat curves have not.
pub fn compare_curves(
    context: &Context,
    (points, layout): (&Points, &Layout),
    (conditions, has_midpoints): ([usize; 2], &[bool]),
    level: f64,
) -> Result<Vec<Shift>> {
    check_level(level)?;
    points.check(layout)?;
    require(has_midpoints.len() == points.groups(), "Each group needs its curves.")?;
    let (blocks, alpha) = (blocks(layout, conditions), 1.0 - level);
    let p = any_difference(context, (points, layout), &blocks)?;
    let prior = multiplier_prior(context, points, layout)?;
    let midpoints = context.map_items(points.groups(), |group| -> Blocks<Midpoint> {
        let each = |side: &Vec<_>| midpoints_of_series(points, layout, group, side, prior, alpha);
        let own = blocks.iter().filter(|_| has_midpoints[group]).map(|[a, b]| [a, b].map(each));
        own.filter(|sides| sides.iter().all(|x| !x.is_empty())).collect()
    })?;
    let calling = calling_limit(&p);
    let errors = midpoints.iter().zip(&p).flat_map(|(own, &p)| errors(own, p > calling));
    let replication =
        Replication::fit(context, spaced(errors.collect(), 2 * ENOUGH_GROUPS), alpha)?;
    let shift = |(own, p_value): (&Blocks<Midpoint>, f64)| {
        let each: Vec<Midpoint> =
            own.iter().map(|[a, b]| replication.mean(a).less(replication.mean(b))).collect();
        if each.is_empty() {
            return Shift { value: f64::NAN, limits: [f64::NAN; 2], p_value };
        }
        let mean = replication.mean(&each);
        // Blocks that disagree widen their own interval.
        let squares = each.iter().map(|x| (x.value - mean.value).powi(2) / replication.variance(x));
        let widening = replication.law.moderation(squares.sum(), each.len() as f64 - 1.0).max(1.0);
        let [below, above] = replication.reaches(&mean).map(|x| x * widening.sqrt());
        Shift { value: mean.value, limits: [mean.value - below, mean.value + above], p_value }
    };
    Ok(midpoints.iter().zip(p).map(shift).collect())
}

/// Blocks pair the series. If none has both conditions, all series count as one block.
fn blocks(layout: &Layout, conditions: [usize; 2]) -> Blocks<&Series> {
    let sides = conditions.map(|x| layout.series_of(x));
    let count = layout.series.iter().map(|x| x.block + 1).max().unwrap_or(0);
    let of =
        |block| [0, 1].map(|i| sides[i].iter().copied().filter(|x| x.block == block).collect());
    let mut found: Blocks<&Series> = (0..count).map(of).collect();
    found.retain(|sides| sides.iter().all(|x| !x.is_empty()));
    if found.is_empty() {
        found.push(sides);
    }
    found
}

/// The differences that should be zero: between replicates, and between conditions that seem alike.
fn errors(blocks: &Blocks<Midpoint>, seem_alike: bool) -> Vec<Midpoint> {
    let steps = |each: &[Midpoint]| each.windows(2).map(|x| x[1].less(x[0])).collect::<Vec<_>>();
    let shifts: Vec<Midpoint> = blocks.iter().map(|[a, b]| a[0].less(b[0])).collect();
    let within = blocks.iter().flatten().flat_map(|side| steps(side));
    within.chain(if seem_alike { shifts } else { steps(&shifts) }).collect()
}
