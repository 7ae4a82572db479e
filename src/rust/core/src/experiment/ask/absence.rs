//! A test for a group that was measured on one side only.
//!
//! If every missing value is under its limit, so is their weighted mean. So the contrast of the
//! limits themselves bounds the true one. Values that were lost at random bound nothing, and the
//! chance of the absence is summed over how many those are.

use crate::experiment::constants::FARTHEST;
use crate::experiment::fit::bounds::Bounded;
use crate::experiment::fit::common_errors::CommonErrors;
use crate::experiment::fit::contrast::Contrast;
use crate::experiment::fit::group_fit::GroupFit;
use crate::experiment::fit::least_squares::Group;
use crate::experiment::fit::limits::limits;
use crate::experiment::fit::study::Study;
use crate::experiment::plex::detection::Detection;
use crate::infer::{Procedure, Ratio};
use crate::model::Law;
use crate::numeric::scalar::root_towards;

pub(crate) struct Absence {
    /// The least size of the change, if the limits were exact. The numerator may be the absent side.
    size: f64,
    is_numerator: bool,
    law: Law,
    /// For each number of values that were truly under the limit: its chance, and the error then.
    cases: Vec<[f64; 2]>,
}

impl Absence {
    /// The chance of the absence, if the change has this size.
    fn chance(&self, size: f64) -> f64 {
        let below = |&[chance, scale]: &[f64; 2]| {
            let tail = 0.5 * self.law.tail((self.size - size) / scale);
            chance * if size < self.size { tail } else { 1.0 - tail }
        };
        self.cases[0][0] + self.cases[1..].iter().filter(|x| x[0] > 0.0).map(below).sum::<f64>()
    }

    /// Either side could have been the absent one, so the chance is doubled.
    pub fn p_value(&self, threshold: f64) -> f64 {
        (2.0 * self.chance(threshold)).min(1.0)
    }

    /// The least change that the test does not reject.
    pub fn least_size(&self, level: f64) -> f64 {
        let excess = |size: f64| self.chance(size) - 0.5 * (1.0 - level);
        let (start, step) = ((self.size, excess(self.size)), self.cases[self.cases.len() - 1][1]);
        if excess(self.size - FARTHEST) >= 0.0 {
            return f64::NEG_INFINITY;
        }
        root_towards(excess, start, self.size - FARTHEST, step).unwrap_or(f64::NEG_INFINITY)
    }

    /// Beyond another `log_ratio`, whose `variance` upwards or downwards is given.
    pub fn less(&self, log_ratio: f64, variance: impl Fn(bool) -> f64) -> Self {
        let error = variance(!self.is_numerator).sqrt();
        Self {
            size: self.size + if self.is_numerator { log_ratio } else { -log_ratio },
            cases: self.cases.iter().map(|x| [x[0], x[1].hypot(error)]).collect(),
            ..*self
        }
    }

    /// `ratio` with the test, and with the one limit that the data give.
    pub fn added_to(&self, ratio: Ratio, procedure: Procedure) -> Ratio {
        let least = self.least_size(procedure.level);
        let (lower, upper) =
            if self.is_numerator { (f64::NEG_INFINITY, -least) } else { (least, f64::INFINITY) };
        Ratio { lower, upper, p_value: self.p_value(procedure.threshold), ..ratio }
    }
}

/// A group with the limits in the place of its absent side.
pub(crate) struct AtLimits {
    pub group: Group,
    pub bounds: Vec<(usize, Detection)>,
    losses: [f64; 2],
    pub is_numerator: bool,
}

/// `None` unless the absent values are on one side, and each side has `min_samples`.
pub(crate) fn at_limits(
    study: &Study,
    index: usize,
    contrast: &Contrast,
    min_samples: u32,
) -> Option<AtLimits> {
    let own = study.bounded(index);
    let (mut found, measured) = match contrast.is_slope {
        true => beyond_one_value(study, index, own, contrast)?,
        false => in_absent_conditions(study, index, own, contrast)?,
    };
    let scale = study.model().technical_scale(index)[1];
    for (i, bound) in &found.bounds {
        found.group.values[*i] = bound.limit;
        found.group.technical[*i] = bound.width.powi(2) / scale;
    }
    (measured.min(found.bounds.len() as u32) >= min_samples.max(1)).then_some(found)
}

