//! A group's channels as a mixture of its own signal and the background, once its plex is normalised.

use ndarray::{Array2, ArrayView1};

use super::shares::{Doubt, Shares};
use super::summary::Summary;
use crate::experiment::constants::{CLEAR_EXCESS, MEDIAN_DEVIATION};
use crate::numeric::{positive, TINY};

/// An unchanged group keeps at least this much of its own signal in every channel.
const LEAST_OWN: f64 = 0.1;

/// How an unchanged group looks in one plex.
#[derive(Clone)]
pub(crate) struct Unchanged<'a> {
    shares: &'a Shares,
    variances: &'a [f64],
    /// For each column, the background over an unchanged group of the same sum.
    background: Vec<f64>,
    /// The log of such a group's sum, if it is one in every normalised channel.
    log_sum: f64,
    anchor: f64,
}

impl<'a> Unchanged<'a> {
    /// `taken` has all that normalisation takes from each column. One that it leaves out is taken to
    /// lie as the others do beside the background. `None` if the plex is not corrected.
    pub fn new(summary: &'a Summary, taken: Vec<Option<f64>>) -> Option<Self> {
        let shares = summary.shares.as_ref()?;
        let known = || taken.iter().zip(&shares.background).filter(|x| x.0.is_some() && *x.1 > 0.0);
        let sum = known().filter_map(|x| x.0.map(f64::exp)).sum::<f64>()
            / known().map(|x| x.1).sum::<f64>();
        let over = |(taken, part): (&Option<f64>, &f64)| match taken {
            Some(taken) if *part > 0.0 => part * sum / taken.exp(),
            _ => 1.0,
        };
        let background: Vec<f64> = taken.iter().zip(&shares.background).map(over).collect();
        let most = background.iter().copied().fold(1.0, f64::max);
        let anchor = shares.anchor.max(1.0 - (1.0 - LEAST_OWN) / most);
        Some(Self {
            shares,
            variances: &summary.share_variances,
            background,
            log_sum: sum.ln(),
            anchor,
        })
    }

    fn at_offsets(summary: &'a Summary) -> Option<Self> {
        Self::new(summary, summary.offsets.iter().copied().map(Some).collect())
    }

    pub fn mixture(&'a self, row: usize) -> Mixture<'a> {
        let own = self.shares.of(row);
        Mixture { plex: self, row, share: own.share, level: own.log_sum - self.log_sum }
    }
}

/// One group in such a plex.
#[derive(Clone, Copy)]
pub(crate) struct Mixture<'a> {
    plex: &'a Unchanged<'a>,
    row: usize,
    pub share: f64,
    /// The log that the group would have in every normalised channel, were it unchanged.
    pub level: f64,
}

/// One of its channels. Amounts are over those that it would have if it were unchanged.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    /// The background that it holds, and what it would hold if it had nothing else.
    background: f64,
    pure: f64,
    /// How far its share alone takes its log from zero.
    pub following: f64,
}

impl Cell {
    pub const CLEAN: Self = Self { background: 0.0, pure: 0.0, following: 0.0 };

    pub fn measured(self, amount: f64) -> f64 {
        self.background + (1.0 - self.background) * amount
    }

    /// The slope of the measured log in the true one.
    pub fn gain(self, amount: f64) -> f64 {
        (1.0 - self.background / self.measured(amount)).max(TINY)
    }

    /// Of the measured log, in the log of the share.
    pub fn slope(self, amount: f64) -> f64 {
        1.0 - self.pure / self.measured(amount)
    }

    /// What one of [`Mixture::limits`] adds to the log of a true amount.
    pub fn shift(self, amount: f64, [whole, common]: [f64; 2]) -> f64 {
        let factor = |amount: f64, stretch: f64| {
            1.0 + (stretch - 1.0) * (self.measured(amount) - self.pure)
                / ((1.0 - self.background) * amount)
        };
        (factor(amount, whole).max(TINY) / factor(1.0, common).max(LEAST_OWN)).ln()
    }
}

