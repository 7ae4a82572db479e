//! Profiles of intensities across the channels of one plex.

/// The share of a profile's reporters that is its own peptide's, as far as it can be predicted.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Share {
    pub mean: f64,
    pub variance: f64,
}

impl Share {
    /// Where shares are not known, all are alike. The noise is fitted to any common value.
    pub const UNKNOWN: Self = Self { mean: 0.5, variance: 0.0 };

    /// The mean square of the background's share, which scales the error that it brings.
    pub fn exposure(self) -> f64 {
        (1.0 - self.mean).powi(2) + self.variance
    }
}

/// The log intensities of a spectrum, or of a sum of spectra, in each channel.
#[derive(Clone, Copy)]
pub(crate) struct Profile<'a> {
    pub logs: &'a [f64],
    pub spectra: f64,
    pub share: Share,
}

/// The mean of the values that are not NaN.
pub(crate) fn known_mean(values: &[f64]) -> f64 {
    let add = |(sum, count): (f64, f64), x: &f64| match x.is_nan() {
        true => (sum, count),
        false => (sum + x, count + 1.0),
    };
    let (sum, count) = values.iter().fold((0.0, 0.0), add);
    sum / count
}

impl Profile<'_> {
    pub fn measured(&self) -> usize {
        self.logs.iter().filter(|x| !x.is_nan()).count()
    }

    pub fn level(&self) -> f64 {
        known_mean(self.logs)
    }
}

/// Profiles one after another, each followed by its number of spectra.
pub(crate) struct Profiles {
    pub channels: usize,
    pub values: Vec<f64>,
    /// Empty if they are unknown.
    pub shares: Vec<Share>,
}

impl Profiles {
    pub fn len(&self) -> usize {
        self.values.len() / (self.channels + 1)
    }

    pub fn get(&self, index: usize) -> Profile<'_> {
        let row = &self.values[index * (self.channels + 1)..][..=self.channels];
        let share = self.shares.get(index).copied().unwrap_or(Share::UNKNOWN);
        Profile { logs: &row[..self.channels], spectra: row[self.channels], share }
    }
}
