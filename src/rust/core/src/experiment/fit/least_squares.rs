//! Generalised least squares for one group.

use super::design::{Design, Estimability, Stratum};
use super::precision::Precision;
use crate::numeric::cholesky::{combination, Cholesky};
use crate::numeric::skyline::Outline;
use crate::numeric::{add_scaled, long_dot, scramble, widely};

/// Two terms can be compared if no vector that the design takes to zero parts them by more.
const LINKED: f64 = 1e-7;

/// A group's values in the design's channels, and their variances in the summaries.
#[derive(Clone, Default)]
pub(crate) struct Group {
    pub values: Vec<f64>,
    pub technical: Vec<f64>,
}

impl Group {
    pub fn fit<'a>(
        &self,
        design: &'a Design,
        variances: &[f64],
        stratum: Stratum,
    ) -> LeastSquares<'a> {
        LeastSquares::new(design, &self.values, &self.technical, variances, stratum)
    }
}

pub(crate) struct LeastSquares<'a> {
    pub design: &'a Design,
    pub precision: Precision<'a>,
    /// `W x` for each covariate.
    pub weighted: Vec<Vec<f64>>,
    pub factor: Cholesky<&'a Outline>,
    /// Of the fixed terms. Only their estimable contrasts mean anything.
    pub coefficients: Vec<f64>,
    /// `y - X b`, and zero for a missing value.
    pub deviations: Vec<f64>,
    /// `W (y - X b)`, and the residual sum of squares that it gives.
    pub residuals: Vec<f64>,
    pub squares: f64,
    pub df: usize,
}

impl<'a> LeastSquares<'a> {
    /// The arguments are those of [`Precision::new`].
    pub fn new(
        design: &'a Design,
        values: &[f64],
        technical: &[f64],
        variances: &[f64],
        stratum: Stratum,
    ) -> Self {
        let precision = Precision::new(design, values, technical, variances, stratum);
        let weighted: Vec<Vec<f64>> =
            design.covariates.iter().map(|x| precision.times(x)).collect();
        let factor = normal_equations(design, &precision, &weighted);
        let known = |x: f64| if x.is_nan() { 0.0 } else { x };
        let mut deviations: Vec<f64> = values.iter().copied().map(known).collect();
        let coefficients = solution(design, &precision, &factor, &deviations);
        for ((left, value), fitted) in
            deviations.iter_mut().zip(values).zip(design.fitted(&coefficients))
        {
            *left = known(value - fitted);
        }
        let residuals = precision.times(&deviations);
        let squares = long_dot(&deviations, &residuals).max(0.0);
        let measured = values.iter().filter(|x| !x.is_nan()).count();
        let df = measured.saturating_sub(precision.absorbed + factor.rank());
        Self {
            design,
            precision,
            weighted,
            factor,
            coefficients,
            deviations,
            residuals,
            squares,
            df,
        }
    }

    /// The coefficients that other `values` get under the same weights.
    pub fn coefficients_of(&self, values: &[f64]) -> Vec<f64> {
        let known: Vec<f64> = values.iter().map(|&x| if x.is_nan() { 0.0 } else { x }).collect();
        solution(self.design, &self.precision, &self.factor, &known)
    }

    /// Covariates are the last terms, so one is to blame only if the others would give the contrast.
    pub fn estimability(&self, contrast: &[f64]) -> Estimability {
        let Some(term) = self.factor.whiten(contrast).1 else { return Estimability::Estimable };
        let covariate = term.checked_sub(self.design.first_covariate());
        covariate.map_or(Estimability::Unlinked, Estimability::ConfoundedWithCovariate)
    }

    /// Two haphazard changes of the coefficients that leave the fit as it is. What neither of them
    /// moves is estimable.
    pub fn ambiguities(&self) -> [Vec<f64>; 2] {
        [0, 1].map(|seed| {
            self.factor
                .null_vector(|i| 1.0 + scramble(2 * i as u64 + seed + 1) as f64 / u64::MAX as f64)
        })
    }

