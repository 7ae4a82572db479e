//! All that a study needs of one plex: each group's abundances, and their covariance.

use ndarray::{Array2, Axis, CowArray, Ix2};

use super::detection::Detection;
use super::noise::variance_between;
use super::shares::{GroupShare, ShareSource, Shares};
use crate::error::require;
use crate::experiment::t_error::TError;
use crate::Result;

/// What the noise was learned from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    /// Spectra of one modified peptide.
    Spectra,
    /// Peptides of one group.
    Peptides,
    /// The ratios of the closest channels, on the assumption that most do not change.
    Ratios,
    /// The repeats or ratios of all plexes together.
    OtherPlexes,
    /// Too little data for any of these.
    Nothing,
}

#[derive(Debug, Clone, Copy)]
pub struct NoiseReport {
    pub evidence: Evidence,
    /// The pairs or ratios behind it.
    pub count: usize,
    /// The curve for one spectrum, in the form `exp_floor`.
    pub theta: [f64; 3],
    pub df: f64,
    pub converged: bool,
    pub shares: ShareSource,
}

/// Its own, or one that the caller stores.
pub type Matrix<'a> = CowArray<'a, f64, Ix2>;

/// Matrices have a row for each group that the plex has, and a column for each channel, unless
/// stated. A group's covariance is `diag(variances) + interference * covariance`.
#[derive(Clone)]
pub struct Summary<'a> {
    /// Each row's number among the groups of the study.
    pub groups: Vec<usize>,
    /// Normalised. NaN if not measured.
    pub logs: Matrix<'a>,
    pub variances: Matrix<'a>,
    /// The part of the variances that depends on intensity, and the slope of its log.
    pub counting: Matrix<'a>,
    pub slope: f64,
    pub df: Vec<f64>,
    /// Of interference, with a row and a column for each channel.
    pub covariance: Matrix<'a>,
    pub interference: Vec<f64>,
    pub interference_df: Vec<f64>,
    /// The variance of the log of each group's share of own signal.
    pub share_variances: Vec<f64>,
    /// `None` if nothing is corrected.
    pub shares: Option<Shares>,
    /// Whether a control's noise was used, since the repeats showed no more.
    pub uses_control: bool,
    /// What normalisation took from each channel, and for medians the variance of that.
    pub offsets: Vec<f64>,
    pub offset_variances: Vec<f64>,
    /// The rows of the table: how many each group has, the spectra behind them, how many were
    /// measured in each channel, and the sum of their logs there.
    pub rows: Vec<f64>,
    pub spectra: Vec<f64>,
    pub counts: Matrix<'a>,
    pub log_sums: Matrix<'a>,
    /// For each row of the table that lacks a value: its group's row here, and a bit for each
    /// channel that it has.
    pub gaps: Vec<(usize, u128)>,
    /// For each channel. Empty if nothing is missing, or if the summary was made before 0.4.0.
    pub detection: Vec<Detection>,
    /// With that, the log of each group's summed intensity over that of its brightest row.
    pub headroom: Vec<f64>,
}

