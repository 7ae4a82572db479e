//! The peak of a set of log ratios, which is where the unchanged ones lie.
//!
//! One bell is fitted to a part of the ratios, by least integrated squared error (Scott 2001). Its
//! width is the peak's own. So a sharp peak ignores the changes beside it, and a broad one gives an
//! estimate that is as steady as the median.

use super::constants::{CLEAR_EXCESS, MAX_STEPS, MEDIAN_DEVIATION, MIN_DATA};
use crate::normalise::Centre;
use crate::numeric::{median, sort_numbers, widely, TINY};

/// The triweight kernel reaches this many of its standard deviations.
const REACH: f64 = 3.0;
/// The span of the densest quarter of normal values.
const QUARTER_SPAN: f64 = 0.637;
/// Of the reach. The estimate's own error is a hundred times larger.
const TOLERANCE: f64 = 1e-4;
/// A second peak matters if it holds this share of the ratios, and is clear if the density between
/// the two falls to this share of its own. Sampling alone gives neither.
const RIVAL_SHARE: f64 = 0.25;
const VALLEY_DEPTH: f64 = 0.7;

/// A log intensity less the typical one, and a log ratio.
pub(crate) type Point = [f64; 2];

/// A triweight kernel about the line `value + slope * intensity`.
#[derive(Debug, Clone, Copy, Default)]
struct Bell {
    value: f64,
    slope: f64,
    reach: f64,
}

impl Bell {
    fn level(value: f64, deviation: f64) -> Self {
        Self { value, slope: 0.0, reach: REACH * deviation.max(TINY.sqrt()) }
    }

    /// A point's residual, and the cube root of its weight.
    #[inline(always)]
    fn place(&self, [intensity, ratio]: Point) -> (f64, f64) {
        let residual = ratio - self.value - self.slope * intensity;
        (residual, (1.0 - residual * residual * (self.reach * self.reach).recip()).max(0.0))
    }

    #[inline(always)]
    fn sum<const N: usize>(
        &self,
        points: &[Point],
        term: impl Fn(f64, f64, f64) -> [f64; N],
    ) -> [f64; N] {
        // Four sums side by side, which the processor can do at once.
        let (mut sums, fours) = ([[0.0; 4]; N], points.chunks_exact(4));
        let mut add = |lane: usize, point: Point| {
            let (residual, k) = self.place(point);
            let terms = term(point[0], residual, k);
            (0..N).for_each(|i| sums[i][lane] += terms[i]);
        };
        fours.remainder().iter().for_each(|&point| add(0, point));
        widely(
            #[inline(always)]
            || fours.for_each(|four| (0..4).for_each(|lane| add(lane, four[lane]))),
        );
        sums.map(|lanes| lanes.iter().sum())
    }

    /// Under a kernel as wide as itself, a bell keeps half of its variance.
    fn moved(self, shift: f64, tilt: f64, weighted_variance: f64) -> Self {
        let slope = self.slope + tilt;
        Self { slope, ..Self::level(self.value + shift, (2.0 * weighted_variance).sqrt()) }
    }

    fn shifted(self, points: &[Point]) -> Self {
        let [total, sum, squares] = self.sum(points, |_, r, k| {
            let weight = k * k * k;
            [weight, weight * r, weight * r * r]
        });
        let total = total.max(TINY);
        self.moved(sum / total, 0.0, squares / total)
    }

    fn tilted(self, points: &[Point]) -> Self {
        let sums =
            self.sum(points, |x, r, k| [1.0, x, r, x * x, x * r, r * r].map(|y| k * k * k * y));
        let [_, x, r, xx, xr, rr] = sums.map(|sum| sum / sums[0].max(TINY));
        let tilt = (xr - x * r) / (xx - x * x).max(TINY);
        self.moved(r - tilt * x, tilt, rr)
    }

    fn settled(mut self, points: &[Point], step: fn(Self, &[Point]) -> Self) -> Self {
        for _ in 0..MAX_STEPS {
            let last = self;
            self = step(last, points);
            let moves = [self.value - last.value, self.slope - last.slope, self.reach - last.reach];
            if moves.iter().all(|x| x.abs() <= TOLERANCE * self.reach) {
                break;
            }
        }
        self
    }

