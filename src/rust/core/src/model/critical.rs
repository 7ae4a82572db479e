//! The critical values of all t laws at one error rate, for work that needs millions of them.

use std::f64::consts::PI;

use super::Law;

/// Chebyshev's series of this length gives six digits, at rates down to one in a million.
const TERMS: usize = 40;

/// The log of the critical value, as a series in `sqrt(1 / df)`.
pub(crate) struct CriticalValues([f64; TERMS]);

impl CriticalValues {
    pub fn new(alpha: f64) -> Self {
        let angle = |node: usize| PI * (node as f64 + 0.5) / TERMS as f64;
        let logs: [f64; TERMS] = std::array::from_fn(|node| {
            Law::with_inverse_df((0.5 + 0.5 * angle(node).cos()).powi(2)).critical(alpha).ln()
        });
        Self(std::array::from_fn(|term| {
            let sum: f64 =
                logs.iter().enumerate().map(|(i, x)| x * (term as f64 * angle(i)).cos()).sum();
            sum * if term == 0 { 1.0 } else { 2.0 } / TERMS as f64
        }))
    }

    pub fn of(&self, law: Law) -> f64 {
        let x = 2.0 * law.df().recip().sqrt() - 1.0;
        let (last, before) =
            self.0[1..].iter().rev().fold((0.0, 0.0), |(a, b), c| (2.0 * x * a + (c - b), a));
        (self.0[0] + x * last - before).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_gives_the_root_of_the_tail() {
        for alpha in [0.5, 0.05, 1e-6] {
            let values = CriticalValues::new(alpha);
            for law in [1.0, 2.3, 17.0, 4e3, f64::INFINITY].map(|df| Law::new(df).unwrap()) {
                assert!((values.of(law) / law.critical(alpha) - 1.0).abs() < 1e-6);
            }
        }
    }
}
