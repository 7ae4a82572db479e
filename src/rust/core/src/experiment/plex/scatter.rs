//! How much the members of a set scatter, against what their noise predicts.

use crate::experiment::constants::USUAL_DF;
use crate::model::Law;

/// Weights follow a t law with at most so many degrees of freedom. That rejects an outlier whatever
/// the noise, and is 97% efficient when it is normal.
const LIGHTEST_WEIGHTS: f64 = 10.0;

#[derive(Clone, Copy, Default)]
pub(crate) struct Scatter {
    pub df: f64,
    /// The multiplier of the variances that the last round found, `s^2`.
    pub multiplier: f64,
    /// The weighted squares, and their degrees of freedom.
    squares: f64,
    pub freedom: f64,
    /// The sums of the members' precisions, and of their squares.
    precision: f64,
    squared_precision: f64,
    members: f64,
}

impl Scatter {
    #[inline(always)]
    pub fn new(df: f64) -> Self {
        Self { df, multiplier: 1.0, ..Self::default() }
    }

    fn weight_df(&self) -> f64 {
        self.df.clamp(USUAL_DF, LIGHTEST_WEIGHTS)
    }

    /// `w = (eta + d) / (eta + Q / s^2)`, for a member with squares `Q` on `d` degrees of freedom.
    #[inline(always)]
    pub fn weigh(&mut self, squares: f64, freedom: f64, precision: f64) -> f64 {
        let weight = (self.weight_df() + freedom) / (self.weight_df() + squares / self.multiplier);
        self.squares += weight * squares;
        self.freedom += freedom;
        self.precision += precision;
        self.squared_precision += precision * precision;
        self.members += 1.0;
        weight
    }

    /// Ends a round in which `fitted` means were estimated. Returns the multiplier of the mean's
    /// variance, and its degrees of freedom.
    ///
    /// Heavy tails may belong to the whole set, or to each member apart, in which case they average
    /// out over the effective number of members. The larger multiplier of the two stands.
    #[inline(always)]
    pub fn settle(&mut self, fitted: f64) -> (f64, f64) {
        let (each, freedom) = (self.freedom / self.members, (self.freedom - fitted).max(0.0));
        // A t-weighted mean has `1 + 2 / (df + d)` times the variance that its weights suggest.
        let squares = |df: f64| self.squares * (1.0 + 2.0 / (df + each).max(1.0));
        let shared = Law::with_inverse_df(self.df.recip());
        let apart = Law::with_inverse_df(self.squared_precision / self.precision.powi(2) / self.df);
        let multiplier = f64::max(
            shared.moderation(squares(self.weight_df()), freedom),
            apart.moderation(squares(0.0), freedom),
        );
        *self = Self { multiplier: shared.moderation(self.squares, freedom), ..Self::new(self.df) };
        (multiplier, apart.df() + freedom)
    }
}
