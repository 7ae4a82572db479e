//! The stages that fit a study. Each returns what the next ones take.

use super::centred::Centred;
use super::centring::{centre_conditions, centre_replicates, restore_conditions};
use super::common_errors::read_shares;
use super::design::Design;
use super::interference::residual_interference;
use super::levels::{Levels, Normalisation, PartialSums};
use super::loss::read_losses;
use super::measurements::Measurements;
use super::mixed_model::MixedModel;
use super::multipliers::fit_multipliers;
use super::partial_sums::read_partial_sums;
use super::study::Study;
use super::variances::{fit_variances, start_variances};
use super::zero::ZeroError;
use crate::control::SharedError;
use crate::experiment::plex::summary::Summary;
use crate::{Context, Result};

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub groups: usize,
    /// What a control run says that the rows of a group share.
    pub control: Option<SharedError>,
    pub normalisation: Normalisation,
    pub weighs_samples: bool,
}

pub fn fit_study<'a>(
    context: &Context,
    design: &'a Design,
    summaries: &'a [Summary<'a>],
    settings: Settings,
) -> Result<Study<'a>> {
    let Settings { groups, control, normalisation, weighs_samples } = settings;
    let centred = as_summarised(Measurements::new(design, summaries, groups, None)?, normalisation);
    let noise = centred.typical_noise(context)?;
    let start = start_variances(context, &centred.data, control, noise)?;
    let centred = match normalisation != Normalisation::Given && design.df != [0; 3] {
        true => {
            let lines = centre_replicates(context, &centred, &start.variances.values)?;
            centred.with_lines(lines)
        }
        false => centred,
    };
    let variances = fit_variances(context, &centred, start, weighs_samples)?;
    let (lines, levels) = match normalisation {
        Normalisation::Within => restore_conditions(&centred, &variances.values, noise),
        _ => centre_conditions(context, &centred, &variances.values)?,
    };
    let centred = centred.with_lines(lines);
    let partial_sums = read_partial_sums(context, &centred)?;
    let centred = centred.with_partial_sums(partial_sums);
    let multipliers = fit_multipliers(context, &centred, &variances)?;
    let model = MixedModel { design, centred, variances, multipliers };
    let exact = ZeroError { levels, variance: 0.0, depths: model.centred.data.depths() };
    let zero = ZeroError { variance: read_shares(context, &model, &exact)?, ..exact };
    let losses = read_losses(context, &model)?;
    Ok(Study::of(model, zero, losses))
}

/// The same data under another `design`, with equal weights.
pub(crate) fn refit<'a>(
    context: &Context,
    study: &Study<'a>,
    design: &'a Design,
) -> Result<Study<'a>> {
    let (groups, normalisation) = (study.groups(), study.centred().levels.normalisation);
    let settings = Settings { groups, control: None, normalisation, weighs_samples: false };
    fit_study(context, design, study.data().summaries, settings)
}

/// With the offsets of the summaries alone.
fn as_summarised(data: Measurements, normalisation: Normalisation) -> Centred {
    let (lines, interference) =
        (vec![[0.0; 2]; data.design.channels.len()], residual_interference(&data));
    let levels = Levels { normalisation, lines, partial_sums: PartialSums::default() };
    let centred = Centred::new(data, levels, interference);
    // Loadings that differ must not pass for a background, so they go first.
    match normalisation {
        Normalisation::Within => centred.without_background(),
        _ => centred,
    }
}
