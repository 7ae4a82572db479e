//! The mixed model of a study: which terms apply to which channels.
//!
//! `value = plex + condition + covariates + block + sample + aliquot + injection + technical error`
//!
//! The first three are fixed, and the reference is one more condition. The others are random.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::error::require;
use crate::numeric::skyline::Outline;
use crate::numeric::{add_scaled, dot, median};
use crate::sheet::{Channel, Content};
use crate::Result;

/// A kind of random term, with one variance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Term {
    /// The multiplier of the summaries' own variances.
    Technical,
    /// One channel of one injection, where a mixture was injected again.
    Injection,
    /// Without biological replicates, each aliquot has a variance of its own.
    Aliquot(usize),
    /// With them, the samples' aliquots have one, and the references another.
    Aliquots,
    References,
    Sample {
        condition: usize,
        sample: usize,
    },
    Blocks,
}

/// The level at which residuals are measured. Each leaves out what those before it hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stratum {
    WithinSamples,
    WithinBlocks,
    Whole,
}

/// One draw of a term, which its channels share.
#[derive(Clone)]
pub(crate) struct Effect {
    /// An index into the design's terms.
    pub term: usize,
    pub members: Vec<usize>,
}

/// Channels that share no random term with any others.
#[derive(Clone)]
pub(crate) struct Cluster {
    pub channels: Range<usize>,
    /// From the inside out: any two are apart, or the later holds the earlier.
    pub effects: Vec<Effect>,
    /// The terms of its channels' plexes and conditions.
    pub levels: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Estimability {
    Estimable,
    /// No plex, reference or other condition links the sides.
    Unlinked,
    ConfoundedWithBlocks,
    ConfoundedWithCovariate(usize),
}

#[derive(Clone)]
pub struct Design {
    pub(crate) channels: Vec<Channel>,
    /// Each channel's line in the sheet.
    pub(crate) lines: Vec<usize>,
    /// For each channel, the fixed terms of its plex and of its condition.
    pub(crate) levels: Vec<[usize; 2]>,
    /// The channels of each such term.
    pub(crate) by_level: Vec<Vec<usize>>,
    /// Each plex's term. Plexes that share a cluster are neighbours, which keeps the outline narrow.
    pub(crate) plex_terms: Vec<usize>,
    /// For each covariate, its value in each channel.
    pub(crate) covariates: Vec<Vec<f64>>,
    /// Of the normal equations.
    pub(crate) outline: Outline,
    /// The channels of each plex.
    pub(crate) by_plex: Vec<Vec<usize>>,
    /// In order, so the technical multiplier is the first.
    pub(crate) terms: Vec<Term>,
    pub(crate) clusters: Vec<Cluster>,
    pub(crate) plexes: usize,
    pub(crate) conditions: usize,
    /// What each covariate was divided by.
    pub(crate) units: Vec<f64>,
    /// The residual degrees of freedom of a complete group, in each stratum.
    pub(crate) df: [usize; 3],
    /// Blocks whose variance cannot be estimated are fixed terms.
    pub(crate) has_fixed_blocks: bool,
}

impl Design {
    /// With more fixed terms. They are centred and scaled, so that their units cannot matter. The
    /// median leaves most values of an indicator at zero.
    pub(crate) fn adjusted_for(mut self, covariates: &[Vec<f64>]) -> Result<Self> {
        for covariate in covariates {
            let is_whole = self.lines.iter().all(|&line| line < covariate.len());
            require(is_whole, "A covariate does not match the sample sheet.")?;
            let values = || self.lines.iter().map(|&line| covariate[line]);
            let centre = median(&mut values().filter(|x| x.is_finite()).collect::<Vec<_>>());
            let unit = values().map(|x| (x - centre).abs()).fold(f64::MIN_POSITIVE, f64::max);
            let scaled = |x: f64| if x.is_nan() { 0.0 } else { (x - centre) / unit };
            self.covariates.push(values().map(scaled).collect());
            self.units.push(unit);
        }
        let mut first: Vec<usize> =
            (0..self.size()).map(|a| if a < self.plexes { a } else { 0 }).collect();
        for cluster in &self.clusters {
            cluster.levels.iter().for_each(|&a| first[a] = first[a].min(cluster.levels[0]));
        }
        Ok(Self { outline: Outline::new(first), ..self })
    }

