//! How good a run is, whatever its design, and what would remain of it after a filter.

use ndarray::Array2;

use super::input::{Filter, FirstLook, Plex};
use super::profile::{known_mean, Profile};
use super::share_fit::Shown;
use crate::experiment::constants::{ENOUGH_DATA, MIN_DATA};
use crate::experiment::t_error::TError;
use crate::infer::Groups;
use crate::likeness::loading;
use crate::numeric::median;
use crate::{Context, Result};

/// What cannot be had is NaN.
pub struct RunCheck {
    /// For each channel: its level and its standard deviation, over those of the median channel, and
    /// the share of rows in which it has no value.
    pub loading: Vec<f64>,
    pub noise: Vec<f64>,
    pub missing: Vec<f64>,
    /// Of all rows, and then after each filter.
    pub remains: Vec<Remains>,
}

/// Of the rows that have a value.
pub struct Remains {
    pub rows: usize,
    /// The mean of their shares.
    pub signal_share: f64,
    /// The standard deviation of one reporter's log, at the median intensity.
    pub cv: f64,
}

impl<'a> Plex<'a> {
    /// Checks each of the table's `plexes`, without pooling any rows.
    pub fn check_each(&self, context: &Context, plexes: &'a Groups) -> Result<Vec<RunCheck>> {
        self.check(plexes)?;
        context.plan(plexes.count());
        let found = context.map_in_turn(plexes.count(), |plex| {
            let look = Self { rows: plexes.members(plex), ..*self }.first_look(context, None)?;
            context.advance(1);
            check_run(context, &look, self.filters)
        });
        found?.into_iter().collect()
    }
}

pub(super) fn check_run(
    context: &Context,
    look: &FirstLook,
    filters: &[Filter],
) -> Result<RunCheck> {
    let spectra = &look.rows.spectra;
    let (mut measured, mut gaps) = (Vec::new(), vec![0_u32; spectra.channels]);
    for (i, row) in (0..spectra.len()).map(|i| (i, spectra.get(i))).filter(|x| x.1.measured() > 0) {
        measured.push(i);
        gaps.iter_mut().zip(row.logs).for_each(|(gaps, log)| *gaps += u32::from(log.is_nan()));
    }
    let missing: Vec<f64> = gaps.iter().map(|&x| f64::from(x) / measured.len() as f64).collect();
    let some: Vec<Profile> = spaced(&measured).map(|i| spectra.get(i)).collect();
    let logs = Array2::from_shape_fn((some.len(), spectra.channels), |(i, k)| some[i].logs[k]);
    let (mut noise, mut cv) = (vec![f64::NAN; spectra.channels], f64::NAN);
    if let Some(learned) = &look.paired.1 {
        let typical = median(&mut some.iter().map(Profile::level).collect::<Vec<_>>());
        let variance = learned.curve.at([typical, 0.0]);
        cv = TError::new(variance, learned.curve.law().df()).as_normal().sqrt();
        for k in (0..noise.len()).filter(|&k| missing[k] < 1.0) {
            noise[k] = learned.gains[k].sqrt();
        }
    }
    let disagreements = disagreements(look);
    let all = median(&mut disagreements.iter().map(|x| x.1).collect::<Vec<_>>());
    let remains = |filter: Option<&Filter>| {
        let passes = |i: usize| filter.map_or(true, |x| x.passes(look.places[i]));
        let kept = || measured.iter().copied().filter(|&i| passes(i));
        let left = disagreements.iter().filter(|x| x.0.into_iter().all(passes));
        let mut left: Vec<f64> = left.map(|x| x.1).collect();
        let rows = kept().count();
        let signal_share = match look.shown {
            Shown::Law(_) => kept().map(|i| spectra.shares[i].mean).sum::<f64>() / rows as f64,
            Shown::Clean(_) if rows > 0 => 1.0,
            _ => f64::NAN,
        };
        let cv = match filter {
            None => cv,
            Some(_) if left.len() < MIN_DATA => f64::NAN,
            Some(_) => cv * (median(&mut left) / all).sqrt(),
        };
        Remains { rows, signal_share, cv }
    };
    let remains = [None].into_iter().chain(filters.iter().map(Some)).map(remains).collect();
    Ok(RunCheck { loading: loading(context, logs.view())?, noise, missing, remains })
}

fn spaced(rows: &[usize]) -> impl Iterator<Item = usize> + '_ {
    rows.iter().copied().step_by(rows.len() / ENOUGH_DATA + 1)
}

/// Pairs of repeats, each with the variance of its log ratios across the channels. They show what a
/// filter gains, which the curve could not: signal to noise is not the intensity.
fn disagreements(look: &FirstLook) -> Vec<([usize; 2], f64)> {
    let repeats = look.rows.repeats();
    let seconds: Vec<usize> = repeats.sets.iter().flat_map(|set| set.clone().skip(1)).collect();
    let pair = |i: usize| {
        let [a, b] = [i - 1, i].map(|i| repeats.profiles.get(i).logs);
        let ratios: Vec<f64> =
            a.iter().zip(b).map(|(a, b)| a - b).filter(|x| !x.is_nan()).collect();
        let mean = known_mean(&ratios);
        let squares: f64 = ratios.iter().map(|x| (x - mean).powi(2)).sum();
        (ratios.len() > 1).then(|| ([i - 1, i], squares / (ratios.len() - 1) as f64))
    };
    spaced(&seconds).filter_map(pair).collect()
}
