//! From the rows of one plex to its summary: learn the noise, summarise, normalise.

use ndarray::aview1;

use super::channel_error::thinned_columns;
use super::detection::Detection;
use super::input::{Decompression, FirstLook, Plex};
use super::learning::{paired, Borrowed, Learned};
use super::profile::Share;
use super::run::{check_run, RunCheck};
use super::share_fit::Shown;
use super::share_law::ShareLaw;
use super::shares::{Doubt, ShareSource};
use super::summary::{Evidence, NoiseReport, Summary};
use super::tables::roll_up;
use crate::experiment::peak::peak;
use crate::infer::Groups;
use crate::normalise::fit_pairs;
use crate::{Context, Result};

#[derive(Debug, Clone)]
pub enum Centring {
    /// On the groups that seem unchanged.
    Peak,
    Given {
        offsets: Vec<f64>,
        variances: Vec<f64>,
    },
}

/// What a plex that is too small takes from the others.
#[derive(Default)]
struct Loans {
    noise: Option<Borrowed>,
    law: Option<ShareLaw>,
}

impl<'a> Plex<'a> {
    /// Summarises each of the table's `plexes`, two or more at a time.
    pub fn summarise_each(
        &self,
        context: &Context,
        plexes: &'a Groups,
        centring: impl Fn(usize) -> Centring + Sync,
    ) -> Result<Vec<(Summary<'static>, NoiseReport, RunCheck)>> {
        self.check(plexes)?;
        context.plan(plexes.count());
        let plex_of = |plex: usize| Self { rows: plexes.members(plex), ..*self };
        let all: Vec<usize> = (0..plexes.count()).collect();
        let found = context.map_in_turn(all.len(), |plex| {
            let look = plex_of(plex).first_look(context, None)?;
            let run = check_run(context, &look, self.filters)?;
            let found = plex_of(plex).summarise(context, look, centring(plex), &Loans::default());
            context.advance(1);
            Ok((found?, run))
        });
        let (mut found, runs): (Vec<_>, Vec<_>) =
            found?.into_iter().collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let lacks_noise = |x: &(Summary, NoiseReport, Shown)| {
            x.1.evidence == Evidence::Nothing && !x.0.uses_control
        };
        let law = |x: &(_, _, Shown)| if let Shown::Law(law) = x.2 { Some(law) } else { None };
        let law = ShareLaw::borrowed(&found.iter().filter_map(law).collect::<Vec<_>>());
        let each = all.iter().map(|&plex| Ok(plex_of(plex).sorted_rows(context, &[])?.0));
        let noise = match found.len() > 1 && found.iter().any(lacks_noise) {
            true => Borrowed::from(context, each)?,
            false => None,
        };
        for (plex, own) in found.iter_mut().enumerate() {
            let loans = Loans {
                noise: noise.filter(|_| lacks_noise(own)),
                law: law.filter(|law| own.2.takes(law)),
            };
            if loans.noise.is_some() || loans.law.is_some() {
                let look = plex_of(plex).first_look(context, loans.law)?;
                *own = plex_of(plex).summarise(context, look, centring(plex), &loans)?;
            }
        }
        Ok(found.into_iter().zip(runs).map(|(x, run)| (x.0, x.1, run)).collect())
    }

    fn summarise(
        &self,
        context: &Context,
        FirstLook { mut rows, paired: mut first, shown, .. }: FirstLook,
        centring: Centring,
        loans: &Loans,
    ) -> Result<(Summary<'static>, NoiseReport, Shown)> {
        let (doubt, source) = match (self.decompression, shown) {
            (Decompression::Assumed(share), _) => {
                rows.spectra.shares = vec![Share::assumed(share); rows.spectra.len()];
                (Some(Doubt::default()), ShareSource::Assumed)
            }
            (Decompression::None, _) => (None, ShareSource::Declined),
            (_, Shown::Law(law)) => {
                let source = loans.law.map_or(ShareSource::Learned, |_| ShareSource::OtherPlexes);
                (Some(law.doubt()), source)
            }
            (_, Shown::Clean(_)) => (None, ShareSource::Clean),
            (_, Shown::Nothing) => (None, ShareSource::Unknown),
        };
        // Of two levels, the second learns its noise with the shares anyway.
        if !rows.spectra.shares.is_empty() && !rows.has_two_levels() {
            first = paired(context, rows.repeats(), &rows.background)?;
        }
        let Learned { mut noise, report, pooled } = match &loans.noise {
            Some(borrowed) => rows.borrowing(borrowed),
            None => rows.learn(context, first, self.control)?,
        };
        let (profiles, sets) =
            pooled.as_ref().map_or((&rows.spectra, &rows.groups), |x| (&x.0, &x.1));
        noise.detection = Detection::learn(&rows.spectra);
        let summary = roll_up(context, (&noise, &rows), (profiles, sets), doubt)?;
        Ok((centred(context, summary, centring)?, NoiseReport { shares: source, ..report }, shown))
    }
}

fn centred<'a>(
    context: &Context,
    mut summary: Summary<'a>,
    centring: Centring,
) -> Result<Summary<'a>> {
    let is_given = matches!(centring, Centring::Given { .. });
    (summary.offsets, summary.offset_variances) = match centring {
        Centring::Given { offsets, variances } => (offsets, variances),
        Centring::Peak => {
            let offsets = fit_pairs(context, &thinned_columns(summary.logs.view()), peak)?.0;
            (offsets, vec![0.0; summary.channels()])
        }
    };
    summary.check()?;
    summary.logs -= &aview1(&summary.offsets);
    let anchor = is_given.then(|| summary.anchor_of_factors()).flatten();
    summary.shares.iter_mut().for_each(|x| x.anchor = anchor.unwrap_or_else(|| x.typical()));
    Ok(summary)
}
