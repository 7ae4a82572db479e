//! Errors that no group's residuals show, and that are read from the spread of all ratios.

use super::contrast::Contrast;
use super::estimate::{estimate, Estimate, Sources};
use super::group_fit::GroupFit;
use super::levels::Normalisation;
use super::mixed_model::MixedModel;
use super::zero::ZeroError;
use crate::experiment::constants::ENOUGH_DATA;
use crate::experiment::extra_variance::{Between, Exposed, ExtraVariance};
use crate::experiment::peak::peak;
use crate::experiment::t_error::TError;
use crate::numeric::{dot, median, thinned, TINY};
use crate::{Context, Result};

/// No share between none and all has a larger variance (Popoviciu 1935).
const WIDEST_SHARES: f64 = 0.25;

/// What the estimates of one contrast have in common.
pub(crate) struct CommonErrors {
    /// The errors of a lone reference, and of the peak.
    reference: ExtraVariance,
    peak: TError,
    /// The 95% limit of uneven loading. All groups share it, so it moves their zero, and is no variance.
    pub loading_margin: f64,
    /// The median error from each source, with those.
    pub typical: Sources,
    /// Whether bridged ratios spread more than the error of their references can explain.
    pub exceeds_references: bool,
}

impl CommonErrors {
    pub fn added_to(&self, estimate: Estimate) -> Estimate {
        let mut whole = estimate.with_reference(&self.reference);
        whole.zero = whole.zero + self.peak;
        whole
    }
}

/// The error of a reference is read from the `bridged` ratios. The peak of the `estimates` is
/// about as steady as their median.
pub(crate) fn common_errors(
    context: &Context,
    model: &MixedModel,
    estimates: impl Iterator<Item = Estimate> + Clone,
    bridged: impl Iterator<Item = Estimate>,
) -> Result<CommonErrors> {
    let (reference, exceeds_references) = reference_error(context, model, bridged)?;
    let known = estimates.filter(|x| x.error.as_normal().is_finite());
    let sizes: Vec<(f64, usize)> = known.clone().map(|x| x.error.as_normal()).zip(0..).collect();
    let mut is_chosen = vec![false; sizes.len()];
    thinned(sizes, ENOUGH_DATA, |x| x.0).iter().for_each(|x| is_chosen[x.1] = true);
    let some: Vec<Estimate> = known.zip(&is_chosen).filter(|x| *x.1).map(|x| x.0).collect();
    let mut common = CommonErrors {
        reference,
        peak: TError::default(),
        loading_margin: 0.0,
        typical: Sources::default(),
        exceeds_references,
    };
    if model.centred.levels.normalisation == Normalisation::Peak {
        let mut own: Vec<f64> = some.iter().map(|&x| common.added_to(x).error.as_t().0).collect();
        let variance = std::f64::consts::FRAC_PI_2 * median(&mut own) / is_chosen.len() as f64;
        common.peak = TError::new(variance, f64::INFINITY);
    }
    common.typical =
        Estimate::typical_errors(&some.into_iter().map(|x| common.added_to(x)).collect::<Vec<_>>());
    Ok(common)
}

/// The shares show in the contrast that the background moves most, as the width of its peak
/// beyond the groups' own errors. It is read on the side away from the changes. That is the narrow
/// side of a skewed law, so where it is clear, the shares are taken to vary as widely as they can.
pub(crate) fn read_shares(context: &Context, model: &MixedModel, zero: &ZeroError) -> Result<f64> {
    let (design, background) = (model.design, &zero.levels.background);
    let conditions = design.plexes..design.plexes + design.conditions;
    let order = |a: &usize, b: &usize| background[*a].total_cmp(&background[*b]);
    let ends = conditions.clone().max_by(order).zip(conditions.min_by(order));
    let candidates = (ends.map(|(a, b)| (design.between(a, b), false)).into_iter())
        .chain((design.first_covariate()..design.size()).map(|a| (design.unit(a), true)));
    let size = |x: &(Vec<f64>, bool)| dot(&x.0, background).powi(2);
    let strongest = candidates.max_by(|a, b| size(a).total_cmp(&size(b)));
    let Some(strongest) = strongest.filter(|x| size(x) > 0.0) else { return Ok(0.0) };
    let (background, contrast) =
        (dot(&strongest.0, background), Contrast::new(design, strongest.0, strongest.1));
    let found = context.map(&model.centred.data.chosen_groups(ENOUGH_DATA), |&group| {
        let own = model.centred.group(group);
        Some((group, estimate(&GroupFit::new(model, group, own), &contrast)?))
    })?;
    let found: Vec<(usize, Estimate)> = found.into_iter().flatten().collect();
    let reference = reference_error(context, model, found.iter().map(|x| x.1))?.0;
    // True loadings leave unchanged groups short of the background, and never past half way.
    let centre = peak(found.iter().map(|x| x.1.value / background).collect()).value;
    let is_given = model.centred.levels.normalisation == Normalisation::Given;
    let error = median(&mut found.iter().map(|x| x.1.error.as_t().0).collect::<Vec<_>>()).sqrt();
    let followers = 0.5 * error / background.abs()..WIDEST_SHARES.sqrt();
    let centre = if is_given && followers.contains(&centre) { centre } else { 0.0 };
    let data = found.iter().filter(|x| x.1.value / background < centre).map(|(group, x)| Exposed {
        value: x.value - centre * background,
        known: x.with_reference(&reference).error,
        exposure: zero.exposure(*group, &contrast.weights),
    });
    let variance = match ExtraVariance::fit(context, data.collect(), Between::Shares, 0.0)? {
        Some(found) if found.is_clear => WIDEST_SHARES,
        _ if is_given => 0.0,
        found => found.map_or(WIDEST_SHARES, |x| x.variance.min(WIDEST_SHARES)),
    };
    Ok(variance + centre * centre)
}

/// The error of a lone reference is read from the spread of the bridged ratios. It cannot exceed
/// the variation between samples, which includes that of their own aliquots.
fn reference_error(
    context: &Context,
    model: &MixedModel,
    estimates: impl Iterator<Item = Estimate>,
) -> Result<(ExtraVariance, bool)> {
    let exposed = estimates.filter(|x| x.exposure > TINY);
    let data = exposed.map(|x| Exposed { value: x.value, known: x.error, exposure: x.exposure });
    let data: Vec<Exposed> = data.collect();
    if data.is_empty() {
        return Ok((ExtraVariance::NONE, false));
    }
    let variance = model.biological_sd().into_iter().fold(0.0, f64::max).powi(2);
    let most = ExtraVariance { variance, df: model.prior_df(), ..ExtraVariance::NONE };
    Ok(match ExtraVariance::fit(context, data, Between::Plexes, 2.0 * most.variance)? {
        Some(found) if found.variance <= most.variance => (found, false),
        found => (most, found.is_some_and(|x| x.is_clear)),
    })
}