/// This and the next also give the samples of the other side.
fn in_absent_conditions(
    study: &Study,
    index: usize,
    Bounded { group, samples, losses }: Bounded,
    contrast: &Contrast,
) -> Option<(AtLimits, u32)> {
    let sides = &contrast.sides.0;
    let lacks = |side: usize| sides.iter().zip(&samples).any(|(on, &count)| on[side] && count == 0);
    let side = usize::from(lacks(1));
    let measured = sides.iter().zip(&samples).filter(|x| x.0[1 - side]).map(|x| x.1).sum();
    let bounds = limits(study.model(), index, &group, |condition| {
        sides[condition][side] && samples[condition] == 0
    });
    (!lacks(1 - side))
        .then_some((AtLimits { group, bounds, losses, is_numerator: side == 0 }, measured))
}

/// For a group that was measured at one end of a covariate alone. A line through all the limits
/// would weigh some of them the wrong way and bound nothing, so only the nearest value counts.
fn beyond_one_value(
    study: &Study,
    index: usize,
    Bounded { group, samples, losses }: Bounded,
    contrast: &Contrast,
) -> Option<(AtLimits, u32)> {
    let measured = contrast.places.iter().zip(&group.values).filter(|x| !x.1.is_nan());
    let mut places = measured.filter_map(|x| *x.0);
    let own = places.next().filter(|&own| places.all(|x| x == own))?;
    let mut bounds = limits(study.model(), index, &group, |_| true);
    let others = || bounds.iter().filter_map(|x| contrast.places[x.0]);
    let [above, below] = [others().filter(|&x| x > own).min(), others().filter(|&x| x < own).max()];
    let nearest = above.xor(below)?;
    bounds.retain(|x| contrast.places[x.0] == Some(nearest));
    Some((AtLimits { group, bounds, losses, is_numerator: above.is_some() }, samples.iter().sum()))
}

/// For each number of the `bounds` that are true ones, its chance. Each loss makes the next
/// likelier, so a group that most samples lack anyway shows nothing by lacking a few more.
fn chances_under_limit(
    study: &Study,
    index: usize,
    bounds: &[(usize, Detection)],
    [lost, seen]: [f64; 2],
) -> Vec<f64> {
    let mut chances = vec![1.0];
    for (step, &(i, _)) in bounds.iter().enumerate() {
        let loss = study.losses().of(study.data(), index, i);
        let mut next = vec![0.0; step + 2];
        for (count, chance) in chances.iter().enumerate() {
            let again = loss.after([lost + (step - count) as f64, seen + step as f64]);
            next[count] += chance * again;
            next[count + 1] += chance * (1.0 - again);
        }
        chances = next;
    }
    // A channel's own losses say nothing of the group, so they thin those that are left.
    let excess = |x: &(usize, Detection)| study.losses().of(study.data(), index, x.0).excess;
    let rate = bounds.iter().map(excess).sum::<f64>() / bounds.len() as f64;
    for from in (1..chances.len()).rev().filter(|_| rate > 0.0) {
        for count in from..chances.len() {
            let moved = rate * chances[count];
            (chances[count], chances[count - 1]) =
                (chances[count] - moved, chances[count - 1] + moved);
        }
    }
    chances
}

pub(crate) fn absence(
    study: &Study,
    index: usize,
    contrast: &Contrast,
    common: &CommonErrors,
    min_samples: u32,
) -> Option<Absence> {
    let AtLimits { group, bounds, losses, is_numerator } =
        at_limits(study, index, contrast, min_samples)?;
    let own = GroupFit::new(study.model(), index, group);
    let (found, fit) = (common.added_to(study.estimate(&own, contrast)?), &own.fit);
    let weights = fit.weights(&contrast.weights)?;
    let part = |i: usize| (weights[i].powi(2) / fit.precision.diagonal[i]).max(0.0);
    let share =
        bounds.iter().map(|x| part(x.0)).sum::<f64>() / (0..weights.len()).map(part).sum::<f64>();
    let chances = chances_under_limit(study, index, &bounds, losses);
    let (variance, df) = (found.error + found.zero).as_t();
    let case = |(count, chance): (usize, f64)| {
        [chance, (variance * (1.0 - share + share * bounds.len() as f64 / count as f64)).sqrt()]
    };
    (found.value / variance * share).is_finite().then(|| Absence {
        size: if is_numerator { -found.value } else { found.value } - common.loading_margin,
        is_numerator,
        law: Law::with_inverse_df(df.recip()),
        cases: chances.into_iter().enumerate().map(case).collect(),
    })
}
