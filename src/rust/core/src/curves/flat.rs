//! The test of a curve against a flat line.
//!
//! A flat line has no midpoint, so the usual F law fails. The statistic is the largest t of any
//! midpoint, and its tail is that of a tube about their path (Hotelling 1939; Davies 1987).

use std::f64::consts::PI;

use super::layout::Layout;
use super::logistic::{Curve, Point};
use super::testing::Test;
use super::whitened::{Entry, Whitened};
use crate::experiment::{moderated, MultiplierPrior, Residual};
use crate::numeric::long_dot;

/// The share of the error rate that the missing values may add.
const SHARE_OF_MISSING: f64 = 0.1;

#[derive(Clone, Default)]
pub(super) struct Flat<'a> {
    layout: Option<&'a Layout>,
    profile: Vec<Vec<Entry>>,
    /// The p-value of the missing values alone.
    missing: f64,
}

impl<'a> Flat<'a> {
    /// `places` has each channel's.
    pub fn new(curve: &Curve<'a>, places: &[usize]) -> Self {
        let entries = curve.series.iter().enumerate().flat_map(|(series, points)| {
            curve.points[points.clone()].iter().filter(|x| x.lost.is_none()).map(move |x| Entry {
                place: places[x.channel],
                position: x.position,
                series,
                log: x.log,
                deviation: x.weight.sqrt().recip(),
            })
        });
        let profile = vec![entries.collect()];
        Self { layout: Some(curve.layout), profile, missing: chance_of_missing_end(curve) }
    }
}

impl Test for Flat<'_> {
    /// The largest square, the length of the path, and what a flat line leaves.
    type Statistic = (f64, f64, Residual);

    fn profiles(&self) -> &[Vec<Entry>] {
        &self.profile
    }

    fn statistic(&self, profiles: &[Whitened]) -> (Self::Statistic, Residual) {
        let (Some(layout), [profile]) = (self.layout, profiles) else { return Default::default() };
        let (mut best, mut length, mut last) = ((0.0, 0), 0.0, None::<Vec<f64>>);
        for (i, (_, heights)) in layout.steps.iter().enumerate() {
            let Some(direction) = profile.direction(|x| heights[x.position], &[]) else { continue };
            let square = long_dot(&direction, &profile.values).powi(2);
            best = if square > best.0 { (square, i) } else { best };
            length += last.map_or(0.0, |x| long_dot(&x, &direction).abs().min(1.0).acos());
            last = Some(direction);
        }
        // What another midpoint or slope would fit is no error.
        let ((midpoint, heights), mut fitted) = (&layout.steps[best.1], Vec::new());
        let bend = |x: &Entry| heights[x.position] * (1.0 - heights[x.position]);
        let distance = |x: &Entry| (layout.positions[x.position] - midpoint).max(f64::MIN);
        fitted.extend(profile.direction(|x| heights[x.position], &fitted));
        fitted.extend(profile.direction(bend, &fitted));
        fitted.extend(profile.direction(|x| bend(x) * distance(x), &fitted));
        ((best.0, length, profile.residual(&[])), profile.residual(&fitted))
    }

    fn p_value(&self, found: &(Self::Statistic, Residual), prior: Option<MultiplierPrior>) -> f64 {
        let ((square, length, _), (multiplier, law)) = (found.0, moderated(prior, &found.1));
        let t = (square / multiplier).sqrt();
        let measured = law.tail(t) + length / PI * law.joint_tail(t * t, 2);
        measured.min(self.missing / SHARE_OF_MISSING).min(1.0)
    }

    fn under_null(&self, found: &(Self::Statistic, Residual)) -> Residual {
        found.0 .2
    }
}

/// The chance that a flat line lacks all the values beyond the last one measured, or before the first.
/// A group that loses values elsewhere does so at its ends too.
fn chance_of_missing_end(curve: &Curve) -> f64 {
    let positions = || curve.measured().map(|x| x.position);
    let (first, last) = (positions().min().unwrap_or(0), positions().max().unwrap_or(0));
    let inner = || curve.points.iter().filter(|x| (first..=last).contains(&x.position));
    let own_rate = inner().filter(|x| x.lost.is_some()).count() as f64 / inner().count() as f64;
    let mut chances = [2.0; 2];
    curve.visit([0.0; 3], |i, level, _, _| {
        let point: &Point = &curve.points[i];
        if let Some(detection) =
            point.detection().filter(|_| !(first..=last).contains(&point.position))
        {
            let chance = detection.chance_missing(level, 0.0).max(own_rate);
            chances[usize::from(point.position > last)] *= chance;
        }
    });
    chances[0].min(chances[1])
}