    pub(crate) fn with_terms(sheet: &[Channel], has_samples: bool, has_blocks: bool) -> Self {
        let mut lines: Vec<usize> =
            (0..sheet.len()).filter(|&line| sheet[line].content != Content::Empty).collect();
        let channels: Vec<Channel> = lines.iter().map(|&line| sheet[line]).collect();
        let distinct = |key: &dyn Fn(&Channel) -> Option<usize>| {
            channels.iter().filter_map(key).collect::<BTreeSet<_>>().len()
        };
        let has_blocks = has_blocks && distinct(&Channel::block) > 1;
        let is_injected_again = distinct(&|x| Some(x.aliquot)) < channels.len();
        let is_labelled_again =
            distinct(&|x| x.sample().and(Some(x.aliquot))) > distinct(&Channel::sample);
        let plexes = channels.iter().map(|x| x.plex + 1).max().unwrap_or(0);
        let conditions = channels.iter().filter_map(Channel::condition).max().map_or(0, |x| x + 1);
        // A channel's draws, each as its term and the unit that shares it, from the inside out.
        let draws = |x: &Channel| {
            let aliquot = match x.sample() {
                _ if !has_samples => Some(Term::Aliquot(x.aliquot)),
                Some(_) => is_labelled_again.then_some(Term::Aliquots),
                None => Some(Term::References),
            };
            let sample = x
                .condition()
                .zip(x.sample())
                .map(|(condition, sample)| (Term::Sample { condition, sample }, sample));
            let block = x.block().filter(|_| has_blocks).map(|block| (Term::Blocks, block));
            [aliquot.zip(Some(x.aliquot)), sample.filter(|_| has_samples), block]
        };
        let outermost = |x: &Channel| draws(x).into_iter().flatten().last();
        lines.sort_by_key(|&line| (outermost(&sheet[line]), sheet[line].plex, sheet[line].column));
        let channels: Vec<Channel> = lines.iter().map(|&line| sheet[line]).collect();
        let mut terms: Vec<Term> = channels.iter().flat_map(draws).flatten().map(|x| x.0).collect();
        terms.extend(
            [Term::Technical].into_iter().chain(is_injected_again.then_some(Term::Injection)),
        );
        terms.sort_unstable();
        terms.dedup();
        let ranges = crate::context::runs(channels.len(), |i| outermost(&channels[i]));
        let by_plex: Vec<Vec<usize>> = (0..plexes)
            .map(|plex| (0..channels.len()).filter(|&i| channels[i].plex == plex).collect())
            .collect();
        let plex_terms = plex_order(&channels, &ranges, &by_plex);
        let level =
            |x: &Channel| [plex_terms[x.plex], plexes + x.condition().unwrap_or(conditions)];
        let levels: Vec<[usize; 2]> = channels.iter().map(level).collect();
        let cluster = |range: Range<usize>| {
            let mut units = BTreeMap::<_, Vec<usize>>::new();
            for i in range.clone() {
                draws(&channels[i])
                    .into_iter()
                    .flatten()
                    .for_each(|unit| units.entry(unit).or_default().push(i));
            }
            let effect = |((term, _), members)| Effect {
                term: terms.partition_point(|&x| x < term),
                members,
            };
            let own: BTreeSet<usize> = levels[range.clone()].iter().flatten().copied().collect();
            Cluster {
                channels: range,
                effects: units.into_iter().map(effect).collect(),
                levels: own.into_iter().collect(),
            }
        };
        Self {
            clusters: ranges.into_iter().map(cluster).collect(),
            by_level: by_level(&levels),
            levels,
            plex_terms,
            covariates: Vec::new(),
            outline: Outline::default(),
            by_plex,
            channels,
            lines,
            units: Vec::new(),
            terms,
            plexes,
            conditions,
            df: [0; 3],
            has_fixed_blocks: false,
        }
    }

    /// With all samples in one condition, and no covariates.
    pub(crate) fn without_effects(&self) -> Result<Self> {
        let mut plain = Self { covariates: Vec::new(), units: Vec::new(), ..self.clone() };
        let merged = |a: &mut usize| {
            if (self.plexes..self.plexes + self.conditions).contains(a) {
                *a = self.plexes;
            }
        };
        plain.levels.iter_mut().flatten().for_each(merged);
        plain.by_level = by_level(&plain.levels);
        for cluster in &mut plain.clusters {
            cluster.levels.iter_mut().for_each(merged);
            cluster.levels.dedup();
        }
        plain.adjusted_for(&[])
    }

    /// The number of fixed terms.
    pub(crate) fn size(&self) -> usize {
        self.first_covariate() + self.units.len()
    }

    pub(crate) fn first_covariate(&self) -> usize {
        self.plexes + self.conditions + 1
    }

    /// For each condition, the biological samples that have one of these values.
    pub(crate) fn samples_in(&self, values: &[f64]) -> Vec<u32> {
        let mut counts = vec![0; self.conditions];
        // The channels of a sample are in one cluster.
        for range in self.clusters.iter().map(|cluster| cluster.channels.clone()) {
            for i in range.clone().filter(|&i| !values[i].is_nan()) {
                let own = &self.channels[i];
                let is_repeat =
                    |j: usize| !values[j].is_nan() && self.channels[j].sample() == own.sample();
                if let Some(condition) =
                    own.condition().filter(|_| !(range.start..i).any(is_repeat))
                {
                    counts[condition] += 1;
                }
            }
        }
        counts
    }

