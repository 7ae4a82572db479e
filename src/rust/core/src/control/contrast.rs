//! The two sides of a ratio in one row, each from one or more replicate channels.

use crate::error::require;
use crate::infer::{Ratio, Status};
use crate::model::{Law, Model};
use crate::rows::{Channels, Summary};
use crate::Result;

/// Which channels make the numerator, and which the denominator.
#[derive(Debug, Clone, Copy)]
pub struct ChannelSides<'a, 'data> {
    channels: &'a Channels<'data>,
    numerator: &'a [usize],
    denominator: &'a [usize],
}

impl<'a, 'data> ChannelSides<'a, 'data> {
    pub fn new(
        channels: &'a Channels<'data>,
        numerator: &'a [usize],
        denominator: &'a [usize],
    ) -> Result<Self> {
        let known = channels.columns();
        let is_valid =
            |side: &[usize]| !side.is_empty() && side.iter().all(|column| known.contains(column));
        require(
            is_valid(numerator) && is_valid(denominator),
            "Each side of a ratio needs a channel.",
        )?;
        Ok(Self { channels, numerator, denominator })
    }

    pub fn rows(&self) -> usize {
        self.channels.rows()
    }

    /// For each number of measured values, whether a row with both sides has that many.
    pub(super) fn value_counts(&self) -> Vec<bool> {
        let mut occurs = vec![false; self.numerator.len() + self.denominator.len() + 1];
        for row in 0..self.rows() {
            let [first, second] =
                [self.numerator, self.denominator].map(|side| self.channels.count(row, side));
            occurs[first + second] |= first > 0 && second > 0;
        }
        occurs
    }

    /// `None` if a side has no value.
    pub(super) fn contrast(&self, model: &Model, row: usize) -> Option<Contrast> {
        let [first, second] = [self.numerator, self.denominator]
            .map(|side| self.channels.summarise(row, side, Some(model.variance())));
        (first.count > 0.0 && second.count > 0.0).then(|| {
            let offset_variance = self.channels.offset_variance(row, self.numerator)
                + self.channels.offset_variance(row, self.denominator);
            Contrast { first, second, offset_variance }
        })
    }

    pub(super) fn contrasts(&self, model: &Model, rows: &[usize]) -> Vec<Contrast> {
        rows.iter().filter_map(|&row| self.contrast(model, row)).collect()
    }

    /// What can be said of `rows`, which have these `contrasts`, before any inference.
    pub(super) fn describe(&self, model: &Model, rows: &[usize], contrasts: &[Contrast]) -> Ratio {
        let mut ratio = Ratio { rows: contrasts.len() as u32, ..Ratio::default() };
        for &row in if contrasts.len() < rows.len() { rows } else { &[] } {
            let [first, second] =
                [self.numerator, self.denominator].map(|side| self.channels.count(row, side) > 0);
            ratio.one_sided[usize::from(second)] += u32::from(first != second);
        }
        if !contrasts.is_empty() {
            let mean = |of: fn(&Contrast) -> f64| {
                contrasts.iter().map(of).sum::<f64>() / contrasts.len() as f64
            };
            ratio.intensity = mean(Contrast::pooled_mean);
            ratio.offset_variance = mean(|contrast| contrast.offset_variance);
            ratio.status = Status::within(contrasts.iter().any(|c| c.is_inside(model)));
        }
        ratio
    }
}

/// Differences of means are as measured unless stated, so equal amounts differ by `offset()`.
#[derive(Debug, Clone, Copy)]
pub struct Contrast {
    pub(super) first: Summary,
    pub(super) second: Summary,
    /// The error of normalisation, which all rows of a plex share.
    pub(super) offset_variance: f64,
}

impl Contrast {
    pub(super) fn values(&self) -> usize {
        (self.first.count + self.second.count) as usize
    }

    pub(super) fn difference(&self) -> f64 {
        self.first.mean - self.second.mean
    }

    pub(super) fn offset(&self) -> f64 {
        self.first.offset - self.second.offset
    }

    /// The normalised log ratio.
    pub(super) fn estimate(&self) -> f64 {
        self.difference() - self.offset()
    }

    /// The contrast in which a normalised log ratio of `delta` is the null.
    pub(super) fn with_null(mut self, delta: f64) -> Self {
        self.first.offset += delta;
        self
    }

    pub(super) fn pooled_mean(&self) -> f64 {
        let (first, second) = (&self.first, &self.second);
        (first.count * first.mean + second.count * second.mean) / (first.count + second.count)
    }

    /// The two means that differ by `difference` and have `pooled` as their weighted average.
    pub(super) fn split(&self, pooled: f64, difference: f64) -> (f64, f64) {
        let each = difference / (self.first.count + self.second.count);
        (pooled + each * self.second.count, pooled - each * self.first.count)
    }

    pub(super) fn is_inside(&self, model: &Model) -> bool {
        model.bounds().contains(self.first.mean) && model.bounds().contains(self.second.mean)
    }

    fn residuals(&self) -> f64 {
        self.first.count + self.second.count - 2.0
    }

    /// The law of the standardised difference, which gains freedom from the replicates.
    pub(super) fn law(&self, model: &Model) -> Law {
        model.law().informed_by(self.residuals())
    }

    /// What the spread within the sides says of the row's variance multiplier, given each side's `h`.
    pub(super) fn moderation(&self, model: &Model, first: f64, second: f64) -> f64 {
        if self.residuals() == 0.0 {
            return 1.0;
        }
        model
            .law()
            .moderation(self.first.squares / first + self.second.squares / second, self.residuals())
    }

    /// The squared scale of the difference, given each side's `h`.
    pub(super) fn variance(&self, model: &Model, first: f64, second: f64) -> f64 {
        (first / self.first.precision + second / self.second.precision)
            * self.moderation(model, first, second)
    }

    /// The same with the error of normalisation.
    pub(super) fn total_variance(&self, model: &Model, first: f64, second: f64) -> f64 {
        self.variance(model, first, second) + self.offset_variance
    }
}
