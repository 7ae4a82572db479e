//! Profiles of intensities across the channels, and how their differences are taken apart.

use crate::experiment::excess::Excess;
use crate::numeric::{add_scaled, TINY};

/// The log intensities of a spectrum, or of a sum of spectra, in each channel.
#[derive(Clone, Copy)]
pub(crate) struct Profile<'a> {
    pub logs: &'a [f64],
    pub spectra: f64,
}

impl Profile<'_> {
    pub fn measured(&self) -> usize {
        self.logs.iter().filter(|x| !x.is_nan()).count()
    }

    pub fn level(&self) -> f64 {
        self.logs.iter().filter(|x| !x.is_nan()).sum::<f64>() / self.measured() as f64
    }
}

/// Profiles one after another, each followed by its number of spectra.
pub(crate) struct Profiles {
    pub channels: usize,
    pub values: Vec<f64>,
}

impl Profiles {
    pub fn len(&self) -> usize {
        self.values.len() / (self.channels + 1)
    }

    pub fn get(&self, index: usize) -> Profile<'_> {
        let row = &self.values[index * (self.channels + 1)..][..=self.channels];
        Profile { logs: &row[..self.channels], spectra: row[self.channels] }
    }
}

/// A way in which interference moves several channels together.
#[derive(Clone)]
pub(crate) struct Direction {
    pub vector: Vec<f64>,
    pub error: Excess,
}

/// A difference of profiles, taken apart by weighted least squares.
#[derive(Default)]
pub(crate) struct Split {
    pub level: f64,
    /// How far it goes in each direction, and the variance that counting noise gives that.
    pub scores: Vec<(f64, f64)>,
    /// The standardised squares of what is left, and their degrees of freedom.
    pub squares: f64,
    pub freedom: f64,
}

impl Split {
    /// Leaves the rest in `values`. `kept` loses each channel's leverage. The directions are nearly
    /// orthogonal, so they are fitted in turn.
    pub fn take_from(
        &mut self,
        values: &mut [f64],
        weights: &[f64],
        directions: &[Direction],
        mut kept: Option<&mut [f64]>,
    ) {
        let (mut total, mut sum, mut measured) = (0.0, 0.0, 0.0);
        for (value, &weight) in values.iter_mut().zip(weights) {
            *value = if weight > 0.0 { *value } else { 0.0 };
            total += weight;
            sum += weight * *value;
            measured += f64::from(u8::from(weight > 0.0));
        }
        self.level = sum / total;
        values.iter_mut().for_each(|value| *value -= self.level);
        kept.iter_mut().for_each(|kept| add_scaled(kept, -total.recip(), weights));
        self.scores.clear();
        for Direction { vector, .. } in directions {
            let (mut first, mut second, mut product) = (0.0, 0.0, 0.0);
            for ((x, weight), value) in vector.iter().zip(weights).zip(&*values) {
                first += weight * x;
                second += weight * x * x;
                product += weight * x * value;
            }
            let mean = first / total;
            let information = (second - first * mean).max(TINY * total);
            let score = product / information;
            values.iter_mut().zip(vector).for_each(|(value, x)| *value -= score * (x - mean));
            for ((kept, x), weight) in
                kept.iter_mut().flat_map(|kept| kept.iter_mut()).zip(vector).zip(weights)
            {
                *kept -= weight * (x - mean).powi(2) / information;
            }
            self.scores.push((score, information.recip()));
        }
        self.freedom = (measured - 1.0 - directions.len() as f64).max(0.0);
        let squares = values.iter().zip(weights).map(|(value, weight)| weight * value * value);
        self.squares = if self.freedom > 0.0 { squares.sum() } else { 0.0 };
    }
}
