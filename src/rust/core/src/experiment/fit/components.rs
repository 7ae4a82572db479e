//! The variance of each random term, by restricted maximum likelihood over many groups.

use super::design::{Design, Stratum};
use super::least_squares::Group;
use crate::experiment::constants::{GROUPS_IN_PIECE, MAX_STEPS, USUAL_DF};
use crate::numeric::anderson::Anderson;
use crate::numeric::{long_dot, TINY};
use crate::{Context, Result};

/// Each variance is shrunk towards its prior by so many degrees of freedom. A variance that no
/// residual shows then keeps its prior, and any real table outweighs it.
pub(super) const PRIOR_DF: f64 = 10.0;
/// In log-likelihood, as for the other fits.
const TOLERANCE: f64 = 1e-2;
/// So many partners of each of a thousand groups give a squared correlation to 0.003.
const PARTNERS: usize = 16;

/// The weighted squares of a term's draws over its variance, and their degrees of freedom.
pub(super) type Sums = [f64; 2];

/// The variances as they are being estimated.
pub(crate) struct Components<'a> {
    pub context: &'a Context,
    pub design: &'a Design,
    pub groups: &'a [Group],
    pub variances: Vec<f64>,
    /// A term without a prior is left to the data.
    pub priors: Vec<Option<f64>>,
    pub converged: bool,
}

impl Components<'_> {
    /// The terms of each of the `tied` sets move as one.
    pub fn iterate(&mut self, tied: &[Vec<usize>]) -> Result<Vec<Sums>> {
        self.iterate_by(|found, sums| {
            let mut next = found.updated(sums);
            for terms in tied {
                let pooled = pooled(sums, terms);
                terms.iter().for_each(|&term| next[term] = found.update(term, pooled));
            }
            next
        })
    }

    /// Multiplies a variance by its squares over its degrees of freedom (Fellner 1986, Schall 1991).
    fn update(&self, term: usize, [squares, df]: Sums) -> f64 {
        let variance = self.variances[term];
        (variance * squares + PRIOR_DF * self.priors[term].unwrap_or(variance)) / (df + PRIOR_DF)
    }

    pub fn updated(&self, sums: &[Sums]) -> Vec<f64> {
        sums.iter().enumerate().map(|(term, &sums)| self.update(term, sums)).collect()
    }

    pub fn iterate_by(&mut self, step: impl Fn(&Self, &[Sums]) -> Vec<f64>) -> Result<Vec<Sums>> {
        let (mut anderson, mut sums) = (Anderson::default(), Vec::new());
        self.converged = false;
        for _ in 0..MAX_STEPS {
            sums = self.sums()?;
            let next = step(self, &sums);
            let [here, there] = [&self.variances, &next]
                .map(|x| x.iter().map(|x| x.max(TINY * TINY).ln()).collect::<Vec<_>>());
            let scales: Vec<f64> = sums.iter().map(|x| 0.5 * x[1].sqrt()).collect();
            let gain: f64 =
                (0..next.len()).map(|i| (scales[i] * (there[i] - here[i])).powi(2)).sum();
            if gain < TOLERANCE {
                (self.variances, self.converged) = (next, true);
                break;
            }
            let further = anderson.next(&here, &there, &scales);
            self.variances = next
                .iter()
                .zip(further)
                .map(|(&x, log)| if x > 0.0 { log.exp() } else { x })
                .collect();
        }
        Ok(sums)
    }

    /// A group that scatters more counts for less, as under t errors.
    fn sums(&self) -> Result<Vec<Sums>> {
        let pieces: Vec<&[Group]> = self.groups.chunks(GROUPS_IN_PIECE).collect();
        let parts = self.context.map(&pieces, |piece| {
            let (mut sums, mut weights) = (vec![[0.0; 2]; self.variances.len()], 0.0);
            for group in *piece {
                let fit = group.fit(self.design, &self.variances, Stratum::Whole);
                let weight = (USUAL_DF + fit.df as f64) / (USUAL_DF + fit.squares);
                weights += weight;
                for (sum, own) in sums.iter_mut().zip(fit.sums_by_term(&group.technical)) {
                    *sum = [sum[0] + weight * own[0], sum[1] + own[1].max(0.0)];
                }
            }
            (sums, weights)
        })?;
        // The weights average one at the maximum. Until then they would cancel an error in the
        // common scale, so they are divided by their mean (Kent, Tyler and Vardi 1994).
        let scales = [self.groups.len() as f64 / parts.iter().map(|x| x.1).sum::<f64>(), 1.0];
        let total = |(term, variance): (usize, &f64)| {
            [0, 1].map(|i| variance * scales[i] * parts.iter().map(|x| x.0[term][i]).sum::<f64>())
        };
        Ok(self.variances.iter().enumerate().map(total).collect())
    }

    /// The mean squared correlation between the errors of two groups. Their residuals, on `r` degrees
    /// of freedom, have a squared cosine of `1 / r` if there is none (John 1971).
    pub fn squared_correlation(&self) -> Result<f64> {
        let mut fits = self.context.map(self.groups, |group| {
            let fit = group.fit(self.design, &self.variances, Stratum::Whole);
            let present: Vec<f64> =
                group.values.iter().map(|x| f64::from(u8::from(!x.is_nan()))).collect();
            let share = (fit.df as f64 * present.iter().sum::<f64>()).sqrt().recip();
            (fit.deviations, fit.residuals, present, fit.squares, share, fit.df)
        })?;
        fits.retain(|fit| fit.5 > 1 && fit.3 > TINY);
        let count = fits.len();
        if count <= PARTNERS {
            return Ok(0.0);
        }
        let parts = self.context.map_items(count, |i| {
            let partners =
                (1..=PARTNERS).map(|j| &fits[(i + j * count / (2 * PARTNERS + 1) + 1) % count]);
            let a = &fits[i];
            partners.fold([0.0; 2], |[found, expected], b| {
                let squared_cosine = long_dot(&a.0, &b.1) * long_dot(&b.0, &a.1) / (a.3 * b.3);
                [found + squared_cosine, expected + long_dot(&a.2, &b.2) * a.4 * b.4]
            })
        })?;
        let [found, expected] = [0, 1].map(|i| parts.iter().map(|x| x[i]).sum::<f64>());
        let r = (count * PARTNERS) as f64 / expected;
        Ok(((found / expected - 1.0) * (r + 2.0) / (r * (r - 1.0))).clamp(0.0, 1.0))
    }
}

pub(super) fn pooled(sums: &[Sums], terms: &[usize]) -> Sums {
    [0, 1].map(|i| terms.iter().map(|&term| sums[term][i]).sum())
}
