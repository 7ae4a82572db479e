//! Brings a study's channels to one level: first the replicates of each condition, and then the
//! conditions. Each channel loses a shift, and a trend with intensity where that is clear.

use super::design::{Stratum, Term};
use super::least_squares::LeastSquares;
use super::parameters::Normalisation;
use super::study::Study;
use crate::experiment::constants::{CLEAR_EXCESS, ENOUGH_DATA};
use crate::experiment::peak::ridge;
use crate::model::Law;
use crate::normalise::{fit_centres, pairs_of, Centre};
use crate::numeric::{dot, median, TINY};
use crate::sheet::Channel;
use crate::{Context, Result};

impl<'a> Study<'a> {
    /// Each group's log intensity, less the typical one of its plexes.
    pub(crate) fn relative_intensities(&self) -> Vec<f64> {
        let mut sums = vec![[0.0; 2]; self.groups()];
        for (summary, channels) in self.summaries.iter().zip(&self.design.by_plex) {
            let columns = || channels.iter().map(|&i| self.design.channels[i].column);
            let of_row = |row: usize| {
                let [sum, count] = [&summary.log_sums, &summary.counts]
                    .map(|x| columns().map(|column| x[[row, column]]).sum::<f64>());
                sum / count + summary.rows[row].ln()
            };
            let own: Vec<f64> = (0..summary.groups.len()).map(of_row).collect();
            let typical =
                median(&mut own.iter().copied().filter(|x| x.is_finite()).collect::<Vec<_>>());
            for (&group, own) in summary.groups.iter().zip(own).filter(|x| x.1.is_finite()) {
                sums[group] = [sums[group][0] + own - typical, sums[group][1] + 1.0];
            }
        }
        sums.into_iter().map(|[sum, count]| sum / count.max(1.0)).collect()
    }

    /// Each group's log number of spectra in a plex, less the typical one. Where a table does not count
    /// them, its sums grow with them.
    pub(crate) fn depths(&self) -> Vec<f64> {
        let depth = |group: usize| {
            let each = || self.plexes_of(group).map(|(_, summary, row)| summary.spectra[row]);
            each().sum::<f64>().max(1.0).ln()
        };
        if self.summaries.iter().all(|x| x.spectra.iter().all(|&count| count <= 1.0)) {
            return self.fitted.intensities.clone();
        }
        let depths: Vec<f64> = (0..self.groups()).map(depth).collect();
        let typical = median(&mut depths.clone());
        depths.iter().map(|x| x - typical).collect()
    }

    /// For each of the chosen groups, its intensity and what `read` takes from its fit.
    fn read_fits(
        &self,
        context: &Context,
        read: impl Fn(&LeastSquares) -> Vec<f64> + Sync,
    ) -> Result<Vec<(f64, Vec<f64>)>> {
        context.map(&self.chosen_groups(ENOUGH_DATA), |&group| {
            let fit = self.fit_of(&self.group(group));
            (self.fitted.intensities[group], read(&fit))
        })
    }

    /// Residuals hold no change between conditions, so they show a channel's level whatever changed.
    pub(crate) fn centre_replicates(&mut self, context: &Context) -> Result<()> {
        let found = self.read_fits(context, |fit| fit.deviations.clone())?;
        let channels: Vec<usize> = (0..self.fitted.lines.len()).collect();
        self.fitted.lines = context.map(&channels, |&i| {
            // A value that its own terms fit exactly has no residual.
            let points = found.iter().map(|x| [x.0, x.1[i]]).filter(|x| x[1].abs() > 1e-9);
            ridge(points.collect()).map(|centre| centre.value)
        })?;
        Ok(())
    }

    /// Means of replicates have a sharper peak than single channels have. Given factors leave the
    /// conditions where they are, and only the background is read.
    pub(crate) fn centre_conditions(&mut self, context: &Context) -> Result<()> {
        let design = self.design;
        let (conditions, covariates) =
            (design.plexes..design.first_covariate(), design.first_covariate()..design.size());
        let effects = self.read_fits(context, |fit| {
            let mut effects = vec![f64::NAN; design.size() - design.plexes];
            let largest = fit.linked(conditions.clone()).into_iter().max_by_key(Vec::len);
            largest.iter().flatten().for_each(|&(term, mean)| effects[term - design.plexes] = mean);
            let nulls = fit.ambiguities();
            for term in
                covariates.clone().filter(|&a| LeastSquares::is_unmoved([nulls[0][a], nulls[1][a]]))
            {
                effects[term - design.plexes] = fit.coefficients[term];
            }
            effects
        })?;
        // What is compared: each pair of conditions, and then each covariate.
        let pairs = pairs_of(conditions.len());
        let ratio = |which: usize, effects: &[f64]| match pairs.get(which) {
            Some(&(a, b)) => effects[a] - effects[b],
            None => effects[conditions.len() + which - pairs.len()],
        };
        let compared: Vec<usize> = (0..pairs.len() + covariates.len()).collect();
        let points = |which: usize| effects.iter().map(move |x| [x.0, ratio(which, &x.1)]);
        let on_terms = |centres: Vec<Centre>| {
            let mut terms = vec![0.0; design.plexes];
            terms.extend(fit_centres(conditions.len(), &pairs, &centres));
            terms.extend(centres[pairs.len()..].iter().map(|x| x.value));
            terms
        };
        let is_given = self.fitted.normalisation == Normalisation::Given;
        let ridges = context
            .map(&compared, |&which| ridge(points(which).filter(|_| !is_given).collect()))?;
        let moves = [0, 1].map(|part| on_terms(ridges.iter().map(|x| x[part]).collect()));
        let background = |&which: &usize| {
            let [shift, slope] = [0, 1].map(|part| ratio(which, &moves[part][design.plexes..]));
            clear_mean(points(which).map(|[x, ratio]| ratio - shift - slope * x))
        };
        let mut intensities: Vec<f64> = effects.iter().map(|x| x.0).collect();
        intensities.sort_unstable_by(f64::total_cmp);
        let tenth = intensities.len() / 10;
        let span = intensities.iter().nth_back(tenth).map_or(0.0, |last| last - intensities[tenth]);
        self.fitted.zero.trend = moves[1].iter().map(|slope| slope * span).collect();
        self.fitted.zero.background = on_terms(context.map(&compared, background)?);
        for (part, moves) in moves.iter().enumerate() {
            self.fitted
                .lines
                .iter_mut()
                .zip(design.fitted(moves))
                .for_each(|(line, x)| line[part] += x);
        }
        Ok(())
    }

