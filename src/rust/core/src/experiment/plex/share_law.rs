//! The law of a spectrum's share of own signal: `logit(share) = z'beta + scale * e`, with a logistic
//! error `e` and the spectrum's qualities `z`.

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::profile::Share;
use super::shares::Doubt;
use crate::numeric::likelihood::Parameter;
use crate::numeric::{dot, logistic};

/// What an export may say of each row: its lysines, length, charge, purity and share of SPS matches.
pub const QUALITIES: usize = 5;
/// A constant, the qualities, whether the purity is unknown, and the intensity.
pub(crate) const TERMS: usize = QUALITIES + 3;
/// Shares are held on so many equal steps from none to all.
pub(crate) const STEPS: usize = 20;

/// The scale of real plexes, by MS2 and MS3. The logit's standard deviation is then 1.2.
pub(crate) const USUAL_SCALE: f64 = 0.65;
/// Each term's coefficient, and then the log of the scale. The means are those of seven real plexes,
/// and zero is about two deviations away or less. Under the least scale, shares would thin out before
/// their upper edge, which could then lie anywhere.
pub(crate) const PRIORS: [Parameter; TERMS + 1] = [
    Parameter::near(1.0, 2.0).within(-3.0, 8.0),
    Parameter::near(1.35, 0.7),
    Parameter::near(0.6, 0.6),
    Parameter::near(-2.1, 1.0),
    Parameter::near(2.0, 1.0),
    Parameter::near(2.0, 1.0),
    Parameter::near(0.0, 1.0),
    Parameter::near(0.3, 0.3),
    Parameter::near(-0.43, 0.2).within(-0.7, 1.0),
];

/// The fit takes the cleanest spectra to be pure. Background that they hold too leaves no trace in the
/// spread, and multiplies the odds of every share by what it leaves of all background. That part is
/// taken to be this, which is the least that a real spike-in allows.
const UNSEEN: f64 = 0.05;
/// Two of these standard deviations of the logit reach an unseen half of the background. On the other
/// side they cover laws of another shape with the same upper edge, such as beta and uniform ones.
const LEVEL_DOUBT: f64 = 0.3;

/// The moments are tabulated at so many linear predictors, within this distance of zero.
const NODES: usize = 512;
const REACH: f64 = 12.0;

pub(crate) type Terms = [f64; TERMS];

/// Each row's terms, centred on the means of its plex. One that is unknown is at that mean.
pub(crate) struct Predictors<'a> {
    qualities: Option<ArrayView2<'a, f32>>,
    /// Each row's place among the qualities, and the log of its summed reporters.
    rows: &'a [usize],
    intensities: Vec<f64>,
    means: Terms,
}

impl<'a> Predictors<'a> {
    pub fn new(
        qualities: Option<ArrayView2<'a, f32>>,
        rows: &'a [usize],
        intensities: Vec<f64>,
    ) -> Self {
        let mut found = Self { qualities, rows, intensities, means: [0.0; TERMS] };
        let mut sums = [[0.0; 2]; TERMS];
        for terms in (0..rows.len()).map(|row| found.uncentred(row)) {
            for (sum, x) in sums.iter_mut().zip(terms).filter(|x| x.1.is_finite()) {
                *sum = [sum[0] + x, sum[1] + 1.0];
            }
        }
        found.means = sums.map(|[sum, count]| sum / count);
        found.means[0] = 0.0;
        found
    }

    fn uncentred(&self, row: usize) -> Terms {
        let quality = |i: usize| self.qualities.map_or(f64::NAN, |x| x[[self.rows[row], i]].into());
        let [lysines, length, charge, purity, matches] = std::array::from_fn(quality);
        // Tools write zero for a purity that they could not measure.
        let is_known = purity > 0.0;
        let (purity, unknown) = if is_known { (purity, 0.0) } else { (f64::NAN, 1.0) };
        // The amino terminus holds one label, and each lysine another.
        let labels = lysines.ln_1p();
        [1.0, labels, length.ln(), charge.ln(), purity, matches, unknown, self.intensities[row]]
    }

