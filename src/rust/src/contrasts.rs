//! The contrasts of a fitted study, as R holds them.

use extendr_api::prelude::*;
use ionvar_core::experiment::{
    self, Adjustment, ContrastResult, Estimability, Question, Reason, Support,
};
use ionvar_core::Result;

use crate::arguments::{lists, Fields};
use crate::fitted::{rows_of, Parts, Stored};
use crate::results;
use crate::session::{answer, run};

pub fn questions(request: Fields) -> Result<Vec<Question>> {
    let question = |(kind, weights)| match kind {
        "any" => Question::AnyDifference,
        "slope" => Question::Slope(weights),
        _ => Question::Ratio(weights),
    };
    Ok(request
        .texts("kinds")?
        .into_iter()
        .zip(rows_of(request, "contrasts")?)
        .map(question)
        .collect())
}

fn support(groups: &[Support]) -> List {
    // Numbered as `reason_texts()` has them, since a million strings would be slow to make.
    let reason = |x: &Support| match x.reason {
        None => (0, 0),
        Some(Reason::Unmeasured) => (1, 0),
        Some(Reason::NoCommonRow) => (2, 0),
        Some(Reason::FewSamples) => (3, 0),
        Some(Reason::Inestimable(Estimability::ConfoundedWithCovariate(x))) => (4, x + 1),
        Some(Reason::Inestimable(_)) => (5, 0),
        Some(Reason::ConditionUnmeasured(x)) => (6, x + 1),
        Some(Reason::UnknownError) => (7, 0),
        Some(Reason::AtOneEnd) => (8, 0),
        Some(Reason::NoProtein) => (9, 0),
    };
    let counts = |side: usize| groups.iter().map(|x| x.samples[side] as i32).collect_robj();
    list!(
        samples_numerator = counts(0),
        samples_denominator = counts(1),
        reason = groups.iter().map(|x| reason(x).0).collect_robj(),
        culprit = groups.iter().map(|x| reason(x).1 as i32).collect_robj()
    )
}

/// With `partners`, the `fits` are those of the sites less their proteins, of the sites, and of the
/// proteins. With a `model`, the control's calibrated test is used.
#[extendr]
fn test_contrasts(fits: List, model: List, request: List, session: List) -> Robj {
    answer(|| {
        let asked = Fields(&request);
        let fits: Vec<Parts> = lists(&fits).iter().map(Parts::of).collect::<Result<_>>()?;
        let stored: Vec<Stored> = fits.iter().map(Stored::new).collect::<Result<_>>()?;
        let (questions, procedure) = (questions(asked)?, asked.procedure()?);
        let (test, model) =
            ((procedure, asked.count("min_samples")? as u32), Fields(&model).optional_model()?);
        let partners = asked.optional("partners", Fields::places)?.unwrap_or_default();
        let (found, adjustments) = run(&session, |context| {
            let ask = |i: usize| match &model {
                Some(model) => Ok(vec![experiment::by_control(
                    context,
                    &stored[i].study()?,
                    model,
                    procedure,
                )?]),
                None => experiment::test_contrasts(context, &stored[i].study()?, &questions, test),
            };
            let mut found = (0..stored.len()).map(ask);
            let mut first = found.next().transpose()?.unwrap_or_default();
            let mut adjustments = Vec::new();
            if let (Some(plain), Some(proteins)) = (found.next(), found.next()) {
                for ((own, plain), proteins) in first.iter_mut().zip(plain?).zip(proteins?) {
                    adjustments.extend(own.complete_from(
                        (&plain, &proteins),
                        &partners,
                        procedure,
                    ));
                }
            }
            if model.is_none() {
                experiment::add_s_values(context, &mut first, procedure)?;
            }
            Ok((first, adjustments))
        })?;
        Ok(write(found, &adjustments, model.is_some_and(|x| x.is_unbounded())).into())
    })
}

fn write(mut found: Vec<ContrastResult>, adjustments: &[Adjustment], is_unbounded: bool) -> List {
    fn joined<T>(
        found: &mut [ContrastResult],
        part: fn(&mut ContrastResult) -> &mut Vec<T>,
    ) -> Vec<T> {
        let parts = found.iter_mut().map(|x| std::mem::take(part(x)));
        parts
            .reduce(|mut all, part| {
                all.extend(part);
                all
            })
            .unwrap_or_default()
    }
    let (ratios, groups) =
        (joined(&mut found, |x| &mut x.ratios), joined(&mut found, |x| &mut x.support));
    let errors = ndarray::Array2::from_shape_fn((found.len(), 6), |(i, j)| {
        let x = found[i].errors;
        [x.counting, x.floor, x.interference, x.channel, x.biology, x.normalisation][j]
    });
    list!(
        ratios = results::ratios(&ratios, is_unbounded),
        support = support(&groups),
        errors = results::matrix(&(errors / std::f64::consts::LN_2)),
        is_unclear = found.iter().map(|x| x.is_unclear).collect_robj(),
        exceeds_references = found.iter().map(|x| x.exceeds_references).collect_robj(),
        trends = results::column(&found, |x| x.trend),
        loading_margins = results::column(&found, |x| x.loading_margin),
        levelled = results::column(&found, |x| x.levelled),
        adjustments = list!(
            protein_ratio = results::column(adjustments, |x| x.protein.exp()),
            unadjusted_ratio = results::column(adjustments, |x| x.unadjusted.exp()),
            adjusted = adjustments.iter().map(|x| x.is_adjusted).collect_robj()
        )
    )
}

extendr_module! {
    mod contrasts;
    fn test_contrasts;
}
