//! The rows of one plex, and the first look at them: their noise, and their shares of own signal.

use std::ops::Range;

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::background::Background;
use super::learning::{paired, Paired, Rows};
use super::lots::ENOUGH_SPECTRA;
use super::pairs::Repeats;
use super::profile::Profiles;
use super::share_fit::{learn_shares, Shown};
use super::share_law::{Predictors, ShareLaw, QUALITIES};
use crate::context::runs;
use crate::error::require;
use crate::infer::Groups;
use crate::model::Model;
use crate::numeric::TINY;
use crate::{Context, Result};

/// In a table of peptides, over half of the proteins have several. If under one group in so many
/// has, and no column names peptides, it is a table of proteins in which some names repeat.
const FEWEST_REPEATED: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Decompression {
    /// By the shares that the rows show.
    Learned,
    /// By this share of own signal.
    Assumed(f64),
    None,
}

/// It keeps the rows whose measure of quality is unknown, or at least the threshold.
#[derive(Clone, Copy)]
pub struct Filter<'a> {
    pub measure: &'a [f64],
    pub threshold: f64,
}

impl Filter<'_> {
    pub(super) fn passes(&self, row: usize) -> bool {
        // An interference of 30% must pass a purity of 0.7, whatever the rounding.
        self.measure[row].is_nan() || self.measure[row] >= self.threshold - TINY
    }
}

/// One plex of a table. The slices have an entry for each row of the table.
#[derive(Clone, Copy)]
pub struct Plex<'a> {
    pub logs: ArrayView2<'a, f64>,
    /// The rows that belong to this plex.
    pub rows: &'a [usize],
    /// `None` if each row is its own.
    pub group: Option<&'a [usize]>,
    pub peptide: Option<&'a [usize]>,
    /// Where groups are peptides or sites, their proteins still show the shares.
    pub protein: Option<&'a [usize]>,
    /// A column for each of the `QUALITIES`, with NaN where it is not known.
    pub qualities: Option<ArrayView2<'a, f32>>,
    pub decompression: Decompression,
    /// The channels that elute apart from the others. Empty if there are none.
    pub apart: &'a [usize],
    /// Whether a group's peptides repeat one ratio, as those of a protein do.
    pub pools_peptides: bool,
    /// The spectra behind each row, if the table only counts them.
    pub spectra: Option<&'a [f64]>,
    /// What a check of the run tries.
    pub filters: &'a [Filter<'a>],
    /// It stands unless the repeats overrule it.
    pub control: Option<&'a Model>,
}

pub(super) struct FirstLook {
    /// They have their shares if a law is `shown`.
    pub rows: Rows,
    /// Each one's row in the table.
    pub places: Vec<usize>,
    pub paired: Paired,
    pub shown: Shown,
}

impl<'a> Plex<'a> {
    pub(super) fn check(&self, plexes: &Groups) -> Result<()> {
        let rows = self.logs.nrows();
        plexes.check_covers(rows)?;
        let lengths = [
            self.group.map(<[_]>::len),
            self.peptide.map(<[_]>::len),
            self.protein.map(<[_]>::len),
            self.spectra.map(<[_]>::len),
            self.qualities.map(|x| x.nrows() * usize::from(x.ncols() == QUALITIES)),
        ];
        let measures = self.filters.iter().map(|x| x.measure.len());
        let mut lengths = lengths.into_iter().flatten().chain(measures);
        require(lengths.all(|length| length == rows), "Each row needs a group.")?;
        require(
            (2..=u128::BITS as usize).contains(&self.logs.ncols())
                && self.apart.iter().all(|&k| k < self.logs.ncols()),
            "Each plex needs two channels.",
        )
    }

    /// A `law` of shares that is given stands for the plex's own.
    pub(super) fn first_look(&self, context: &Context, law: Option<ShareLaw>) -> Result<FirstLook> {
        let (mut rows, places, intensities) = self.sorted_rows(context, &[])?;
        let first = paired(context, rows.repeats(), &rows.background)?;
        let predictors =
            Predictors::new(self.qualities.map(|x| x.reborrow()), &places, intensities);
        let shown = match (self.decompression, law) {
            (Decompression::Assumed(_), _) => Shown::Nothing,
            (_, Some(law)) => Shown::Law(law),
            _ if self.apart.is_empty() => {
                self.shown(context, (&rows, &places), &first, &predictors)?
            }
            // Each spectrum has its own shift between the two kinds, which would pass for its share.
            _ => {
                let together = self.sorted_rows(context, self.apart)?.0;
                let pairs = paired(context, together.repeats(), &together.background)?;
                self.shown(context, (&together, &places), &pairs, &predictors)?
            }
        };
        if let Shown::Law(law) = shown {
            rows.spectra.shares = law.shares(&predictors);
        }
        Ok(FirstLook { rows, places, paired: first, shown })
    }

