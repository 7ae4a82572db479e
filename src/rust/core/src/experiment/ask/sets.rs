//! Whether the members of a set change more than the other groups.
//!
//! A set's statistic is the mean of its members' scores. Its noise is read from the mean of their
//! residuals, which carries their correlation. To that is added what a random set of its size gets
//! from true changes.

use super::question::Question;
use super::scores::{scores, Scores};
use super::similar_sets::{leaders_of, Candidate};
use crate::error::require;
use crate::experiment::constants::FARTHEST;
use crate::experiment::fit::moderation::{MultiplierPrior, Residual};
use crate::experiment::fit::study::Study;
use crate::experiment::t_error::TError;
use crate::model::{CriticalValues, Law};
use crate::numeric::median;
use crate::numeric::scalar::root_towards;
use crate::{Context, Error, Result};

/// Fewer sets say too little of each other's noise.
const LEAST_SETS: usize = 10;

/// One group's place in a set. Those of one `member` follow each other, and count as one.
#[derive(Debug, Clone, Copy)]
pub struct Membership {
    pub member: usize,
    pub group: usize,
    /// -1 for a member that is expected to fall.
    pub sign: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct SetQuestion {
    pub level: f64,
    /// The fewest members that were tested, and the most.
    pub sizes: [usize; 2],
}

#[derive(Debug, Clone)]
pub struct SetResult {
    pub size: usize,
    /// The log ratio of the members over the rest, and its limits. NaN for a size out of range.
    pub estimate: [f64; 3],
    pub p_value: f64,
    /// One group for each member that goes the set's way, from the strongest.
    pub leading: Vec<usize>,
    /// The set with the smallest p-value that has mostly the same members, or else itself.
    pub leader: usize,
}

pub struct SetResults {
    pub sets: Vec<SetResult>,
    /// Each group's log ratio less that of the typical group, and its error.
    pub ratios: Vec<f64>,
    pub errors: Vec<f64>,
}

/// A set's tested groups with their signed weights, whose sizes add up to one.
#[derive(Clone, Default)]
struct Weighed {
    size: usize,
    members: Vec<(Membership, f64)>,
    /// The variance of its mean score from noise, and from true changes.
    noise: f64,
    effects: f64,
    /// The sum of the squared weights, and the squared sum.
    squares: [f64; 2],
}

impl Weighed {
    fn new(set: &[Membership], scores: &Scores, families: &[usize]) -> Self {
        let tested: Vec<Membership> =
            set.iter().copied().filter(|x| !scores.ratios[x.group].is_nan()).collect();
        let runs = crate::context::runs(tested.len(), |i| tested[i].member);
        let weight = |run: &std::ops::Range<usize>| ((run.len() * runs.len()) as f64).recip();
        let members: Vec<(Membership, f64)> = runs
            .iter()
            .flat_map(|run| tested[run.clone()].iter().map(|&x| (x, x.sign * weight(run))))
            .collect();
        let mut mean = ndarray::Array1::zeros(scores.residuals.ncols());
        members
            .iter()
            .for_each(|(x, weight)| mean.scaled_add(*weight, &scores.residuals.row(x.group)));
        let mut by_family: Vec<(usize, f64)> =
            members.iter().map(|(x, weight)| (families[x.group], *weight)).collect();
        by_family.sort_by_key(|x| x.0);
        let of_family =
            |run: std::ops::Range<usize>| by_family[run].iter().map(|x| x.1).sum::<f64>().powi(2);
        let shared: f64 = crate::context::runs(by_family.len(), |i| by_family[i].0)
            .into_iter()
            .map(of_family)
            .sum();
        let squares = [
            members.iter().map(|x| x.1 * x.1).sum(),
            members.iter().map(|x| x.1).sum::<f64>().powi(2),
        ];
        let [variance, covariance] = scores.effects;
        let effects = (variance - covariance) * squares[0] + covariance * shared;
        Self {
            size: runs.len(),
            members,
            noise: scores.noise_of(&mean),
            effects: effects * (1.0 - runs.len() as f64 / scores.count).max(0.0),
            squares,
        }
    }

    /// The mean score, if the members' log ratios are less by `shift` in their expected direction.
    fn score(&self, scores: &Scores, shift: f64) -> f64 {
        self.members.iter().map(|(x, weight)| weight * scores.at(x.group, x.sign * shift)).sum()
    }

    /// The shift at which the mean score is `target`. The typical group includes the members, so
    /// their ratio over the rest is larger.
    fn shift_to(&self, scores: &Scores, target: f64, step: f64) -> f64 {
        let excess = |shift: f64| self.score(scores, shift) - target;
        let start = (0.0, excess(0.0));
        let found =
            root_towards(excess, start, FARTHEST.copysign(start.1), step * (start.1.abs() + 1e-3));
        found.unwrap_or(f64::INFINITY.copysign(start.1))
            / (1.0 - self.squares[1] * self.size as f64 / scores.count)
    }

