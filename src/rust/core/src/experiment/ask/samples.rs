//! Samples that are noisy, or that resemble another condition more than their own.
//!
//! Each sample is compared with what all the others predict for it. Suspects are set aside, the worst
//! first, so that they neither hide nor accuse one another.

use super::reference_samples::{verdicts, Departures, Fault, ReferenceSamples, SampleCheck, Way};
use crate::experiment::constants::{GROUPS_IN_PIECE, MEDIAN_SQUARE, SILENT, USUAL_DF};
use crate::experiment::fit::design::Stratum;
use crate::experiment::fit::least_squares::Group;
use crate::experiment::fit::leverage::Leverages;
use crate::experiment::fit::study::Study;
use crate::experiment::fit::units::{Unit, Units};
use crate::numeric::{add_scaled, median};
use crate::{Context, Result};

/// Later suspects are judged without being set aside.
const MOST_ASIDE: usize = 7;
/// A group clearly sides with one condition at odds of twenty to one.
const CLEAR_LOG_ODDS: f64 = 3.0;

/// One sample in one group: its departure, the variance of that, and its own variance.
type Cell = [f64; 3];

/// For each line of the sheet. All lines of a sample get the same.
pub(crate) fn check_whole_samples(
    context: &Context,
    study: &Study,
) -> Result<Vec<Option<SampleCheck>>> {
    let mut checks = vec![None; study.design().lines.iter().max().map_or(0, |last| last + 1)];
    if study.design().df == [0; 3] {
        return Ok(checks);
    }
    let units = Units::of_samples(study.design());
    let groups = study.centred().some_groups(context, 0)?;
    let [repeats, within, between] = study.design().df;
    let df = if within > 0 { within + between } else { repeats } as f64;
    let mut aside = Vec::new();
    let mut judged = |fault: Fault| -> Result<_> {
        loop {
            let seen = look(context, study, &groups, &units, (fault, &aside))?;
            match ReferenceSamples::without(&aside, &units, &seen, df).worst_suspect(fault) {
                Some(worst) if aside.len() < MOST_ASIDE => aside.push(worst),
                _ => return Ok(verdicts(&aside, &units, &seen, df)),
            }
        }
    };
    let (by_noise, by_label) = (judged(Fault::Noise)?, judged(Fault::Label)?);
    for (unit, (noise, label)) in units.iter().zip(by_noise.into_iter().zip(by_label)) {
        let check = noise.zip(label).map(|(noise, label)| SampleCheck {
            nearest: label.nearest,
            is_mislabelled: label.is_mislabelled,
            ..noise
        });
        unit.members.iter().for_each(|&i| checks[study.design().lines[i]] = check);
    }
    Ok(checks)
}

fn look(
    context: &Context,
    study: &Study,
    groups: &[Group],
    units: &Units,
    (fault, aside): (Fault, &[usize]),
) -> Result<Vec<Departures>> {
    let (conditions, mut variances) =
        (study.design().conditions, study.model().variances.values.clone());
    // Wrong labels and copies bend the samples' own variances, and with them the ways.
    if let Fault::Label = fault {
        for terms in study.design().samples_by_condition() {
            let references = terms.iter().filter(|&&x| aside.iter().all(|&u| units[u].term != x));
            let usual = median(&mut references.map(|&x| variances[x]).collect::<Vec<_>>());
            terms.iter().filter(|_| usual.is_finite()).for_each(|&x| variances[x] = usual);
        }
    }
    let mut own: Vec<f64> = groups
        .iter()
        .flat_map(|x| x.technical.first())
        .copied()
        .filter(|x| x.is_finite())
        .collect();
    let extra = SILENT
        * (median(&mut own).max(0.0)
            + median(&mut units.iter().map(|x| variances[x.term]).collect::<Vec<_>>()));
    let extras: Vec<f64> =
        (0..units.len()).map(|u| if aside.contains(&u) { extra } else { 0.0 }).collect();
    units.iter().zip(&extras).for_each(|(unit, extra)| variances[unit.term] += extra);
    let pieces: Vec<_> = groups.chunks(GROUPS_IN_PIECE).collect();
    let found = context.map(&pieces, |piece| {
        let mut ways = vec![[0.0; 5]; units.len() * conditions];
        let cells: Vec<_> = piece
            .iter()
            .map(|x| look_at(study, x, (units, &extras), &variances, &mut ways))
            .collect();
        (cells, ways)
    })?;
    let mut seen = context
        .map_items(units.len(), |u| {
            let cells = || found.iter().flat_map(|x| &x.0).map(|x| x[u]);
            let known = |of: &dyn Fn(Cell) -> f64| {
                median(&mut cells().map(of).filter(|x| x.is_finite()).collect::<Vec<_>>())
            };
            let excess = known(&|x| x[0] * x[0] / x[1]) / MEDIAN_SQUARE - 1.0;
            let way = |c: usize| {
                let [along, length, noise, away, home] = [0, 1, 2, 3, 4]
                    .map(|i| found.iter().map(|x| x.1[u * conditions + c][i]).sum::<f64>());
                // Noise lengthens the way. If it is most of it, the conditions can hardly be told apart.
                Way { along, length: (length - noise).max(0.5 * length), votes: [away, home] }
            };
            Some(Departures {
                departures: cells().map(|x| if x[0].is_nan() { 0.0 } else { x[0] }).collect(),
                variance: known(&|x| x[2] + excess * if excess > 0.0 { x[1] } else { x[2] }),
                ways: (0..conditions).map(way).collect(),
            })
        })?
        .into_iter()
        .flatten()
        .collect::<Vec<Departures>>();
    let typical =
        median(&mut seen.iter().map(|x| x.variance).filter(|x| x.is_finite()).collect::<Vec<_>>());
    seen.iter_mut().for_each(|x| x.variance /= typical);
    Ok(seen)
}