    /// Whether a sum of the fixed terms is estimable, from what each ambiguity does to it.
    pub fn is_unmoved(moves: [f64; 2]) -> bool {
        moves.iter().all(|x| x.abs() < LINKED)
    }

    /// These fixed terms in sets that can be compared, each with its excess over the set's first.
    pub fn linked(&self, terms: impl Iterator<Item = usize>) -> Vec<Vec<(usize, f64)>> {
        let (mut sets, nulls): (Vec<Vec<(usize, f64)>>, _) = (Vec::new(), self.ambiguities());
        for term in terms {
            let is_linked =
                |first: usize| Self::is_unmoved([0, 1].map(|i| nulls[i][term] - nulls[i][first]));
            match sets.iter_mut().find(|set| is_linked(set[0].0)) {
                Some(set) => {
                    set.push((term, self.coefficients[term] - self.coefficients[set[0].0]))
                }
                None => sets.push(vec![(term, 0.0)]),
            }
        }
        sets
    }

    /// The combination of estimable `contrasts` that is furthest from zero for its error
    /// (Scheffe 1953). Its squared t statistic is their Wald statistic.
    pub fn strongest(&self, contrasts: &[Vec<f64>]) -> Vec<f64> {
        let whitened: Vec<Vec<f64>> = contrasts.iter().map(|x| self.factor.whiten(x).0).collect();
        let values: Vec<f64> = contrasts.iter().map(|x| long_dot(x, &self.coefficients)).collect();
        let mut sum = vec![0.0; self.design.size()];
        contrasts
            .iter()
            .zip(combination(&whitened, &values))
            .for_each(|(x, share)| add_scaled(&mut sum, share, x));
        if long_dot(&sum, &sum).is_normal() {
            sum
        } else {
            contrasts[0].clone()
        }
    }

    /// The weights on the channels that estimate a contrast of the fixed terms, if any do.
    pub fn weights(&self, contrast: &[f64]) -> Option<Vec<f64>> {
        let (solution, is_estimable) = self.factor.try_solve(contrast);
        is_estimable.then(|| self.precision.times(&self.design.fitted(&solution)))
    }

    /// The weights on the channels that give this weighted sum of the fitted values.
    pub fn weights_of_fitted(&self, weights: &[f64]) -> Vec<f64> {
        let solution = self.factor.solve(&by_term(self.design, weights));
        self.precision.times(&self.design.fitted(&solution))
    }

    /// The variance that a weighted sum has through the means of whole clusters.
    pub fn between_clusters(&self, weights: &[f64]) -> f64 {
        let precisions = self.precision.times(&vec![1.0; weights.len()]);
        let parts = self.design.clusters.iter().map(|cluster| {
            let [weight, precision] =
                [weights, &precisions].map(|x| x[cluster.channels.clone()].iter().sum::<f64>());
            weight * weight / precision.max(f64::MIN_POSITIVE)
        });
        parts.sum()
    }
}

fn solution(
    design: &Design,
    precision: &Precision,
    factor: &Cholesky<&Outline>,
    values: &[f64],
) -> Vec<f64> {
    factor.solve(&by_term(design, &precision.times(values)))
}

/// `X' values`.
fn by_term(design: &Design, values: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; design.size()];
    add_by_level(design, values, &mut sums);
    by_covariate(design, values, &mut sums[design.first_covariate()..]);
    sums
}

fn by_covariate(design: &Design, values: &[f64], sums: &mut [f64]) {
    widely(
        #[inline(always)]
        || {
            for (sum, x) in sums.iter_mut().zip(&design.covariates) {
                *sum = long_dot(x, values);
            }
        },
    );
}

/// Adds each channel's value to the terms of its plex and of its condition.
fn add_by_level(design: &Design, values: &[f64], sums: &mut [f64]) {
    for (sum, members) in sums.iter_mut().zip(&design.by_level) {
        *sum += members.iter().map(|&i| values[i]).sum::<f64>();
    }
}