    fn leading(&self, scores: &Scores, way: f64) -> Vec<usize> {
        let strength =
            |x: &Membership| way * x.sign * scores.ratios[x.group] / scores.errors[x.group];
        let runs = crate::context::runs(self.members.len(), |i| self.members[i].0.member);
        let best = |run: std::ops::Range<usize>| {
            self.members[run]
                .iter()
                .map(|x| (strength(&x.0), x.0.group))
                .max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let mut found: Vec<(f64, usize)> =
            runs.into_iter().filter_map(best).filter(|x| x.0 > 0.0).collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        found.into_iter().map(|x| x.1).collect()
    }
}

/// `families` numbers the gene or protein of each group.
pub fn test_sets(
    context: &Context,
    study: &Study,
    question: &Question,
    (sets, families): (&[Vec<Membership>], &[usize]),
    asked: SetQuestion,
) -> Result<SetResults> {
    let contrast = question
        .contrast(study.design())
        .ok_or(Error::Invalid("A test of sets needs a direction.".into()))?;
    require(study.design().biological_df() > 0, "A test of sets needs biological replicates.")?;
    let is_known =
        families.len() == study.groups() && sets.iter().flatten().all(|x| x.group < families.len());
    require(is_known, "The sets do not match the study.")?;
    let scores = scores(context, &study.with_noisy_samples_apart(), &contrast, families)?;
    let weighed = context.map(sets, |set| Weighed::new(set, &scores, families))?;
    let is_tested = |x: &Weighed| {
        (asked.sizes[0].max(1)..=asked.sizes[1]).contains(&x.size) && (x.size as f64) < scores.count
    };
    let noise_of =
        moderated_noise(context, study, &scores, weighed.iter().filter(|x| is_tested(x)))?;
    let critical = CriticalValues::new(1.0 - asked.level);
    let mut results = context.map(&weighed, |set| {
        let mut found = SetResult {
            size: set.size,
            estimate: [f64::NAN; 3],
            p_value: f64::NAN,
            leading: Vec::new(),
            leader: 0,
        };
        if is_tested(set) {
            let (variance, df) =
                noise_of(set).with_unrelated(TError::new(set.effects, f64::INFINITY)).as_t();
            let (law, score) = (Law::with_inverse_df(df.recip()), set.score(&scores, 0.0));
            let margin = critical.of(law) * variance.sqrt();
            let step = set
                .members
                .iter()
                .map(|(x, weight)| weight.abs() / scores.errors[x.group])
                .sum::<f64>()
                .recip();
            found.estimate =
                [0.0, margin, -margin].map(|target| set.shift_to(&scores, target, step));
            (found.p_value, found.leading) =
                (law.tail(score / variance.sqrt()), set.leading(&scores, score.signum()));
        }
        found
    })?;
    let candidate = |i: usize| Candidate {
        p_value: results[i].p_value,
        rises: results[i].estimate[0] > 0.0,
        families: weighed[i].members.iter().map(|x| families[x.0.group]).collect(),
    };
    let candidates = context.map_items(results.len(), candidate)?;
    let leaders = leaders_of(context, candidates, 1.0 - asked.level)?;
    results.iter_mut().zip(leaders).for_each(|(result, leader)| result.leader = leader);
    Ok(SetResults { sets: results, ratios: scores.ratios.clone(), errors: scores.errors.clone() })
}

/// Each set's noise is moderated towards what its size and the typical correlation predict.
fn moderated_noise<'b>(
    context: &Context,
    study: &Study,
    scores: &Scores,
    sets: impl Iterator<Item = &'b Weighed> + Clone,
) -> Result<impl Fn(&Weighed) -> TError + Sync> {
    let (noise, df) = (scores.noise, scores.df.round());
    let mut beyond: Vec<f64> = sets.clone().map(|x| x.noise - noise * x.squares[0]).collect();
    let (count, correlation) = (beyond.len(), median(&mut beyond).max(0.0));
    let expected = move |x: &Weighed| noise * x.squares[0] + correlation;
    let residual = move |x: &Weighed| Residual {
        squares: df * x.noise / expected(x),
        df: df as usize,
        is_contaminated: false,
    };
    let prior = match count < LEAST_SETS {
        true => None,
        false => MultiplierPrior::fit(
            context,
            sets.map(residual).collect(),
            study.model().variances.correlation,
        )?,
    };
    Ok(move |x: &Weighed| match prior.map(|prior| prior.moderate(&residual(x))) {
        Some((multiplier, df)) => TError::new(multiplier * expected(x), df),
        None => TError::new(x.noise, df),
    })
}
