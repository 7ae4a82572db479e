//! The linear model of a study, and generalised least squares for one group.
//!
//! A channel's log abundance is the sum of a term for its plex, its condition (or the reference)
//! and its block, an error of its own, and a biological one that the channels of a sample share.

use crate::numeric::dot;
use crate::numeric::semidefinite::Semidefinite;
use crate::sheet::{Channel, Content};

/// The numerator's condition and the denominator's.
pub type ConditionPair = [usize; 2];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Estimability {
    Estimable,
    /// No plex, reference or other condition links the two.
    Unlinked,
    ConfoundedWithBlocks,
}

/// One group's value in one channel of the sheet.
#[derive(Debug, Clone, Copy)]
pub(super) struct Value {
    pub channel: usize,
    pub log: f64,
    /// Of the channel's own error.
    pub variance: f64,
}

pub struct Design {
    channels: Vec<Channel>,
    plexes: usize,
    conditions: usize,
    /// Zero if there is only one.
    blocks: usize,
}

pub(super) struct LeastSquares {
    factor: Semidefinite,
    /// The whitened right-hand side.
    projection: Vec<f64>,
    residual_squares: f64,
    first_condition: usize,
}

impl LeastSquares {
    /// The estimate and its variance, if the values determine it.
    pub fn contrast(&self, [numerator, denominator]: ConditionPair) -> Option<(f64, f64)> {
        let mut contrast = vec![0.0; self.projection.len()];
        *contrast.get_mut(self.first_condition + numerator)? = 1.0;
        *contrast.get_mut(self.first_condition + denominator)? = -1.0;
        let (whitened, is_estimable) = self.factor.whiten(&contrast);
        is_estimable.then(|| (dot(&whitened, &self.projection), dot(&whitened, &whitened)))
    }
}

impl Design {
    pub fn new(sheet: &[Channel]) -> Self {
        let mut channels: Vec<Channel> =
            sheet.iter().copied().filter(|c| c.content != Content::Empty).collect();
        channels.sort_by_key(sample_of);
        let (mut plexes, mut conditions, mut blocks) = (0, 0, 0);
        for channel in &channels {
            plexes = plexes.max(channel.plex + 1);
            if let Content::Sample { condition, block, .. } = channel.content {
                (conditions, blocks) = (conditions.max(condition + 1), blocks.max(block + 1));
            }
        }
        Self { channels, plexes, conditions, blocks: if blocks > 1 { blocks } else { 0 } }
    }

    /// Those in use. The channels of a sample are neighbours.
    pub(super) fn channels(&self) -> &[Channel] {
        &self.channels
    }

    pub(super) fn plexes(&self) -> usize {
        self.plexes
    }

    pub(super) fn conditions(&self) -> usize {
        self.conditions
    }

    /// The columns of `plex` that hold a condition. The reference comes after the last.
    pub(super) fn columns(&self, plex: usize, condition: usize) -> Vec<usize> {
        let holds =
            |channel: &&Channel| channel.plex == plex && self.condition_of(channel) == condition;
        let mut columns: Vec<usize> =
            self.channels.iter().filter(holds).map(|channel| channel.column).collect();
        columns.sort_unstable();
        columns
    }

    fn condition_of(&self, channel: &Channel) -> usize {
        match channel.content {
            Content::Sample { condition, .. } => condition,
            _ => self.conditions,
        }
    }

    fn complete_values(&self) -> Vec<Value> {
        (0..self.channels.len()).map(|channel| Value { channel, log: 0.0, variance: 1.0 }).collect()
    }

    pub fn estimability(&self, pair: ConditionPair) -> Estimability {
        let estimates =
            |design: &Self| design.fit(&self.complete_values(), 1.0).contrast(pair).is_some();
        if estimates(self) {
            Estimability::Estimable
        } else if estimates(&Self { channels: self.channels.clone(), blocks: 0, ..*self }) {
            Estimability::ConfoundedWithBlocks
        } else {
            Estimability::Unlinked
        }
    }

    /// The degrees of freedom for biological variation, in a group with no missing value.
    pub fn biological_df(&self) -> usize {
        let values = self.complete_values();
        self.biological_residual(&values, &self.fit(&values, 1.0)).1
    }

    /// The residual sum of squares and its degrees of freedom, less what a model with a term for
    /// every sample leaves too. That part is between technical repeats.
    pub(super) fn biological_residual(&self, values: &[Value], fit: &LeastSquares) -> (f64, usize) {
        let saturated = self.solve(values, f64::INFINITY, self.plexes + self.conditions + 1);
        let samples = self.samples(values).filter(|sample| self.is_biological(&sample[0])).count();
        let freedom = (samples + saturated.factor.rank()).saturating_sub(fit.factor.rank());
        ((fit.residual_squares - saturated.residual_squares).max(0.0), freedom)
    }

