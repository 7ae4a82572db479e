//! Whether a suspect sample is beyond chance.
//!
//! Groups rise and fall together, so a suspect is judged against how far the other samples go in its
//! own direction. Each is judged without the suspects before it, but beside those after it. If one is
//! beyond chance, so are the earlier ones of its kind, which it may have hidden (Rosner 1983).

use crate::experiment::constants::{MEDIAN_SQUARE, NOISY_VARIANCE};
use crate::experiment::fit::units::Units;
use crate::model::Law;
use crate::numeric::{dot, long_dot, median, TINY};

/// The chance that a sound study has a sample named, for noise and for its label.
const FALSE_ALARMS: [f64; 2] = [0.01, 0.02];
/// With fewer other replicates than this, the variance borrows from the other condition.
const ENOUGH_REFERENCES: usize = 8;
/// A sample that only lacks what its replicates share, such as blood, is still like them elsewhere. A
/// mislabelled one is so in a twentieth as many groups as it is like the other condition, or in this
/// share under heavy tails. One more is counted, so that conditions that do not differ name nobody.
const MOST_DISSENT: f64 = 1.0 / 3.0;

#[derive(Clone, Copy)]
pub(crate) enum Fault {
    Noise,
    Label,
}

#[derive(Debug, Clone, Copy)]
pub struct SampleCheck {
    /// Its standard deviation over that of the typical sample, and over that of its replicates.
    pub noise: f64,
    pub beside_replicates: f64,
    pub is_noisy: bool,
    /// The other condition that it lies furthest towards, and the share of the way there.
    pub nearest: Option<(usize, f64)>,
    pub is_mislabelled: bool,
}

/// What the other samples say of one.
#[derive(Clone)]
pub(crate) struct Departures {
    /// In each group, how far it lies from their prediction, in typical errors.
    pub departures: Vec<f64>,
    /// Its variance over the typical one.
    pub variance: f64,
    /// To each condition.
    pub ways: Vec<Way>,
}

/// From a sample's own condition to another.
#[derive(Clone, Copy)]
pub(crate) struct Way {
    /// The sample's departure along it, and its squared length.
    pub along: f64,
    pub length: f64,
    /// The groups in which the sample is clearly like the other condition, and clearly like its own.
    pub votes: [f64; 2],
}

impl Departures {
    /// The condition that it is closest to, if any is closer than its own. In a time course, that
    /// lies beyond others that it has passed.
    fn nearest(&self) -> Option<(usize, f64)> {
        let gain = |c: usize| (2.0 * self.ways[c].along - self.ways[c].length).max(0.0);
        let shares = self.ways.iter().map(|x| x.along / x.length).enumerate();
        shares
            .filter(|x| x.1.is_finite())
            .max_by(|a, b| gain(a.0).total_cmp(&gain(b.0)).then(a.1.total_cmp(&b.1)))
    }
}

/// For each sample. Those that were set `aside` are in their order.
pub(crate) fn verdicts(
    aside: &[usize],
    units: &Units,
    seen: &[Departures],
    df: f64,
) -> Vec<Option<SampleCheck>> {
    let last = ReferenceSamples::without(aside, units, seen, df);
    let (mut checks, mut is_proven) = (vec![None; units.len()], [false; 2]);
    let mut judge = |u: usize, reference: &ReferenceSamples, inherits: bool| {
        let (own, replicates) = (&seen[u], last.replicates_of(u));
        let is_suspect = [
            own.variance >= NOISY_VARIANCE * replicates.max(1.0) && !replicates.is_nan(),
            reference.way_of(u).is_some(),
        ];
        let is_beyond = [
            is_suspect[0] && reference.is_noisy(u),
            is_suspect[1] && reference.is_mislabelled(u, reference.label_tries()),
        ];
        let [is_noisy, is_mislabelled] =
            [0, 1].map(|i| is_beyond[i] || (is_suspect[i] && inherits && is_proven[i]));
        is_proven = [0, 1].map(|i| is_proven[i] || is_beyond[i]);
        let (noise, beside_replicates) = (own.variance.sqrt(), (own.variance / replicates).sqrt());
        checks[u] = Some(SampleCheck {
            noise,
            beside_replicates,
            is_noisy,
            nearest: own.nearest(),
            is_mislabelled,
        });
    };
    last.members.iter().for_each(|&u| judge(u, &last, false));
    for (step, &u) in aside.iter().enumerate().rev() {
        judge(u, &ReferenceSamples::without(&aside[..step], units, seen, df), true);
    }
    last.name_partners(&mut checks);
    checks
}

/// The samples that have not been set aside.
pub(crate) struct ReferenceSamples<'a> {
    units: &'a Units,
    seen: &'a [Departures],
    members: Vec<usize>,
    /// For each condition, its reference samples with their variances, from the quietest.
    by_condition: Vec<Vec<(f64, usize)>>,
    df: f64,
}

impl<'a> ReferenceSamples<'a> {
    pub fn without(aside: &[usize], units: &'a Units, seen: &'a [Departures], df: f64) -> Self {
        let members: Vec<usize> = (0..units.len())
            .filter(|u| !aside.contains(u) && seen[*u].variance.is_finite())
            .collect();
        let mut by_condition = vec![Vec::new(); seen.first().map_or(0, |x| x.ways.len())];
        members.iter().for_each(|&u| by_condition[units[u].condition].push((seen[u].variance, u)));
        by_condition.iter_mut().for_each(|own| own.sort_by(|a, b| a.0.total_cmp(&b.0)));
        Self { units, seen, members, by_condition, df: df - aside.len() as f64 }
    }

