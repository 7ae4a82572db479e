//! From the rows of one plex to its summary: learn the noise, summarise, normalise.

use std::ops::Range;

use ndarray::{aview1, Array2, ArrayView2};
use rayon::prelude::*;

use super::channel_error::thinned_columns;
use super::curve::Curve;
use super::detection::Detection;
use super::learning::{Borrowed, Learned, Rows};
use super::noise::Noise;
use super::profile::Profiles;
use super::rollup::{Pooled, PIECE};
use super::summary::{Evidence, Matrix, NoiseReport, Summary};
use crate::context::{ranges, runs};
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

/// One plex of a table. The slices have an entry for each row of the table.
#[derive(Clone, Copy)]
pub struct Plex<'a> {
    pub logs: ArrayView2<'a, f64>,
    /// The rows that belong to this plex.
    pub rows: &'a [usize],
    /// `None` if each row is its own.
    pub group: Option<&'a [usize]>,
    pub peptide: Option<&'a [usize]>,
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
            self.spectra.map(<[_]>::len),
        ];
        require(lengths.iter().flatten().all(|&length| length == rows), "Each row needs a group.")?;
        require(
            (2..=u128::BITS as usize).contains(&self.logs.ncols()),
            "Each plex needs two channels.",
        )?;
        context.plan(plexes.count());
        let rows_of = |plex: usize| Self { rows: plexes.members(plex), ..*self }.sorted_rows();
        let summarise = |plex: usize, borrowed: Option<&Borrowed>| {
            let rows = rows_of(plex);
            let learned = match borrowed {
                Some(borrowed) => rows.borrowing(borrowed),
                None => rows.learn(context, self.control)?,
            };
            summarise(context, &rows, learned, centring(plex))
        };
        let all: Vec<usize> = (0..plexes.count()).collect();
        let found = context.map(&all, |&plex| {
            let found = summarise(plex, None);
            context.advance(1);
            found
        });
        let mut found: Vec<_> = found?.into_iter().collect::<Result<_>>()?;
        let is_short =
            |x: &(Summary, NoiseReport)| x.1.evidence == Evidence::Nothing && !x.0.uses_control;
        if found.len() > 1 && found.iter().any(is_short) {
            if let Some(borrowed) = Borrowed::from(context, all.iter().map(|&plex| rows_of(plex)))?
            {
                for (plex, own) in found.iter_mut().enumerate().filter(|x| is_short(x.1)) {
                    *own = summarise(plex, Some(&borrowed))?;
                }
            }
        }
        Ok(found)
    }

    fn sorted_rows(&self) -> Rows {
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
        let repeated = groups.iter().filter(|group| group.len() > 1).count();
        let are_peptides = self.peptide.is_some() || repeated * FEWEST_REPEATED >= groups.len();
        Rows {
            spectra: self.profiles(&keys),
            peptides: runs(keys.len(), |i| (keys[i].0, keys[i].1)),
            numbers: groups.iter().map(|group| group_at(group.start)).collect(),
            groups,
            pools_peptides: self.pools_peptides && self.group.is_some() && are_peptides,
        }
    }

    fn profiles(&self, keys: &[(usize, usize, usize)]) -> Profiles {
        let channels = self.logs.ncols();
        let mut values = vec![0.0; keys.len() * (channels + 1)];
        values.par_chunks_mut(channels + 1).zip(keys).for_each(|(profile, &(_, _, row))| {
            profile.iter_mut().zip(self.logs.row(row)).for_each(|(value, &log)| *value = log);
            profile[channels] = self.spectra.map_or(1.0, |spectra| spectra[row]);
        });
        Profiles { channels, values }
    }
}

fn summarise(
    context: &Context,
    rows: &Rows,
    Learned { mut noise, report, pooled }: Learned,
    centring: Centring,
) -> Result<(Summary<'static>, NoiseReport)> {
    let (profiles, sets) = pooled.as_ref().map_or((&rows.spectra, &rows.groups), |x| (&x.0, &x.1));
    noise.detection = Detection::learn(&rows.spectra);
    let mut summary = roll_up(context, (&noise, rows), (profiles, sets))?;
    (summary.offsets, summary.offset_variances) = match centring {
        Centring::Given { offsets, variances } => (offsets, variances),
        Centring::Peak => {
            let offsets = fit_pairs(context, &thinned_columns(summary.logs.view()), peak)?.0;
            (offsets, vec![0.0; rows.spectra.channels])
        }
    };
    summary.check()?;
    summary.logs -= &aview1(&summary.offsets);
    Ok((summary, report))
}

