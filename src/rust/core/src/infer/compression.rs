//! Between a true log ratio and the one that is measured when channels also hold background.
//!
//! Two channels of which a share `s` is their own measure `tanh(m / 2) = s tanh(t / 2)`. Any other
//! contrast takes the `s` that gives its own measured value.

use super::{Procedure, Ratio, RatioEstimate};
use crate::model::Law;
use crate::numeric::normal::{normal_below, normal_quantile};
use crate::numeric::TINY;

/// The limits of the shares lie so many standard deviations from them.
pub(crate) const SHARE_LIMIT: f64 = 1.96;
/// So many standard deviations inside its bounds, a normal law is not changed by them.
const INSIDE: f64 = 5.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Compression {
    /// The group's share of own signal in all channels. NaN if nothing is corrected.
    pub signal_share: f64,
    /// That of the compared channels.
    share: f64,
    /// How far the limits of the share move the measured ratio: downwards, and upwards.
    shifts: [f64; 2],
    /// The variance of the log of the share, and that of interference in the measured ratio. Neither
    /// falls as a side nears its background.
    variance: f64,
    pub interference: f64,
    /// Half of the distance between the contrast's extreme channels, for each unit of it.
    half_span: f64,
}

impl Default for Compression {
    fn default() -> Self {
        Self {
            signal_share: f64::NAN,
            share: 1.0,
            shifts: [0.0; 2],
            variance: 0.0,
            interference: 0.0,
            half_span: 0.5,
        }
    }
}

impl Compression {
    /// For a true change and what it measures, and how the limits of the share shift the true one.
    pub fn through(
        (truth, measured): (f64, f64),
        span: f64,
        [signal_share, variance]: [f64; 2],
        shifts: [f64; 2],
    ) -> Self {
        let half_span = 0.5 * span;
        let share = ((half_span * measured).tanh() / (half_span * truth).tanh()).clamp(TINY, 1.0);
        let found = Self { signal_share, share, variance, half_span, ..Self::default() };
        let [a, b] = shifts.map(|x| found.measured(truth + x) - measured);
        Self { shifts: [-a.min(b).min(0.0), a.max(b).max(0.0)], ..found }
    }

    /// Of two channels with this share of own signal.
    pub fn of_share(share: f64) -> Self {
        Self { signal_share: share, share, ..Self::default() }
    }

    fn is_none(&self) -> bool {
        self.share > 1.0 - TINY.sqrt()
    }

    pub fn measured(&self, truth: f64) -> f64 {
        match self.is_none() {
            true => truth,
            false => (self.share * (self.half_span * truth).tanh()).atanh() / self.half_span,
        }
    }

    /// The true difference of the two sides over their sum. Beyond one, no true ratio gives it.
    fn balance(&self, measured: f64) -> f64 {
        (self.half_span * measured).tanh() / self.share
    }

    /// The standard deviation of a balance near its bound, if the measured ratio has this `error`.
    fn deviation(&self, measured: f64, error: f64) -> f64 {
        let noise = (error * (1.0 - self.share * self.share)).powi(2);
        let own = (noise + self.interference) * (self.half_span / self.share).powi(2);
        (own + self.variance * self.balance(measured).powi(2)).sqrt().max(TINY)
    }

    /// The true log ratio. Its balance is the median of a normal law that is cut off at its bounds, so
    /// it is finite. Correction never makes a change smaller.
    fn corrected(&self, measured: f64, deviation: f64) -> f64 {
        let mut balance = self.balance(measured.abs()).min(1.0 + INSIDE * deviation);
        if balance + INSIDE * deviation > 1.0 {
            let ends = [-1.0, 1.0].map(|end| normal_below((end - balance) / deviation));
            balance += deviation * normal_quantile(0.5 * (ends[0] + ends[1]));
        }
        (balance.atanh() / self.half_span).max(measured.abs()).copysign(measured)
    }

    /// The true log ratio over the `measured` one, which has this `error`.
    pub fn gain(&self, measured: f64, error: f64) -> f64 {
        let measured = measured.abs().max(TINY.sqrt());
        match self.is_none() {
            true => 1.0,
            false => self.corrected(measured, self.deviation(measured, error)) / measured,
        }
    }

    /// `ratio` with the true ratio of a `measured` estimate. Of its variance under no change, the part
    /// `of_share` is the share's. Towards the estimate, the whole doubt about the share takes its place.
    pub fn complete(
        &self,
        (measured, of_share): (RatioEstimate, f64),
        critical: f64,
        ratio: Ratio,
        procedure: Procedure,
    ) -> Ratio {
        let ratio = Ratio { signal_share: self.signal_share, ..ratio };
        if self.is_none() {
            return measured.complete_at(critical, ratio, procedure);
        }
        let scale = Law::NORMAL.critical(1.0 - procedure.level) / SHARE_LIMIT / critical;
        let [inwards, outwards] = [measured.value < 0.0, measured.value >= 0.0]
            .map(|is_up| (scale * self.shifts[usize::from(is_up)]).powi(2));
        let size = measured.value.abs().max(TINY.sqrt());
        let growth = measured.growth + (inwards - of_share) / (size * size);
        let (doubted, threshold) =
            (RatioEstimate { growth, ..measured }, self.measured(procedure.threshold));
        let test = RatioEstimate { growth: growth.max(0.0), ..measured }.complete_at(
            critical,
            ratio,
            Procedure { threshold, ..procedure },
        );
        let noise = (measured.margin(critical) / critical).powi(2) - of_share;
        let (near, far) =
            (size - doubted.margin(critical), size + critical * (noise.max(0.0) + outwards).sqrt());
        let plain =
            |measured: f64| self.balance(measured).clamp(-1.0, 1.0).atanh() / self.half_span;
        let deviation = self.deviation(size, test.std_error);
        let limits =
            [if near > 0.0 { self.corrected(near, deviation) } else { plain(near) }, plain(far)];
        let gain = self.gain(size, test.std_error);
        let [lower, upper] = if measured.value < 0.0 { [-limits[1], -limits[0]] } else { limits };
        let (std_error, null_scale) = (gain * test.std_error, gain * test.null_scale);
        Ratio { estimate: gain * measured.value, lower, upper, std_error, null_scale, ..test }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_channels_get_their_own_signal_back() {
        // Own amounts of 1 and 9, beside a background of 5 in each, measure 6 and 14.
        let (half, measured) = (Compression::of_share(0.5), (14.0_f64 / 6.0).ln());
        assert!((half.measured(9_f64.ln()) - measured).abs() < 1e-12);
        assert!((half.gain(measured, 0.0) * measured - 9_f64.ln()).abs() < 1e-12);
    }
}