    /// A suspect goes twice as far as is typical, and has replicates to be compared with.
    pub fn worst_suspect(&self, fault: Fault) -> Option<usize> {
        let suspicion = |u: usize| match (fault, self.by_condition[self.units[u].condition].len()) {
            (Fault::Noise, 3..) => self.seen[u].variance / self.replicates_of(u).max(1.0),
            (Fault::Label, 2..) => self.way_of(u).map_or(0.0, |(square, mut others)| {
                // A suspect pushes its replicates the other way, so they count from their median.
                for side in &mut others {
                    let centre = median(side);
                    side.iter_mut().for_each(|x| *x = (*x - centre).powi(2));
                }
                square * MEDIAN_SQUARE / median(&mut others.concat())
            }),
            _ => 0.0,
        };
        let suspects =
            self.members.iter().map(|&u| (u, suspicion(u))).filter(|x| x.1 > NOISY_VARIANCE);
        suspects.max_by(|a, b| a.1.total_cmp(&b.1)).map(|x| x.0)
    }

    /// The median variance of the quieter half of a sample's replicates, so that half may be bad.
    /// It needs two.
    fn replicates_of(&self, u: usize) -> f64 {
        let own = &self.by_condition[self.units[u].condition];
        let count = (own.len() + usize::from(!own.iter().any(|x| x.1 == u))) / 2;
        let quieter = own.iter().filter(|x| x.1 != u).take(count.max(2));
        let mut variances: Vec<f64> = quieter.map(|x| x.0).collect();
        if variances.len() > 1 {
            median(&mut variances)
        } else {
            f64::NAN
        }
    }

    /// For a sample that lies over half of the way to another condition: its squared departure along
    /// that way, and the departures of the other reference samples of each of the two conditions.
    fn way_of(&self, u: usize) -> Option<(f64, [Vec<f64>; 2])> {
        let (home, (other, _)) =
            (self.units[u].condition, self.seen[u].nearest().filter(|x| x.1 > 0.5)?);
        let [away, stay] = self.seen[u].ways[other].votes;
        if stay + 1.0 > MOST_DISSENT * away {
            return None;
        }
        let along = |from: usize, to: usize| {
            let references = self.by_condition[from].iter().filter(move |x| x.1 != u);
            references.map(move |x| self.seen[x.1].ways[to].along)
        };
        // A condition that varies more goes further every way.
        let factor = (self.level(home) / self.level(other)).max(1.0).sqrt();
        let others =
            [along(home, other).collect(), along(other, home).map(|x| factor * x).collect()];
        Some((self.seen[u].ways[other].along.powi(2), others))
    }

    /// The variance at the first quartile of a condition's reference samples.
    fn level(&self, condition: usize) -> f64 {
        let own = &self.by_condition[condition];
        own.get(own.len() / 4).map_or(f64::NAN, |x| x.0)
    }

    /// Whether a square is beyond chance among `tries`, beside the `sum` of `count` others.
    fn is_beyond(&self, square: f64, [sum, count]: [f64; 2], tries: usize, rate: f64) -> bool {
        let df = (self.df - 1.0) * count / (self.members.len() - 1) as f64;
        let statistic = (square * count / sum.max(TINY)).sqrt();
        df >= 1.0 && Law::with_inverse_df(df.recip()).tail(statistic) * (tries as f64) < rate
    }

    fn is_noisy(&self, u: usize) -> bool {
        let (own, level) = (&self.seen[u], self.level(self.units[u].condition));
        let length = dot(&own.departures, &own.departures);
        let along = |&j: &usize| {
            let factor = level / self.level(self.units[j].condition);
            (j != u).then(|| {
                factor * long_dot(&own.departures, &self.seen[j].departures).powi(2) / length
            })
        };
        let squares: Vec<f64> = self.members.iter().filter_map(along).collect();
        // The part of its length that lies off the reference samples' common direction is its ordinary noise.
        let excess = length * (1.0 - self.replicates_of(u) / own.variance).powi(2);
        let references = [squares.iter().sum(), squares.len() as f64];
        self.is_beyond(excess, references, self.members.len(), FALSE_ALARMS[0])
    }

    fn label_tries(&self) -> usize {
        self.members.len() * (self.by_condition.len() - 1)
    }

    /// Only a departure towards the other condition counts, which is half of the tail.
    fn is_mislabelled(&self, u: usize, tries: usize) -> bool {
        self.way_of(u).is_some_and(|(square, [own, other])| {
            let borrowed = ENOUGH_REFERENCES.saturating_sub(own.len()).min(other.len());
            let share = borrowed as f64 / other.len().max(1) as f64;
            let references =
                [dot(&own, &own) + share * dot(&other, &other), (own.len() + borrowed) as f64];
            self.is_beyond(square, references, tries, 2.0 * FALSE_ALARMS[1])
        })
    }

    /// Labels are mostly wrong in pairs. So the sample that goes furthest the opposite way to a
    /// mislabelled one is tested by itself, and not as one of many.
    fn name_partners(&self, checks: &mut [Option<SampleCheck>]) {
        let way = |u: usize| self.seen[u].nearest().map(|x| ([self.units[u].condition, x.0], x.1));
        let named: Vec<usize> =
            (0..checks.len()).filter(|&u| checks[u].is_some_and(|x| x.is_mislabelled)).collect();
        for ([from, to], _) in named.iter().filter_map(|&u| way(u)) {
            let opposite = (0..checks.len()).filter_map(|u| Some((u, way(u)?)));
            let opposite = opposite.filter(|x| x.1 .0 == [to, from]);
            let Some((u, _)) = opposite.max_by(|a, b| a.1 .1.total_cmp(&b.1 .1)) else { continue };
            if let Some(check) = &mut checks[u] {
                check.is_mislabelled |= self.is_mislabelled(u, 1);
            }
        }
    }
}
