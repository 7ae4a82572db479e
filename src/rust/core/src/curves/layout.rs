//! Which channels make which curves, and where they lie along the dose or the temperature.

use crate::error::require;
use crate::numeric::logistic::expit;
use crate::Result;

/// A melting curve takes about half of the temperatures that labs choose to fall from 92% to 8%.
const MELTING_SLOPE: f64 = 10.0;
/// In widths of a curve. Neighbours so far apart have a correlation of 0.99.
const MIDPOINT_STEP: f64 = 0.7;
const MOST_MIDPOINTS: f64 = 40.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Dose,
    Melting,
}

#[derive(Debug, Clone, Copy)]
pub struct Channel {
    pub plex: usize,
    pub column: usize,
    pub condition: usize,
    pub block: usize,
    /// The log of the dose, which is minus infinity for none, or the temperature.
    pub along: f64,
}

/// The channels of one condition and block in one plex. It has a level of its own.
pub(super) struct Series {
    pub condition: usize,
    pub block: usize,
    /// In the order of their positions.
    pub channels: Vec<usize>,
}

pub struct Layout {
    pub(super) shape: Shape,
    pub(super) channels: Vec<Channel>,
    pub(super) series: Vec<Series>,
    pub(super) conditions: usize,
    /// The distinct doses or temperatures in order, and each channel's place among them.
    pub(super) positions: Vec<f64>,
    pub(super) position_of: Vec<usize>,
    /// The first finite position, and the last.
    pub(super) range: [f64; 2],
    pub(super) usual_slope: f64,
    /// Curves of that slope from zero to one: each midpoint, and the height at each position.
    pub(super) steps: Vec<(f64, Vec<f64>)>,
}

impl Layout {
    pub fn new(shape: Shape, channels: Vec<Channel>) -> Result<Self> {
        let mut positions: Vec<f64> = channels.iter().map(|x| x.along).collect();
        positions.sort_by(f64::total_cmp);
        positions.dedup();
        let finite: Vec<f64> = positions.iter().copied().filter(|x| x.is_finite()).collect();
        require(
            finite.len() > 2 && positions.iter().all(|&x| x < f64::INFINITY),
            "A curve needs more doses or temperatures.",
        )?;
        let range = [finite[0], finite[finite.len() - 1]];
        let usual_slope = match shape {
            Shape::Dose => 1.0,
            Shape::Melting => MELTING_SLOPE / (range[1] - range[0]),
        };
        let position_of: Vec<usize> =
            channels.iter().map(|x| positions.partition_point(|&at| at < x.along)).collect();
        let key = |&i: &usize| (channels[i].condition, channels[i].block, channels[i].plex);
        let mut order: Vec<usize> = (0..channels.len()).collect();
        order.sort_by_key(|i| (key(i), position_of[*i]));
        let series = crate::context::runs(order.len(), |i| key(&order[i])).into_iter().map(|run| {
            let (condition, block, _) = key(&order[run.start]);
            Series { condition, block, channels: order[run].to_vec() }
        });
        Ok(Self {
            shape,
            series: series.collect(),
            conditions: channels.iter().map(|x| x.condition + 1).max().unwrap_or(0),
            steps: steps(&positions, range, usual_slope),
            channels,
            positions,
            position_of,
            range,
            usual_slope,
        })
    }

    pub(super) fn series_of(&self, condition: usize) -> Vec<&Series> {
        self.series.iter().filter(|x| x.condition == condition).collect()
    }
}

/// Their midpoints reach one width beyond each end of the `range`.
fn steps(positions: &[f64], range: [f64; 2], slope: f64) -> Vec<(f64, Vec<f64>)> {
    let (first, span) = (range[0] - slope.recip(), range[1] - range[0] + 2.0 / slope);
    let count = (span * slope / MIDPOINT_STEP).ceil().min(MOST_MIDPOINTS);
    let step = |i: u32| {
        let midpoint = first + span * f64::from(i) / count;
        (midpoint, positions.iter().map(|x| expit(slope * (x - midpoint))).collect())
    };
    (0..=count as u32).map(step).collect()
}