    /// Whether this bell explains clearly more of the density than the `other`.
    fn is_clearly_better(&self, other: &Self, points: &[Point]) -> bool {
        let height = |bell: &Self, point: Point| bell.place(point).1.powi(3) / bell.reach.sqrt();
        let gains = points.iter().map(|&point| height(self, point) - height(other, point));
        let (sum, squares) = gains.fold((0.0, 0.0), |(a, b), x| (a + x, b + x * x));
        sum > CLEAR_EXCESS * (squares - sum * sum / points.len() as f64).max(0.0).sqrt()
    }

    /// From the median inwards. A minority's sharper peak must be clear, since few values cluster by
    /// chance.
    fn on(points: &[Point]) -> Self {
        let mut sorted: Vec<f64> = points.iter().map(|point| point[1]).collect();
        sort_numbers(&mut sorted);
        let centre = 0.5 * (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]);
        let deviation = median(&mut sorted.iter().map(|x| (x - centre).abs()).collect::<Vec<_>>());
        let broad = Self::level(centre, deviation / MEDIAN_DEVIATION);
        if points.len() < MIN_DATA {
            return broad;
        }
        let (broad, sharp) = (broad.settled(points, Self::shifted), Self::densest(&sorted));
        // A start inside the same bell would only find it again.
        if (sharp.value - broad.value).abs() < sharp.reach.min(broad.reach) / REACH
            && 2.0 * sharp.reach > broad.reach
        {
            return broad;
        }
        let sharp = sharp.settled(points, Self::shifted);
        if sharp.is_clearly_better(&broad, points) {
            sharp
        } else {
            broad
        }
    }

    fn densest(sorted: &[f64]) -> Self {
        let size = sorted.len() / 4;
        let span = |window: &&[f64]| window[size - 1] - window[0];
        let densest = sorted.windows(size).min_by(|a, b| span(a).total_cmp(&span(b)));
        let densest = densest.unwrap_or(sorted);
        let middle = 0.5 * (densest[(size - 1) / 2] + densest[size / 2]);
        Self::level(middle, span(&densest) / QUARTER_SPAN)
    }

    /// The least slope that is clear: beyond chance, and beyond what the ratios' own spread gives,
    /// since half of a ratio is in its mean intensity.
    fn least_clear_slope(&self, points: &[Point]) -> f64 {
        let [total, x, xx] = self.sum(points, |x, _, k| [1.0, x, x * x].map(|y| k * k * k * y));
        let (mean, spread) = (x / total, (xx / total - (x / total).powi(2)).max(TINY));
        let [scores, bend] = self.sum(points, |x, r, k| {
            [(k * k * k * r).powi(2), k * k * (7.0 * k - 6.0)].map(|y| y * (x - mean).powi(2))
        });
        let chance = CLEAR_EXCESS * scores.sqrt() / bend.max(TINY);
        chance.max(0.5 * (self.reach / REACH).powi(2) / spread)
    }

    fn centre(&self, value: f64, count: usize) -> Centre {
        Centre { value, variance: 0.0, weight: count as f64 / (self.reach * self.reach) }
    }
}

pub(crate) fn peak(ratios: Vec<f64>) -> Centre {
    let points: Vec<Point> = ratios.iter().map(|&ratio| [0.0, ratio]).collect();
    if points.is_empty() {
        return Centre::median(ratios);
    }
    let bell = Bell::on(&points);
    bell.centre(bell.value, points.len())
}

/// In a table of ratios or of scaled rows, a row's level varies no more than its ratios do, and with
/// them. A trend would then be the changes themselves.
fn spans_intensities(points: &[Point]) -> bool {
    let [levels, ratios] = [0, 1].map(|i| {
        let mut own: Vec<f64> = points.iter().map(|x| x[i]).collect();
        let middle = median(&mut own);
        own.iter_mut().for_each(|x| *x = (*x - middle).abs());
        median(&mut own)
    });
    levels > CLEAR_EXCESS * ratios
}

