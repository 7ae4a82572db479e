//! A fitted study: what each stage of the fit found, and each group's fit and estimates under that.

use super::bounds::{bounded_group, Bounded};
use super::centred::Centred;
use super::centring::loading_margin;
use super::contrast::Contrast;
use super::design::Design;
use super::estimate::{estimate, Estimate};
use super::group_fit::GroupFit;
use super::loss::Losses;
use super::measurements::Measurements;
use super::mixed_model::MixedModel;
use super::parameters::Parameters;
use super::weights::noisy_samples_apart;
use super::zero::ZeroError;
use crate::experiment::plex::summary::Summary;
use crate::Result;

#[derive(Clone)]
pub struct Study<'a> {
    model: MixedModel<'a>,
    zero: ZeroError,
    losses: Losses,
}

impl<'a> Study<'a> {
    pub(super) fn of(model: MixedModel<'a>, zero: ZeroError, losses: Losses) -> Self {
        Self { model, zero, losses }
    }

    /// The study that was stored with these `parameters`.
    pub fn new(
        design: &'a Design,
        summaries: &'a [Summary<'a>],
        parameters: Parameters,
    ) -> Result<Self> {
        let Parameters { intensities, interference, levels, variances, multipliers, zero, losses } =
            parameters;
        let data = Measurements::new(design, summaries, intensities.len(), Some(intensities))?;
        let centred = Centred::new(data, levels, interference);
        Ok(Self::of(MixedModel { design, centred, variances, multipliers }, zero, losses))
    }

    pub fn parameters(&self) -> Parameters {
        let Self { model: MixedModel { centred, variances, multipliers, .. }, zero, losses } =
            self.clone();
        let Centred { data, levels, interference, .. } = centred;
        Parameters {
            intensities: data.intensities,
            interference,
            levels,
            variances,
            multipliers,
            zero,
            losses,
        }
    }

    pub fn groups(&self) -> usize {
        self.data().groups()
    }

    pub(crate) fn design(&self) -> &'a Design {
        self.model.design
    }

    pub(crate) fn data(&self) -> &Measurements<'a> {
        &self.model.centred.data
    }

    pub(crate) fn centred(&self) -> &Centred<'a> {
        &self.model.centred
    }

    pub(crate) fn model(&self) -> &MixedModel<'a> {
        &self.model
    }

    pub(crate) fn zero(&self) -> &ZeroError {
        &self.zero
    }

    pub(crate) fn losses(&self) -> &Losses {
        &self.losses
    }

    /// A group's values, with those that it lacks as bounds.
    pub(crate) fn bounded(&self, index: usize) -> Bounded {
        bounded_group(&self.model, &self.losses, index)
    }

    /// The fit of those, which most questions start from, and the group's samples in each condition.
    pub(crate) fn fit_group(&self, index: usize) -> (GroupFit<'_, 'a>, Vec<u32>) {
        let Bounded { group, samples, .. } = self.bounded(index);
        (GroupFit::new(&self.model, index, group), samples)
    }

    /// `None` if the group's values do not determine the contrast.
    pub(crate) fn estimate(&self, own: &GroupFit, contrast: &Contrast) -> Option<Estimate> {
        let found = estimate(own, contrast)?;
        let background = self.zero.error(own.index, &contrast.weights, found.error.as_t().1);
        Some(Estimate { zero: background + found.zero, ..found })
    }

    pub(crate) fn loading_margin(&self, contrast: &[f64]) -> f64 {
        loading_margin(self.design(), &self.zero.levels.loadings, contrast)
    }

    /// The study in which only a noisy sample counts for less.
    pub(crate) fn with_noisy_samples_apart(&self) -> Self {
        let mut study = self.clone();
        study.model.variances.values =
            noisy_samples_apart(self.design(), &self.model.variances.values);
        study
    }
}
