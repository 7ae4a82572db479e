//! Sites relative to their proteins, subtracted in each channel.
//!
//! The variation of a protein between samples is in both tables, so it cancels. Only the technical
//! errors add, since the tables were measured apart. Where both have shares, the protein is first
//! compressed as much as its site is.

use ndarray::Array2;

use super::profile::known_mean;
use super::shares::{Doubt, Shares};
use super::summary::{Matrix, Summary};
use crate::error::require;
use crate::experiment::constants::MEDIAN_DEVIATION;
use crate::experiment::t_error::TError;
use crate::numeric::positive;
use crate::Result;

impl Summary<'_> {
    /// `rows` and `columns` say where each of this summary's own is in that of the `proteins`.
    /// What has no partner there has no value.
    pub fn relative_to(
        mut self,
        proteins: &Summary,
        rows: &[Option<usize>],
        columns: &[Option<usize>],
    ) -> Result<Self> {
        self.check().and_then(|()| proteins.check())?;
        let fit =
            |places: &[Option<usize>], size: usize| places.iter().flatten().all(|&x| x < size);
        require(
            (rows.len(), columns.len()) == self.logs.dim()
                && fit(rows, proteins.logs.nrows())
                && fit(columns, proteins.channels()),
            "The sites do not match the proteins.",
        )?;
        let mut baseline = Array2::zeros(self.logs.dim());
        let theirs = Array2::from_shape_fn(self.covariance.dim(), |(a, b)| {
            columns[a].zip(columns[b]).map_or(0.0, |cell| proteins.covariance[cell])
        });
        let sizes = [self.covariance.diag().sum(), theirs.diag().sum()].map(|x| x.max(0.0));
        for (row, partner) in rows.iter().enumerate() {
            let Some(partner) = *partner else {
                self.logs.row_mut(row).fill(f64::NAN);
                continue;
            };
            let (logs, gains) = self.compressed(row, (proteins, partner), columns);
            let cell = |x: &Matrix, k: usize| {
                columns[k].map_or(f64::NAN, |column| gains[k].powi(2) * x[[partner, column]])
            };
            let variances: Vec<f64> =
                (0..logs.len()).map(|k| cell(&proteins.variances, k)).collect();
            // The t law of the two errors' sum: its scale, as a multiple of theirs, and its `df`.
            let [a, b] = [known_mean(&self.variances.row(row).to_vec()), known_mean(&variances)];
            let (variance, df) =
                (TError::new(a, self.df[row]) + TError::new(b, proteins.df[partner])).as_t();
            for (k, log) in logs.iter().enumerate() {
                self.logs[[row, k]] -= log;
                baseline[[row, k]] = if log.is_nan() { 0.0 } else { *log };
                let sums = [
                    (&mut self.variances, variances[k]),
                    (&mut self.counting, cell(&proteins.counting, k)),
                ];
                for (own, theirs) in sums {
                    own[[row, k]] = (own[[row, k]] + theirs) * variance / (a + b);
                }
            }
            self.df[row] = df;
            let own = TError::new(sizes[0] * self.interference[row], self.interference_df[row]);
            let other = TError::new(
                sizes[1] * proteins.interference[partner],
                proteins.interference_df[partner],
            );
            let (whole, df) = (own + other).as_t();
            self.interference[row] = whole / (sizes[0] + sizes[1]).max(f64::MIN_POSITIVE);
            self.interference_df[row] = df;
            self.share_variances[row] += proteins.share_variances[partner];
        }
        Ok(Self {
            detection: Vec::new(),
            covariance: (&self.covariance + &theirs).into(),
            offset_variances: (self.offset_variances.iter().zip(columns))
                .map(|(own, column)| own + column.map_or(0.0, |x| proteins.offset_variances[x]))
                .collect(),
            shares: self.shares.map(|own| Shares {
                doubt: Doubt {
                    error: own
                        .doubt
                        .error
                        .hypot(proteins.shares.as_ref().map_or(0.0, |x| x.doubt.error)),
                    ..own.doubt
                },
                baseline: Some(baseline),
                ..own
            }),
            ..self
        })
    }

    /// A protein's log ratios to its mean in these `columns`, at the share of the site in this `row`,
    /// and the factors that this gives their errors.
    fn compressed(
        &self,
        row: usize,
        (proteins, partner): (&Summary, usize),
        columns: &[Option<usize>],
    ) -> (Vec<f64>, Vec<f64>) {
        let logs = columns.iter().map(|x| x.map_or(f64::NAN, |x| proteins.logs[[partner, x]]));
        let values: Vec<f64> = logs.map(f64::exp).collect();
        let both = self.shares.as_ref().zip(proteins.shares.as_ref());
        let reach = both.map_or(1.0, |(a, b)| a.of(row).share / b.of(partner).share);
        let (mean, spread) = (known_mean(&values), proteins.share_variances[partner].sqrt());
        let softness = MEDIAN_DEVIATION
            * (reach - 1.0).max(0.0)
            * spread.hypot(self.share_variances[row].sqrt());
        let cell = |value: &f64| {
            let [on_line, root] = positive(1.0 + reach * (value / mean - 1.0), softness);
            (on_line.ln(), reach * value / mean / root)
        };
        values.iter().map(cell).unzip()
    }
}