/// One group's cells, in its typical error. Adds to each sample's `ways` to each condition.
fn look_at(
    study: &Study,
    group: &Group,
    (units, extras): (&Units, &[f64]),
    variances: &[f64],
    ways: &mut [[f64; 5]],
) -> Vec<Cell> {
    let design = study.design();
    let fit = group.fit(design, variances, Stratum::Whole);
    let (scale, prior_df) = study.model().multipliers.prior.unwrap_or((1.0, USUAL_DF));
    let df = fit.df.saturating_sub(extras.iter().filter(|&&x| x > 0.0).count());
    let parts = units.iter().map(|x| x.own_and_block(&fit, variances));
    let (own, blocks): (Vec<f64>, Vec<f64>) =
        parts.zip(extras).map(|([own, block], extra)| (own - extra, block)).unzip();
    let typical = median(&mut own.iter().copied().filter(|x| x.is_finite()).collect::<Vec<_>>());
    let linked = fit
        .linked(design.plexes..design.plexes + design.conditions)
        .into_iter()
        .max_by_key(Vec::len)
        .unwrap_or_default();
    // Each linked condition over the first: its value, its weights, and its whitened error.
    let mut effects = vec![None; design.conditions];
    for &(term, value) in &linked {
        let contrast = design.between(term, linked[0].0);
        effects[term - design.plexes] =
            fit.weights(&contrast).map(|x| (value, x, fit.factor.whiten(&contrast).0));
    }
    let mut leverages = Leverages::of(&fit);
    let cell = |(u, unit): (usize, &Unit)| {
        let shift = leverages.shift(unit.cluster, &unit.members);
        let Some([residual, left]) = shift.filter(|x| x[1] * (own[u] + extras[u]) > SILENT.recip())
        else {
            return [f64::NAN; 3];
        };
        // The group's multiplier is found again without the suspects and this sample, whose
        // departures would hide in it.
        let departure = residual / left;
        let multiplier = (prior_df * scale + (fit.squares - departure * residual).max(0.0))
            / (prior_df + df.saturating_sub(usize::from(extras[u] == 0.0)) as f64);
        let scale = (multiplier * typical).recip();
        let variance = if extras[u] > 0.0 { multiplier / left } else { departure * departure };
        let others = effects.iter().zip(&mut ways[u * design.conditions..]).enumerate();
        for (_, (other, way)) in others.filter(|x| x.0 != unit.condition) {
            let (Some(other), Some(home)) = (other, &effects[unit.condition]) else { continue };
            let weight: f64 = unit.members.iter().map(|&i| other.1[i] - home.1[i]).sum();
            let step = other.0 - home.0 - weight * departure;
            let noise = other.2.iter().zip(&home.2).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
                + weight * weight / left;
            // The error of the replicates' mean is in both the departure and the step.
            let along = departure * step + weight * variance;
            add_scaled(way, scale, &[along, step * step, multiplier * noise]);
            let odds = step * (departure - 0.5 * step) / (multiplier * (left.recip() - extras[u]));
            way[3 + usize::from(odds < 0.0)] += f64::from(u8::from(odds.abs() > CLEAR_LOG_ODDS));
        }
        // A sample that is alone in its block answers for its share of the departure.
        let share = own[u] / (own[u] + blocks[u]);
        let expected = share * (left.recip() - extras[u]);
        [departure * (share * scale).sqrt(), expected / typical, own[u] / typical]
    };
    units.iter().enumerate().map(cell).collect()
}
