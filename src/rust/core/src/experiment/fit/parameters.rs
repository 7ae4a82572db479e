//! All that fitting finds, as plain numbers. With the design and the summaries, they are the study.

use super::design::{Design, Term};
use super::levels::{Levels, Normalisation, PartialSums};
use super::loss::{Loss, Losses};
use super::multipliers::Multipliers;
use super::variances::Variances;
use super::zero::{ConditionLevels, ZeroError};
use crate::error::require;
use crate::experiment::extra_variance::ExtraVariance;
use crate::experiment::plex::channel_error::ChannelSource;
use crate::Result;

#[derive(Clone)]
pub struct Parameters {
    pub(super) intensities: Vec<f64>,
    pub(super) interference: Vec<f64>,
    pub(super) levels: Levels,
    pub(super) variances: Variances,
    pub(super) multipliers: Multipliers,
    pub(super) zero: ZeroError,
    pub(super) losses: Losses,
}

const NORMALISATIONS: [Normalisation; 3] =
    [Normalisation::Given, Normalisation::Within, Normalisation::Peak];
const SOURCES: [ChannelSource; 6] = [
    ChannelSource::Repeats,
    ChannelSource::Control,
    ChannelSource::ClosestChannel,
    ChannelSource::Ratios,
    ChannelSource::Samples,
    ChannelSource::Unknown,
];

/// The order of a design's channels and terms, which stored parameters must have.
fn layout(design: &Design) -> Vec<f64> {
    let term = |term: &Term| match *term {
        Term::Technical => [0, 0],
        Term::Injection => [1, 0],
        Term::Aliquot(aliquot) => [2, aliquot],
        Term::Aliquots => [3, 0],
        Term::References => [4, 0],
        Term::Sample { sample, .. } => [5, sample],
        Term::Blocks => [6, 0],
    };
    design
        .lines
        .iter()
        .copied()
        .chain(design.terms.iter().flat_map(term))
        .map(|x| x as f64)
        .collect()
}

fn pair(known: Option<(f64, f64)>) -> [f64; 2] {
    known.map_or([f64::NAN; 2], |(a, b)| [a, b])
}

fn unpair(pair: &[f64]) -> Option<(f64, f64)> {
    (!pair[0].is_nan()).then_some((pair[0], pair[1]))
}

impl Parameters {
    /// Users store these, so their names and meanings must last.
    pub fn to_numbers(&self, design: &Design) -> Vec<(&'static str, Vec<f64>)> {
        let place = |found: Option<usize>| vec![found.unwrap_or(0) as f64];
        let channel_errors =
            self.variances.channel_errors.iter().flat_map(|x| pair(x.map(|x| (x.variance, x.df))));
        vec![
            ("layout", layout(design)),
            (
                "normalisation",
                place(NORMALISATIONS.iter().position(|&x| x == self.levels.normalisation)),
            ),
            ("lines", self.levels.lines.concat()),
            ("intensities", self.intensities.clone()),
            ("shortfalls", self.levels.partial_sums.rates.clone()),
            ("faintest", vec![self.levels.partial_sums.faintest]),
            ("trend", self.zero.levels.trend.clone()),
            ("background", self.zero.levels.background.clone()),
            ("shares", vec![self.zero.variance]),
            ("depths", self.zero.depths.clone()),
            ("loadings", self.zero.levels.loadings.clone()),
            ("interference", self.interference.clone()),
            ("variances", self.variances.values.clone()),
            ("unseen", channel_errors.collect()),
            ("channel_source", place(SOURCES.iter().position(|&x| x == self.variances.source))),
            (
                "multipliers",
                self.multipliers.by_group.iter().flatten().copied().flat_map(pair).collect(),
            ),
            ("prior", pair(self.multipliers.prior).to_vec()),
            ("correlation", vec![self.variances.correlation]),
            (
                "lost",
                self.losses
                    .0
                    .iter()
                    .flatten()
                    .flat_map(|x| [x.chance, x.trials, x.excess])
                    .collect(),
            ),
            (
                "converged",
                vec![f64::from(u8::from(self.variances.converged && self.multipliers.converged))],
            ),
        ]
    }

    pub fn from_numbers<'a>(
        design: &Design,
        named: impl Fn(&str) -> Result<&'a [f64]>,
    ) -> Result<Self> {
        const ALTERED: &str = "The study's parts do not fit together. Fit it again.";
        let sized = |name: &str, lengths: &[usize]| {
            let found = named(name)?;
            require(lengths.contains(&found.len()), ALTERED).map(|()| found)
        };
        let one = |name: &str| sized(name, &[1]).map(|x| x[0]);
        let (channels, terms) = (design.channels.len(), design.terms.len());
        let intensities = named("intensities")?.to_vec();
        let [normalisation, source] =
            [one("normalisation")?, one("channel_source")?].map(|x| x as usize);
        let is_known = normalisation < NORMALISATIONS.len() && source < SOURCES.len();
        require(is_known && named("layout")? == layout(design), ALTERED)?;
        let excess = |x| {
            unpair(x).map(|(variance, df)| ExtraVariance { variance, df, ..ExtraVariance::NONE })
        };
        let multipliers = sized("multipliers", &[0, 4 * intensities.len()])?.chunks(4);
        let loss =
            |x: &[f64]| [0, 3].map(|i| Loss { chance: x[i], trials: x[i + 1], excess: x[i + 2] });
        Ok(Self {
            interference: sized("interference", &[design.plexes])?.to_vec(),
            levels: Levels {
                normalisation: NORMALISATIONS[normalisation],
                lines: sized("lines", &[2 * channels])?.chunks(2).map(|x| [x[0], x[1]]).collect(),
                partial_sums: PartialSums {
                    rates: sized("shortfalls", &[0, channels])?.to_vec(),
                    faintest: one("faintest")?,
                },
            },
            variances: Variances {
                values: sized("variances", &[terms])?.to_vec(),
                channel_errors: sized("unseen", &[2 * terms])?.chunks(2).map(excess).collect(),
                source: SOURCES[source],
                correlation: one("correlation")?,
                converged: one("converged")? > 0.0,
            },
            multipliers: Multipliers {
                by_group: multipliers.map(|x| [unpair(x), unpair(&x[2..])]).collect(),
                prior: unpair(sized("prior", &[2])?),
                converged: true,
            },
            zero: ZeroError {
                levels: ConditionLevels {
                    trend: sized("trend", &[design.size()])?.to_vec(),
                    background: sized("background", &[design.size()])?.to_vec(),
                    loadings: sized("loadings", &[0, channels])?.to_vec(),
                },
                variance: one("shares")?,
                depths: sized("depths", &[0, intensities.len()])?.to_vec(),
            },
            losses: Losses(sized("lost", &[6 * channels])?.chunks(6).map(loss).collect()),
            intensities,
        })
    }
}
