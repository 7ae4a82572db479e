//! Contrasts of the fitted model, for all groups.

use rayon::prelude::*;

use super::absence::Absence;
use super::support::{Reason, Support};
use crate::experiment::fit::bounds::Bounded;
use crate::experiment::fit::estimate::{Contrast, Estimate, Sources};
use crate::experiment::fit::parameters::Normalisation;
use crate::experiment::fit::study::Study;
use crate::experiment::peak::is_unclear;
use crate::infer::{assign_s_values, check_level, Procedure, Ratio, RatioEstimate, Status};
use crate::model::{CriticalValues, Law};
use crate::numeric::dot;
use crate::{Context, Result};

type Answer = (Option<Estimate>, Support);

/// Weights are on the conditions, and then on the covariates.
pub enum Question {
    Ratio(Vec<f64>),
    Slope(Vec<f64>),
    AnyDifference,
}

pub struct ContrastResult {
    /// One for each group.
    pub ratios: Vec<Ratio>,
    pub support: Vec<Support>,
    /// The tests of the groups that are absent on one side, in their order.
    pub(crate) absences: Vec<(usize, Absence)>,
    /// The median error from each source.
    pub errors: Sources,
    /// How much more normalisation took from the bright groups' ratios than from the dim ones'.
    pub trend: f64,
    /// See [`Study::loading_margin`].
    pub loading_margin: f64,
    /// See [`Study::levelled`].
    pub levelled: f64,
    /// Whether the ratios have two peaks, or no clear one.
    pub is_unclear: bool,
    /// Whether bridged ratios spread more than the error of their references can explain.
    pub exceeds_references: bool,
}

