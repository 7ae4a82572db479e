//! From the rows of one plex to its summary: learn the noise, summarise, normalise.

use std::ops::Range;

use ndarray::{aview1, ArrayView2};
use rayon::prelude::*;

use super::background::Background;
use super::channel_error::thinned_columns;
use super::detection::Detection;
use super::learning::{paired, Borrowed, Learned, Paired, Rows};
use super::lots::ENOUGH_SPECTRA;
use super::pairs::Repeats;
use super::profile::{Profiles, Share};
use super::share_fit::{learn_shares, Shown};
use super::share_law::{Predictors, ShareLaw, QUALITIES};
use super::shares::{Doubt, ShareSource};
use super::summary::{Evidence, NoiseReport, Summary};
use super::tables::roll_up;
use crate::context::runs;
use crate::error::require;
use crate::experiment::peak::peak;
use crate::infer::Groups;
use crate::model::Model;
use crate::normalise::fit_pairs;
use crate::{Context, Result};

/// In a table of peptides, over half of the proteins have several. If under one group in so many
/// has, and no column names peptides, it is a table of proteins in which some names repeat.
const FEWEST_REPEATED: usize = 4;

#[derive(Debug, Clone)]
pub enum Centring {
    /// On the groups that seem unchanged.
    Peak,
    Given {
        offsets: Vec<f64>,
        variances: Vec<f64>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Decompression {
    /// By the shares that the rows show.
    Learned,
    /// By this share of own signal.
    Assumed(f64),
    None,
}

/// What a plex that is too small takes from the others.
#[derive(Default)]
struct Loans {
    noise: Option<Borrowed>,
    law: Option<ShareLaw>,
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
    /// It stands unless the repeats overrule it.
    pub control: Option<&'a Model>,
}

impl<'a> Plex<'a> {
    /// Summarises each of the table's `plexes`, two or more at a time.
    pub fn summarise_each(
        &self,
        context: &Context,
        plexes: &'a Groups,
        centring: impl Fn(usize) -> Centring + Sync,
    ) -> Result<Vec<(Summary<'static>, NoiseReport)>> {
        let rows = self.logs.nrows();
        plexes.check_covers(rows)?;
        let lengths = [
            self.group.map(<[_]>::len),
            self.peptide.map(<[_]>::len),
            self.protein.map(<[_]>::len),
            self.spectra.map(<[_]>::len),
            self.qualities.map(|x| x.nrows() * usize::from(x.ncols() == QUALITIES)),
        ];
        require(lengths.iter().flatten().all(|&length| length == rows), "Each row needs a group.")?;
        require(
            (2..=u128::BITS as usize).contains(&self.logs.ncols())
                && self.apart.iter().all(|&k| k < self.logs.ncols()),
            "Each plex needs two channels.",
        )?;
        context.plan(plexes.count());
        let plex_of = |plex: usize| Self { rows: plexes.members(plex), ..*self };
        let all: Vec<usize> = (0..plexes.count()).collect();
        let found = context.map_in_turn(all.len(), |plex| {
            let found = plex_of(plex).summarise(context, centring(plex), &Loans::default());
            context.advance(1);
            found
        });
        let mut found: Vec<_> = found?.into_iter().collect::<Result<_>>()?;
        let lacks_noise = |x: &(Summary, NoiseReport, Shown)| {
            x.1.evidence == Evidence::Nothing && !x.0.uses_control
        };
        let law = |x: &(_, _, Shown)| if let Shown::Law(law) = x.2 { Some(law) } else { None };
        let law = ShareLaw::borrowed(&found.iter().filter_map(law).collect::<Vec<_>>());
        let each = all.iter().map(|&plex| Ok(plex_of(plex).sorted_rows(context, &[])?.0));
        let noise = match found.len() > 1 && found.iter().any(lacks_noise) {
            true => Borrowed::from(context, each)?,
            false => None,
        };
        for (plex, own) in found.iter_mut().enumerate() {
            let loans = Loans {
                noise: noise.filter(|_| lacks_noise(own)),
                law: law.filter(|law| own.2.takes(law)),
            };
            if loans.noise.is_some() || loans.law.is_some() {
                *own = plex_of(plex).summarise(context, centring(plex), &loans)?;
            }
        }
        Ok(found.into_iter().map(|x| (x.0, x.1)).collect())
    }

    fn summarise(
        &self,
        context: &Context,
        centring: Centring,
        loans: &Loans,
    ) -> Result<(Summary<'static>, NoiseReport, Shown)> {
        let (mut rows, places, intensities) = self.sorted_rows(context, &[])?;
        let mut first = paired(context, rows.repeats(), &rows.background)?;
        let predictors =
            Predictors::new(self.qualities.map(|x| x.reborrow()), &places, intensities);
        let shown = match (self.decompression, loans.law) {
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
        let (shares, doubt, source) = match (self.decompression, shown) {
            (Decompression::Assumed(share), _) => (
                vec![Share::assumed(share); places.len()],
                Some(Doubt::default()),
                ShareSource::Assumed,
            ),
            (Decompression::None, Shown::Law(law)) => {
                (law.shares(&predictors), None, ShareSource::Declined)
            }
            (Decompression::None, _) => (Vec::new(), None, ShareSource::Declined),
            (_, Shown::Law(law)) => {
                let source = loans.law.map_or(ShareSource::Learned, |_| ShareSource::OtherPlexes);
                (law.shares(&predictors), Some(law.doubt()), source)
            }
            (_, Shown::Clean(_)) => (Vec::new(), None, ShareSource::Clean),
            (_, Shown::Nothing) => (Vec::new(), None, ShareSource::Unknown),
        };
        rows.spectra.shares = shares;
        // Of two levels, the second learns its noise with the shares anyway.
        if !rows.spectra.shares.is_empty() && !rows.has_two_levels() {
            first = paired(context, rows.repeats(), &rows.background)?;
        }
        let Learned { mut noise, report, pooled } = match &loans.noise {
            Some(borrowed) => rows.borrowing(borrowed),
            None => rows.learn(context, first, self.control)?,
        };
        let (profiles, sets) =
            pooled.as_ref().map_or((&rows.spectra, &rows.groups), |x| (&x.0, &x.1));
        noise.detection = Detection::learn(&rows.spectra);
        let summary = roll_up(context, (&noise, &rows), (profiles, sets), doubt)?;
        Ok((centred(context, summary, centring)?, NoiseReport { shares: source, ..report }, shown))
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
    fn sorted_rows(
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

fn centred<'a>(
    context: &Context,
    mut summary: Summary<'a>,
    centring: Centring,
) -> Result<Summary<'a>> {
    let is_given = matches!(centring, Centring::Given { .. });
    (summary.offsets, summary.offset_variances) = match centring {
        Centring::Given { offsets, variances } => (offsets, variances),
        Centring::Peak => {
            let offsets = fit_pairs(context, &thinned_columns(summary.logs.view()), peak)?.0;
            (offsets, vec![0.0; summary.channels()])
        }
    };
    summary.check()?;
    summary.logs -= &aview1(&summary.offsets);
    let anchor = is_given.then(|| summary.anchor_of_factors()).flatten();
    summary.shares.iter_mut().for_each(|x| x.anchor = anchor.unwrap_or_else(|| x.typical()));
    Ok(summary)
}
