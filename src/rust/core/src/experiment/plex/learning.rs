//! Where a plex's noise comes from: its repeats, a control, its ratios, or the other plexes.

use std::ops::Range;

use ndarray::ArrayView2;

use super::background::Background;
use super::channel_error::{closest_channels, thinned_columns};
use super::curve::{Curve, Difference, Fitted, Kind};
use super::members::Errors;
use super::noise::Noise;
use super::pairs::{Pairs, Repeats};
use super::profile::Profiles;
use super::rollup::pooled_profiles;
use super::shares::ShareSource;
use super::summary::{Evidence, NoiseReport};
use crate::context::ranges;
use crate::experiment::constants::{ENOUGH_DATA, MIN_DATA};
use crate::experiment::peak::peak;
use crate::model::Model;
use crate::normalise::differences;
use crate::{Context, Result};

/// With fewer ratios, the closest of a plex's channels would be the luckiest.
const LEAST_RATIOS: usize = MIN_DATA / 5;

/// The rows of one plex, in the order of their groups and peptides.
pub(crate) struct Rows {
    pub spectra: Profiles,
    pub background: Background,
    pub peptides: Vec<Range<usize>>,
    pub groups: Vec<Range<usize>>,
    /// Each group's number in the study.
    pub numbers: Vec<usize>,
    /// Whether a group's peptides repeat one ratio.
    pub pools_peptides: bool,
}

/// A noise, with the profiles that it describes and the sets that these form.
pub(crate) struct Learned<'a> {
    pub noise: Noise<'a>,
    pub report: NoiseReport,
    /// `None` for the spectra and their groups.
    pub pooled: Option<(Profiles, Vec<Range<usize>>)>,
}

impl<'a> Learned<'a> {
    fn new(noise: Noise<'a>, evidence: Evidence, count: usize) -> Self {
        let (theta, converged) = match noise.curve {
            Curve::Fitted(fitted) => (fitted.theta(), fitted.converged),
            Curve::Control(_) => ([f64::NAN; 3], true),
        };
        let df = noise.curve.law().df();
        let report =
            NoiseReport { evidence, count, theta, df, converged, shares: ShareSource::Unknown };
        Self { noise, report, pooled: None }
    }
}

/// The curve of all plexes together, for those that are too small to show their own.
#[derive(Clone, Copy)]
pub(crate) struct Borrowed {
    fitted: Fitted,
    count: usize,
}

impl Borrowed {
    /// From their repeats, or else from their ratios. `None` if those too are few.
    pub fn from(
        context: &Context,
        plexes: impl Iterator<Item = Result<Rows>> + Clone,
    ) -> Result<Option<Self>> {
        let (mut pairs, mut count) = (Vec::new(), 0);
        for rows in plexes.clone() {
            pairs.push(rows?.pairs());
            count += pairs[pairs.len() - 1].all.len();
            if count > ENOUGH_DATA {
                break;
            }
        }
        if let Some(fitted) = Noise::curve_alone(context, &pairs)? {
            return Ok(Some(Self { fitted, count }));
        }
        let (mut data, mut count) = (Vec::new(), 0);
        for rows in plexes {
            count += add_ratios(&rows?.pooled_plainly(context)?, LEAST_RATIOS, &mut data)?;
        }
        let fitted = Fitted::new(context, data, count, Kind::Channels, None)?;
        Ok(fitted.map(|fitted| Self { fitted, count }))
    }
}