    pub fn terms(&self, row: usize) -> Terms {
        let terms = self.uncentred(row);
        std::array::from_fn(|i| {
            Some(terms[i] - self.means[i]).filter(|x| x.is_finite()).unwrap_or(0.0)
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct ShareLaw {
    /// As `PRIORS`.
    pub point: [f64; TERMS + 1],
    /// The standard error of the logit of the mean share.
    pub error: f64,
    /// How much that logit varies between proteins, beyond what the terms explain.
    pub between: f64,
}

/// The chances of the steps of shares under one scale.
pub(crate) struct Steps {
    scale: f64,
    /// For the edge between each step and the next: its logit, and `exp(-logit / scale)`.
    edges: [[f64; 2]; STEPS],
}

impl Steps {
    pub fn new(log_scale: f64) -> Self {
        let scale = log_scale.exp();
        let edge = |j: usize| {
            let logit = ((j as f64 + 0.5) / (STEPS as f64 - j as f64 - 0.5)).ln();
            [logit, (-logit / scale).exp()]
        };
        Self { scale, edges: std::array::from_fn(edge) }
    }

    /// Each step's chance at this linear predictor, and its slopes in that and in the log scale.
    pub fn chances(&self, predictor: f64) -> [[f64; STEPS + 1]; 3] {
        let (odds, mut found) = ((predictor / self.scale).min(200.0).exp(), [[0.0; STEPS + 1]; 3]);
        found[0][STEPS] = 1.0;
        for (j, [logit, factor]) in self.edges.iter().enumerate() {
            let below = (1.0 + odds * factor).recip();
            let density = below * (1.0 - below) / self.scale;
            for (row, x) in found.iter_mut().zip([below, -density, density * (predictor - logit)]) {
                row[j] += x;
                row[j + 1] -= x;
            }
        }
        found
    }

    pub fn moments(&self, predictor: f64) -> Share {
        let chances = self.chances(predictor)[0];
        let moment = |power: i32| {
            chances
                .iter()
                .zip(0..)
                .map(|(x, j)| x * (f64::from(j) / STEPS as f64).powi(power))
                .sum()
        };
        let (mean, square): (f64, f64) = (moment(1), moment(2));
        // No spectrum that was identified holds nothing of its peptide.
        Share { mean: mean.max(1.0 / STEPS as f64), variance: (square - mean * mean).max(0.0) }
    }
}

impl ShareLaw {
    pub fn shares(&self, predictors: &Predictors) -> Vec<Share> {
        let (steps, step) = (Steps::new(self.point[TERMS]), 2.0 * REACH / NODES as f64);
        let table: Vec<Share> =
            (0..=NODES).map(|i| steps.moments(i as f64 * step - REACH)).collect();
        let ceiling =
            logistic::expit(self.level() + (1.0 - UNSEEN).ln()) / logistic::expit(self.level());
        let share = |row: usize| {
            let place = (dot(&predictors.terms(row), &self.point) + REACH) / step;
            let below = (place as usize).min(NODES - 1);
            let ([a, b], part) =
                ([table[below], table[below + 1]], (place - below as f64).clamp(0.0, 1.0));
            let between = |a: f64, b: f64| a + part * (b - a);
            Share {
                mean: ceiling * between(a.mean, b.mean),
                variance: ceiling * ceiling * between(a.variance, b.variance),
            }
        };
        (0..predictors.rows.len()).into_par_iter().map(share).collect()
    }

    pub fn doubt(&self) -> Doubt {
        Doubt { error: self.error, whole: self.error.hypot(self.between).hypot(LEVEL_DOUBT) }
    }

    /// The mean of several plexes' laws, for one that cannot show its own. Its error counts how much
    /// they differ.
    pub fn borrowed(laws: &[Self]) -> Option<Self> {
        let count = laws.len() as f64;
        let point = std::array::from_fn(|i| laws.iter().map(|x| x.point[i]).sum::<f64>() / count);
        let mean = Self {
            point,
            error: 0.0,
            between: laws.iter().map(|x| x.between).sum::<f64>() / count,
        };
        let squares = laws.iter().map(|x| (x.level() - mean.level()).powi(2) + x.error.powi(2));
        let error = ((squares.sum::<f64>() + LEVEL_DOUBT.powi(2)) / count).sqrt();
        (!laws.is_empty()).then_some(Self { error, ..mean })
    }

    /// The logit of the mean share of a typical spectrum.
    pub fn level(&self) -> f64 {
        logistic::logit(Steps::new(self.point[TERMS]).moments(self.point[0]).mean)
    }
}

impl Share {
    /// A mean that the user gave, with the spread that real plexes have about it.
    pub fn assumed(mean: f64) -> Self {
        let deviation = USUAL_SCALE * std::f64::consts::PI / 3_f64.sqrt() * mean * (1.0 - mean);
        Self { mean, variance: deviation * deviation }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scale_of_one_at_even_odds_is_the_uniform_law() {
        let found = Steps::new(0.0).moments(0.0);
        assert!((found.mean - 0.5).abs() < 1e-12 && (found.variance - 1.0 / 12.0).abs() < 1e-3);
    }

    #[test]
    fn the_slopes_of_the_chances_are_their_derivatives() {
        let at = |predictor: f64, log_scale: f64| Steps::new(log_scale).chances(predictor);
        let (here, moved) = (at(0.7, -0.4), [at(0.7 + 1e-6, -0.4), at(0.7, -0.4 + 1e-6)]);
        for (slopes, there) in here[1..].iter().zip(moved) {
            assert!(
                (0..=STEPS).all(|j| ((there[0][j] - here[0][j]) / 1e-6 - slopes[j]).abs() < 1e-5)
            );
        }
    }
}
