//! The false discovery rate of identifications, by target-decoy competition (Elias and Gygi 2007).

use std::collections::HashMap;

use statrs::distribution::{Binomial, DiscreteCDF};

/// A tool that filters spectra at some rate leaves more among peptides, sites or proteins.
const OTHER_LEVEL_FACTOR: f64 = 2.0;
/// The chance that a file at that limit is taken for unfiltered.
const FALSE_ALARM: f64 = 0.001;
/// Fewer than this cannot place a threshold.
const LEAST_DECOYS: u64 = 5;

#[derive(Debug, Clone, Copy)]
pub struct Match {
    /// Higher is better. NaN if it has none.
    pub score: f64,
    pub is_decoy: bool,
    /// Matches of one spectrum compete.
    pub spectrum: usize,
}

/// Whether there are clearly more decoys than a list that was filtered at `rate` would have.
pub fn are_too_many(decoys: u64, targets: u64, rate: f64) -> bool {
    let odds = OTHER_LEVEL_FACTOR * rate;
    let law = Binomial::new(odds / (1.0 + odds), decoys + targets);
    decoys >= LEAST_DECOYS && rate < 1.0 && law.is_ok_and(|law| law.sf(decoys - 1) < FALSE_ALARM)
}

/// For each match, the least ratio of decoys to targets in a list that holds it. Only the best
/// match of a spectrum is counted. A match without a score, or one that a decoy beat, gets 1.
pub fn q_values(matches: &[Match]) -> Vec<f64> {
    let mut order: Vec<usize> =
        (0..matches.len()).filter(|&i| !matches[i].score.is_nan()).collect();
    // A target wins a tie, since the decoy then has the same sequence.
    order.sort_by(|&a, &b| {
        let (a, b) = (matches[a], matches[b]);
        b.score.total_cmp(&a.score).then(a.is_decoy.cmp(&b.is_decoy))
    });
    let (mut winners, mut counts) = (HashMap::new(), [0.0, 0.0]);
    let mut rates = Vec::with_capacity(order.len());
    for (rank, &i) in order.iter().enumerate() {
        winners.entry(matches[i].spectrum).or_insert_with(|| {
            counts[usize::from(matches[i].is_decoy)] += 1.0;
            matches[i].is_decoy
        });
        // No threshold parts equal scores.
        let is_tied = order.get(rank + 1).is_some_and(|&j| matches[j].score == matches[i].score);
        rates.push(if is_tied { f64::INFINITY } else { counts[1] / counts[0] });
    }
    let (mut found, mut least) = (vec![1.0; matches.len()], 1.0_f64);
    for (&i, rate) in order.iter().zip(rates).rev() {
        least = least.min(rate);
        if matches[i].is_decoy || !winners[&matches[i].spectrum] {
            found[i] = least;
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listed(rows: &[(f64, bool)]) -> Vec<Match> {
        let one = |(spectrum, &(score, is_decoy))| Match { score, is_decoy, spectrum };
        rows.iter().enumerate().map(one).collect()
    }

    #[test]
    fn a_q_value_is_the_least_rate_at_or_below_its_score() {
        let rows =
            [(9.0, false), (8.0, false), (7.0, true), (6.0, false), (5.0, false), (4.0, true)];
        assert_eq!(q_values(&listed(&rows)), [0.0, 0.0, 0.25, 0.25, 0.25, 0.5]);
    }

    #[test]
    fn equal_scores_share_a_value_and_none_gives_one() {
        let rows = [(9.0, false), (5.0, false), (5.0, true), (f64::NAN, false)];
        assert_eq!(q_values(&listed(&rows)), [0.0, 0.5, 0.5, 1.0]);
    }

    #[test]
    fn only_the_best_match_of_a_spectrum_counts() {
        let mut rows =
            listed(&[(9.0, false), (8.0, true), (7.0, false), (6.0, true), (5.0, false)]);
        (rows[1].spectrum, rows[4].spectrum) = (0, 3);
        assert_eq!(q_values(&rows), [0.0, 0.0, 0.0, 0.5, 1.0]);
    }

    #[test]
    fn chance_and_another_level_are_allowed_for() {
        assert!(are_too_many(190, 810, 0.01) && are_too_many(300, 10_000, 0.01));
        assert!(!are_too_many(2, 5, 0.01) && !are_too_many(1900, 100_000, 0.01));
        assert!(!are_too_many(0, 0, 0.0) && !are_too_many(900, 100, 1.0));
    }
}
