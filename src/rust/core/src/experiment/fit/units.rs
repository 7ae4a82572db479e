//! The independent units of a study: its samples, or its blocks.

use std::ops::Deref;

use super::design::{Design, Term};
use super::least_squares::LeastSquares;

pub(crate) struct Unit {
    pub cluster: usize,
    pub members: Vec<usize>,
    /// The term of its variance, and the condition of its first channel.
    pub term: usize,
    pub condition: usize,
}

impl Unit {
    /// The variance of the mean of its channels, within any larger block. Infinite if they have no value.
    pub fn variance(&self, fit: &LeastSquares, variances: &[f64]) -> f64 {
        let own = self.members.iter().map(|&i| fit.precision.diagonal[i]).sum::<f64>().recip();
        own + if self.members.len() > 1 { variances[self.term] } else { 0.0 }
    }

    /// Its own variance, and that of its block if no other sample has a value to tell the two apart.
    pub fn own_and_block(&self, fit: &LeastSquares, variances: &[f64]) -> [f64; 2] {
        let cluster = &fit.design.clusters[self.cluster];
        let is_other = |i: &usize| fit.precision.diagonal[*i] > 0.0 && !self.members.contains(i);
        let is_alone = !cluster.channels.clone().any(|i| is_other(&i));
        let block = cluster.effects.iter().find(|x| fit.design.terms[x.term] == Term::Blocks);
        let block = block.filter(|_| is_alone).map_or(0.0, |x| variances[x.term]);
        let included = if cluster.channels.len() == 1 { block } else { 0.0 };
        [self.variance(fit, variances) - included, block]
    }
}

pub(crate) struct Units(Vec<Unit>);

impl Deref for Units {
    type Target = [Unit];

    fn deref(&self) -> &[Unit] {
        &self.0
    }
}

impl Units {
    /// Without biological replicates, the labelled aliquots stand in.
    pub fn of_samples(design: &Design) -> Self {
        Self::of(design, |term| matches!(term, Term::Sample { .. } | Term::Aliquot(_)))
    }

    pub fn of_blocks(design: &Design) -> Self {
        Self::of(design, |term| term == Term::Blocks)
    }

    fn of(design: &Design, is_chosen: impl Fn(Term) -> bool) -> Self {
        let mut units = Vec::new();
        for (cluster, own) in design.clusters.iter().enumerate() {
            for effect in own.effects.iter().filter(|effect| is_chosen(design.terms[effect.term])) {
                let unit = |condition| Unit {
                    cluster,
                    members: effect.members.clone(),
                    term: effect.term,
                    condition,
                };
                units.extend(design.channels[effect.members[0]].condition().map(unit));
            }
        }
        Self(units)
    }
}
