//! Lots of spectra of the most changed proteins, and how far each lies from the background.

use ndarray::Array1;

use super::background::Background;
use super::noise::Noise;
use super::pairs::Repeats;
use super::profile::{known_mean, Profile};
use crate::experiment::constants::MIN_DATA;
use crate::experiment::t_error::TError;
use crate::numeric::{add_scaled, dot, median};
use crate::{Context, Result};

/// So many spectra give the mean share to about 0.01. No one protein may give more than a fifth of them.
pub(crate) const ENOUGH_SPECTRA: usize = 1_500;
/// A protein's spectra are taken so many at a time, so that a coarse grid can hold its true distance.
const LOT: usize = 8;
/// Shares vary by about a third of their mean, so more noise would hide them. Lots with over half as
/// much were partly chosen by their noise, and serve only where better ones are few.
const MOST_NOISE: f64 = 1.0 / 3.0;

/// How far a spectrum lies from the background towards its protein, over the mean of its lot.
pub(crate) struct Position {
    pub row: usize,
    pub value: f64,
    /// The variance of its noise, and of its interference if it had nothing of its own.
    pub noise: f64,
    pub interference: f64,
}

/// With about so many `spectra`.
pub(crate) fn lots(
    context: &Context,
    repeats: Repeats,
    (background, noise): (&Background, &Noise),
    spectra: usize,
) -> Result<Vec<Vec<Position>>> {
    let placed = context.map(&most_changed(context, repeats, background, spectra)?, |rows| {
        let lot = positions(rows, repeats, (background, noise))?;
        Some((median(&mut lot.iter().map(|x| x.noise).collect::<Vec<_>>()).sqrt(), lot))
    })?;
    let (mut placed, mut count): (Vec<_>, _) = (placed.into_iter().flatten().collect(), 0);
    placed.sort_by(|a, b| a.0.total_cmp(&b.0));
    let is_wanted = |(noise, lot): &(f64, Vec<Position>)| {
        count += lot.len();
        *noise < MOST_NOISE * if count <= 4 * MIN_DATA { 1.0 } else { 0.5 }
    };
    Ok(placed.into_iter().take_while(is_wanted).map(|x| x.1).collect())
}

/// Lots of rows, from the sets that lie furthest from the background. The distance is the mean
/// product of two members, which noise and single outliers do not raise.
fn most_changed(
    context: &Context,
    repeats: Repeats,
    background: &Background,
    spectra: usize,
) -> Result<Vec<Vec<usize>>> {
    let sets: Vec<_> = repeats.sets.iter().filter(|set| set.len() > 1).collect();
    let distances = context.map_items(sets.len(), |i| {
        let [mut sum, mut own] = [0, 1].map(|_| vec![0.0; background.logs.len()]);
        let mut squares = 0.0;
        for row in repeats.members(sets[i]).map(|i| repeats.profiles.get(i)) {
            own.iter_mut().zip(row.logs).zip(&background.logs).for_each(|((x, a), b)| *x = a - b);
            let level = known_mean(&own);
            own.iter_mut().for_each(|x| *x = if x.is_nan() { 0.0 } else { *x - level });
            add_scaled(&mut sum, 1.0, &own);
            squares += dot(&own, &own);
        }
        (dot(&sum, &sum) - squares) / (sets[i].len() * (sets[i].len() - 1)) as f64
    })?;
    let mut order: Vec<usize> = (0..sets.len()).collect();
    order.sort_unstable_by(|&a, &b| distances[b].total_cmp(&distances[a]));
    let (mut lots, mut count) = (Vec::new(), 0);
    for set in order {
        let mut members = repeats.shuffled(sets[set]);
        members.retain(|x| repeats.profiles.get(x.1).measured() > 1);
        members.truncate(ENOUGH_SPECTRA / 5);
        let parts = (members.len() + LOT - 1) / LOT;
        let lot = |first: usize| members[first..].iter().step_by(parts).map(|x| x.1).collect();
        lots.extend((0..parts).map(lot));
        count += members.len();
        if count >= spectra {
            break;
        }
    }
    Ok(lots)
}