    pub(crate) fn cluster_of(&self, channel: usize) -> usize {
        self.clusters.partition_point(|cluster| cluster.channels.end <= channel)
    }

    /// The terms of each condition's samples.
    pub(crate) fn samples_by_condition(&self) -> Vec<Vec<usize>> {
        let mut found = vec![Vec::new(); self.conditions];
        for (index, term) in self.terms.iter().enumerate() {
            if let Term::Sample { condition, .. } = term {
                found[*condition].push(index);
            }
        }
        found.retain(|terms| !terms.is_empty());
        found
    }

    pub(crate) fn injection(&self) -> Option<usize> {
        self.terms.binary_search(&Term::Injection).ok()
    }

    pub(crate) fn injection_variance(&self, variances: &[f64]) -> f64 {
        self.injection().map_or(0.0, |term| variances[term])
    }

    /// The degrees of freedom for biological variation, in a group with no missing value.
    pub fn biological_df(&self) -> usize {
        self.df[1]
    }

    /// Weights on the conditions and then on the covariates, as weights on all fixed terms.
    pub(crate) fn padded(&self, contrast: &[f64]) -> Vec<f64> {
        let mut padded = vec![0.0; self.size()];
        let (conditions, covariates) = contrast.split_at(self.conditions.min(contrast.len()));
        padded[self.plexes..][..conditions.len()].copy_from_slice(conditions);
        let slopes = covariates.iter().zip(&self.units).map(|(weight, unit)| weight / unit);
        padded[self.first_covariate()..].iter_mut().zip(slopes).for_each(|(slot, x)| *slot = x);
        padded
    }

    /// The weights on the fixed terms of one of them.
    pub(crate) fn unit(&self, term: usize) -> Vec<f64> {
        (0..self.size()).map(|a| f64::from(u8::from(a == term))).collect()
    }

    /// The weights on the fixed terms of one of them over another.
    pub(crate) fn between(&self, first: usize, second: usize) -> Vec<f64> {
        let mut contrast = vec![0.0; self.size()];
        contrast[first] += 1.0;
        contrast[second] -= 1.0;
        contrast
    }

    /// How far each channel moves if a contrast of the fixed terms is one, and all else is equal.
    pub(crate) fn pattern(&self, contrast: &[f64]) -> Vec<f64> {
        let length = dot(contrast, contrast);
        let moved = |(x, moved): (&Channel, f64)| x.sample().map_or(0.0, |_| moved / length);
        self.channels.iter().zip(self.fitted(contrast)).map(moved).collect()
    }

    /// Each channel's value under these `coefficients` of the fixed terms, `X b`.
    pub(crate) fn fitted(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> =
            self.levels.iter().map(|&[a, b]| coefficients[a] + coefficients[b]).collect();
        let slopes = &coefficients[self.first_covariate()..];
        self.covariates
            .iter()
            .zip(slopes)
            .for_each(|(x, &slope)| add_scaled(&mut values, slope, x));
        values
    }
}

fn by_level(levels: &[[usize; 2]]) -> Vec<Vec<usize>> {
    let mut members = vec![Vec::new(); levels.iter().map(|x| x[1] + 1).max().unwrap_or(0)];
    levels.iter().enumerate().for_each(|(i, own)| own.iter().for_each(|&a| members[a].push(i)));
    members
}

/// Each plex's place when those that share a cluster are visited breadth first (Cuthill and McKee 1969).
fn plex_order(
    channels: &[Channel],
    clusters: &[Range<usize>],
    by_plex: &[Vec<usize>],
) -> Vec<usize> {
    let (mut places, mut queue, mut next) = (vec![usize::MAX; by_plex.len()], Vec::new(), 0);
    let mut is_seen = vec![false; clusters.len()];
    for start in 0..by_plex.len() {
        let mut reached = vec![start];
        loop {
            for plex in reached.drain(..) {
                if places[plex] == usize::MAX {
                    places[plex] = queue.len();
                    queue.push(plex);
                }
            }
            let Some(&plex) = queue.get(next) else { break };
            next += 1;
            for &i in &by_plex[plex] {
                let cluster = clusters.partition_point(|range| range.end <= i);
                if !std::mem::replace(&mut is_seen[cluster], true) {
                    reached.extend(channels[clusters[cluster].clone()].iter().map(|x| x.plex));
                }
            }
        }
    }
    places
}
