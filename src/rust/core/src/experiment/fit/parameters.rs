//! All that fitting finds, as plain numbers. With the design and the summaries, they are the study.

use super::design::{Design, Term};
use super::loss::Loss;
use super::partial_sums::PartialSums;
use super::zero::ZeroError;
use crate::error::require;
use crate::experiment::extra_variance::ExtraVariance;
use crate::experiment::plex::channel_error::ChannelSource;
use crate::Result;

/// What is done to the levels of the channels, beyond what their summaries had done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Normalisation {
    Given,
    /// Replicates are brought to one level, and the conditions keep those that were measured.
    Within,
    /// On the groups that seem unchanged.
    Peak,
}

/// A shift at the typical intensity, and its slope.
pub(crate) type Line = [f64; 2];

/// A group's multiplier of the variances, and its degrees of freedom.
pub(crate) type Multiplier = Option<(f64, f64)>;

#[derive(Clone)]
pub struct Parameters {
    pub(crate) normalisation: Normalisation,
    /// What centring took from each channel, and the intensity at which each group reads that.
    pub(crate) lines: Vec<Line>,
    pub(crate) intensities: Vec<f64>,
    pub(crate) partial_sums: PartialSums,
    /// The error that all groups share.
    pub(crate) zero: ZeroError,
    /// For each plex, the variance that a unit of its interference gives a channel's residual.
    pub(crate) interference: Vec<f64>,
    /// For each term: its variance, and its error if no residual shows it.
    pub(crate) variances: Vec<f64>,
    pub(crate) channel_errors: Vec<Option<ExtraVariance>>,
    pub(crate) source: ChannelSource,
    /// Each group's own error: within blocks, and between them.
    pub(crate) multipliers: Vec<[Multiplier; 2]>,
    /// The law of the multipliers.
    pub(crate) prior: Multiplier,
    /// The mean squared correlation between the errors of two groups.
    pub(crate) correlation: f64,
    /// In each channel, for groups of one row, and of more.
    pub(crate) lost: Vec<[Loss; 2]>,
    pub(crate) converged: bool,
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
    pub(crate) fn starting(design: &Design, groups: usize, normalisation: Normalisation) -> Self {
        Self {
            normalisation,
            lines: vec![[0.0; 2]; design.channels.len()],
            intensities: vec![0.0; groups],
            partial_sums: PartialSums::default(),
            zero: ZeroError::exact(design.size()),
            interference: vec![0.0; design.plexes],
            variances: vec![0.0; design.terms.len()],
            channel_errors: vec![None; design.terms.len()],
            source: ChannelSource::Samples,
            multipliers: Vec::new(),
            prior: None,
            correlation: 0.0,
            lost: vec![Default::default(); design.channels.len()],
            converged: true,
        }
    }

    /// Users store these, so their names and meanings must last.
    pub fn to_numbers(&self, design: &Design) -> Vec<(&'static str, Vec<f64>)> {
        let place = |found: Option<usize>| vec![found.unwrap_or(0) as f64];
        let channel_errors =
            self.channel_errors.iter().flat_map(|x| pair(x.map(|x| (x.variance, x.df))));
        vec![
            ("layout", layout(design)),
            ("normalisation", place(NORMALISATIONS.iter().position(|&x| x == self.normalisation))),
            ("lines", self.lines.concat()),
            ("intensities", self.intensities.clone()),
            ("shortfalls", self.partial_sums.rates.clone()),
            ("faintest", vec![self.partial_sums.faintest]),
            ("trend", self.zero.trend.clone()),
            ("background", self.zero.background.clone()),
            ("shares", vec![self.zero.variance]),
            ("depths", self.zero.depths.clone()),
            ("loadings", self.zero.loadings.clone()),
            ("interference", self.interference.clone()),
            ("variances", self.variances.clone()),
            ("unseen", channel_errors.collect()),
            ("channel_source", place(SOURCES.iter().position(|&x| x == self.source))),
            ("multipliers", self.multipliers.iter().flatten().copied().flat_map(pair).collect()),
            ("prior", pair(self.prior).to_vec()),
            ("correlation", vec![self.correlation]),
            (
                "lost",
                self.lost.iter().flatten().flat_map(|x| [x.chance, x.trials, x.excess]).collect(),
            ),
            ("converged", vec![f64::from(u8::from(self.converged))]),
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
        Ok(Self {
            normalisation: NORMALISATIONS[normalisation],
            lines: sized("lines", &[2 * channels])?.chunks(2).map(|x| [x[0], x[1]]).collect(),
            partial_sums: PartialSums {
                rates: sized("shortfalls", &[0, channels])?.to_vec(),
                faintest: one("faintest")?,
            },
            zero: ZeroError {
                trend: sized("trend", &[design.size()])?.to_vec(),
                background: sized("background", &[design.size()])?.to_vec(),
                variance: one("shares")?,
                depths: sized("depths", &[0, intensities.len()])?.to_vec(),
                loadings: sized("loadings", &[0, channels])?.to_vec(),
            },
            interference: sized("interference", &[design.plexes])?.to_vec(),
            variances: sized("variances", &[terms])?.to_vec(),
            channel_errors: sized("unseen", &[2 * terms])?.chunks(2).map(excess).collect(),
            source: SOURCES[source],
            multipliers: multipliers.map(|x| [unpair(x), unpair(&x[2..])]).collect(),
            prior: unpair(sized("prior", &[2])?),
            correlation: one("correlation")?,
            lost: (sized("lost", &[6 * channels])?.chunks(6))
                .map(|x| [0, 3].map(|i| Loss { chance: x[i], trials: x[i + 1], excess: x[i + 2] }))
                .collect(),
            converged: one("converged")? > 0.0,
            intensities,
        })
    }

    /// Both are `None` in a design without residuals.
    pub(crate) fn multipliers_of(&self, group: usize) -> [Multiplier; 2] {
        self.multipliers.get(group).copied().unwrap_or_default()
    }
}
