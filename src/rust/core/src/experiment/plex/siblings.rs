//! For each peptide of a summary, the pool of its protein's other peptides.
//!
//! Peptides of one protein lie on a line from the background, so they are averaged on the linear
//! scale, and their shares with the same weights. The weights come from all of a protein's peptides,
//! so each pool is one sum less one term.

use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::profile::known_mean;
use super::summary::{Matrix, Summary};
use crate::numeric::{median, TINY};

/// The peptides of one protein in one plex.
pub(crate) struct Siblings<'a, 'data> {
    summary: &'a Summary<'data>,
    rows: &'a [usize],
    /// Each one's raw values over those of the background, which sum as the median peptide's would.
    values: Array2<f64>,
    shares: Vec<f64>,
    /// The shape of the median peptide less one, for a unit of share.
    departure: Array1<f64>,
}

impl<'a, 'data> Siblings<'a, 'data> {
    pub fn new(summary: &'a Summary<'data>, rows: &'a [usize]) -> Self {
        let share = |&row: &usize| summary.shares.as_ref().map_or(1.0, |x| x.of(row).share);
        let shares: Vec<f64> = rows.iter().map(share).collect();
        let mut values = summary.logs.select(Axis(0), rows);
        for mut row in values.rows_mut() {
            let level = row.as_slice().map_or(0.0, known_mean);
            row.indexed_iter_mut().for_each(|(k, x)| *x = (*x - level).exp() / summary.over(k));
        }
        let departure = Array1::zeros(summary.channels());
        let mut found = Self { summary, rows, values, shares, departure };
        // A peptide that lacks some channels can be scaled only once the shape is known.
        for _ in 0..2 {
            (0..rows.len()).for_each(|i| found.rescale(i));
            found.departure = found.values.map_axis(Axis(0), |channel| {
                let each = channel.iter().zip(&found.shares).map(|(x, share)| (x - 1.0) / share);
                median(&mut each.filter(|x| x.is_finite()).collect::<Vec<_>>())
            });
        }
        found
    }

    fn expected(&self, i: usize, k: usize) -> f64 {
        1.0 + self.shares[i] * self.departure[k]
    }

