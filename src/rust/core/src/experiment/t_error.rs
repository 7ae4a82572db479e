//! Sums of independent errors whose tails differ.
//!
//! The squared limits of such errors add, at any level (Banerjee 1961). So an error is held as its
//! squared 95% and 99.9% limits, and a sum is read as the t law that has the same two. That is
//! exact for normal errors, and keeps a small error with heavy tails from being averaged away.

use std::ops::{Add, Mul};
use std::sync::OnceLock;

use crate::model::Law;

/// The error rates at which intervals are read, and at which discoveries are made.
const RATES: [f64; 2] = [0.05, 0.001];
/// Steps of `1 / df`, from the normal law to Cauchy's.
const STEPS: usize = 256;

/// A law's squared near limit, its squared far limit over that, and its log density at zero.
type Node = [f64; 3];

fn nodes() -> &'static [Node] {
    static NODES: OnceLock<Vec<Node>> = OnceLock::new();
    NODES.get_or_init(|| {
        let node = |step: usize| {
            let law = Law::with_inverse_df(step as f64 / STEPS as f64);
            let [near, far] = RATES.map(|rate| law.critical(rate).powi(2));
            [near, far / near, law.log_constant(1.0)]
        };
        (0..=STEPS).map(node).collect()
    })
}

/// The node whose ratio of limits is the last under this one. A table by the ratio's inverse comes near.
fn node_below(ratio: f64) -> usize {
    const BINS: f64 = 4096.0;
    static STARTS: OnceLock<Vec<u8>> = OnceLock::new();
    let below = |ratio: f64| nodes().partition_point(|node| node[1] < ratio).clamp(1, STEPS) - 1;
    let starts = STARTS
        .get_or_init(|| (1..=BINS as u32).map(|i| below(BINS / f64::from(i)) as u8).collect());
    let (nodes, mut index) =
        (nodes(), usize::from(starts[((BINS / ratio) as usize).min(starts.len() - 1)]));
    while index < STEPS - 1 && nodes[index + 1][1] < ratio {
        index += 1;
    }
    index
}

fn node_at(inverse_df: f64) -> Node {
    let position = inverse_df.clamp(0.0, 1.0) * STEPS as f64;
    let index = (position as usize).min(STEPS - 1);
    let (below, above) = (nodes()[index], nodes()[index + 1]);
    [0, 1, 2].map(|i| below[i] + (position - index as f64) * (above[i] - below[i]))
}

/// The t law that best fits the sum of two t errors has `1 / df` lower than theirs by about this, for
/// 1.5 to 6 degrees of freedom, and by a third for lighter tails. Its 95% limit is much the same.
const CONVOLUTION_GAIN: f64 = 0.055;

/// The degrees of freedom of one error, if the difference of two has `df`, and the factor that
/// takes a squared scale from the one law to the other.
pub(crate) fn law_of_each(df: f64) -> (f64, f64) {
    let inverse_df = (df.recip() + CONVOLUTION_GAIN.min(0.5 / df)).min(1.0);
    (inverse_df.recip(), node_at(df.recip())[0] / node_at(inverse_df)[0])
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TError {
    near: f64,
    far: f64,
}

impl TError {
    /// An error with a t law, and `variance` as its squared scale.
    pub fn new(variance: f64, df: f64) -> Self {
        let [near, ratio, _] = node_at(df.recip());
        Self { near: variance * near, far: variance * near * ratio }
    }

    /// The sum with an error whose scale was estimated apart. The 95% limits add as ever, but the
    /// tails follow Satterthwaite's rule, so that a small error does not set those of the whole.
    pub fn with_unrelated(self, other: Self) -> Self {
        if self.near == 0.0 || other.near == 0.0 {
            return self + other;
        }
        let near = self.near + other.near;
        let inverse_df = [self, other].map(|part| (part.near / near).powi(2) * part.matched().1);
        Self { near, far: near * node_at(inverse_df[0] + inverse_df[1])[1] }
    }

    /// The wider of the two at each limit.
    pub fn at_least(self, other: Self) -> Self {
        Self { near: self.near.max(other.near), far: self.far.max(other.far) }
    }

    /// The variance of the normal law with the same 95% limit.
    pub fn as_normal(self) -> f64 {
        self.near / nodes()[0][0]
    }

    /// The squared scale and the degrees of freedom of the matching t law.
    pub fn as_t(self) -> (f64, f64) {
        let (variance, inverse_df, _) = self.matched();
        (variance, inverse_df.recip())
    }

    fn matched(self) -> (f64, f64, f64) {
        let ratio = self.far / self.near.max(f64::MIN_POSITIVE);
        let index = node_below(ratio);
        let (below, above) = (nodes()[index][1], nodes()[index + 1][1]);
        let step = ((ratio - below) / (above - below)).clamp(0.0, 1.0);
        let inverse_df = (index as f64 + step) / STEPS as f64;
        let [near, _, log_peak] = node_at(inverse_df);
        (self.near / near, inverse_df, log_peak)
    }

    pub fn log_density(self, error: f64) -> f64 {
        let (variance, inverse_df, log_peak) = self.matched();
        // Nearer to the normal law, rounding would swamp the logarithm in the t density.
        let law = Law::with_inverse_df(inverse_df.max(0.001));
        log_peak + law.exponent(law.damp(error * error / variance), 1.0) - 0.5 * variance.ln()
    }
}

impl Add for TError {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { near: self.near + other.near, far: self.far + other.far }
    }
}

impl Mul<f64> for TError {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { near: factor * self.near, far: factor * self.far }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_of_one_law_keep_it() {
        let (variance, df) = (TError::new(1.0, 4.3) + TError::new(2.0, 4.3)).as_t();
        assert!((variance - 3.0).abs() < 1e-9 && (df - 4.3).abs() < 1e-9);
    }

    #[test]
    fn two_unrelated_errors_of_one_law_have_twice_its_freedom() {
        let error = TError::new(1.0, 5.0);
        assert!((error.with_unrelated(error).as_t().1 - 10.0).abs() < 0.01);
    }

    #[test]
    fn a_small_cauchy_error_sets_the_far_limit() {
        // By integration, Z + C / 10 has the limits 2.33 and 63.7.
        let (variance, df) = (TError::new(1.0, f64::INFINITY) + TError::new(0.01, 1.0)).as_t();
        for (rate, limit) in RATES.into_iter().zip([2.33, 63.7]) {
            let found = variance.sqrt() * Law::new(df).unwrap().critical(rate);
            assert!((found / limit - 1.0).abs() < 0.02);
        }
    }
}
