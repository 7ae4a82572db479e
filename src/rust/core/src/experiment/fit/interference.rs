//! The interference in a contrast. Residuals already hold what differs between replicates, so only
//! the rest is added to its error.

use ndarray::aview1;

use super::least_squares::Fit;
use super::study::Study;
use crate::experiment::spread::Spread;
use crate::numeric::{long_dot, TINY};

impl Study<'_> {
    /// The sum over a plex's channels of `term(weight, column)`.
    fn plex_sum(&self, plex: usize, weights: &[f64], term: impl Fn(f64, usize) -> f64) -> f64 {
        let channels = self.design.by_plex[plex].iter();
        channels.map(|&i| term(weights[i], self.design.channels[i].column)).sum()
    }

    /// The interference in a group's weighted sum that no residual shows, and its share of all.
    pub(crate) fn hidden_interference(&self, group: usize, weights: &[f64]) -> (Spread, f64) {
        let (mut whole, mut shown, mut plexes) = (Spread::default(), 0.0, 0.0);
        for (plex, summary, row) in self.plexes_of(group) {
            let along =
                |j: usize| self.plex_sum(plex, weights, |w, k| w * summary.directions[[j, k]]);
            let own = summary.interference_in(row, along);
            // A wild error in one plex of several raises the group's multiplier, if it has one.
            whole = match self.fitted.multipliers_of(group)[0] {
                Some(_) => whole.with_unrelated(own),
                None => whole + own,
            };
            shown += aview1(&self.shown[plex]).dot(&summary.interference.row(row));
            plexes += 1.0;
        }
        let shown = long_dot(weights, weights) * shown / plexes;
        let share = (1.0 - shown / whole.as_t().0.max(TINY)).max(0.0);
        (whole * share, share)
    }

    /// For each direction of each plex, what one standard deviation of it does to each of the
    /// `contrasts`, if a `share` of its variance counts.
    pub(crate) fn interference_on(
        &self,
        (group, fit): (usize, &Fit),
        contrasts: &[Vec<f64>],
        share: f64,
    ) -> Vec<Vec<f64>> {
        let (mut errors, mut weights) = (Vec::new(), None);
        for (plex, summary, row) in self.plexes_of(group) {
            for (j, direction) in summary.directions.rows().into_iter().enumerate() {
                let error =
                    Spread::new(summary.interference[[row, j]], summary.interference_df[[row, j]]);
                let scale = (share * error.as_normal()).sqrt();
                let weights: &Vec<Vec<f64>> = weights.get_or_insert_with(|| {
                    contrasts.iter().filter_map(|x| fit.weights(x)).collect()
                });
                let along = |x: &Vec<f64>| scale * self.plex_sum(plex, x, |w, k| w * direction[k]);
                errors.push(weights.iter().map(along).collect());
            }
        }
        errors
    }
}
