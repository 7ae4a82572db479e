//! What a study of peptides would measure of each, if it were like its protein's other peptides.

use super::study::Study;
use crate::context::runs;
use crate::error::require;
use crate::experiment::constants::USUAL_DF;
use crate::experiment::plex::siblings::Siblings;
use crate::experiment::plex::summary::Summary;
use crate::numeric::{add_scaled, median};
use crate::{Context, Result};

/// Summaries with the study's own rows, so its parameters fit them too. `proteins` has each peptide's.
pub fn other_peptides<'a>(
    context: &Context,
    study: &Study<'a>,
    proteins: &[usize],
) -> Result<Vec<Summary<'a>>> {
    require(proteins.len() == study.groups(), "Each peptide needs a protein.")?;
    let plexes: Vec<usize> = (0..study.design().plexes).collect();
    let summaries = context.map(&plexes, |&plex| {
        let mut summary = study.data().summaries[plex].clone();
        add_trends(study, plex, &mut summary, -1.0);
        let mut order: Vec<usize> = (0..summary.groups.len()).collect();
        order.sort_by_key(|&row| proteins[summary.groups[row]]);
        (summary, order)
    })?;
    let families = context.map(&summaries.iter().collect::<Vec<_>>(), |&(summary, order)| {
        let sets = runs(order.len(), |i| proteins[summary.groups[order[i]]]);
        let siblings = |set: std::ops::Range<usize>| {
            let found = Siblings::new(summary, &order[set.clone()]);
            let groups: Vec<usize> = order[set].iter().map(|&row| summary.groups[row]).collect();
            (groups, found.scatter(), found)
        };
        sets.into_iter().filter(|set| set.len() > 1).map(siblings).collect::<Vec<_>>()
    })?;
    let mut scatter = vec![[0.0; 2]; study.groups()];
    for (groups, own, _) in families.iter().flatten() {
        groups.iter().zip(own).for_each(|(&group, x)| add_scaled(&mut scatter[group], 1.0, x));
    }
    let trust = trust(&scatter, proteins);
    context.map(&plexes, |&plex| {
        let mut pools = Summary { detection: Vec::new(), ..summaries[plex].0.clone() };
        pools.logs.fill(f64::NAN);
        for (groups, _, siblings) in &families[plex] {
            siblings.pool(&groups.iter().map(|&x| trust[x]).collect::<Vec<_>>(), &mut pools);
        }
        add_trends(study, plex, &mut pools, 1.0);
        pools
    })
}

/// Adds so many `times` what each peptide has from its intensity alone.
fn add_trends(study: &Study, plex: usize, summary: &mut Summary, times: f64) {
    let (levels, intensities) = (&study.centred().levels, &study.data().intensities);
    for &i in &study.design().by_plex[plex] {
        let logs = summary.logs.column_mut(study.design().channels[i].column);
        for (log, &group) in logs.into_iter().zip(&summary.groups) {
            *log += times * (levels.taken(i, intensities[group]) - levels.lines[i][0]);
        }
    }
}

/// Each peptide's weight for its scatter in all plexes, beside that of its protein's median peptide.
/// It is the square of a t weight (Geman and McClure 1987), so a wild peptide moves no pool.
fn trust(scatter: &[[f64; 2]], proteins: &[usize]) -> Vec<f64> {
    let mut ratios = vec![Vec::new(); proteins.iter().max().map_or(0, |last| last + 1)];
    for (&protein, [squares, df]) in proteins.iter().zip(scatter) {
        ratios[protein].extend((*df > 0.0).then_some(squares / df));
    }
    let typical: Vec<f64> = ratios.iter_mut().map(|x| median(x).max(1.0)).collect();
    let weight = |(&protein, [squares, df]): (&usize, &[f64; 2])| {
        ((USUAL_DF + df) / (USUAL_DF + squares / typical[protein])).min(1.0).powi(2)
    };
    proteins.iter().zip(scatter).map(weight).collect()
}