/// Pools each of the `sets` of `profiles`, and counts the rows of its group.
fn roll_up(
    context: &Context,
    (noise, rows): (&Noise, &Rows),
    (profiles, sets): (&Profiles, &[Range<usize>]),
) -> Result<Summary<'static>> {
    let (channels, directions) = (profiles.channels, noise.directions.len());
    let widths =
        [channels, channels, channels, channels, channels, directions, directions, 1, 1, 1];
    let mut tables = widths.map(|width| vec![0.0; sets.len() * width]);
    let mut parts: Vec<_> = tables
        .iter_mut()
        .zip(widths)
        .map(|(x, width)| x.chunks_mut(PIECE * width.max(1)))
        .collect();
    let pieces: Vec<_> = ranges(sets.len(), PIECE)
        .into_iter()
        .map(|piece| (piece, std::array::from_fn(|i| parts[i].next().unwrap_or_default())))
        .collect();
    let fill = |(piece, mut tables): (Range<usize>, [&mut [f64]; 10])| {
        context.check()?;
        // A fresh page that is read before it is written costs two faults.
        tables.iter_mut().for_each(|table| table.fill(0.0));
        let (mut pooled, mut members, mut gaps) = (Pooled::default(), Vec::new(), Vec::new());
        for (at, row) in piece.enumerate() {
            members.clear();
            members.extend(sets[row].clone().map(|i| profiles.get(i)));
            pooled.pool(noise, &mut members);
            let [logs, variances, counting, counts, log_sums, interference, interference_df, df, compression, headroom] =
                &mut tables;
            let cells = at * channels..(at + 1) * channels;
            logs[cells.clone()].copy_from_slice(&pooled.logs);
            variances[cells.clone()].copy_from_slice(&pooled.variances);
            counting[cells.clone()].copy_from_slice(&pooled.counting);
            for (j, &own) in (at * directions..).zip(&pooled.interference) {
                (interference[j], interference_df[j]) = own;
            }
            (df[at], compression[at]) = (pooled.df, pooled.compression);
            if pooled.logs.iter().any(|x| x.is_nan()) {
                headroom[at] =
                    headroom_of(rows.groups[row].clone().map(|i| rows.spectra.get(i).level()));
            }
            for profile in rows.groups[row].clone().map(|i| rows.spectra.get(i)) {
                let measured = count_row(
                    profile.logs,
                    &mut counts[cells.clone()],
                    &mut log_sums[cells.clone()],
                );
                gaps.extend(
                    ((measured.count_ones() as usize) < channels).then_some((row, measured)),
                );
            }
        }
        Ok(gaps)
    };
    let gaps = pieces.into_par_iter().map(fill).collect::<Result<Vec<_>>>()?.concat();
    let [logs, variances, counting, counts, log_sums, interference, interference_df, df, compression, headroom] =
        tables;
    let matrix =
        |values, width| Array2::from_shape_vec((sets.len(), width), values).map(Matrix::from);
    Ok(Summary {
        groups: rows.numbers.clone(),
        logs: matrix(logs, channels)?,
        variances: matrix(variances, channels)?,
        counting: matrix(counting, channels)?,
        counts: matrix(counts, channels)?,
        log_sums: matrix(log_sums, channels)?,
        interference: matrix(interference, directions)?,
        interference_df: matrix(interference_df, directions)?,
        df,
        compression,
        uses_control: matches!(noise.curve, Curve::Control(_)),
        slope: if let Curve::Fitted(fitted) = noise.curve { fitted.slope } else { -1.0 },
        directions: Array2::from_shape_fn((directions, channels), |(j, k)| {
            noise.directions[j].vector[k]
        })
        .into(),
        offsets: Vec::new(),
        offset_variances: Vec::new(),
        rows: rows.groups.iter().map(|group| group.len() as f64).collect(),
        gaps,
        detection: noise.detection,
        headroom,
    })
}

fn headroom_of(levels: impl Iterator<Item = f64> + Clone) -> f64 {
    let brightest = levels.clone().fold(f64::NEG_INFINITY, f64::max);
    levels.filter(|x| !x.is_nan()).map(|x| (x - brightest).exp()).sum::<f64>().ln().max(0.0)
}

/// Returns a bit for each channel that the row has.
fn count_row(logs: &[f64], counts: &mut [f64], log_sums: &mut [f64]) -> u128 {
    let mut measured = 0;
    for (k, log) in logs.iter().enumerate().filter(|x| !x.1.is_nan()) {
        measured |= 1 << k;
        counts[k] += 1.0;
        log_sums[k] += log;
    }
    measured
}