impl Summary<'_> {
    pub fn channels(&self) -> usize {
        self.logs.ncols()
    }

    /// A summary may have been stored and edited.
    pub fn check(&self) -> Result<()> {
        let (groups, channels) = self.logs.dim();
        let by_group = [&self.df, &self.rows, &self.spectra, &self.share_variances];
        let fits = |x: &Shares| {
            (x.groups.dim(), x.background.len()) == ((groups, GroupShare::WIDTH), channels)
                && x.baseline.iter().all(|x| x.dim() == (groups, channels))
        };
        let by_channel = [&self.variances, &self.counting, &self.counts, &self.log_sums];
        require(
            by_channel.iter().all(|x| x.dim() == (groups, channels))
                && by_group
                    .iter()
                    .chain(&[&self.interference, &self.interference_df])
                    .all(|x| x.len() == groups)
                && (self.groups.len(), self.covariance.dim()) == (groups, (channels, channels))
                && [self.offsets.len(), self.offset_variances.len()] == [channels; 2]
                && self.shares.iter().all(fits)
                && (self.detection.is_empty()
                    || (self.detection.len(), self.headroom.len()) == (channels, groups))
                && channels <= u128::BITS as usize
                && self.gaps.iter().all(|gap| gap.0 < groups)
                && self
                    .logs
                    .iter()
                    .zip(&self.variances)
                    .all(|(x, &v)| x.is_nan() || (x.is_finite() && v > 0.0)),
            "The summary's parts do not fit together. Make it again.",
        )
    }

    /// With these `rows` and `columns`, of a summary that is no difference. A column that is `None` has no values.
    pub fn subset(&self, rows: &[usize], columns: &[Option<usize>]) -> Result<Self> {
        self.check()?;
        require(
            rows.iter().all(|&row| row < self.groups.len())
                && columns.len() <= u128::BITS as usize
                && columns.iter().flatten().all(|&column| column < self.channels()),
            "The subset does not match the summary.",
        )?;
        let cells = |x: &Matrix, rows: &[usize], absent: f64| {
            Array2::from_shape_fn((rows.len(), columns.len()), |(i, j)| {
                columns[j].map_or(absent, |j| x[[rows[i], j]])
            })
            .into()
        };
        let by_column = |x: &[f64]| columns.iter().map(|j| j.map_or(0.0, |j| x[j])).collect();
        let by_row = |x: &[f64]| rows.iter().map(|&row| x[row]).collect();
        let mut places = vec![None; self.groups.len()];
        rows.iter().enumerate().for_each(|(place, &row)| places[row] = Some(place));
        let gap = |&(row, measured): &(usize, u128)| {
            let bit = |(k, column): (usize, &Option<usize>)| {
                column.map_or(0, |j| (measured >> j & 1) << k)
            };
            Some((places[row]?, columns.iter().enumerate().map(bit).sum()))
        };
        Ok(Self {
            groups: rows.iter().map(|&row| self.groups[row]).collect(),
            logs: cells(&self.logs, rows, f64::NAN),
            variances: cells(&self.variances, rows, 0.0),
            counting: cells(&self.counting, rows, 0.0),
            counts: cells(&self.counts, rows, 0.0),
            log_sums: cells(&self.log_sums, rows, 0.0),
            covariance: Array2::from_shape_fn((columns.len(), columns.len()), |(a, b)| {
                columns[a].zip(columns[b]).map_or(0.0, |cell| self.covariance[cell])
            })
            .into(),
            interference: by_row(&self.interference),
            interference_df: by_row(&self.interference_df),
            share_variances: by_row(&self.share_variances),
            shares: self.shares.as_ref().map(|x| Shares {
                background: by_column(&x.background),
                groups: x.groups.select(Axis(0), rows),
                baseline: None,
                ..*x
            }),
            df: by_row(&self.df),
            spectra: by_row(&self.spectra),
            rows: by_row(&self.rows),
            headroom: self.detection.first().map_or(Vec::new(), |_| by_row(&self.headroom)),
            detection: columns
                .iter()
                .filter_map(|j| self.detection.get(j.unwrap_or(0)).copied())
                .collect(),
            offsets: by_column(&self.offsets),
            offset_variances: by_column(&self.offset_variances),
            gaps: self.gaps.iter().filter_map(gap).collect(),
            ..*self
        })
    }

    /// The variance that a group's value would have at this raw log intensity, from its dimmest one.
    pub(crate) fn variance_at(&self, row: usize, intensity: f64) -> f64 {
        let measured = (0..self.channels()).map(|k| (self.logs[[row, k]] + self.offsets[k], k));
        let dimmest = measured.filter(|x| !x.0.is_nan()).min_by(|a, b| a.0.total_cmp(&b.0));
        dimmest.map_or(f64::NAN, |(log, k)| {
            let rise = (self.slope * (intensity - log)).exp_m1();
            self.variances[[row, k]] + self.counting[[row, k]] * rise
        })
    }

    /// The whole technical error of a group's ratio of two channels.
    pub(crate) fn ratio_error(&self, row: usize, [a, b]: [usize; 2]) -> TError {
        let interference =
            self.interference[row] * variance_between(self.covariance.view(), [a, b]);
        TError::new(self.variances[[row, a]] + self.variances[[row, b]], self.df[row])
            + TError::new(interference, self.interference_df[row])
    }

    /// The rows of each group that were measured on the first side alone, on the second alone, and
    /// on both. A side has a bit for each of its channels.
    pub(crate) fn rows_by_side(&self, sides: [u128; 2]) -> Vec<[u32; 3]> {
        let mut counts = vec![[0; 3]; self.rows.len()];
        let mut complete = self.rows.clone();
        let mut count = |row: usize, measured: u128, rows: f64| {
            let kind =
                usize::from(measured & sides[0] != 0) + 2 * usize::from(measured & sides[1] != 0);
            if kind > 0 {
                counts[row][kind - 1] += rows as u32;
            }
        };
        for &(row, measured) in &self.gaps {
            complete[row] -= 1.0;
            count(row, measured, 1.0);
        }
        complete.iter().enumerate().for_each(|(row, &rows)| count(row, u128::MAX, rows));
        counts
    }
}
