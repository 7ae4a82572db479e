//! A contrast of the fixed terms, and what it does to each channel.

use super::design::Design;
use crate::sheet::Channel;

/// For each condition, whether it is in the numerator, and whether in the denominator.
pub(crate) struct Sides(pub Vec<[bool; 2]>);

impl Sides {
    pub fn of(weights: &[f64]) -> Self {
        Self(weights.iter().map(|&weight| [weight > 0.0, weight < 0.0]).collect())
    }

    pub fn both(design: &Design) -> Self {
        Self(vec![[true; 2]; design.conditions])
    }

    pub fn holds(&self, channel: &Channel) -> bool {
        channel.condition().is_some_and(|condition| self.0[condition] != [false; 2])
    }
}

pub(crate) struct Contrast {
    /// On the fixed terms.
    pub weights: Vec<f64>,
    /// How far channels move for each unit of the contrast, and which of those each compared one has.
    pub moves: Vec<f64>,
    pub places: Vec<Option<usize>>,
    pub sides: Sides,
    pub is_slope: bool,
}

impl Contrast {
    /// A slope has no two sides, so all samples count on both.
    pub fn new(design: &Design, weights: Vec<f64>, is_slope: bool) -> Self {
        let sides = match is_slope {
            true => Sides::both(design),
            false => Sides::of(&weights[design.plexes..][..design.conditions]),
        };
        let pattern = design.pattern(&weights);
        let mut moves = pattern.clone();
        moves.sort_unstable_by(f64::total_cmp);
        moves.dedup();
        let place =
            |(x, own): (&Channel, f64)| sides.holds(x).then(|| moves.partition_point(|&x| x < own));
        let places = design.channels.iter().zip(pattern).map(place).collect();
        Self { weights, moves, places, sides, is_slope }
    }

    /// For each move, what a `change` multiplies its channels by, if their mean under these `parts` stays.
    pub fn factors(&self, change: f64, parts: &[f64]) -> Vec<f64> {
        let mut factors: Vec<f64> = self.moves.iter().map(|x| (change * x).exp()).collect();
        let used = factors.iter().zip(parts).filter(|x| *x.1 > 0.0);
        let mean = used.map(|(x, part)| x * part).sum::<f64>() / parts.iter().sum::<f64>();
        factors.iter_mut().for_each(|x| *x /= mean);
        factors
    }

    /// The distance between the extreme channels, for each unit of the contrast.
    pub fn span(&self) -> f64 {
        self.moves[self.moves.len() - 1] - self.moves[0]
    }
}
