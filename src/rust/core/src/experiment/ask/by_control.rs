//! Two sides of single rows that have no noise but a control's. The calibrated test is then exact.

use ndarray::Array2;

use super::result::ContrastResult;
use crate::control::{compare, ChannelSides, SharedError};
use crate::experiment::constants::ENOUGH_DATA;
use crate::experiment::fit::centring::levelled;
use crate::experiment::fit::common_errors::common_errors;
use crate::experiment::fit::contrast::Contrast;
use crate::experiment::fit::group_fit::GroupFit;
use crate::experiment::fit::study::Study;
use crate::experiment::peak::is_unclear;
use crate::infer::{Groups, Procedure};
use crate::model::Model;
use crate::numeric::dot;
use crate::rows::{Channels, Offsets};
use crate::{Context, Result};

/// The first condition over the second, in a study of one plex.
pub fn by_control(
    context: &Context,
    study: &Study,
    model: &Model,
    procedure: Procedure,
) -> Result<ContrastResult> {
    let (design, count) = (study.design(), study.design().channels.len());
    let contrast = Contrast::new(study.design(), design.padded(&[1.0, -1.0]), false);
    let estimates = context.map(&study.data().chosen_groups(4 * ENOUGH_DATA), |&index| {
        let group = study.centred().group(index);
        study.estimate(&GroupFit::new(study.model(), index, group), &contrast)
    })?;
    let known = || estimates.iter().flatten().copied();
    let errors = common_errors(context, study.model(), known(), known())?.typical;
    let zero_error = errors.normalisation.max(0.0);

    let sides = [0, 1].map(|side| {
        (0..count).filter(|&i| design.channels[i].condition() == Some(side)).collect::<Vec<_>>()
    });
    let shifts = study.centred().shifts();
    let offsets = Array2::from_shape_fn((1, count), |(_, i)| shifts[i]);
    // Each side's mean gets half of the zero's variance.
    let variances = Array2::from_shape_fn((1, count), |(_, i)| {
        0.5 * zero_error * zero_error * sides[usize::from(!sides[0].contains(&i))].len() as f64
    });
    let logs = context.map_rows(study.groups(), count, |group, row| {
        row.iter_mut()
            .zip(study.centred().group(group).values)
            .zip(&offsets)
            .for_each(|((x, y), z)| *x = y + z);
    })?;
    let plex = vec![0; study.groups()];
    let normalisation =
        Offsets { offsets: offsets.view(), variances: Some(variances.view()), plex: &plex };
    let channels = Channels::new(logs.view(), Some(normalisation))?;
    let groups = Groups::new(&(0..study.groups()).collect::<Vec<_>>())?;
    let loading_margin = study.loading_margin(&contrast.weights);
    let (sides, procedure) = (
        ChannelSides::new(&channels, &sides[0], &sides[1])?,
        Procedure {
            zero_error: Some(zero_error),
            threshold: procedure.threshold + loading_margin,
            ..procedure
        },
    );
    let ratios = compare(context, model, &sides, (&groups, &plex), SharedError::NONE, procedure)?;
    Ok(ContrastResult {
        support: Vec::new(),
        absences: Vec::new(),
        ratios,
        errors,
        zero_error: errors.normalisation,
        trend: dot(&contrast.weights, &study.zero().levels.trend),
        loading_margin,
        levelled: levelled(study.centred(), &contrast.weights),
        is_unclear: is_unclear(estimates.iter().flatten().map(|x| x.value).collect()),
        exceeds_references: false,
    })
}
