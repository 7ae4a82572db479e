//! The steps that fit a study's parameters.

use super::components::Components;
use super::contamination::{contaminated, outliers, squared_departures, Outlier};
use super::design::{Design, Stratum, Term};
use super::interference::residual_interference;
use super::moderation::{MultiplierPrior, Residual};
use super::parameters::{Normalisation, Parameters};
use super::study::Study;
use super::units::Units;
use crate::control::SharedError;
use crate::experiment::constants::MEDIAN_SQUARE;
use crate::experiment::extra_variance::ExtraVariance;
use crate::experiment::plex::channel_error::{bound_channel_errors, ChannelSource};
use crate::experiment::plex::summary::Summary;
use crate::numeric::{median, TINY};
use crate::{Context, Error, Result};

/// So many values give each variance to about 1%.
const ENOUGH_VALUES: usize = 50_000;

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub groups: usize,
    /// What a control run says that the rows of a group share.
    pub control: Option<SharedError>,
    pub normalisation: Normalisation,
    pub weighs_samples: bool,
}

impl<'a> Study<'a> {
    pub fn fit(
        context: &Context,
        design: &'a Design,
        summaries: &'a [Summary<'a>],
        settings: Settings,
    ) -> Result<Self> {
        let Settings { groups, control, normalisation, weighs_samples } = settings;
        let mut study =
            Self::new(design, summaries, Parameters::starting(design, groups, normalisation))?;
        study.fitted.intensities = study.relative_intensities();
        study.fitted.interference = residual_interference(design, summaries);
        study.fitted.zero.depths = study.depths();
        // Loadings that differ must not pass for a background, so they go first.
        if normalisation == Normalisation::Within {
            study.unchanged.clear();
        }
        let typical = study.typical_noise(context)?;
        let priors = study.start_variances(context, control, typical)?;
        if normalisation != Normalisation::Given && design.df != [0; 3] {
            study.centre_replicates(context)?;
            study.place_unchanged();
        }
        study.fit_variances(context, priors, weighs_samples)?;
        match normalisation {
            Normalisation::Peak | Normalisation::Given => study.centre_conditions(context)?,
            Normalisation::Within => study.restore_conditions(typical),
        }
        study.place_unchanged();
        study.fitted.partial_sums = study.read_partial_sums(context)?;
        study.moderate(context)?;
        study.read_shares(context)?;
        study.fitted.lost = study.read_losses(context)?;
        Ok(study)
    }

    /// The median of the variances in the summaries.
    pub(crate) fn typical_noise(&self, context: &Context) -> Result<f64> {
        let variances = self.some_groups(context, 0)?.into_iter().flat_map(|x| x.technical);
        Ok(median(&mut variances.filter(|x| x.is_finite()).collect::<Vec<_>>()).max(TINY))
    }

    /// Sets the variances at their starting values, and returns their priors.
    fn start_variances(
        &mut self,
        context: &Context,
        control: Option<SharedError>,
        typical: f64,
    ) -> Result<Vec<Option<f64>>> {
        let design = self.design;
        let ones = vec![1.0; design.channels.len()];
        let shown = design.complete_fit(&ones, Stratum::Whole).sums_by_term(&ones);
        let bounds = if design.biological_df() == 0 {
            self.aliquot_bounds(context, control)?
        } else {
            Vec::new()
        };
        let (mut priors, mut sources) = (vec![None; design.terms.len()], Vec::new());
        for (index, term) in design.terms.iter().enumerate() {
            let bound = match *term {
                Term::Aliquot(aliquot) => bounds[aliquot],
                Term::Aliquots | Term::References => (ExtraVariance::NONE, ChannelSource::Ratios),
                _ => continue,
            };
            let is_shown = shown[index][1] > TINY.sqrt();
            priors[index] =
                (!is_shown || matches!(term, Term::Aliquot(_))).then_some(bound.0.variance);
            self.fitted.channel_errors[index] = (!is_shown).then_some(bound.0);
            sources.push(if is_shown && bound.1 != ChannelSource::Control {
                ChannelSource::Repeats
            } else {
                bound.1
            });
        }
        self.fitted.source = sources.into_iter().max().unwrap_or(ChannelSource::Samples);
        priors[0] = Some(1.0);
        // Every other term starts at the typical technical variance, on the scale of the data.
        let start = |(term, channel_errors): (usize, &Option<ExtraVariance>)| {
            channel_errors.map_or(if term == 0 { 1.0 } else { typical }, |x| x.variance)
        };
        self.fitted.variances = self.fitted.channel_errors.iter().enumerate().map(start).collect();
        Ok(priors)
    }

    fn fit_variances(
        &mut self,
        context: &Context,
        priors: Vec<Option<f64>>,
        weighs_samples: bool,
    ) -> Result<()> {
        let design = self.design;
        if design.df != [0; 3] {
            let (groups, variances) =
                (&self.some_groups(context, ENOUGH_VALUES)?, self.fitted.variances.clone());
            let mut found =
                Components { context, design, groups, variances, priors, converged: true };
            self.fitted.correlation = found.estimate(weighs_samples)?;
            (self.fitted.variances, self.fitted.converged) = (found.variances, found.converged);
        }
        // A bound is on all of a channel's error, of which injections may show a part.
        for channel_errors in self.fitted.channel_errors.iter_mut().flatten() {
            channel_errors.variance = (channel_errors.variance
                - design.injection_variance(&self.fitted.variances))
            .max(0.0);
        }
        Ok(())
    }

    /// For each aliquot, the mean of its bounds in the plexes that hold it.
    fn aliquot_bounds(
        &self,
        context: &Context,
        control: Option<SharedError>,
    ) -> Result<Vec<(ExtraVariance, ChannelSource)>> {
        let channels = &self.design.channels;
        let mut found = vec![Vec::new(); channels.iter().map(|x| x.aliquot + 1).max().unwrap_or(0)];
        for (plex, summary) in self.summaries.iter().enumerate() {
            let (own, mut conditions) =
                (|| channels.iter().filter(|x| x.plex == plex), vec![None; summary.channels()]);
            own().for_each(|x| {
                conditions[x.column] = Some(x.condition().unwrap_or(self.design.conditions))
            });
            let errors = bound_channel_errors(context, summary, &conditions, control)?;
            own().for_each(|x| found[x.aliquot].push(errors[x.column]));
        }
        let mean = |errors: Vec<(ExtraVariance, ChannelSource)>| {
            let share = (errors.len() as f64).recip();
            let (variance, df) = errors
                .iter()
                .fold(ExtraVariance::NONE.error(), |sum, x| sum + x.0.error() * share)
                .as_t();
            let source = errors.iter().map(|x| x.1).max().unwrap_or(ChannelSource::Ratios);
            (ExtraVariance { variance, df, ..ExtraVariance::NONE }, source)
        };
        Ok(found.into_iter().map(mean).collect())
    }

    /// A contrast is judged by the residuals of its own stratum, so technical repeats never count as
    /// biological replicates, nor the samples of a block as further blocks.
    fn moderate(&mut self, context: &Context) -> Result<()> {
        let design = self.design;
        let is_biological = design.biological_df() > 0;
        if design.df == [0; 3] {
            return Ok(());
        }
        self.fitted.multipliers = vec![[None; 2]; self.groups()];
        let (units, judged) = (Units::of_samples(design), usize::from(is_biological));
        let strata = [Stratum::WithinSamples, Stratum::WithinBlocks, Stratum::Whole];
        let squares = context.map(&self.enough_groups(0), |&group| {
            squared_departures(
                &self.group(group).fit(design, &self.fitted.variances, strata[judged]),
                &units,
            )
        })?;
        let typical = context.map_items(units.len(), |u| {
            median(&mut squares.iter().map(|x| x[u]).filter(|x| !x.is_nan()).collect::<Vec<_>>())
                / MEDIAN_SQUARE
        })?;
        let residuals = context.map_items(self.groups(), |group| {
            let (group, mut inner, mut outlying) = (self.group(group), (0.0, 0), Vec::new());
            let own = [0, 1, 2].map(|i| {
                if design.df[i] == 0 {
                    return Residual::default();
                }
                let fit = group.fit(design, &self.fitted.variances, strata[i]);
                if i == judged {
                    outlying = outliers(&fit, &units, &typical);
                }
                let (squares, df) = std::mem::replace(&mut inner, (fit.squares, fit.df));
                let (squares, df) = ((fit.squares - squares).max(0.0), fit.df.saturating_sub(df));
                Residual { squares, df, is_contaminated: false }
            });
            (own, outlying)
        })?;
        let samples = contaminated(residuals.iter().flat_map(|x| &x.1), units.len());
        for (slot, stratum) in [judged, 2].into_iter().enumerate() {
            let residual = |(own, outlying): &([Residual; 3], Vec<Outlier>)| Residual {
                is_contaminated: outlying.iter().any(|x| samples[x.0]),
                ..own[stratum]
            };
            let own: Vec<Residual> = residuals.iter().map(residual).collect();
            let prior = MultiplierPrior::fit(context, own.clone(), self.fitted.correlation)?;
            let found =
                context.map_items(own.len(), |group| prior.map(|x| x.moderate(&own[group])))?;
            self.fitted
                .multipliers
                .iter_mut()
                .zip(found)
                .for_each(|(both, found)| both[slot] = found);
            self.fitted.prior = self.fitted.prior.or(prior.map(|x| (x.scale, x.law.df())));
            self.fitted.converged &= prior.map_or(true, |x| x.converged);
        }
        if is_biological && self.fitted.prior.is_none() {
            return Err(Error::ErasedVariation);
        }
        Ok(())
    }
}