/// The peak at the typical intensity, and its slope. A slope counts as far as it is clear
/// (Breiman 1995), so most are zero.
pub(crate) fn ridge(mut points: Vec<Point>) -> [Centre; 2] {
    points.retain(|point| (point[0] + point[1]).is_finite());
    if points.is_empty() {
        return [Centre { value: 0.0, variance: 0.0, weight: 0.0 }; 2];
    }
    let level = Bell::on(&points);
    let (mut value, mut slope) = (level.value, 0.0);
    if points.len() >= MIN_DATA && spans_intensities(&points) {
        let tilted = level.settled(&points, Bell::tilted);
        let share = (1.0 - (tilted.least_clear_slope(&points) / tilted.slope).powi(2)).max(0.0);
        (value, slope) = (value + share * (tilted.value - value), share * tilted.slope);
    }
    [value, slope].map(|x| level.centre(x, points.len()))
}

/// Whether centred `ratios` have a second peak, or one that holds a minority of them.
pub(crate) fn is_unclear(mut ratios: Vec<f64>) -> bool {
    let count = ratios.len();
    if count < 4 * MIN_DATA {
        return false;
    }
    sort_numbers(&mut ratios);
    let densest = Bell::densest(&ratios);
    // Half as wide as the densest part, so that valleys show.
    let reach = 0.5 * densest.reach;
    let density = |value: f64| {
        let [from, to] = [-reach, reach].map(|end| ratios.partition_point(|&x| x < value + end));
        let bell = Bell { value, slope: 0.0, reach };
        ratios[from..to].iter().map(|&x| bell.place([0.0, x]).1.powi(3)).sum::<f64>()
    };
    let has_rival = |side: &mut dyn Iterator<Item = &f64>| {
        // From the outside in: the highest density so far, against that at each later point.
        let mut highest = 0.0_f64;
        side.step_by(count / MIN_DATA).zip(0..).any(|(&x, step)| {
            let here = density(x);
            highest = highest.max(here);
            f64::from(step) > RIVAL_SHARE * MIN_DATA as f64 && here < VALLEY_DEPTH * highest
        })
    };
    let (below, above) = ratios.split_at(ratios.partition_point(|&x| x < densest.value));
    density(ratios[count / 2]) < 0.5 * density(densest.value)
        || has_rival(&mut below.iter())
        || has_rival(&mut above.iter().rev())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Law;

    /// The quantiles of a normal law, in a scattered order.
    fn normal(count: usize, mean: f64, deviation: f64) -> impl Iterator<Item = f64> {
        let half =
            (0..count / 2).map(move |i| Law::NORMAL.critical((2 * i + 1) as f64 / count as f64));
        half.flat_map(move |z| [mean - deviation * z, mean + deviation * z])
    }

    #[test]
    fn changes_that_go_one_way_do_not_move_the_peak() {
        let ratios = normal(1400, 0.3, 0.1).chain(normal(600, 1.3, 0.3)).collect();
        assert!((peak(ratios).value - 0.3).abs() < 0.002);
    }

    #[test]
    fn a_sharp_minority_is_the_peak_beside_scattered_changes() {
        let ratios = normal(500, 0.0, 0.05).chain(normal(1000, 2.5, 0.7)).collect();
        assert!(peak(ratios).value.abs() < 0.002);
    }

    #[test]
    fn a_trend_is_found_beside_changes_and_none_is_made_up() {
        let ridge_of = |slope: f64| {
            let ratios = normal(1400, 0.3, 0.05).chain(normal(600, 1.3, 0.3));
            let at = |i: u32| f64::from(i * 37 % 101) / 25.0 - 2.0;
            ridge(ratios.zip(0..).map(|(y, i)| [at(i), y + slope * at(i)]).collect())
        };
        let [value, slope] = ridge_of(0.15).map(|x| x.value);
        assert!((value - 0.3).abs() < 0.002 && (slope - 0.15).abs() < 0.003);
        assert_eq!(ridge_of(0.0)[1].value, 0.0);
    }

    #[test]
    fn a_pull_down_has_no_clear_zero() {
        let is_unclear = |enriched: usize, deviation: f64| {
            let ratios = normal(1500 - enriched, 0.0, 0.1).chain(normal(enriched, 1.1, deviation));
            is_unclear(ratios.collect())
        };
        assert!(is_unclear(1000, 0.1) && is_unclear(1000, 0.6) && !is_unclear(200, 0.1));
    }
}
