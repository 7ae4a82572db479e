//! What else is asked of a fitted study: its samples, a plan for the next, and sets of groups.

use extendr_api::prelude::*;
use ionvar_core::experiment::{
    self, Membership, Plan, SampleCheck, SetQuestion, SetResult, SetResults,
};
use ionvar_core::{Error, Result};

use crate::arguments::Fields;
use crate::contrasts::questions;
use crate::fitted::{Parts, Stored};
use crate::results::column;
use crate::session::{answer, run};

fn from_one(index: Option<usize>) -> Option<i32> {
    index.map(|x| x as i32 + 1)
}

#[extendr]
fn check_samples(fit: List, session: List) -> Robj {
    answer(|| {
        let parts = Parts::of(&fit)?;
        let stored = Stored::new(&parts)?;
        let by_aliquot = stored.inputs.design.by_aliquot()?;
        let (channels, samples, shares) = run(&session, |context| {
            let study = stored.study()?;
            Ok((
                experiment::check_channels(context, &study)?,
                experiment::check_samples(context, &study, by_aliquot.as_ref())?,
                experiment::shares_of_variation(context, &study)?,
            ))
        })?;
        let number = |of: fn(SampleCheck) -> f64| column(&samples, |x| x.map_or(f64::NAN, of));
        let flag =
            |of: fn(SampleCheck) -> bool| samples.iter().map(|x| x.is_some_and(of)).collect_robj();
        Ok(list!(
            lines = list!(
                loading = column(&channels, |x| x.loading),
                twin = channels.iter().map(|x| from_one(x.twin)).collect_robj(),
                noise = number(|x| x.noise),
                beside_replicates = number(|x| x.beside_replicates),
                is_noisy = flag(|x| x.is_noisy),
                nearest = samples
                    .iter()
                    .map(|x| from_one(x.and_then(|x| x.nearest).map(|x| x.0)))
                    .collect_robj(),
                way = number(|x| x.nearest.map_or(f64::NAN, |x| x.1)),
                is_mislabelled = flag(|x| x.is_mislabelled)
            ),
            shares = column(&shares, |&x| x)
        )
        .into())
    })
}

#[extendr]
fn plan_study(fit: List, request: List, session: List) -> Robj {
    answer(|| {
        let (parts, asked) = (Parts::of(&fit)?, Fields(&request));
        let (stored, changed, fdr) =
            (Stored::new(&parts)?, asked.number("changed")?, asked.number("fdr")?);
        let plan = |(ratio, &count): (&f64, &f64)| Plan {
            log_ratio: ratio.ln().abs(),
            replicates: count as usize,
            changed,
            fdr,
        };
        let plans: Vec<Plan> =
            asked.numbers("ratio")?.iter().zip(asked.numbers("replicates")?).map(plan).collect();
        let found =
            run(&session, |context| experiment::plan_study(context, &stored.study()?, &plans))?;
        let [power, lower, upper] = [0, 1, 2].map(|i| column(&found, |x| x[i]));
        Ok(list!(power = power, lower = lower, upper = upper).into())
    })
}

/// Each of the `matches` is a `set`, a `member`, a `group` and a `sign`.
fn memberships(matches: Fields) -> Result<Vec<Vec<Membership>>> {
    let mut sets = vec![Vec::new(); matches.count("count")?];
    let rows = matches
        .indices("member")?
        .into_iter()
        .zip(matches.indices("group")?)
        .zip(matches.numbers("sign")?);
    for (set, ((member, group), &sign)) in matches.indices("set")?.into_iter().zip(rows) {
        let own = sets.get_mut(set).ok_or_else(|| Error::Invalid("A match has no set.".into()))?;
        own.push(Membership { member, group, sign });
    }
    Ok(sets)
}

#[extendr]
fn test_sets(fit: List, matches: List, request: List, session: List) -> Robj {
    answer(|| {
        let (parts, asked) = (Parts::of(&fit)?, Fields(&request));
        let (stored, sets, families) =
            (Stored::new(&parts)?, memberships(Fields(&matches))?, asked.indices("families")?);
        let (questions, most) = (questions(asked)?, asked.count("most_leading")?);
        let settings = SetQuestion {
            level: asked.number("level")?,
            sizes: [asked.count("min_size")?, asked.count("max_size")?],
        };
        let each: Vec<SetResults> = run(&session, |context| {
            let study = stored.study()?;
            let each = questions
                .iter()
                .map(|x| experiment::test_sets(context, &study, x, (&sets, &families), settings));
            each.collect()
        })?;
        let found: Vec<&SetResult> = each.iter().flat_map(|x| &x.sets).collect();
        let in_log2 = |of: fn(&SetResults) -> &Vec<f64>| {
            column(&each.iter().flat_map(of).collect::<Vec<_>>(), |&x| x / std::f64::consts::LN_2)
        };
        let [ratio, lower, upper] = [0, 1, 2].map(|i| column(&found, |x| x.estimate[i].exp()));
        let leading =
            found.iter().flat_map(|x| (0..most).map(|i| from_one(x.leading.get(i).copied())));
        Ok(list!(
            size = found.iter().map(|x| x.size as i32).collect_robj(),
            ratio = ratio,
            lower = lower,
            upper = upper,
            p_value = column(&found, |x| x.p_value),
            ratios = in_log2(|x| &x.ratios),
            errors = in_log2(|x| &x.errors),
            leading = leading.collect::<Vec<_>>(),
            leader = found.iter().map(|x| x.leader as i32 + 1).collect_robj()
        )
        .into())
    })
}

extendr_module! {
    mod questions;
    fn check_samples;
    fn plan_study;
    fn test_sets;
}
