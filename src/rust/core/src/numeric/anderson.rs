//! Speeds up a fixed-point iteration by extrapolating from its last steps (Anderson 1965).

use super::cholesky::combination;
use super::{add_scaled, dot};

/// The steps that are remembered. Few directions converge slowly.
const MEMORY: usize = 4;

#[derive(Default)]
pub struct Anderson {
    /// For each step, where it led and its length in each coordinate, oldest first.
    steps: Vec<[Vec<f64>; 2]>,
}

impl Anderson {
    /// Where to go instead of from `here` to `there`: no further than one from it in any
    /// coordinate. `scales` say how much each coordinate matters.
    pub fn next(&mut self, here: &[f64], there: &[f64], scales: &[f64]) -> Vec<f64> {
        let step: Vec<f64> = there.iter().zip(here).map(|(a, b)| a - b).collect();
        let scaled = |x: &[f64]| x.iter().zip(scales).map(|(x, y)| x * y).collect::<Vec<_>>();
        let change = |part: usize, now: &[f64]| {
            let less =
                |old: &[Vec<f64>; 2]| now.iter().zip(&old[part]).map(|(a, b)| a - b).collect();
            self.steps.iter().rev().map(less).collect::<Vec<Vec<f64>>>()
        };
        let (own, bends) =
            (scaled(&step), change(1, &step).iter().map(|x| scaled(x)).collect::<Vec<_>>());
        let shares = combination(&bends, &bends.iter().map(|x| dot(x, &own)).collect::<Vec<_>>());
        let mut further = vec![0.0; here.len()];
        change(0, there)
            .iter()
            .zip(shares)
            .for_each(|(x, share)| add_scaled(&mut further, -share, x));
        // A jump against the step heads for a point that repels, so the step is doubled instead.
        if dot(&scaled(&further), &own) < -dot(&own, &own) {
            further.clone_from(&step);
            self.steps.clear();
        }
        let largest = further.iter().fold(1.0, |most, x| x.abs().max(most));
        if self.steps.len() == MEMORY {
            self.steps.remove(0);
        }
        self.steps.push([there.to_vec(), step]);
        there.iter().zip(further).map(|(x, further)| x + further / largest).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_linear_iteration_ends_in_a_few_steps() {
        let (mut anderson, mut point) = (Anderson::default(), vec![0.0, 0.0]);
        for _ in 0..5 {
            let there = [0.99 * point[0] + 0.01, 0.5 * point[1] + 0.25 * point[0]];
            point = anderson.next(&point, &there, &[1.0; 2]);
        }
        assert!((point[0] - 1.0).abs() < 1e-6 && (point[1] - 0.5).abs() < 1e-6);
    }
}
