//! Each group's log abundance in each channel, with its technical variance.

use crate::error::require;
use crate::infer::learned::{NoiseCurve, Repeats, ResistantMean, MIN_DATA};
use crate::infer::{Hierarchy, Sides};
use crate::model::{Law, Model};
use crate::numeric::median;
use crate::rows::Channels;
use crate::{Context, Error, Result};

/// Rounds of fitting the rows' levels and the channels' effects in turn, when values are missing.
const SWEEPS: usize = 3;
/// A usual squared scale and degrees of freedom, by which to tell outliers when nothing is known.
const STAND_IN: (f64, f64) = (0.01, 4.0);

/// One group, peptide or spectrum in one channel. Without `spectra` it was not measured.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cell {
    /// Normalised, on the scale of the summed intensities.
    pub log: f64,
    pub variance: f64,
    /// The log intensity at which the variance was read.
    pub intensity: f64,
    pub spectra: f64,
}

/// Where the technical variance of one value comes from.
#[derive(Clone, Copy)]
pub(super) enum CellNoise<'a> {
    Learned(NoiseCurve),
    Control(&'a Model),
    /// A stand-in that weighs a group's rows equally, and says nothing of their precision.
    Unknown,
}

impl CellNoise<'_> {
    fn h(&self, mu: f64, spectra: f64) -> f64 {
        match self {
            Self::Learned(curve) => curve.h(mu, spectra),
            Self::Control(model) => model.variance().at(model.bounds().clamp(mu)),
            Self::Unknown => STAND_IN.0,
        }
    }

    fn law(&self) -> Law {
        match self {
            Self::Learned(curve) => curve.law,
            Self::Control(model) => model.law(),
            Self::Unknown => Law::with_inverse_df(STAND_IN.1.recip()),
        }
    }
}

/// The noise of one plex: of a spectrum, and of a peptide if spectra are pooled into those first.
#[derive(Clone, Copy)]
pub(super) struct PlexWeights<'a> {
    pub spectrum: CellNoise<'a>,
    pub peptide: Option<CellNoise<'a>>,
}

pub(super) struct Summariser<'a, 'data> {
    pub context: &'a Context,
    pub channels: &'a Channels<'data>,
    pub hierarchy: &'a Hierarchy,
    pub control: Option<&'a Model>,
}

