//! One group as it is fitted, with all that its contrasts share.

use super::least_squares::{Group, LeastSquares};
use super::mixed_model::MixedModel;
use crate::experiment::plex::mixture::{Cell, Mixture};

pub(crate) struct GroupFit<'a, 'data> {
    pub model: &'a MixedModel<'data>,
    pub index: usize,
    pub group: Group,
    pub fit: LeastSquares<'a>,
    /// The channels of each plex that measured it, and its mixture there if that is corrected.
    pub(super) mixtures: Vec<(&'a [usize], Option<Mixture<'a>>)>,
    /// `None` if none of them is.
    pub(super) corrected: Option<Corrected>,
}

pub(super) struct Corrected {
    /// Of the fixed terms.
    pub coefficients: Vec<f64>,
    /// For each channel, with its fitted true amount over that of an unchanged group.
    pub cells: Vec<(Cell, f64)>,
}

impl<'a, 'data> GroupFit<'a, 'data> {
    pub fn new(model: &'a MixedModel<'data>, index: usize, group: Group) -> Self {
        let (fit, mixtures) = (model.fit_of(&group), model.centred.mixtures(index));
        let corrected = mixtures.iter().any(|x| x.1.is_some()).then(|| {
            let coefficients =
                fit.coefficients_of(&model.centred.corrected(index, group.clone()).values);
            let logs = model.design.fitted(&coefficients);
            let mut cells = vec![(Cell::CLEAN, 1.0); logs.len()];
            for (channels, mixture) in mixtures.iter().filter_map(|x| Some((x.0, x.1?))) {
                for &i in channels {
                    let cell = mixture.cell(model.design.channels[i].column);
                    cells[i] = (cell, (logs[i] - mixture.level).exp());
                }
            }
            Corrected { coefficients, cells }
        });
        Self { model, index, group, fit, mixtures, corrected }
    }
}
