//! The exact null distribution of the statistic for one true mean.
//!
//! Let `Z1` be the standardised difference, and `Z2` the standardised error of the pooled mean,
//! positive towards smaller variance. The statistic is `Z1 / shrink(Z2)`, where `shrink` is the
//! plug-in standard deviation over the true one. Its tail is an integral over `Z2`.

use crate::model::Law;
use crate::numeric::scalar::root_towards;

const STEP: f64 = 0.125;
/// The share of an error rate that the integral may leave out.
const NEGLIGIBLE: f64 = 1e-5;
const TAIL_STEP: f64 = 1.0 / 32.0;
const TAIL_NODES: u32 = 640;

/// A value of `Z2`.
struct Node {
    z: f64,
    weight: f64,
    /// One over the scale of `Z1` given this `Z2`; they share a multiplier under t errors.
    tightness: f64,
    /// Where this node's cell ends, and the probability beyond.
    edge: f64,
    beyond: f64,
}

pub(super) struct Integral {
    nodes: Vec<Node>,
    /// The law of `Z1` given `Z2`.
    conditional: Law,
    /// `log tail + distance^2 / 2`, which is smooth enough to interpolate.
    tail_remainder: Vec<f64>,
}

/// A critical value that is safe for one true mean, wherever `Z2` is at most `reach`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Demand {
    pub critical: f64,
    pub reach: f64,
}

impl Integral {
    /// Nodes for error rates down to `smallest`: evenly spaced for normal errors, and on a
    /// sinh scale for t.
    pub fn new(law: Law, smallest: f64) -> Self {
        let unit = law.df().min(1e12).sqrt();
        let cells =
            (unit * (law.critical(smallest * NEGLIGIBLE) / unit).asinh() / STEP).ceil() as i32;
        let node = |i: i32| {
            let x = (f64::from(i) + 0.5) * STEP / unit;
            let (z, edge) = (unit * x.sinh(), unit * (x + 0.5 * STEP / unit).sinh());
            let half_tail = 0.5 * law.tail(edge);
            Node {
                z,
                weight: law.log_density(z).exp() * x.cosh() * STEP,
                tightness: law.moderation(z * z, 1.0).sqrt().recip(),
                edge,
                beyond: if edge > 0.0 { half_tail } else { 1.0 - half_tail },
            }
        };
        let conditional = law.informed_by(1.0);
        let remainder = |i: u32| {
            let distance = f64::from(i) * TAIL_STEP;
            conditional.tail(conditional.at_distance(distance)).ln() + 0.5 * distance * distance
        };
        Self {
            nodes: (-cells..cells).map(node).collect(),
            conditional,
            tail_remainder: (0..=TAIL_NODES).map(remainder).collect(),
        }
    }

    pub fn errors(&self) -> impl Iterator<Item = f64> + '_ {
        self.nodes.iter().map(|node| node.z)
    }

    fn conditional_tail(&self, t: f64) -> f64 {
        let distance = self.conditional.distance(t);
        let position = distance / TAIL_STEP;
        let index = position as usize;
        match self.tail_remainder.get(index..index.saturating_add(2)) {
            Some(&[below, above]) => (below + (above - below) * (position - index as f64)
                - 0.5 * distance * distance)
                .exp(),
            _ => 0.0,
        }
    }

    /// What one true mean asks of a test at rate `alpha`, whose naive critical value is `naive`.
    ///
    /// If the naive test is too liberal, part of `alpha` is written off on the largest values
    /// of `Z2`, as in Berger and Boos, and the critical value is raised until the rest holds.
    /// The part is half the naive test's excess, so a mean that needs no help pays nothing.
    pub fn demand(&self, shrink: &[f64], alpha: f64, naive: f64) -> Demand {
        let end = self
            .nodes
            .partition_point(|node| node.beyond > NEGLIGIBLE * alpha)
            .min(self.nodes.len() - 1)
            + 1;
        let start = self.nodes.len() - end;
        let size = |critical: f64, end: usize| -> f64 {
            let nodes = self.nodes[start..end].iter().zip(&shrink[start..end]);
            nodes
                .map(|(node, shrink)| {
                    node.weight * self.conditional_tail(critical * shrink * node.tightness)
                })
                .sum()
        };
        let excess = 1.0 - alpha / size(naive, end);
        if excess.is_nan() || excess < 10.0 * NEGLIGIBLE {
            return Demand { critical: naive, reach: 0.0 };
        }
        let last =
            self.nodes.partition_point(|node| node.beyond > 0.5 * excess * alpha).min(end - 1);
        let allowed = alpha - self.nodes[last].beyond;
        let shortfall = |log_factor: f64| {
            let found = (size(naive * log_factor.exp(), last + 1) / allowed).ln();
            // Rounding to zero ends the search once the size is within this of its target.
            if found.abs() < NEGLIGIBLE {
                0.0
            } else {
                found
            }
        };
        let at_naive = shortfall(0.0);
        let log_factor = if at_naive > 0.0 {
            root_towards(shortfall, (0.0, at_naive), 400.0, at_naive.min(1.0)).unwrap_or(400.0)
        } else {
            0.0
        };
        Demand { critical: naive * log_factor.exp(), reach: self.nodes[last].edge }
    }
}
