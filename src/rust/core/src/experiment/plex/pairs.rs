//! Pairs of repeats: two profiles of one true shape, whose difference is noise and interference.

use std::ops::Range;

use ndarray::{aview1, Array2, Axis};

use super::background::Background;
use super::profile::{known_mean, Profile, Profiles, Share};
use crate::experiment::constants::ENOUGH_DATA;
use crate::numeric::{add_scaled, scramble, thinned, TINY};

/// The mean of so many other members gives the shape of a pair to half the error of one.
const WITNESSES: usize = 4;

/// Sets of profiles that repeat one shape.
#[derive(Clone, Copy)]
pub(crate) struct Repeats<'a> {
    pub profiles: &'a Profiles,
    /// Of the `order`, or of the profiles if there is none.
    pub sets: &'a [Range<usize>],
    pub order: Option<&'a [usize]>,
}

impl<'a> Repeats<'a> {
    pub fn new(profiles: &'a Profiles, sets: &'a [Range<usize>]) -> Self {
        Self { profiles, sets, order: None }
    }

    pub fn members(self, set: &Range<usize>) -> impl Iterator<Item = usize> + 'a {
        set.clone().map(move |i| self.order.map_or(i, |order| order[i]))
    }

    /// A set's members that have a value, each with its level. Their order looks random, but does not
    /// depend on the order of the rows.
    pub fn shuffled(self, set: &Range<usize>) -> Vec<(f64, usize)> {
        let levels = self.members(set).map(|i| (self.profiles.get(i).level(), i));
        shuffled(levels.filter(|x| x.0.is_finite()).collect(), 0)
    }
}

fn shuffled(mut items: Vec<(f64, usize)>, seed: u64) -> Vec<(f64, usize)> {
    items.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let start = (items.len() as u64) << 32 ^ seed << 8;
    let mut keyed: Vec<_> = (start..).map(scramble).zip(items).collect();
    keyed.sort_unstable_by_key(|x| x.0);
    keyed.into_iter().map(|x| x.1).collect()
}

pub(crate) struct Pair {
    /// The first profile's logs less the second's, and less what their expected shares explain.
    pub difference: Vec<f64>,
    /// The first profile's, read from the common shape, which is free of the difference's error. The
    /// second's are lower by `shift`.
    pub intensities: Vec<f64>,
    pub shift: f64,
    pub log_spectra: [f64; 2],
    pub shares: [Share; 2],
    /// What each log gains for a unit of share. Zero if no other member shows it.
    pub slopes: Vec<f64>,
    /// The channels that both have, in an order that looks random.
    pub channels: Vec<usize>,
}

impl Pair {
    /// `None` if they share under two channels, or are one measurement listed twice.
    fn new(
        [a, b]: [Profile; 2],
        others: &[Profile],
        background: &Background,
        seed: u64,
    ) -> Option<Self> {
        let mut difference: Vec<f64> = a.logs.iter().zip(b.logs).map(|(a, b)| a - b).collect();
        let shift = known_mean(&difference);
        difference.iter_mut().for_each(|x| *x -= shift);
        difference.iter().find(|x| x.abs() > TINY.sqrt())?;
        let part = (1.0 + shift.exp()).recip();
        let intensities: Vec<f64> =
            a.logs.iter().zip(&difference).map(|(x, y)| x - part * y).collect();
        let measured = intensities.iter().copied().zip(0..).filter(|x| !x.0.is_nan());
        let channels = shuffled(measured.collect(), seed).into_iter().map(|x| x.1).collect();
        let others = if a.share.variance > 0.0 { others } else { &[] };
        let share = others.iter().map(|x| x.share.mean).sum::<f64>() / others.len().max(1) as f64;
        let mut slopes = departure(others, background);
        slopes.iter_mut().for_each(|x| *x /= ((1.0 + *x) * share).max(TINY));
        add_scaled(&mut difference, b.share.mean - a.share.mean, &slopes);
        let (log_spectra, shares) = ([a.spectra.ln(), b.spectra.ln()], [a.share, b.share]);
        Some(Self { difference, intensities, shift, log_spectra, shares, slopes, channels })
    }

    /// Its channels, two by two.
    pub fn ratios(&self) -> impl Iterator<Item = [usize; 2]> + '_ {
        self.channels.chunks_exact(2).map(|x| [x[0], x[1]])
    }
}

pub(crate) struct Pairs {
    /// From the dimmest.
    pub all: Vec<Pair>,
    /// Of the true profiles, relative to the background. Noise is not in it, since it is the mean
    /// product of the two members.
    pub covariance: Array2<f64>,
}

impl Pairs {
    /// Links the members of each set in a chain, which gives as many pairs as the set has degrees
    /// of freedom.
    pub fn new(repeats: Repeats, background: &Background) -> Self {
        let (mut links, mut order) = (Vec::new(), Vec::new());
        for set in repeats.sets.iter().filter(|set| set.len() > 1) {
            let members = repeats.shuffled(set);
            let chain = order.len()..order.len() + members.len();
            links.extend(
                members.windows(2).zip(0..).map(|(x, at)| (x[0].0 + x[1].0, chain.clone(), at)),
            );
            order.extend(members.iter().map(|member| member.1));
        }
        let size = repeats.profiles.channels;
        let (mut all, mut products) = (Vec::new(), Array2::zeros((size, size)));
        for ((_, chain, at), seed) in
            thinned(links, ENOUGH_DATA, |link| link.0).into_iter().zip(0..)
        {
            let around =
                order[chain.clone()].iter().cycle().skip(at).take(chain.len().min(2 + WITNESSES));
            let around: Vec<Profile> = around.map(|&i| repeats.profiles.get(i)).collect();
            if let Some(pair) = Pair::new([around[0], around[1]], &around[2..], background, seed) {
                let [first, second] = [0, 1].map(|i| departure(&around[i..=i], background));
                for (mut row, &x) in products.rows_mut().into_iter().zip(&first) {
                    row.scaled_add(x, &aview1(&second));
                }
                all.push(pair);
            }
        }
        let covariance =
            double_centred((&products + &products.t()) / (2 * all.len().max(1)) as f64);
        Self { all, covariance }
    }
}

/// The mean of these profiles over the background, less one. A missing value counts as zero.
fn departure(profiles: &[Profile], background: &Background) -> Vec<f64> {
    let [mut sum, mut own] = [0, 1].map(|_| vec![0.0; background.parts.len()]);
    for profile in profiles {
        background.relative(profile.logs, &mut own);
        own.iter_mut().for_each(|x| *x = if x.is_nan() { 0.0 } else { *x - 1.0 });
        add_scaled(&mut sum, (profiles.len() as f64).recip(), &own);
    }
    sum
}

/// Only ratios matter, so what all channels share is taken out.
fn double_centred(mut matrix: Array2<f64>) -> Array2<f64> {
    for axis in [Axis(0), Axis(1)] {
        let means = matrix.sum_axis(axis).insert_axis(axis) / matrix.nrows() as f64;
        matrix -= &means;
    }
    matrix
}