    /// Peptides of one protein can truly differ, which looks like varying shares. Spectra of one
    /// peptide cannot, so they have the last word on whether there is interference.
    fn shown(
        &self,
        context: &Context,
        (rows, places): (&Rows, &[usize]),
        own: &Paired,
        predictors: &Predictors,
    ) -> Result<Shown> {
        let proteins = self.protein.filter(|_| !rows.pools_peptides).map(|protein| {
            let mut order: Vec<usize> = (0..places.len()).collect();
            order.par_sort_by_key(|&i| protein[places[i]]);
            (runs(order.len(), |i| protein[places[order[i]]]), order)
        });
        let proteins = proteins.filter(|x| self.are_peptides(&x.0));
        let repeats = proteins.as_ref().map_or(rows.repeats(), |(sets, order)| Repeats {
            order: Some(order),
            ..Repeats::new(&rows.spectra, sets)
        });
        let theirs =
            proteins.as_ref().map(|_| paired(context, repeats, &rows.background)).transpose()?;
        let Some(noise) = &theirs.as_ref().unwrap_or(own).1 else { return Ok(Shown::Nothing) };
        let learn = |repeats, spectra| {
            learn_shares(context, repeats, (&rows.background, noise), predictors, spectra)
        };
        let peptides = || learn(Repeats::new(&rows.spectra, &rows.peptides), ENOUGH_SPECTRA / 5);
        Ok(match learn(repeats, ENOUGH_SPECTRA)? {
            law @ Shown::Law(_) => {
                Some(peptides()?).filter(|x| matches!(x, Shown::Clean(_))).unwrap_or(law)
            }
            shown => shown,
        })
    }

    fn are_peptides(&self, sets: &[Range<usize>]) -> bool {
        let repeated = sets.iter().filter(|set| set.len() > 1).count();
        self.peptide.is_some() || repeated * FEWEST_REPEATED >= sets.len()
    }

    /// They have no values in the channels `without`. Also gives each one's row in the table, and the log of its summed reporters.
    pub(super) fn sorted_rows(
        &self,
        context: &Context,
        without: &[usize],
    ) -> Result<(Rows, Vec<usize>, Vec<f64>)> {
        let number =
            |of: Option<&[usize]>, row: usize, otherwise| of.map_or(otherwise, |of| of[row]);
        let keyed = self
            .rows
            .iter()
            .map(|&row| (number(self.group, row, 0), number(self.peptide, row, row), row));
        let mut keys: Vec<(usize, usize, usize)> = keyed.collect();
        keys.par_sort_unstable();
        let group_at = |i: usize| number(self.group, keys[i].2, keys[i].2);
        let groups = runs(keys.len(), group_at);
        let spectra = self.profiles(&keys, without);
        let (background, intensities) = Background::of(context, &spectra)?;
        let rows = Rows {
            spectra,
            background,
            peptides: runs(keys.len(), |i| (keys[i].0, keys[i].1)),
            numbers: groups.iter().map(|group| group_at(group.start)).collect(),
            pools_peptides: self.pools_peptides
                && self.group.is_some()
                && self.are_peptides(&groups),
            groups,
        };
        Ok((rows, keys.iter().map(|key| key.2).collect(), intensities))
    }

    fn profiles(&self, keys: &[(usize, usize, usize)], without: &[usize]) -> Profiles {
        let channels = self.logs.ncols();
        let mut values = vec![0.0; keys.len() * (channels + 1)];
        values.par_chunks_mut(channels + 1).zip(keys).for_each(|(profile, &(_, _, row))| {
            profile.iter_mut().zip(self.logs.row(row)).for_each(|(value, &log)| *value = log);
            without.iter().for_each(|&k| profile[k] = f64::NAN);
            profile[channels] = self.spectra.map_or(1.0, |spectra| spectra[row]);
        });
        Profiles { channels, values, shares: Vec::new() }
    }
}
