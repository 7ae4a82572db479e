//! A law's tail by interpolation, for work that needs millions of them.

use super::Law;

const STEP: f64 = 1.0 / 32.0;
const NODES: u32 = 640;

pub(crate) struct TailTable {
    law: Law,
    /// `log tail + distance^2 / 2`, which is smooth enough to interpolate.
    remainders: Vec<f64>,
}

impl TailTable {
    pub fn new(law: Law) -> Self {
        let remainder = |i: u32| {
            let distance = f64::from(i) * STEP;
            law.tail(law.at_distance(distance)).ln() + 0.5 * distance * distance
        };
        Self { law, remainders: (0..=NODES).map(remainder).collect() }
    }

    pub fn law(&self) -> Law {
        self.law
    }

    /// `P(|T| > t)`, and zero below about 1e-88.
    pub fn tail(&self, t: f64) -> f64 {
        let distance = self.law.distance(t);
        let position = distance / STEP;
        let index = position as usize;
        match self.remainders.get(index..index.saturating_add(2)) {
            Some(&[below, above]) => (below + (above - below) * (position - index as f64)
                - 0.5 * distance * distance)
                .exp(),
            _ => 0.0,
        }
    }

    pub fn edge(&self, t: f64) -> Edge {
        Edge { is_above: t > 0.0, beyond: 0.5 * self.tail(t) }
    }
}

/// One end of an interval, by the chance beyond it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Edge {
    is_above: bool,
    beyond: f64,
}

impl Edge {
    /// The chance between the two, without cancellation in either tail.
    pub fn chance_to(self, other: Self) -> f64 {
        if self.is_above == other.is_above {
            (self.beyond - other.beyond).abs()
        } else {
            1.0 - self.beyond - other.beyond
        }
    }
}