    fn measured(&self, i: usize) -> impl Iterator<Item = usize> + '_ {
        self.values.row(i).into_iter().zip(0..).filter(|x| x.0.is_finite()).map(|x| x.1)
    }

    fn rescale(&mut self, i: usize) {
        let sum = |of: &dyn Fn(usize) -> f64| {
            self.measured(i).map(|k| self.summary.part(k) * of(k)).sum::<f64>()
        };
        let factor = sum(&|k| self.expected(i, k)).max(TINY) / sum(&|k| self.values[[i, k]]);
        self.values.row_mut(i).mapv_inplace(|x| x * factor);
    }

    /// The variance of a peptide's value in a channel, on the linear scale.
    fn variance(&self, i: usize, k: usize) -> f64 {
        let (summary, row) = (self.summary, self.rows[i]);
        let size = self.expected(i, k).max(self.values[[i, k]]);
        summary.variances[[row, k]] * size * size
            + summary.interference[row] * summary.covariance[[k, k]].max(0.0)
    }

    /// Each peptide's standardised squares about the median peptide, and their degrees of freedom. The
    /// error of its share moves it along the line. Two peptides cannot show which of them is wild.
    pub fn scatter(&self) -> Vec<[f64; 2]> {
        let of = |i: usize| {
            let (mut squares, mut along, mut length, mut count) = (0.0, 0.0, 0.0, 0.0);
            for k in self.measured(i) {
                let (residual, step) =
                    (self.values[[i, k]] - self.expected(i, k), self.expected(i, k) - 1.0);
                let weight = self.variance(i, k).recip();
                squares += weight * residual * residual;
                along += weight * residual * step;
                length += weight * step * step;
                count += 1.0;
            }
            let doubt = self.summary.share_variances[self.rows[i]];
            [squares - doubt * along * along / (1.0 + doubt * length), f64::max(count - 1.0, 0.0)]
        };
        (0..self.rows.len()).map(|i| if self.rows.len() > 2 { of(i) } else { [0.0; 2] }).collect()
    }

    /// Writes each peptide's pool in its row of `pools`. `trust` is at most one for each peptide.
    pub fn pool(&self, trust: &[f64], pools: &mut Summary) {
        let (summary, count) = (self.summary, self.rows.len());
        let precision = |i: usize| {
            let mean =
                known_mean(&self.measured(i).map(|k| self.variance(i, k)).collect::<Vec<_>>());
            (self.shares[i] / mean).max(0.0)
        };
        // However bright, no peptide counts for more than the median one, so none can decide alone.
        let mut weights: Vec<f64> = (0..count).map(precision).collect();
        let most = median(&mut weights.clone());
        weights.iter_mut().zip(trust).for_each(|(x, trust)| *x = x.min(most) * trust);
        let by_peptide = |power: i32, of: &dyn Fn(usize) -> f64| {
            let terms = (0..count).map(|i| weights[i].powi(power) * of(self.rows[i]));
            sums_of_others(terms.map(|x| if x.is_nan() { 0.0 } else { x }).collect())
        };
        let totals = by_peptide(1, &|_| 1.0);
        let mean = |power: i32, of: &dyn Fn(usize) -> f64| -> Vec<f64> {
            by_peptide(power, of).iter().zip(&totals).map(|(x, y)| x / y.powi(power)).collect()
        };
        let put = |column: &mut [f64], values: Vec<f64>| {
            let known = self.rows.iter().zip(values).filter(|x| !x.1.is_nan());
            known.for_each(|(&row, x)| column[row] = x);
        };
        put(&mut pools.df, mean(1, &|row| summary.df[row].min(f64::MAX.sqrt())));
        put(&mut pools.interference, mean(2, &|row| summary.interference[row]));
        put(&mut pools.interference_df, mean(1, &|row| summary.interference_df[row]));
        put(&mut pools.share_variances, mean(2, &|row| summary.share_variances[row]));
        if let Some((own, pooled)) = summary.shares.as_ref().zip(pools.shares.as_mut()) {
            for (j, mut column) in pooled.groups.columns_mut().into_iter().enumerate() {
                let means = self.rows.iter().zip(mean(1, &|row| own.groups[[row, j]]));
                means.filter(|x| !x.1.is_nan()).for_each(|(&row, x)| column[row] = x);
            }
        }
        for (k, values) in self.values.columns().into_iter().enumerate() {
            self.pool_channel((k, values), (&weights, trust), pools);
        }
        for &row in self.rows {
            pools.scale_to_sum(row);
        }
    }

    fn pool_channel(
        &self,
        (k, values): (usize, ArrayView1<f64>),
        (weights, trust): (&[f64], &[f64]),
        pools: &mut Summary,
    ) {
        let sums = |of: &dyn Fn(usize) -> f64| {
            let term = |i: usize| if values[i].is_finite() { of(i) } else { 0.0 };
            sums_of_others((0..values.len()).map(term).collect())
        };
        let squares =
            |x: &Matrix| sums(&|i| (weights[i] * values[i]).powi(2) * x[[self.rows[i], k]]);
        let (totals, sums_of_values) = (sums(&|i| weights[i]), sums(&|i| weights[i] * values[i]));
        let [variances, counting] = [&self.summary.variances, &self.summary.counting].map(squares);
        let trusted = sums(&|i| trust[i]);
        for (i, &row) in self.rows.iter().enumerate().filter(|x| totals[x.0] > 0.0) {
            // Where only wild peptides were measured, the pool says little.
            let scale = (sums_of_values[i].powi(2) * trusted[i].min(1.0)).recip();
            pools.logs[[row, k]] = (sums_of_values[i] / totals[i] * self.summary.over(k)).ln();
            pools.variances[[row, k]] = scale * variances[i];
            pools.counting[[row, k]] = scale * counting[i];
        }
    }
}

/// For each term, the sum of the others. Subtracting it from the total would lose small ones.
fn sums_of_others(terms: Vec<f64>) -> Vec<f64> {
    let (mut sums, mut before, mut after) = (vec![0.0; terms.len()], 0.0, 0.0);
    for (i, j) in (0..terms.len()).zip((0..terms.len()).rev()) {
        sums[i] += before;
        sums[j] += after;
        (before, after) = (before + terms[i], after + terms[j]);
    }
    sums
}

impl Summary<'_> {
    /// A channel's part of the background. Without shares, that of an unchanged group stands in.
    fn part(&self, k: usize) -> f64 {
        self.shares.as_ref().map_or_else(|| self.offsets[k].exp(), |x| x.background[k])
    }

    /// The background in a channel, once that is normalised.
    fn over(&self, k: usize) -> f64 {
        self.shares.as_ref().map_or(1.0, |x| x.background[k] / self.offsets[k].exp())
    }

    /// Takes a pool, whose values are those of a unit of background, to the sum that its share states.
    fn scale_to_sum(&mut self, row: usize) {
        let log_sum = self.shares.as_ref().map_or(0.0, |x| x.of(row).log_sum);
        self.logs.row_mut(row).mapv_inplace(|x| x + log_sum);
    }
}