impl Mixture<'_> {
    fn rise(&self, column: usize) -> f64 {
        (self.share / self.plex.anchor - 1.0) * (1.0 - self.plex.background[column])
    }

    pub fn following(&self, column: usize) -> f64 {
        self.rise(column).ln_1p()
    }

    fn background(&self, column: usize) -> f64 {
        let baseline =
            self.plex.shares.baseline.as_ref().map_or(1.0, |x| x[[self.row, column]].exp());
        let part = (1.0 - self.share) * self.plex.background[column] / (1.0 + self.rise(column));
        (part / baseline).min(1.0 - LEAST_OWN)
    }

    pub fn cell(&self, column: usize) -> Cell {
        let background = self.background(column);
        let pure = background / (1.0 - self.share).max(TINY);
        Cell { background, pure, following: self.following(column) }
    }

    /// Of the log of its share.
    pub fn variance(&self) -> f64 {
        self.plex.variances[self.row]
    }

    /// What the plex's level gives the log of its share: its own error, and the doubt that plexes share.
    pub fn level_errors(&self) -> [f64; 2] {
        let Doubt { error, whole } = self.plex.shares.doubt;
        [error, (whole * whole - error * error).max(0.0).sqrt()].map(|x| x * (1.0 - self.share))
    }

    /// For each limit of its share, if its own error averages over so many plexes: how far that would
    /// stretch its distance from the background, and the part of that which is the level's.
    pub fn limits(&self, plexes: f64) -> [[f64; 2]; 2] {
        let own = self.variance() / (1.0 - self.share).max(TINY).powi(2);
        let common = self.plex.shares.doubt.whole.powi(2);
        let left = (common + own / plexes).max(f64::MIN_POSITIVE);
        self.plex.shares.of(self.row).limits.map(|limit| {
            let log = (self.share / limit).ln() * (left / (common + own).max(left)).sqrt();
            [log, log * common / left].map(f64::exp)
        })
    }

    /// A centred `log` without its background, and the slope of that in the log. Its `variance` and
    /// that of the share say how far under the background chance may take it.
    pub fn corrected(&self, column: usize, log: f64, variance: f64) -> [f64; 2] {
        let (value, background) = ((log - self.level).exp(), self.background(column));
        let odds = self.share / (1.0 - self.share).max(TINY);
        let softness =
            MEDIAN_DEVIATION * background * (variance + self.variance() * odds * odds).sqrt();
        let ([own, root], [usual, _]) =
            (positive(value - background, softness), positive(1.0 - background, softness));
        [self.level + (own / usual).ln(), value / root]
    }
}

impl Summary<'_> {
    /// Given factors may be the true loadings, or ratios that were measured on unchanged groups and so
    /// follow the background. Factors are taken as measured, and none at all as true, unless clearly more
    /// groups fit the other reading. Returns the share at which they hold.
    pub(crate) fn anchor_of_factors(&self) -> Option<f64> {
        let plex = Unchanged::at_offsets(self)?;
        let typical = plex.shares.typical();
        // Along the way from the factors, at zero, to the background, at one.
        let place = |logs: ArrayView1<f64>| {
            let known = || logs.iter().zip(&plex.background).filter(|x| !x.0.is_nan());
            let mean = known().map(|x| x.1).sum::<f64>() / known().count() as f64;
            known().map(|(log, x)| log * (x - mean)).sum::<f64>()
                / known().map(|(_, x)| x * (x - mean)).sum::<f64>()
        };
        let anchors =
            if self.offsets.iter().any(|&x| x != 0.0) { [typical, 1.0] } else { [1.0, typical] };
        let count = |anchor: f64| {
            let is_near = |&(row, logs): &(usize, ArrayView1<f64>)| {
                (place(logs) - 1.0 + plex.shares.of(row).share / anchor).abs()
                    < 0.5 * (1.0 - typical)
            };
            self.logs.rows().into_iter().enumerate().filter(is_near).count() as f64
        };
        let [usual, other] = anchors.map(count);
        Some(anchors[usize::from(other - usual > CLEAR_EXCESS * (other + usual).sqrt())])
    }

    /// Takes a log in a row and column, and its variance, to the corrected log and the slope of that.
    pub(crate) fn correction(&self) -> impl Fn((usize, usize), f64, f64) -> [f64; 2] + '_ {
        let plex = Unchanged::at_offsets(self);
        move |(row, column), log, variance| {
            let own = plex.as_ref().map(|plex| plex.mixture(row));
            own.map_or([log, 1.0], |x| x.corrected(column, log - x.following(column), variance))
        }
    }

    /// What correction adds to each log, and the factor by which it multiplies an error there.
    pub fn corrections(&self) -> Option<[Array2<f64>; 2]> {
        let correct = self.shares.as_ref().map(|_| self.correction())?;
        let both = Array2::from_shape_fn(self.logs.dim(), |cell| {
            let [corrected, gain] = correct(cell, self.logs[cell], self.variances[cell]);
            [corrected - self.logs[cell], gain]
        });
        Some([0, 1].map(|i| both.mapv(|x| x[i])))
    }
}
