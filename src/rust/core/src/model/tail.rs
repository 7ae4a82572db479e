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

    /// `P(lower < T < upper)`, without cancellation in either tail.
    pub fn between(&self, lower: f64, upper: f64) -> f64 {
        let (below, above) = (0.5 * self.tail(lower), 0.5 * self.tail(upper));
        if lower < 0.0 && upper > 0.0 {
            1.0 - below - above
        } else {
            (below - above).abs()
        }
    }
}
