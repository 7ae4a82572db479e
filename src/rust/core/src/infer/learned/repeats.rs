//! Ratios of rows or groups, with the noise that the repeats of one plex show.

use super::curve::NoiseCurve;
use super::estimate::RatioEstimate;
use super::observation::{brightest, distinct_pairs, repeat_pairs, Observation};
use super::pool::pool;
use crate::infer::{Hierarchy, Sides, USUAL_ALPHA};
use crate::model::{Law, Model};
use crate::{Context, Result};

/// Under a right control pairs disagree at the nominal rate, or with heavy tails up to this much
/// more often. They overrule it at so many standard errors (one-sided 1%) above that.
const ALLOWANCE: f64 = 1.1;
const TAIL_ALPHA: f64 = 0.01;
const CLEAR_EXCESS: f64 = 2.33;

/// What a noise curve was learned from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    /// Spectra of one modified peptide.
    Spectra,
    /// Peptides of one group.
    Peptides,
    /// The ratios themselves, on the assumption that most do not change.
    Bulk,
}

pub(in crate::infer) struct Learned {
    pub curve: NoiseCurve,
    /// The curve by which spectra were first pooled into peptides, if they were.
    pub spectrum_curve: Option<NoiseCurve>,
    pub evidence: Evidence,
    /// Whether the repeats disagree clearly more than the control allows.
    pub exceeds_control: bool,
    /// For each of the plex's groups.
    pub estimates: Vec<Option<RatioEstimate>>,
}

/// The observations of one contrast in one plex.
pub(in crate::infer) struct Repeats<'a, 'data> {
    context: &'a Context,
    hierarchy: &'a Hierarchy,
    control: Option<&'a Model>,
    plex: usize,
    /// For each group, for each of its peptides, the spectra that have a ratio.
    groups: Vec<Vec<Vec<Observation>>>,
    sides: &'a Sides<'a, 'data>,
}

impl<'a, 'data> Repeats<'a, 'data> {
    pub fn new(
        context: &'a Context,
        sides: &'a Sides<'a, 'data>,
        hierarchy: &'a Hierarchy,
        plex: usize,
        control: Option<&'a Model>,
    ) -> Result<Self> {
        let mut repeats = Self { context, hierarchy, control, plex, groups: Vec::new(), sides };
        let groups = hierarchy.groups_of(plex);
        repeats.groups = context.map_items(groups.len(), |index| {
            let peptides = hierarchy.peptides_of(groups[index]).map(|rows| repeats.observe(rows));
            peptides.filter(|spectra| !spectra.is_empty()).collect()
        })?;
        Ok(repeats)
    }

    fn observe(&self, rows: &[usize]) -> Vec<Observation> {
        let contrasts = rows.iter().filter_map(|&row| self.sides.contrast(None, row));
        contrasts.map(|contrast| Observation::of_row(&contrast, self.control)).collect()
    }

    /// From the repeats that suit the groups, if there are enough.
    pub fn learn(&self) -> Result<Option<Learned>> {
        let repeated = self.hierarchy.repeats_in(self.plex).map(|rows| self.observe(rows));
        let spectrum_pairs = distinct_pairs(repeated);
        let spectrum_curve = NoiseCurve::from_repeats(self.context, &spectrum_pairs)?
            .map(NoiseCurve::of_independent_errors);
        if self.hierarchy.pools_peptides() {
            // Too few spectra are repeated to matter, so any fair weights will pool them.
            let weights = match spectrum_curve {
                Some(curve) => Some(curve),
                None => NoiseCurve::from_repeats(
                    self.context,
                    &distinct_pairs(self.spectra().into_iter()),
                )?,
            };
            if let Some(peptides) = weights.map(|curve| self.peptides(&curve)).transpose()? {
                let pairs = distinct_pairs(peptides.iter().cloned());
                if let Some(curve) = NoiseCurve::from_repeats(self.context, &pairs)? {
                    let learned = self.learned(curve, Evidence::Peptides, &pairs, &peptides)?;
                    return Ok(Some(Learned { spectrum_curve: weights, ..learned }));
                }
            }
        }
        let learned =
            |curve| self.learned(curve, Evidence::Spectra, &spectrum_pairs, &self.spectra());
        spectrum_curve.map(learned).transpose()
    }

