//! What the residuals of a fit say of a shift that some channels share.

use super::least_squares::LeastSquares;
use crate::numeric::{add_scaled, widely};

/// For channels with the indicator `z`: `z' P y` and `z' P z`, where `P` projects on the residuals.
/// Their ratio is how far those channels lie from what all others predict.
pub(crate) type Shift = [f64; 2];

pub(crate) struct Leverages<'a> {
    fit: &'a LeastSquares<'a>,
    inverse: Vec<f64>,
    /// For each covariate, its part of the inverse's lower triangle times the `W x` of all of them.
    projected: Vec<Vec<f64>>,
    /// Zeros, which are put back after use: `z`, `W z`, and `X' W z`.
    indicator: Vec<f64>,
    product: Vec<f64>,
    sums: Vec<f64>,
}

impl<'a> Leverages<'a> {
    pub fn of(fit: &'a LeastSquares<'a>) -> Self {
        let [indicator, product] = [0, 1].map(|_| vec![0.0; fit.residuals.len()]);
        let (inverse, first) = (fit.factor.sparse_inverse(), fit.design.first_covariate());
        let project = |j: usize| {
            let (row, mut sum) =
                (&inverse[fit.design.outline.row(first + j)][first..], product.clone());
            widely(
                #[inline(always)]
                || {
                    for (k, (entry, weighted)) in row.iter().zip(&fit.weighted).enumerate() {
                        add_scaled(&mut sum, if k < j { 2.0 * entry } else { *entry }, weighted);
                    }
                },
            );
            sum
        };
        let projected = (0..fit.weighted.len()).map(project).collect();
        Self { fit, inverse, projected, indicator, product, sums: vec![0.0; fit.design.size()] }
    }

    /// The `members` lie in this `cluster`. `None` if they have no value.
    pub fn shift(&mut self, cluster: usize, members: &[usize]) -> Option<Shift> {
        let LeastSquares { design, precision, weighted, residuals, .. } = self.fit;
        if members.iter().all(|&i| precision.diagonal[i] == 0.0) {
            return None;
        }
        let (own, first) = (&design.clusters[cluster], design.first_covariate());
        members.iter().for_each(|&i| self.product[i] = precision.diagonal[i]);
        if own.channels.len() > 1 {
            let [from, to] =
                [0, 1].map(|i| precision.shared.partition_point(|x| x.cluster < cluster + i));
            members.iter().for_each(|&i| self.indicator[i] = 1.0);
            precision.take_shared(&precision.shared[from..to], &self.indicator, &mut self.product);
            members.iter().for_each(|&i| self.indicator[i] = 0.0);
        }
        let sum = |x: &[f64]| members.iter().map(|&i| x[i]).sum::<f64>();
        let mut left = sum(&self.product);
        for i in own.channels.clone() {
            let weight = std::mem::take(&mut self.product[i]);
            design.levels[i].iter().for_each(|&a| self.sums[a] += weight);
        }
        let (sums, outline) = (&mut self.sums, &design.outline);
        for (end, &a) in own.levels.iter().enumerate() {
            let before: f64 =
                own.levels[..end].iter().map(|&b| self.inverse[outline.at(a, b)] * sums[b]).sum();
            left -= sums[a] * (2.0 * before + self.inverse[outline.at(a, a)] * sums[a]);
        }
        for ((a, weighted), projected) in (first..).zip(weighted).zip(&self.projected) {
            let row = &self.inverse[outline.row(a)];
            let levels: f64 = own.levels.iter().map(|&b| row[b] * sums[b]).sum();
            left -= sum(weighted) * (2.0 * levels + sum(projected));
        }
        own.levels.iter().for_each(|&a| sums[a] = 0.0);
        Some([sum(residuals), left])
    }
}

impl LeastSquares<'_> {
    /// For each term with covariance `B`, `y'P B P y` and `trace(P B)`. Restricted maximum
    /// likelihood makes the two equal.
    pub fn sums_by_term(&self, technical: &[f64]) -> Vec<[f64; 2]> {
        let (design, injection) = (self.design, self.design.injection());
        let (mut sums, mut leverages) = (vec![[0.0; 2]; design.terms.len()], Leverages::of(self));
        let mut add = |term: usize, found: Option<Shift>, scale: f64| {
            found.iter().for_each(|x| add_scaled(&mut sums[term], scale, &[x[0] * x[0], x[1]]));
        };
        let mut singles = Vec::with_capacity(technical.len());
        for (index, cluster) in design.clusters.iter().enumerate() {
            for i in cluster.channels.clone() {
                singles.push(leverages.shift(index, &[i]));
                add(0, singles[i], technical[i]);
                injection.into_iter().for_each(|term| add(term, singles[i], 1.0));
            }
            for effect in &cluster.effects {
                let members = &effect.members[..];
                add(
                    effect.term,
                    if let [i] = *members { singles[i] } else { leverages.shift(index, members) },
                    1.0,
                );
            }
        }
        sums
    }
}