    fn offset(&self, channel: usize) -> f64 {
        let Channel { plex, column, .. } = self.design.channels[channel];
        self.summaries[plex].offsets[column]
    }

    /// All that was taken from each channel.
    pub(crate) fn shifts(&self) -> Vec<f64> {
        self.fitted.lines.iter().enumerate().map(|(i, line)| line[0] + self.offset(i)).collect()
    }

    /// What normalisation took from a contrast, if replicates differ too little in loading to explain
    /// it. Otherwise zero.
    pub(crate) fn levelled(&self, contrast: &[f64]) -> f64 {
        let fit = self.design.complete_fit(&self.shifts(), Stratum::Whole);
        let (taken, whitened) = (dot(contrast, &fit.coefficients), fit.factor.whiten(contrast).0);
        let error = (dot(&whitened, &whitened) * fit.squares / fit.df as f64).sqrt();
        let is_clear = fit.df > 0
            && taken.abs() > Law::with_inverse_df((fit.df as f64).recip()).critical(0.05) * error;
        if is_clear {
            taken.abs()
        } else {
            0.0
        }
    }

    /// The fit of the channels' `levels`, which err apart with these `variances`.
    fn fit_levels(&self, levels: &[f64], variances: &[f64]) -> LeastSquares<'a> {
        let mut terms = vec![0.0; self.design.terms.len()];
        terms[0] = 1.0;
        LeastSquares::new(self.design, levels, variances, &terms, Stratum::Whole)
    }

    /// Gives back what the plexes, conditions and covariates explain of all that was taken. What
    /// is left shows how much loadings vary, and so how well a condition's level is known. A sample
    /// that is noisy, beside this technical `noise`, counts for less in that level too.
    pub(crate) fn restore_conditions(&mut self, noise: f64) {
        let (design, count) = (self.design, self.fitted.lines.len());
        let mut variances = vec![noise * self.fitted.variances[0]; count];
        for effect in design.clusters.iter().flat_map(|cluster| &cluster.effects) {
            if let Term::Sample { .. } = design.terms[effect.term] {
                effect
                    .members
                    .iter()
                    .for_each(|&i| variances[i] += self.fitted.variances[effect.term]);
            }
        }
        let first = self.fit_levels(&self.shifts(), &variances);
        let variance = |(own, variance): (&Channel, &f64)| {
            let alike = (0..count).filter(|&i| design.channels[i].condition() == own.condition());
            let squares: Vec<f64> =
                alike.map(|i| first.deviations[i] * first.residuals[i]).collect();
            // The study's mean square counts as one more channel, for a condition that has few.
            let sum = squares.iter().sum::<f64>() + first.squares / count as f64;
            (variance * sum / (squares.len() + 1) as f64 * count as f64 / first.df as f64).max(TINY)
        };
        if first.df > 0 {
            variances = design.channels.iter().zip(&variances).map(variance).collect();
            self.fitted.zero.loadings.clone_from(&variances);
        }
        let slopes: Vec<f64> = self.fitted.lines.iter().map(|line| line[1]).collect();
        let [shifts, slopes] =
            [self.shifts(), slopes].map(|x| self.fit_levels(&x, &variances).deviations);
        self.fitted.lines = (0..count).map(|i| [shifts[i] - self.offset(i), slopes[i]]).collect();
    }

    /// How far uneven loading may move all ratios of a contrast together: its 95% limit.
    pub(crate) fn loading_margin(&self, contrast: &[f64]) -> f64 {
        let loadings = &self.fitted.zero.loadings;
        if loadings.is_empty() {
            return 0.0;
        }
        let fit = self.fit_levels(loadings, loadings);
        let whitened = fit.factor.whiten(contrast).0;
        Law::with_inverse_df((fit.df as f64).recip()).critical(0.05)
            * dot(&whitened, &whitened).sqrt()
    }
}

/// The mean of centred ratios, as far as it is clear (Breiman 1995).
fn clear_mean(ratios: impl Iterator<Item = f64>) -> Centre {
    let sums = |[n, sum, squares]: [f64; 3], x: f64| [n + 1.0, sum + x, squares + x * x];
    let [count, sum, squares] = ratios.filter(|x| x.is_finite()).fold([0.0; 3], sums);
    let share = (1.0 - CLEAR_EXCESS.powi(2) * squares / (sum * sum)).max(0.0);
    Centre { value: share * sum / count.max(1.0), variance: 0.0, weight: count }
}