impl<'a> Summariser<'a, '_> {
    /// From the repeats in the ratio of a `pair` of channels, or else from the control, or else,
    /// if `uses_bulk`, from the spread of that ratio.
    pub fn weights(
        &self,
        plex: usize,
        pair: [usize; 2],
        uses_bulk: bool,
    ) -> Result<PlexWeights<'a>> {
        let sides = Sides::new(self.channels, &pair[..1], &pair[1..])?;
        let repeats = Repeats::new(self.context, &sides, self.hierarchy, plex, None)?;
        let learned = match (repeats.learn()?, self.control) {
            (None, Some(model)) => {
                return Ok(PlexWeights { spectrum: CellNoise::Control(model), peptide: None })
            }
            (None, None) if uses_bulk => repeats.learn_from_bulk()?,
            (learned, _) => learned,
        };
        Ok(learned.map_or(PlexWeights { spectrum: CellNoise::Unknown, peptide: None }, |learned| {
            PlexWeights {
                spectrum: CellNoise::Learned(learned.spectrum_curve.unwrap_or(learned.curve)),
                peptide: learned.spectrum_curve.map(|_| CellNoise::Learned(learned.curve)),
            }
        }))
    }

    /// For each group of the plex, a cell for each of `columns`.
    pub fn cells(
        &self,
        plex: usize,
        columns: &[usize],
        weights: PlexWeights,
    ) -> Result<Vec<Vec<Cell>>> {
        let groups = self.hierarchy.groups_of(plex);
        self.context.map_items(groups.len(), |index| {
            let peptides: Vec<&[usize]> = self.hierarchy.peptides_of(groups[index]).collect();
            let spectra = |rows: &[usize]| self.spectra(rows, columns);
            let (units, noise) = match weights.peptide {
                Some(noise) => {
                    let pooled = |rows: &&[usize]| {
                        pool_profiles(&spectra(rows), columns.len(), weights.spectrum)
                    };
                    (peptides.iter().flat_map(pooled).collect(), noise)
                }
                None => (spectra(&peptides.concat()), weights.spectrum),
            };
            let mut cells = pool_profiles(&units, columns.len(), noise);
            // Noise belongs to the intensity that was measured, so a lightly loaded channel has more.
            let typical = median(
                &mut units.iter().filter(|x| x.spectra > 0.0).map(|x| x.log).collect::<Vec<_>>(),
            );
            for (cell, &column) in cells.iter_mut().zip(columns) {
                let offset = self.channels.offset(plex, column);
                cell.variance *= noise.h(typical + offset, 1.0) / noise.h(typical, 1.0);
                cell.intensity += offset;
            }
            cells
        })
    }

    /// The two of `columns` that have most values in a plex.
    pub fn fullest_pair(&self, plex: usize, columns: &[usize]) -> Result<[usize; 2]> {
        require(columns.len() >= 2, "Each plex needs two channels.")?;
        let rows = || {
            self.hierarchy
                .groups_of(plex)
                .iter()
                .flat_map(|&group| self.hierarchy.groups().members(group))
        };
        let mut columns = columns.to_vec();
        columns.sort_by_cached_key(|&column| {
            rows().filter(|&&row| self.channels.measured(row, column).is_none()).count()
        });
        Ok([columns[0], columns[1]])
    }

    /// The cells of each of `rows` in turn.
    fn spectra(&self, rows: &[usize], columns: &[usize]) -> Vec<Cell> {
        let cell = |(value, offset): (f64, f64)| Cell {
            log: value - offset,
            spectra: 1.0,
            ..Cell::default()
        };
        let places = rows.iter().flat_map(|&row| columns.iter().map(move |&column| (row, column)));
        places
            .map(|(row, column)| self.channels.measured(row, column).map(cell).unwrap_or_default())
            .collect()
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// Each unit's level in the two-way table `level + effect of the channel`.
fn unit_levels(units: &[&[Cell]], width: usize) -> Vec<f64> {
    let level = |unit: &&[Cell], effects: &[f64]| {
        mean(
            unit.iter()
                .zip(effects)
                .filter(|x| x.0.spectra > 0.0)
                .map(|(cell, effect)| cell.log - effect),
        )
    };
    let mut effects = vec![0.0; width];
    let mut levels: Vec<f64> = units.iter().map(|unit| level(unit, &effects)).collect();
    if units.len() > 1 && units.iter().any(|unit| unit.iter().any(|cell| cell.spectra == 0.0)) {
        for _ in 0..SWEEPS {
            for (column, effect) in effects.iter_mut().enumerate() {
                let measured =
                    units.iter().zip(&levels).filter(|(unit, _)| unit[column].spectra > 0.0);
                *effect = mean(measured.map(|(unit, level)| unit[column].log - level));
            }
            levels = units.iter().map(|unit| level(unit, &effects)).collect();
        }
    }
    levels
}

/// One profile from several, which `cells` holds one after another. In each channel it is the
/// resistant mean of their deviations from their own levels.
fn pool_profiles(cells: &[Cell], width: usize, noise: CellNoise) -> Vec<Cell> {
    let measured = |unit: &&[Cell]| unit.iter().filter(|cell| cell.spectra > 0.0).count();
    // A lone value says nothing of how channels compare, unless there is nothing else.
    let least = cells.chunks(width).map(|unit| measured(&unit)).max().unwrap_or(0).clamp(1, 2);
    let units: Vec<&[Cell]> = cells.chunks(width).filter(|unit| measured(unit) >= least).collect();
    let levels = unit_levels(&units, width);
    let spectra = |unit: &[Cell]| unit.iter().map(|cell| cell.spectra).fold(0.0, f64::max);
    let variances: Vec<f64> =
        units.iter().zip(&levels).map(|(unit, &level)| noise.h(level, spectra(unit))).collect();
    let brightest = levels.iter().copied().fold(f64::MIN, f64::max);
    let intensity =
        brightest + levels.iter().map(|level| (level - brightest).exp()).sum::<f64>().ln();
    let (mut values, mut own_variances, mut sorted) = (Vec::new(), Vec::new(), Vec::new());
    let pool = |column: usize| {
        values.clear();
        own_variances.clear();
        let (mut spectra, mut precision) = (0.0, 0.0);
        for (i, unit) in units.iter().enumerate().filter(|(_, unit)| unit[column].spectra > 0.0) {
            values.push(unit[column].log - levels[i]);
            own_variances.push(variances[i]);
            spectra += unit[column].spectra;
            precision += variances[i].recip();
        }
        let centre = match values[..] {
            [] => return Cell::default(),
            [only] => only,
            _ => {
                sorted.clone_from(&values);
                ResistantMean::new(&values, &own_variances, median(&mut sorted), noise.law()).centre
            }
        };
        Cell { log: intensity + centre, variance: precision.recip(), intensity, spectra }
    };
    (0..width).map(pool).collect()
}

/// For each group of each plex, a cell for each column. A plex with too little data is refused.
pub fn summarise(
    context: &Context,
    channels: &Channels,
    hierarchy: &Hierarchy,
    control: Option<&Model>,
) -> Result<Vec<Vec<Cell>>> {
    let (summariser, columns) =
        (Summariser { context, channels, hierarchy, control }, channels.columns());
    let mut cells = vec![Vec::new(); hierarchy.groups().count()];
    for plex in 0..hierarchy.plexes() {
        let weights = summariser.weights(plex, summariser.fullest_pair(plex, &columns)?, true)?;
        if matches!(weights.spectrum, CellNoise::Unknown) {
            return Err(Error::TooLittleData { plex, needed: MIN_DATA });
        }
        for (&group, found) in
            hierarchy.groups_of(plex).iter().zip(summariser.cells(plex, &columns, weights)?)
        {
            cells[group] = found;
        }
    }
    Ok(cells)
}