/// Each member is measured along the others' direction, which is free of its own error. `None` if
/// under two members have such a direction.
fn positions(
    rows: &[usize],
    repeats: Repeats,
    errors: (&Background, &Noise),
) -> Option<Vec<Position>> {
    let channels = errors.0.parts.len();
    let relative = |&row: &usize| {
        let mut own = vec![0.0; channels];
        (errors.0.relative(repeats.profiles.get(row).logs, &mut own), own)
    };
    let members: Vec<(f64, Vec<f64>)> = rows.iter().map(relative).collect();
    let shapes = on_one_scale(members.iter().map(|x| x.1.clone()).collect(), &errors.0.parts);
    let of_member = |(i, &row): (usize, &usize)| {
        let others = mean_of(shapes.iter().enumerate().filter(|x| x.0 != i).map(|x| x.1), channels);
        // Every member's unit is a distance in the same channels.
        let mut whole: Vec<f64> =
            others.iter().zip(&shapes[i]).map(|(&a, &b)| if a.is_nan() { b } else { a }).collect();
        errors.0.rescale(&mut whole);
        let squares =
            whole.iter().zip(&errors.0.parts).map(|(x, part)| (part * (x - 1.0).powi(2)).max(0.0));
        let others = (squares.sum::<f64>().sqrt(), others);
        position((row, repeats.profiles.get(row)), members[i].clone(), others, errors)
    };
    let mut found: Vec<Position> = rows.iter().enumerate().map(of_member).collect();
    // A member may lack the very channels in which its protein has changed.
    let size = median(&mut found.iter().map(|x| x.value).collect::<Vec<_>>());
    found.retain(|x| x.noise < size * size);
    let mean = found.iter().map(|x| x.value).sum::<f64>() / found.len() as f64;
    for x in &mut found {
        (x.value, x.noise, x.interference) =
            (x.value / mean, x.noise / (mean * mean), x.interference / (mean * mean));
    }
    (mean > 0.0 && found.len() > 1).then_some(found)
}

fn mean_of<'a>(shapes: impl Iterator<Item = &'a Vec<f64>> + Clone, channels: usize) -> Vec<f64> {
    let mean = |k: usize| known_mean(&shapes.clone().map(|x| x[k]).collect::<Vec<_>>());
    (0..channels).map(mean).collect()
}

/// A shape that lacks a channel was scaled without it. Each is scaled to match the mean of all where
/// it has values, until that mean has settled.
fn on_one_scale(mut shapes: Vec<Vec<f64>>, parts: &[f64]) -> Vec<Vec<f64>> {
    let has_gaps = shapes.iter().flatten().any(|x| x.is_nan());
    for _ in 0..if has_gaps { LOT } else { 0 } {
        let mean = mean_of(shapes.iter(), parts.len());
        for shape in &mut shapes {
            let known = || (0..parts.len()).filter(|&k| !shape[k].is_nan());
            let [theirs, own] =
                [&mean, &*shape].map(|x| known().map(|k| parts[k] * x[k]).sum::<f64>());
            shape.iter_mut().for_each(|x| *x *= theirs / own);
        }
    }
    shapes
}

/// By weighted least squares along the departure of `shape`, beside a free scale, in the channels that
/// both have. `own` is over the background, and has this log `total`. The shape lies at this `distance`.
fn position(
    (row, profile): (usize, Profile),
    (total, mut own): (f64, Vec<f64>),
    (distance, mut shape): (f64, Vec<f64>),
    (background, noise): (&Background, &Noise),
) -> Position {
    let log_spectra = profile.spectra.ln();
    for (a, b) in own.iter_mut().zip(&mut shape).filter(|x| x.0.is_nan() || x.1.is_nan()) {
        (*a, *b) = (f64::NAN, f64::NAN);
    }
    background.rescale(&mut shape);
    background.rescale(&mut own);
    let precision = |k: usize| {
        let signal = [total + background.logs[k] + shape[k].ln(), log_spectra];
        (noise.gains[k] * noise.curve.at(signal) * shape[k] * shape[k]).recip().max(0.0)
    };
    let precisions = Array1::from_shape_fn(shape.len(), precision);
    let [own, shape] = [own, shape].map(|x| Array1::from(x).mapv(|x| x.max(0.0)));
    let (departure, weighted) = (&shape - 1.0, &shape * &precisions);
    let along =
        (&departure - &shape * (departure.dot(&weighted) / shape.dot(&weighted))) * precisions;
    let information = along.dot(&departure);
    let interference = noise.interference.as_ref().map_or(0.0, |x| {
        let variance = along.dot(&x.covariance.dot(&along)).max(0.0);
        TError::new(noise.curve.averaged(log_spectra) * variance, x.df).as_normal()
    });
    let unit = distance / information;
    Position {
        row,
        value: unit * along.dot(&(own - 1.0)),
        noise: unit * unit * TError::new(information, noise.curve.law().df()).as_normal(),
        interference: unit * unit * interference,
    }
}
