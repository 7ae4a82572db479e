//! The background of a plex: the mean of its spectra, each divided by its sum. It is what a spectrum
//! holds, on average, of the other peptides that were isolated with it.

use super::profile::{known_mean, Profiles};
use crate::context::ranges;
use crate::numeric::lanes::{dispatch, Exponentiate, MAX_WIDTH};
use crate::numeric::{add_scaled, LARGEST_EXPONENT};
use crate::{Context, Result};

/// Rows in one piece of work.
const PIECE: usize = 1024;

#[derive(Clone)]
pub(crate) struct Background {
    /// Each channel's part. They add up to one.
    pub parts: Vec<f64>,
    pub logs: Vec<f64>,
}

impl Background {
    /// Also gives the log of each row's summed reporters, for one spectrum.
    pub fn of(context: &Context, spectra: &Profiles) -> Result<(Self, Vec<f64>)> {
        let channels = spectra.channels;
        let pieces = context.map(&ranges(spectra.len(), PIECE), |piece| {
            let (mut sums, mut totals) =
                (vec![[0.0; 2]; channels], Vec::with_capacity(piece.len()));
            let mut values = Vec::with_capacity(piece.len() * channels + MAX_WIDTH);
            for row in piece.clone().map(|i| spectra.get(i)) {
                let level = row.level();
                totals.push(level);
                values.extend(row.logs.iter().map(|x| (x - level).max(-LARGEST_EXPONENT)));
            }
            values.resize((values.len() / MAX_WIDTH + 1) * MAX_WIDTH, 0.0);
            dispatch(context, Exponentiate(&mut values));
            for ((i, own), log) in piece.clone().zip(values.chunks(channels)).zip(&mut totals) {
                let row = spectra.get(i);
                let (total, measured) = (own.iter().sum::<f64>(), row.measured() as f64);
                *log += (total / row.spectra).ln();
                let (weight, scale) =
                    (if measured > 1.0 { row.spectra } else { 0.0 }, measured / total);
                for ((sum, x), log) in sums.iter_mut().zip(own).zip(row.logs) {
                    add_scaled(sum, if log.is_nan() { 0.0 } else { weight }, &[x * scale, 1.0]);
                }
            }
            (sums, totals)
        })?;
        let mean = |k: usize| {
            let [sum, count] = [0, 1].map(|i| pieces.iter().map(|x| x.0[k][i]).sum::<f64>());
            // A channel that has only lone values is taken to be like the others.
            if count > 0.0 {
                sum / count
            } else {
                f64::from(u8::from((0..spectra.len()).any(|i| !spectra.get(i).logs[k].is_nan())))
            }
        };
        let mut parts: Vec<f64> = (0..channels).map(mean).collect();
        let total = parts.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        parts.iter_mut().for_each(|x| *x /= total);
        let logs = parts.iter().map(|x| x.ln()).collect();
        Ok((Self { parts, logs }, pieces.into_iter().flat_map(|x| x.1).collect()))
    }

    /// Fills `relative` with a profile over the background, scaled so that its mean under the parts is
    /// one. Missing values stay NaN. Returns the log of the scale, which is that of the profile's sum.
    pub fn relative(&self, logs: &[f64], relative: &mut [f64]) -> f64 {
        let level = known_mean(logs);
        for ((x, log), part) in relative.iter_mut().zip(logs).zip(&self.logs) {
            *x = (log - level - part).exp();
        }
        level + self.rescale(relative).ln()
    }

    /// Divides by the mean under the parts, and returns that.
    pub fn rescale(&self, relative: &mut [f64]) -> f64 {
        let measured = relative.iter().zip(&self.parts).filter(|x| !x.0.is_nan());
        let (sum, parts) = measured.fold((0.0, 0.0), |(a, b), (x, part)| (a + x * part, b + part));
        let factor = parts / sum;
        relative.iter_mut().for_each(|x| *x *= factor);
        sum / parts
    }
}