/// The factor of `X' W X`.
fn normal_equations<'a>(
    design: &'a Design,
    precision: &Precision,
    weighted: &[Vec<f64>],
) -> Cholesky<&'a Outline> {
    let (outline, first) = (&design.outline, design.first_covariate());
    let (mut normal, mut sizes) = (outline.zeros(), vec![0.0; design.size()]);
    add_by_level(design, &precision.diagonal, &mut sizes);
    for (&[plex, condition], weight) in design.levels.iter().zip(&precision.diagonal) {
        normal[outline.at(condition, plex)] += weight;
    }
    (0..first).for_each(|a| normal[outline.at(a, a)] = sizes[a]);
    let mut sums = vec![0.0; if precision.shared.is_empty() { 0 } else { first }];
    for shared in &precision.shared {
        for (i, v) in precision.vector(shared) {
            design.levels[i].iter().for_each(|&a| sums[a] += v);
        }
        let levels = &design.clusters[shared.cluster].levels;
        for (end, &a) in levels.iter().enumerate() {
            for &b in &levels[..=end] {
                normal[outline.at(a, b)] -= shared.factor * sums[a] * sums[b];
            }
        }
        levels.iter().for_each(|&a| sums[a] = 0.0);
    }
    for (j, (x, weighted)) in design.covariates.iter().zip(weighted).enumerate() {
        let row = &mut normal[outline.row(first + j)];
        add_by_level(design, weighted, row);
        by_covariate(design, weighted, &mut row[first..]);
        sizes[first + j] = match precision.shared.is_empty() {
            true => row[first + j],
            false => x.iter().zip(&precision.diagonal).map(|(x, d)| x * x * d).sum(),
        };
    }
    Cholesky::semidefinite(outline, normal, &sizes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::dot;
    use crate::sheet::{Channel, Content};

    /// A channel's plex, and its condition with its sample, or `None` for the reference.
    type Line = (usize, Option<(usize, usize)>);

    fn design(channels: &[Line]) -> Design {
        let channel = |(column, &(plex, sample)): (usize, &Line)| {
            let content = sample.map_or(Content::Reference, |(condition, sample)| {
                Content::Sample { condition, sample, block: 0 }
            });
            Channel { plex, column, aliquot: column, content }
        };
        Design::new(&channels.iter().enumerate().map(channel).collect::<Vec<_>>(), &[]).unwrap()
    }

    fn fit<'a>(design: &'a Design, by_column: &[f64], stratum: Stratum) -> LeastSquares<'a> {
        let values: Vec<f64> = design.channels.iter().map(|x| by_column[x.column]).collect();
        design.complete_fit(&values, stratum)
    }

    #[test]
    fn a_bridge_adds_the_error_of_both_references() {
        let bridged = design(&[(0, None), (1, None), (0, Some((0, 0))), (1, Some((1, 1)))]);
        let values = [10.0, 20.0, 11.0, 24.0];
        let weights =
            fit(&bridged, &values, Stratum::Whole).weights(&bridged.padded(&[-1.0, 1.0])).unwrap();
        assert!(
            (dot(&weights, &values) - 3.0).abs() < 1e-12
                && (dot(&weights, &weights) - 4.0).abs() < 1e-12
        );
        let apart = design(&[(0, Some((0, 0))), (1, Some((1, 1)))]);
        assert_eq!(apart.estimability(&[-1.0, 1.0]), Estimability::Unlinked);
    }

    #[test]
    fn technical_repeats_give_no_biological_freedom() {
        // Samples 0 and 1 are of one condition, and sample 0 is in two channels.
        let design =
            design(&[(0, Some((0, 0))), (0, Some((0, 0))), (0, Some((0, 1))), (0, Some((1, 2)))]);
        let [within, whole] = [Stratum::WithinSamples, Stratum::Whole]
            .map(|stratum| fit(&design, &[0.0, 2.0, 5.0, 9.0], stratum).squares);
        // Each channel has a variance of 2, so the samples' means, 1 and 5, have 2 and 3.
        assert!(
            design.df == [1, 1, 0]
                && (within - 1.0).abs() < 1e-9
                && (whole - within - 16.0 / 5.0).abs() < 1e-9
        );
    }
}