    /// From the bulk of the groups' ratios, if there are enough. Each group counts as one value.
    pub fn learn_from_bulk(&self) -> Result<Option<Learned>> {
        let spectra = self.spectra();
        let Some(weights) = NoiseCurve::from_bulk(self.context, spectra.concat())? else {
            return Ok(None);
        };
        let whole = |members: &Vec<Observation>| pooled(&weights, members).into_iter().collect();
        let groups: Vec<Vec<Observation>> = spectra.iter().map(whole).collect();
        let curve = if spectra.iter().all(|members| members.len() < 2) {
            Some(weights)
        } else {
            NoiseCurve::from_bulk(self.context, groups.concat())?
        };
        curve.map(|curve| self.learned(curve, Evidence::Bulk, &[], &groups)).transpose()
    }

    /// The differences, over `sqrt(2)`, between the `estimates` of a protein's peptides.
    pub fn peptide_differences(
        &self,
        estimates: &[Option<RatioEstimate>],
    ) -> Vec<Option<RatioEstimate>> {
        let groups = self.hierarchy.groups_of(self.plex).iter().zip(estimates);
        let mut members: Vec<_> = groups
            .filter_map(|(&group, estimate)| {
                Some((self.hierarchy.protein_and_peptide(group)?, (*estimate)?))
            })
            .collect();
        members.sort_by_key(|member| member.0 .0);
        let mut proteins: Vec<Vec<_>> = Vec::new();
        for (i, member) in members.iter().enumerate() {
            match proteins.last_mut().filter(|_| members[i - 1].0 .0 == member.0 .0) {
                Some(protein) => protein.push(member),
                None => proteins.push(vec![member]),
            }
        }
        let pairs = repeat_pairs(proteins.into_iter(), |member| -member.1.null_variance.ln());
        let difference = |[(_, a), (_, b)]: &[&(_, RatioEstimate); 2]| {
            let variance = 0.5 * (a.variance + b.variance);
            let value = (a.value - b.value) * std::f64::consts::FRAC_1_SQRT_2;
            Some(RatioEstimate { value, variance, null_variance: variance, df: a.df.min(b.df) })
        };
        pairs.iter().filter(|[a, b]| a.0 != b.0).map(difference).collect()
    }

    fn spectra(&self) -> Vec<Vec<Observation>> {
        self.groups.iter().map(|peptides| peptides.concat()).collect()
    }

    fn peptides(&self, curve: &NoiseCurve) -> Result<Vec<Vec<Observation>>> {
        self.context.map_items(self.groups.len(), |group| {
            self.groups[group].iter().filter_map(|spectra| pooled(curve, spectra)).collect()
        })
    }

    fn learned(
        &self,
        curve: NoiseCurve,
        evidence: Evidence,
        pairs: &[[Observation; 2]],
        groups: &[Vec<Observation>],
    ) -> Result<Learned> {
        let estimates = self.context.map_items(groups.len(), |group| {
            (!groups[group].is_empty()).then(|| pool(&curve, &groups[group]))
        })?;
        let exceeds_control = self.control.is_some_and(|model| exceeds(model, pairs));
        Ok(Learned { curve, spectrum_curve: None, evidence, exceeds_control, estimates })
    }
}

fn pooled(curve: &NoiseCurve, members: &[Observation]) -> Option<Observation> {
    match members {
        [] => None,
        [only] => Some(*only),
        _ => Some(Observation::of_pool(members, pool(curve, members).value)),
    }
}

fn exceeds(control: &Model, pairs: &[[Observation; 2]]) -> bool {
    let standardised = |[a, b]: &[Observation; 2]| {
        (a.ratio - b.ratio) / (a.control_variance + b.control_variance).sqrt()
    };
    // Interference shows first in the tails of bright pairs, which make the discoveries.
    disagree_too_often(pairs.iter().map(standardised), control.law(), USUAL_ALPHA)
        || disagree_too_often(brightest(pairs).iter().map(standardised), control.law(), TAIL_ALPHA)
}

/// Whether standardised differences pass a limit of `law` clearly more often than its `alpha`.
pub(super) fn disagree_too_often(
    differences: impl Iterator<Item = f64>,
    law: Law,
    alpha: f64,
) -> bool {
    let critical = law.critical(alpha);
    let (count, beyond) = differences.fold((0.0, 0.0), |(count, beyond), difference| {
        (count + 1.0, beyond + f64::from(u8::from(difference.abs() > critical)))
    });
    beyond / count > ALLOWANCE * alpha + CLEAR_EXCESS * (alpha * (1.0 - alpha) / count).sqrt()
}