    /// `values` must be in the order of the channels.
    pub(super) fn fit(&self, values: &[Value], biological_variance: f64) -> LeastSquares {
        self.solve(values, biological_variance, self.plexes + self.conditions + 1 + self.blocks)
    }

    fn is_biological(&self, value: &Value) -> bool {
        sample_of(&self.channels[value.channel]).is_some()
    }

    fn samples<'a>(&'a self, mut values: &'a [Value]) -> impl Iterator<Item = &'a [Value]> {
        std::iter::from_fn(move || {
            let sample = sample_of(&self.channels[values.first()?.channel]);
            let count = values
                .iter()
                .take_while(|v| sample_of(&self.channels[v.channel]) == sample)
                .count();
            let (head, rest) = values.split_at(count);
            values = rest;
            Some(head)
        })
    }

    /// The terms, of the first `size`, that apply to a channel.
    fn terms(&self, channel: usize, size: usize) -> impl Iterator<Item = usize> + Clone {
        let channel = &self.channels[channel];
        let block = match channel.content {
            Content::Sample { block, .. } => self.plexes + self.conditions + 1 + block,
            _ => size,
        };
        [channel.plex, self.plexes + self.condition_of(channel), block]
            .into_iter()
            .filter(move |&term| term < size)
    }

    /// With `w = 1 / variance`, a sample's inverse covariance is `diag(w) - w w' / (1 / b^2 + sum w)`.
    fn solve(&self, values: &[Value], biological_variance: f64, size: usize) -> LeastSquares {
        let mut normal: Vec<Vec<f64>> = (1..=size).map(|length| vec![0.0; length]).collect();
        let (mut right, mut sizes, mut squares) = (vec![0.0; size], vec![0.0; size], 0.0);
        let origin = values.first().map_or(0.0, |value| value.log);
        for sample in self.samples(values) {
            let total: f64 = sample.iter().map(|value| value.variance.recip()).sum();
            let shared = if self.is_biological(&sample[0]) {
                (biological_variance.recip() + total).recip()
            } else {
                0.0
            };
            for first in sample {
                for second in sample {
                    let own =
                        if first.channel == second.channel { first.variance.recip() } else { 0.0 };
                    let weight = own - shared / (first.variance * second.variance);
                    squares += weight * (first.log - origin) * (second.log - origin);
                    for a in self.terms(first.channel, size) {
                        sizes[a] += own;
                        right[a] += weight * (second.log - origin);
                        for b in self.terms(second.channel, a + 1) {
                            normal[a][b] += weight;
                        }
                    }
                }
            }
        }
        let factor = Semidefinite::new(normal, &sizes);
        let projection = factor.whiten(&right).0;
        let residual_squares = squares - dot(&projection, &projection);
        LeastSquares { factor, projection, residual_squares, first_condition: self.plexes }
    }
}

fn sample_of(channel: &Channel) -> Option<usize> {
    match channel.content {
        Content::Sample { sample, .. } => Some(sample),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A channel's plex, and its condition with its sample, or `None` for the reference.
    type Listed = (usize, Option<(usize, usize)>);

    fn design(channels: &[Listed]) -> Design {
        let channel = |(column, &(plex, sample)): (usize, &Listed)| {
            let content = sample.map_or(Content::Reference, |(condition, sample)| {
                Content::Sample { condition, sample, block: 0 }
            });
            Channel { plex, column, content }
        };
        Design::new(&channels.iter().enumerate().map(channel).collect::<Vec<_>>())
    }

    fn values(logs: &[f64]) -> Vec<Value> {
        logs.iter()
            .enumerate()
            .map(|(channel, &log)| Value { channel, log, variance: 1.0 })
            .collect()
    }

    #[test]
    fn a_bridge_adds_the_error_of_both_references() {
        let bridged = design(&[(0, None), (1, None), (0, Some((0, 0))), (1, Some((1, 1)))]);
        let (estimate, variance) =
            bridged.fit(&values(&[10.0, 20.0, 11.0, 24.0]), 0.5).contrast([1, 0]).unwrap();
        assert!((estimate - 3.0).abs() < 1e-12 && (variance - 5.0).abs() < 1e-12);
        let apart = design(&[(0, Some((0, 0))), (1, Some((1, 1)))]);
        assert_eq!(apart.estimability([1, 0]), Estimability::Unlinked);
    }

    #[test]
    fn technical_repeats_give_no_biological_freedom() {
        // Samples 0 and 1 are of one condition, and sample 0 is in two channels.
        let design =
            design(&[(0, Some((0, 0))), (0, Some((0, 0))), (0, Some((0, 1))), (0, Some((1, 2)))]);
        let values = values(&[0.0, 2.0, 5.0, 9.0]);
        // The samples' means, 1 and 5, have variances 1.5 and 2.
        let (squares, freedom) = design.biological_residual(&values, &design.fit(&values, 1.0));
        assert!(freedom == 1 && (squares - 16.0 / 3.5).abs() < 1e-9);
    }
}
