//! What normalisation takes from each channel, beyond the offsets of its summary.

use crate::numeric::dot;

/// What is done to the levels of the channels, beyond what their summaries had done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Normalisation {
    Given,
    /// Replicates are brought to one level, and the conditions keep those that were measured.
    Within,
    /// On the groups that seem unchanged.
    Peak,
}

/// A shift at the typical intensity, and its slope.
pub(crate) type Line = [f64; 2];

#[derive(Clone)]
pub(crate) struct Levels {
    pub normalisation: Normalisation,
    /// For each channel.
    pub lines: Vec<Line>,
    pub partial_sums: PartialSums,
}

impl Levels {
    /// From a group of this relative `intensity`.
    #[inline(always)]
    pub fn taken(&self, channel: usize, intensity: f64) -> f64 {
        let [shift, slope] = self.lines[channel];
        shift + slope * intensity - self.partial_sums.shortfall(channel, intensity)
    }
}

/// The dim reporters that sums have lost; see `partial_sums.rs`.
#[derive(Debug, Clone, Default)]
pub(crate) struct PartialSums {
    /// For each channel, how many more reporters a group loses there than in the mean channel of its
    /// plex. Empty unless the ratios clearly show it.
    pub rates: Vec<f64>,
    /// The relative log intensity of the faintest sums.
    pub faintest: f64,
}

impl PartialSums {
    fn share(&self, intensity: f64) -> f64 {
        (self.faintest - intensity).min(0.0).exp()
    }

    /// What a group of this `intensity` lacks in a channel, on average.
    #[inline(always)]
    pub fn shortfall(&self, channel: usize, intensity: f64) -> f64 {
        self.rates.get(channel).map_or(0.0, |rate| {
            let share = self.share(intensity);
            rate * share * (1.0 - share)
        })
    }

    /// Of that, in a weighted sum of channels.
    pub fn variance(&self, weights: &[f64], intensity: f64) -> f64 {
        if self.rates.is_empty() {
            return 0.0;
        }
        let share = self.share(intensity);
        dot(weights, &self.rates).abs() * share * share * (1.0 - share)
    }
}
