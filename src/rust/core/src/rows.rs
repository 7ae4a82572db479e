//! Reduces a row's replicate channels to their count, mean and spread.

use ndarray::{ArrayView2, ShapeBuilder};
use rayon::prelude::*;

use crate::error::require;
use crate::model::VarianceFn;
use crate::Result;

/// No instrument gives a log intensity this large, and the arithmetic is safe below it.
pub(crate) const LARGEST_LOG: f64 = 1e3;

/// Log intensities, one column a channel, with each channel's offset in each plex.
#[derive(Debug, Clone, Copy)]
pub struct Channels<'a> {
    logs: ArrayView2<'a, f64>,
    normalisation: Option<Offsets<'a>>,
}

#[derive(Debug, Clone, Copy)]
pub struct Offsets<'a> {
    /// One row a plex, one column a channel.
    pub offsets: ArrayView2<'a, f64>,
    /// The offsets' error variances, if they are estimates.
    pub variances: Option<ArrayView2<'a, f64>>,
    /// The plex of each row, from zero.
    pub plex: &'a [usize],
}

/// The measured values of one row, in a set of replicate channels.
#[derive(Debug, Clone, Copy, Default)]
pub struct Summary {
    pub count: f64,
    /// The mean as measured. Noise belongs to this intensity, so `h` is read here.
    pub mean: f64,
    /// The part of `mean` that normalisation removes.
    pub offset: f64,
    /// The sum of squares after normalisation, on the scale of `h(mean)`.
    pub squares: f64,
    /// The variance of `mean` is `h(mean) / precision`. Without offsets this is `count`.
    pub precision: f64,
    pub lowest: f64,
    pub highest: f64,
}

impl<'a> Channels<'a> {
    pub fn new(logs: ArrayView2<'a, f64>, normalisation: Option<Offsets<'a>>) -> Result<Self> {
        let plausible = |ok: bool, y: &f64| ok & (y.is_nan() | (y.abs() <= LARGEST_LOG));
        require(logs.fold(true, plausible), "Log intensities must lie between -1000 and 1000.")?;
        if let Some(Offsets { offsets, variances, plex }) = normalisation {
            require(
                offsets.ncols() == logs.ncols()
                    && offsets.iter().all(|x| x.abs() <= LARGEST_LOG)
                    && variances.map_or(true, |variances| variances.dim() == offsets.dim())
                    && plex.len() == logs.nrows()
                    && plex.iter().all(|&p| p < offsets.nrows()),
                "Each row needs a plex, and each plex a finite offset for every channel.",
            )?;
        }
        Ok(Self { logs, normalisation })
    }

    pub fn rows(&self) -> usize {
        self.logs.nrows()
    }

    pub fn columns(&self) -> Vec<usize> {
        (0..self.logs.ncols()).collect()
    }

    /// Calls `work` on a copy with these `rows`, in their order. Memory is then read in sequence.
    pub(crate) fn in_order<T>(
        &self,
        rows: &[usize],
        work: impl FnOnce(&Channels) -> Result<T>,
    ) -> Result<T> {
        let mut logs = vec![0.0; rows.len() * self.logs.ncols()];
        logs.par_chunks_mut(rows.len().max(1)).enumerate().for_each(|(column, copy)| {
            copy.iter_mut().zip(rows).for_each(|(value, &row)| *value = self.logs[[row, column]]);
        });
        let logs = ArrayView2::from_shape((rows.len(), self.logs.ncols()).f(), &logs)?;
        let plex: Vec<usize> =
            self.normalisation.iter().flat_map(|n| rows.iter().map(|&row| n.plex[row])).collect();
        let normalisation = self.normalisation.as_ref().map(|n| Offsets {
            offsets: n.offsets.view(),
            variances: n.variances.as_ref().map(|variances| variances.view()),
            plex: &plex,
        });
        work(&Channels { logs, normalisation })
    }

