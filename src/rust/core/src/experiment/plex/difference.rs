//! Sites relative to their proteins, subtracted in each channel.
//!
//! The variation of a protein between samples is in both tables, so it cancels. Only the technical
//! errors add, since the tables were measured apart.

use ndarray::{concatenate, Array2, Axis};

use super::summary::{Matrix, Summary};
use crate::error::require;
use crate::experiment::spread::Spread;
use crate::Result;

impl Summary<'_> {
    /// `rows` and `columns` say where each of this summary's own is in that of the `proteins`.
    /// What has no partner there has no value.
    pub fn relative_to(
        self,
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
        let partner = |values: &Matrix| {
            Array2::from_shape_fn(self.logs.dim(), |(row, column)| {
                rows[row].zip(columns[column]).map_or(f64::NAN, |cell| values[cell])
            })
        };
        let count = proteins.directions.nrows();
        let directions = Array2::from_shape_fn((count, columns.len()), |(j, column)| {
            columns[column].map_or(0.0, |column| proteins.directions[[j, column]])
        });
        let beside = |own: &Matrix, theirs: &Matrix| {
            let theirs = Array2::from_shape_fn((rows.len(), count), |(row, j)| {
                rows[row].map_or(f64::NAN, |row| theirs[[row, j]])
            });
            concatenate(Axis(1), &[own.view(), theirs.view()])
        };
        let error = |summary: &Summary, row: usize| {
            let variances = summary.variances.row(row);
            let known = || variances.iter().filter(|x| x.is_finite());
            (known().sum::<f64>() / known().count() as f64, summary.df[row])
        };
        // The t law of the two errors' sum: its scale, as a multiple of theirs, and its `df`.
        let law = |(row, theirs): (usize, &Option<usize>)| {
            let [a, b] =
                [error(&self, row), theirs.map_or((f64::NAN, f64::NAN), |x| error(proteins, x))];
            let (variance, df) = (Spread::new(a.0, a.1) + Spread::new(b.0, b.1)).as_t();
            (variance / (a.0 + b.0), df)
        };
        let (factors, df): (Vec<f64>, Vec<f64>) = rows.iter().enumerate().map(law).unzip();
        let factors = Array2::from_shape_vec((rows.len(), 1), factors)?;
        Ok(Self {
            logs: (&self.logs - &partner(&proteins.logs)).into(),
            variances: ((&self.variances + &partner(&proteins.variances)) * &factors).into(),
            counting: ((&self.counting + &partner(&proteins.counting)) * &factors).into(),
            df,
            detection: None,
            directions: concatenate(Axis(0), &[self.directions.view(), directions.view()])?.into(),
            interference: beside(&self.interference, &proteins.interference)?.into(),
            interference_df: beside(&self.interference_df, &proteins.interference_df)?.into(),
            offset_variances: (self.offset_variances.iter().zip(columns))
                .map(|(own, column)| own + column.map_or(0.0, |x| proteins.offset_variances[x]))
                .collect(),
            ..self
        })
    }
}
