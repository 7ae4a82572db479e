//! Chooses the sources of noise for one contrast in one plex, and combines them.

use super::curve::NoiseCurve;
use super::estimate::RatioEstimate;
use super::repeats::{disagree_too_often, Evidence, Learned, Repeats};
use super::unseen::{excess, Excess};
use crate::infer::{Hierarchy, SharedError, Sides, USUAL_ALPHA};
use crate::model::{Law, Model};
use crate::{Context, Result};

/// No channel's shared error has been seen above this. A bulk that is wider has truly changed.
const LARGEST_SHARED_ERROR: f64 = 0.15;

/// Where the error that a group's rows share was read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SharedSource {
    Replicates,
    Control,
    Bulk,
}

/// How the noise of one plex was found.
#[derive(Debug, Clone, Copy, Default)]
pub struct NoiseReport {
    /// What the experiment showed, if it had enough data.
    pub learned: Option<(NoiseCurve, Evidence)>,
    /// Whether the control's curve was used instead.
    pub uses_control: bool,
    /// The scale of the shared error that was added.
    pub shared: Option<(f64, SharedSource)>,
}

pub(in crate::infer) struct PlexComparison<'a, 'data> {
    pub context: &'a Context,
    pub sides: &'a Sides<'a, 'data>,
    pub hierarchy: &'a Hierarchy,
    pub plex: usize,
    pub control: Option<&'a Model>,
    pub control_shared: Option<SharedError>,
}

type Estimates = Vec<Option<RatioEstimate>>;

impl PlexComparison<'_, '_> {
    /// An estimate for each of the plex's groups, without the error of normalisation. `None` if
    /// the experiment adds nothing to `by_control`, or without that, if it has too little data.
    pub fn estimates(
        &self,
        by_control: Option<Estimates>,
    ) -> Result<(Option<Estimates>, NoiseReport)> {
        let repeats =
            Repeats::new(self.context, self.sides, self.hierarchy, self.plex, self.control)?;
        let learned = match repeats.learn()? {
            None if by_control.is_none() => repeats.learn_from_bulk()?,
            learned => learned,
        };
        let mut report =
            NoiseReport { uses_control: by_control.is_some(), ..NoiseReport::default() };
        let Some(Learned { curve, evidence, exceeds_control, estimates, .. }) = learned else {
            return Ok((None, report));
        };
        report.learned = Some((curve, evidence));
        report.uses_control &= !exceeds_control;
        let (estimates, law) = match by_control.zip(self.control).filter(|_| report.uses_control) {
            Some((estimates, control)) => (estimates, control.law()),
            None => (estimates, curve.law),
        };
        let shared = match evidence {
            Evidence::Bulk => None,
            Evidence::Peptides if report.uses_control => None,
            _ => self.shared_error(&repeats, &estimates, law, report.uses_control)?,
        };
        report.shared = shared.map(|(variance, source)| (variance.sqrt(), source));
        let variance = shared.map_or(0.0, |shared| shared.0);
        let widened = estimates.into_iter().map(|x| Some(x?.widened(variance, law.df())));
        Ok(((!report.uses_control || shared.is_some()).then(|| widened.collect()), report))
    }

    /// `tau^2`: from replicate channels if there are any, and else from the bulk of the ratios.
    /// It is never less than the control's. `estimates` that come from the control already hold
    /// that, and only a clear excess is added to them.
    fn shared_error(
        &self,
        repeats: &Repeats,
        estimates: &Estimates,
        law: Law,
        uses_control: bool,
    ) -> Result<Option<(f64, SharedSource)>> {
        let replicates = if uses_control { None } else { self.between_replicates()? };
        let own = match replicates {
            Some(variance) => Some((variance * self.sides.exposure(), SharedSource::Replicates)),
            None => (self.in_bulk(repeats, estimates, law)?)
                .filter(|bulk| bulk.is_clear || !uses_control)
                .map(|bulk| (bulk.variance, SharedSource::Bulk)),
        };
        let control = (self.control_shared.filter(|_| !uses_control))
            .map(|shared| (shared.scale().powi(2) * self.sides.exposure(), SharedSource::Control));
        Ok(own.into_iter().chain(control).max_by(|a, b| a.0.total_cmp(&b.0)))
    }

    /// With a control to fall back on, the bulk is believed only if normalisation also assumed that
    /// most rows do not change, and if it looks unchanged. And the error of a peptide cannot exceed
    /// what the peptides of one protein differ by.
    fn in_bulk(
        &self,
        repeats: &Repeats,
        estimates: &Estimates,
        law: Law,
    ) -> Result<Option<Excess>> {
        if self.control.is_some() && !self.sides.are_median_normalised() {
            return Ok(None);
        }
        let bulk = excess(self.context, estimates, law, true)?;
        let bulk = bulk
            .filter(|bulk| self.control.is_none() || bulk.variance.sqrt() <= LARGEST_SHARED_ERROR);
        if self.hierarchy.pools_peptides() || bulk.is_none() {
            return Ok(bulk);
        }
        let differences = repeats.peptide_differences(estimates);
        let limit = excess(self.context, &differences, law, false)?;
        let standardised = || differences.iter().flatten().map(|x| x.value / x.variance.sqrt());
        Ok(match bulk.zip(limit) {
            Some((bulk, limit)) => Some(Excess {
                variance: bulk.variance.min(limit.variance),
                is_clear: bulk.is_clear && disagree_too_often(standardised(), law, USUAL_ALPHA),
            }),
            None => bulk.filter(|_| self.control.is_none()),
        })
    }

    /// The mean `tau^2` over pairs of replicate channels.
    fn between_replicates(&self) -> Result<Option<f64>> {
        let mut variances = Vec::new();
        for pair in self.sides.replicate_pairs() {
            if let Some(learned) =
                Repeats::new(self.context, &pair, self.hierarchy, self.plex, None)?.learn()?
            {
                let found = excess(self.context, &learned.estimates, learned.curve.law, false)?;
                variances.extend(found.map(|excess| excess.variance));
            }
        }
        Ok((!variances.is_empty()).then(|| variances.iter().sum::<f64>() / variances.len() as f64))
    }
}