/// The pairs of a plex's repeats, and the noise that they show if they are enough.
pub(crate) type Paired = (Pairs, Option<Noise<'static>>);

pub(crate) fn paired(
    context: &Context,
    repeats: Repeats,
    background: &Background,
) -> Result<Paired> {
    let pairs = Pairs::new(repeats, background);
    let noise = Noise::learn(context, &pairs)?;
    Ok((pairs, noise))
}

impl Rows {
    pub fn repeats(&self) -> Repeats<'_> {
        Repeats::new(&self.spectra, if self.pools_peptides { &self.groups } else { &self.peptides })
    }

    fn pairs(&self) -> Pairs {
        Pairs::new(self.repeats(), &self.background)
    }

    /// Whether spectra are pooled into peptides before those are pooled into groups.
    pub fn has_two_levels(&self) -> bool {
        self.pools_peptides && self.peptides.len() < self.spectra.len()
    }

    fn pooled(&self, context: &Context, noise: &Noise, sets: &[Range<usize>]) -> Result<Profiles> {
        let errors = Errors { noise, background: &self.background };
        pooled_profiles(context, (errors, &self.spectra), sets)
    }

    fn plain<'a>(&self, fitted: Fitted) -> Noise<'a> {
        Noise::plain(Curve::Fitted(fitted), self.spectra.channels)
    }

    fn pooled_plainly(&self, context: &Context) -> Result<Profiles> {
        self.pooled(context, &self.plain(Fitted::flat()), &self.groups)
    }

    pub fn borrowing<'a>(&self, borrowed: &Borrowed) -> Learned<'a> {
        Learned::new(self.plain(borrowed.fitted), Evidence::OtherPlexes, borrowed.count)
    }

    /// From the repeats, or else from the control, or else from the ratios themselves.
    pub fn learn<'a>(
        &self,
        context: &Context,
        (pairs, learned): Paired,
        control: Option<&'a Model>,
    ) -> Result<Learned<'a>> {
        let evidence = match learned {
            None => Evidence::Nothing,
            Some(_) if self.pools_peptides => Evidence::Peptides,
            Some(_) => Evidence::Spectra,
        };
        if let Some(control) = control {
            let stands = match &learned {
                Some(noise) => noise.interference.is_none() && !Noise::exceeds(control, &pairs),
                None => true,
            };
            if stands {
                let noise = Noise::plain(Curve::Control(control), self.spectra.channels);
                return Ok(Learned::new(noise, evidence, pairs.all.len()));
            }
        }
        let Some(noise) = learned else { return self.learn_from_ratios(context) };
        if !self.has_two_levels() {
            return Ok(Learned::new(noise, evidence, pairs.all.len()));
        }
        // Spectra of one peptide share its errors, so they count as one. The noise is learned again.
        let pooled = self.pooled(context, &noise, &self.peptides)?;
        let first = |row: usize| self.peptides.partition_point(|peptide| peptide.start < row);
        let sets: Vec<_> =
            self.groups.iter().map(|group| first(group.start)..first(group.end)).collect();
        Ok(match paired(context, Repeats::new(&pooled, &sets), &self.background)? {
            (between, Some(noise)) => Learned {
                pooled: Some((pooled, sets)),
                ..Learned::new(noise, evidence, between.all.len())
            },
            _ => Learned::new(noise, Evidence::Spectra, pairs.all.len()),
        })
    }

    fn learn_from_ratios<'a>(&self, context: &Context) -> Result<Learned<'a>> {
        let (pooled, mut data) = (self.pooled_plainly(context)?, Vec::new());
        let count = add_ratios(&pooled, MIN_DATA, &mut data)?;
        let learned = match Fitted::new(context, data, count, Kind::Channels, None)? {
            Some(fitted) => Learned::new(self.plain(fitted), Evidence::Ratios, count),
            None => Learned::new(self.plain(Fitted::flat()), Evidence::Nothing, count),
        };
        Ok(Learned { pooled: Some((pooled, ranges(self.groups.len(), 1))), ..learned })
    }
}

/// Adds each channel's ratios to its closest other channel, if they share `least` groups. Returns
/// the most that a channel has.
fn add_ratios(pooled: &Profiles, least: usize, data: &mut Vec<Difference>) -> Result<usize> {
    let table = ArrayView2::from_shape((pooled.len(), pooled.channels + 1), &pooled.values)?;
    let mut columns = thinned_columns(table);
    let log_spectra: Vec<f64> = columns.pop().into_iter().flatten().map(f64::ln).collect();
    let mut count = 0;
    for (a, b) in closest_channels(&columns, least, |_, _| true).into_iter().enumerate() {
        let Some(b) = b else { continue };
        let ratios = differences(&columns[a], &columns[b]);
        count = count.max(ratios.len());
        let offset = peak(ratios).value;
        let datum = |((y1, y2), &log_spectra): ((&f64, &f64), &f64)| {
            // The mean intensity, which does not sink with one side.
            let level = (0.5 * ((y1 - offset).exp() + y2.exp())).ln();
            Difference {
                value: y1 - y2 - offset,
                signals: [[level + offset, log_spectra], [level, log_spectra]],
                compression: [0.0; 2],
                exposures: [0.0; 2],
            }
        };
        let rows = columns[a].iter().zip(&columns[b]).zip(&log_spectra);
        data.extend(rows.map(datum).filter(|x| x.value.is_finite()));
    }
    Ok(count)
}
