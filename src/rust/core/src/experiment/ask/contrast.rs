//! Contrasts of the fitted model, for all groups.

use rayon::prelude::*;

use super::absence::absence;
use super::any_difference::any_difference;
use super::question::Question;
use super::result::{tested, unknown_error, ContrastResult};
use super::support::{Reason, Support};
use crate::experiment::fit::centring::levelled;
use crate::experiment::fit::common_errors::common_errors;
use crate::experiment::fit::contrast::Contrast;
use crate::experiment::fit::estimate::Estimate;
use crate::experiment::fit::levels::Normalisation;
use crate::experiment::fit::row_counts::describe;
use crate::experiment::fit::study::Study;
use crate::experiment::peak::is_unclear;
use crate::infer::{check_level, Procedure, Ratio, Status};
use crate::model::CriticalValues;
use crate::numeric::dot;
use crate::{Context, Result};

type Answer = (Option<Estimate>, Support);

/// A group is tested if each side has `min_samples`. The results have no s-values yet.
pub fn test_contrasts(
    context: &Context,
    study: &Study,
    questions: &[Question],
    (procedure, min_samples): (Procedure, u32),
) -> Result<Vec<ContrastResult>> {
    check_level(procedure.level)?;
    let contrasts: Vec<Contrast> =
        questions.iter().filter_map(|x| x.contrast(study.design())).collect();
    let count = contrasts.len();
    let mut answers: Vec<Answer> = Vec::new();
    answers.par_extend((0..count * study.groups()).into_par_iter().map(|_| Answer::default()));
    context.fill(&mut answers, count, |index, answers| {
        let (own, samples) = study.fit_group(index);
        for (contrast, answer) in contrasts.iter().zip(answers) {
            let estimate = study.estimate(&own, contrast);
            let obstacle = estimate.is_none().then(|| own.fit.estimability(&contrast.weights));
            *answer = (estimate, contrast.sides.support(&samples, obstacle, min_samples));
        }
    })?;
    let finish = |&i: &usize| {
        let is_any = |x: &&Question| matches!(x, Question::AnyDifference);
        if is_any(&&questions[i]) {
            return any_difference(context, study, (procedure, min_samples));
        }
        let place = i - questions[..i].iter().filter(is_any).count();
        finish(
            context,
            study,
            &contrasts[place],
            |group| &answers[group * count + place],
            (procedure, min_samples),
        )
    };
    context.map(&(0..questions.len()).collect::<Vec<_>>(), finish)?.into_iter().collect()
}

fn finish<'b>(
    context: &Context,
    study: &Study,
    contrast: &Contrast,
    answer: impl Fn(usize) -> &'b Answer + Sync,
    (procedure, min_samples): (Procedure, u32),
) -> Result<ContrastResult> {
    let mut ratios = describe(study.data(), &contrast.sides, |group| answer(group).0.is_some());
    let estimates =
        || (0..ratios.len()).filter_map(|group| answer(group).0.filter(|_| ratios[group].rows > 0));
    let mut common = common_errors(context, study.model(), estimates(), estimates())?;
    common.loading_margin = study.loading_margin(&contrast.weights);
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
            if let Some(Reason::ConditionUnmeasured(_) | Reason::Inestimable(_)) = support.reason {
                let absence = absence(study, group, contrast, &common, min_samples);
                if contrast.is_slope && absence.is_some() {
                    support.reason = Some(Reason::AtOneEnd);
                }
                *ratio = absence.as_ref().map_or(*ratio, |x| x.added_to(*ratio, procedure));
                return Ok(absence.map(|x| (group, x)));
            }
            return Ok(None);
        };
        let (described, test) = (Ratio { measured: x.measured, ..*ratio }, (procedure, &critical));
        *ratio = tested(&x, described, test, common.loading_margin);
        Ok(None)
    });
    let absences = absences.filter_map(Result::transpose).collect::<Result<_>>()?;
    let is_estimated = study.centred().levels.normalisation == Normalisation::Peak;
    Ok(ContrastResult {
        ratios,
        support,
        absences,
        errors: common.typical,
        zero_error: if is_estimated { common.typical.normalisation } else { 0.0 },
        trend: dot(&contrast.weights, &study.zero().levels.trend),
        loading_margin: common.loading_margin,
        levelled: levelled(study.centred(), &contrast.weights),
        is_unclear,
        exceeds_references: common.exceeds_references,
    })
}
