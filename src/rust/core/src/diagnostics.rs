//! What a model says of the values in a table: residuals, ranges of noise, and weights.

use std::f64::consts::SQRT_2;

use ndarray::{Array2, ArrayView2};

use crate::error::require;
use crate::model::{Model, VarianceFn};
use crate::numeric::cholesky::Cholesky;
use crate::numeric::dot;
use crate::rows::Channels;
use crate::{Context, Result};

/// Makes least squares solvable in a row whose missing values leave a coefficient undetermined.
const RIDGE: f64 = 1e-10;

/// The rows of a control. Those that a fit leaves out are NaN.
pub struct ControlRows {
    /// As measured.
    pub means: Vec<f64>,
    /// Each row's sample variance, on the scale of `h` at its mean.
    pub variances: Vec<f64>,
    pub normalised: Array2<f64>,
    /// Deviations from the row's weighted mean, over their own standard deviations.
    pub residuals: Array2<f64>,
}

pub fn control_rows(channels: &Channels, variance: &VarianceFn) -> ControlRows {
    let (columns, rows) = (channels.columns(), channels.rows());
    let unknown = Array2::from_elem((rows, columns.len()), f64::NAN);
    let mut found = ControlRows {
        means: vec![f64::NAN; rows],
        variances: vec![f64::NAN; rows],
        normalised: unknown.clone(),
        residuals: unknown,
    };
    for row in 0..rows {
        let summary = channels.summarise(row, &columns, Some(variance));
        if summary.lowest >= summary.highest {
            continue;
        }
        let values = weighed(channels, variance, row);
        let precision: f64 = values.iter().map(|value| value.variance.recip()).sum();
        let mean = values.iter().map(|y| y.normalised / y.variance).sum::<f64>() / precision;
        for Weighed { column, normalised, variance } in values {
            found.normalised[[row, column]] = normalised;
            found.residuals[[row, column]] =
                (normalised - mean) / (variance - precision.recip()).sqrt();
        }
        found.means[row] = summary.mean;
        found.variances[row] = summary.squares / (summary.count - 1.0);
    }
    found
}

/// A measured value of a control, with `h` where its channel's offset puts the row's mean.
struct Weighed {
    column: usize,
    normalised: f64,
    variance: f64,
}

fn weighed(channels: &Channels, variance: &VarianceFn, row: usize) -> Vec<Weighed> {
    let columns = channels.columns();
    let summary = channels.summarise(row, &columns, None);
    let weigh = |column: usize| {
        let (value, offset) = channels.measured(row, column)?;
        let variance = variance.at(summary.mean - summary.offset + offset);
        Some(Weighed { column, normalised: value - offset, variance })
    };
    columns.into_iter().filter_map(weigh).collect()
}

/// The ratio of the two orthonormal contrasts of each row that has three values, not all equal.
pub fn cauchy_ratios(channels: &Channels, variance: &VarianceFn) -> Vec<f64> {
    let ratio = |row: usize| {
        let summary = channels.summarise(row, &channels.columns(), None);
        let [a, b, c] = <[Weighed; 3]>::try_from(weighed(channels, variance, row)).ok()?;
        let pair = a.variance + b.variance;
        let pair_mean = (a.normalised * b.variance + b.normalised * a.variance) / pair;
        let within = (a.normalised - b.normalised) / pair.sqrt();
        let between =
            (pair_mean - c.normalised) / (a.variance * b.variance / pair + c.variance).sqrt();
        Some(within / between).filter(|ratio| summary.lowest < summary.highest && !ratio.is_nan())
    };
    (0..channels.rows()).filter_map(ratio).collect()
}

/// How far noise alone takes the log ratio of one row at mean `mu`, with probability `level`.
/// `counts` are the channels on each side.
pub fn noise_margin(model: &Model, counts: [f64; 2], mu: f64, level: f64) -> f64 {
    let sides = 0.5 * (counts[0].recip() + counts[1].recip());
    SQRT_2 * model.law().critical(1.0 - level) * (sides * model.variance().at(mu)).sqrt()
}

/// One over the variance of each value, read at the mean that least squares on `design` fits to
/// it. Reading it at the value itself would give errors towards the quiet side more weight.
pub fn precision_weights(
    context: &Context,
    channels: &Channels,
    model: &Model,
    design: ArrayView2<f64>,
    biological_sd: f64,
) -> Result<Array2<f64>> {
    let columns = channels.columns();
    require(design.nrows() == columns.len(), "`design` needs a row for each channel.")?;
    let factor = model.law().variance_factor();
    require(
        factor.is_some() || biological_sd == 0.0,
        "t errors on 2 or fewer degrees of freedom have no variance to add `biological_sd` to.",
    )?;
    let design: Vec<Vec<f64>> = design.rows().into_iter().map(|row| row.to_vec()).collect();
    let rows = context.map_items(channels.rows(), |row| {
        let values: Vec<_> = columns.iter().map(|&column| channels.measured(row, column)).collect();
        let known =
            || values.iter().zip(&design).filter_map(|(value, x)| Some((value.as_ref()?, x)));
        // The row's level is fitted whether or not the design has an intercept.
        let level =
            known().map(|((y, offset), _)| y - offset).sum::<f64>() / known().count() as f64;
        let size = design.first().map_or(0, Vec::len);
        let normal = Cholesky::of_dense(size, |a, b| {
            let sum: f64 = known().map(|(_, x)| x[a] * x[b]).sum();
            sum + if a == b { RIDGE * (1.0 + sum) } else { 0.0 }
        });
        let moment = |a: usize| known().map(|((y, offset), x)| x[a] * (y - offset - level)).sum();
        let coefficients = normal
            .map_or(vec![], |normal| normal.solve(&(0..size).map(moment).collect::<Vec<_>>()));
        let weight = |(value, x): (&Option<(f64, f64)>, &Vec<f64>)| {
            value.map_or(f64::NAN, |(_, offset)| {
                let mu = model.bounds().clamp(level + dot(x, &coefficients) + offset);
                (factor.unwrap_or(1.0) * model.variance().at(mu) + biological_sd.powi(2)).recip()
            })
        };
        values.iter().zip(&design).map(weight).collect::<Vec<f64>>()
    })?;
    Ok(Array2::from_shape_fn((rows.len(), columns.len()), |(row, column)| rows[row][column]))
}