impl Study<'_> {
    /// A group is tested if each side has `min_samples`.
    pub fn contrasts(
        &self,
        context: &Context,
        questions: &[Question],
        (procedure, min_samples): (Procedure, u32),
    ) -> Result<Vec<ContrastResult>> {
        check_level(procedure.level)?;
        let contrasts: Vec<Contrast> =
            questions.iter().filter_map(|x| self.contrast_for(x)).collect();
        let count = contrasts.len();
        let mut answers: Vec<Answer> = Vec::new();
        answers.par_extend((0..count * self.groups()).into_par_iter().map(|_| Answer::default()));
        context.fill(&mut answers, count, |index, answers| {
            let Bounded { group, samples, .. } = self.bounded_group(index);
            let own = self.group_fit(index, &group);
            for (contrast, answer) in contrasts.iter().zip(answers) {
                let estimate = self.estimate(&own, contrast);
                let obstacle = estimate.is_none().then(|| own.fit.estimability(&contrast.weights));
                *answer = (estimate, contrast.sides.support(&samples, obstacle, min_samples));
            }
        })?;
        let finish = |&i: &usize| {
            let is_any = |x: &&Question| matches!(x, Question::AnyDifference);
            if is_any(&&questions[i]) {
                return self.any_difference(context, (procedure, min_samples));
            }
            let place = i - questions[..i].iter().filter(is_any).count();
            self.finish(
                context,
                &contrasts[place],
                |group| &answers[group * count + place],
                (procedure, min_samples),
            )
        };
        context.map(&(0..questions.len()).collect::<Vec<_>>(), finish)?.into_iter().collect()
    }

    /// `None` for a question that has no direction.
    pub(crate) fn contrast_for(&self, question: &Question) -> Option<Contrast> {
        match question {
            Question::Ratio(weights) => Some(self.contrast(self.design.padded(weights), false)),
            Question::Slope(weights) => Some(self.contrast(self.design.padded(weights), true)),
            Question::AnyDifference => None,
        }
    }

    fn finish<'b>(
        &self,
        context: &Context,
        contrast: &Contrast,
        answer: impl Fn(usize) -> &'b Answer + Sync,
        (procedure, min_samples): (Procedure, u32),
    ) -> Result<ContrastResult> {
        let mut ratios = self.describe(&contrast.sides, |group| answer(group).0.is_some());
        let estimates = || {
            (0..ratios.len()).filter_map(|group| answer(group).0.filter(|_| ratios[group].rows > 0))
        };
        let mut common = self.common_errors(context, estimates(), estimates())?;
        common.loading_margin = self.loading_margin(&contrast.weights);
        let is_unclear = is_unclear(estimates().map(|x| x.value).collect());
        let critical = CriticalValues::new(1.0 - procedure.level);
        let mut support: Vec<Support> = (0..ratios.len()).map(|group| answer(group).1).collect();
        let rows = ratios.par_iter_mut().zip(&mut support).enumerate();
        let absences = rows.map(|(group, (ratio, support))| {
            context.check()?;
            let estimate = answer(group).0.map(|x| common.added_to(x));
            if let Some(x) = estimate {
                let lacks_rows = (ratio.rows == 0).then_some(Reason::NoCommonRow);
                support.reason = lacks_rows.or(unknown_error(&x)).or(support.reason);
            }
            let Some(x) = estimate.filter(|_| support.reason.is_none()) else {
                ratio.status = Status::Missing;
                if let Some(Reason::ConditionUnmeasured(_) | Reason::Inestimable(_)) =
                    support.reason
                {
                    let absence = self.absence(group, contrast, &common, min_samples);
                    if contrast.is_slope && absence.is_some() {
                        support.reason = Some(Reason::AtOneEnd);
                    }
                    *ratio = absence.as_ref().map_or(*ratio, |x| x.added_to(*ratio, procedure));
                    return Ok(absence.map(|x| (group, x)));
                }
                return Ok(None);
            };
            let (described, test) =
                (Ratio { measured: x.measured, ..*ratio }, (procedure, &critical));
            *ratio = tested(&x, described, test, common.loading_margin);
            Ok(None)
        });
        let absences = absences.filter_map(Result::transpose).collect::<Result<_>>()?;
        let is_estimated = self.fitted.normalisation == Normalisation::Peak;
        let zero_error = Some(if is_estimated { common.typical.normalisation } else { 0.0 });
        let threshold = procedure.threshold + common.loading_margin;
        assign_s_values(context, &mut ratios, Procedure { zero_error, threshold, ..procedure })?;
        Ok(ContrastResult {
            ratios,
            support,
            absences,
            errors: common.typical,
            trend: dot(&contrast.weights, &self.fitted.zero.trend),
            loading_margin: common.loading_margin,
            levelled: self.levelled(&contrast.weights),
            is_unclear,
            exceeds_references: common.exceeds_references,
        })
    }
}

/// `ratio` with an estimate's interval and test, which hold wherever its zero is within the `margin`.
fn tested(
    x: &Estimate,
    ratio: Ratio,
    (procedure, critical): (Procedure, &CriticalValues),
    margin: f64,
) -> Ratio {
    let (variance, df) = (x.error + x.zero).as_t();
    let (growth, law) =
        ((x.growth / (x.value * x.value)).max(0.0), Law::with_inverse_df(df.recip()));
    let of_share = variance * x.of_share / (x.error + x.zero).as_normal();
    let at = |value: f64| {
        let whole = RatioEstimate { value, variance, growth, law };
        x.compression.complete((whole, of_share), critical.of(law), ratio, procedure)
    };
    if margin == 0.0 {
        return at(x.value);
    }
    let p_value = at((x.value.abs() - margin).max(0.0)).p_value;
    Ratio {
        lower: at(x.value - margin).lower,
        upper: at(x.value + margin).upper,
        p_value,
        ..at(x.value)
    }
}

/// An estimate whose error is no number is withdrawn, with that reason.
pub(crate) fn unknown_error(estimate: &Estimate) -> Option<Reason> {
    let statistic = estimate.value / (estimate.error + estimate.zero).as_normal();
    (!statistic.is_finite()).then_some(Reason::UnknownError)
}