    pub(crate) fn is_normalised(&self) -> bool {
        self.normalisation.is_some()
    }

    /// A value and its offset, if it was measured.
    #[inline(always)]
    pub(crate) fn measured(&self, row: usize, column: usize) -> Option<(f64, f64)> {
        let value = self.logs[[row, column]];
        let offset = || self.normalisation.map_or(0.0, |n| n.offsets[[n.plex[row], column]]);
        (!value.is_nan()).then(|| (value, offset()))
    }

    /// Visits each measured value of a row, with its offset.
    #[inline(always)]
    fn each_measured(&self, row: usize, columns: &[usize], mut visit: impl FnMut(f64, f64)) {
        for (value, offset) in columns.iter().filter_map(|&column| self.measured(row, column)) {
            visit(value, offset);
        }
    }

    /// The error variance of the mean offset of a row's measured `columns`.
    pub(crate) fn offset_variance(&self, row: usize, columns: &[usize]) -> f64 {
        let Some(Offsets { variances: Some(variances), plex, .. }) = self.normalisation else {
            return 0.0;
        };
        let measured = columns.iter().filter(|&&column| !self.logs[[row, column]].is_nan());
        let sum: f64 = measured.map(|&column| variances[[plex[row], column]]).sum();
        sum / (self.count(row, columns) as f64).powi(2)
    }

    /// How many of `columns` were measured in a row.
    pub(crate) fn count(&self, row: usize, columns: &[usize]) -> usize {
        columns.iter().filter(|&&column| !self.logs[[row, column]].is_nan()).count()
    }

    /// Summarises `columns` of a row. Given `variance`, a channel that its offset puts at
    /// another intensity is weighted by the variance there.
    #[inline(always)]
    pub fn summarise(
        &self,
        row: usize,
        columns: &[usize],
        variance: Option<&VarianceFn>,
    ) -> Summary {
        let mut summary =
            Summary { lowest: f64::INFINITY, highest: f64::NEG_INFINITY, ..Summary::default() };
        self.each_measured(row, columns, |value, offset| {
            summary.count += 1.0;
            summary.mean += value;
            summary.offset += offset;
            summary.lowest = summary.lowest.min(value);
            summary.highest = summary.highest.max(value);
        });
        summary.mean /= summary.count;
        summary.offset /= summary.count;
        summary.precision = summary.count;
        let residual = |value: f64, offset: f64| (value - summary.mean) - (offset - summary.offset);
        match variance.filter(|_| self.is_normalised() && summary.count > 1.0) {
            None => self.each_measured(row, columns, |y, offset| {
                summary.squares += residual(y, offset).powi(2)
            }),
            Some(variance) => {
                let central = variance.at(summary.mean);
                let (mut weights, mut first, mut second, mut variances) = (0.0, 0.0, 0.0, 0.0);
                self.each_measured(row, columns, |value, offset| {
                    let relative = variance.at(summary.mean + offset - summary.offset) / central;
                    let r = residual(value, offset);
                    weights += relative.recip();
                    first += r / relative;
                    second += r * r / relative;
                    variances += relative;
                });
                summary.squares = (second - first * (first / weights)).max(0.0);
                summary.precision = summary.count * summary.count / variances;
            }
        }
        summary
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn offsets_shift_the_spread_but_not_the_mean() {
        let logs = array![[10.0, f64::NAN, 11.0]];
        let offsets = array![[-0.25, 9.0, 0.25]];
        let normalisation = Offsets { offsets: offsets.view(), variances: None, plex: &[0] };
        let channels = Channels::new(logs.view(), Some(normalisation)).unwrap();
        let summary = channels.summarise(0, &[0, 1, 2], None);
        assert_eq!((summary.count, summary.mean, summary.squares), (2.0, 10.5, 0.125));
    }

    #[test]
    fn refuses_infinite_values() {
        assert!(Channels::new(array![[1.0, f64::INFINITY]].view(), None).is_err());
    }
}
