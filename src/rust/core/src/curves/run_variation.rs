//! Each run moves a group's midpoint, plateau and slope a little. That is an error of a difference
//! between runs, and it grows with the size of the curve.

use super::whitened::{unit, Whitened};
use crate::experiment::constants::CLEAR_EXCESS;
use crate::experiment::Residual;
use crate::model::Law;
use crate::numeric::likelihood::{maximise, Parameter, VAGUE_LOG};
use crate::numeric::{long_dot, median};
use crate::{Context, Result};

/// The correlation between channels has made these variances about one.
const LOG_OWN_PRIOR: Parameter = Parameter::near(0.0, 0.35);
/// Most groups do not differ between conditions.
const CHANGED_PRIOR: Parameter = Parameter::near(0.1, 0.2).within(1e-6, 0.5);
/// A change is about a unit: a degree, or a factor of e.
const LOG_CHANGE_PRIOR: Parameter = Parameter::near(0.0, VAGUE_LOG);
/// The midpoint, the plateau and the slope, among the parameters of a logistic.
const ORDER: [usize; 3] = [0, 2, 1];

/// A whitened profile, split by what a logistic can change by.
#[derive(Debug, Clone, Default)]
pub(super) struct Parts {
    /// For each parameter in `ORDER`, beyond those before it: the profile's coordinate, and the square
    /// of what a unit of the parameter adds to that.
    along: [Option<[f64; 2]>; 3],
    pub rest: Residual,
}

impl Parts {
    /// `slopes` has those of the curve at each position.
    pub fn of(profile: &Whitened, slopes: &[[f64; 3]]) -> Self {
        let mut directions = Vec::new();
        let along = ORDER.map(|i| {
            // The slopes of a flat curve are tiny, but have a shape all the same.
            let size = slopes.iter().map(|x| x[i].abs()).fold(f64::MIN_POSITIVE, f64::max);
            let (direction, length) =
                unit(profile.whiten(|x| slopes[x.position][i] / size, &directions))?;
            let coordinate = long_dot(&direction, &profile.values);
            directions.push(direction);
            Some([coordinate, (size * length).powi(2)])
        });
        Self { along, rest: profile.residual(&directions) }
    }

    /// Along so many parameters.
    pub fn first(&self, count: usize) -> Residual {
        let one = |x: &[f64; 2]| Residual { squares: x[0] * x[0], df: 1, is_contaminated: false };
        self.along.iter().flatten().take(count).map(one).fold(Residual::default(), |a, b| a + b)
    }

    pub fn whole(&self) -> Residual {
        self.first(3) + self.rest
    }
}

/// Along one parameter.
#[derive(Clone, Copy)]
struct Variances {
    /// The multiple of a group's own variance.
    own: f64,
    /// Of the parameter between runs.
    between: f64,
}

impl Variances {
    fn at(point: &[f64]) -> Self {
        Self { own: point[0].exp(), between: point[1].exp() }
    }

    fn of(&self, gain: f64, multiplier: f64) -> f64 {
        self.own * multiplier + self.between * gain
    }
}

pub(super) struct RunVariation(Vec<Variances>);

impl RunVariation {
    /// From each group's profiles, with its multiplier and law. The first profile may hold a change,
    /// which is clearly larger than what runs differ by, so it is used only if there are no replicates.
    pub fn fit(context: &Context, groups: &[(&[Parts], (f64, Law))]) -> Result<Self> {
        let first = usize::from(groups.iter().any(|x| x.0.len() > 1));
        let along = |i: usize| {
            let mut data = Vec::new();
            for &(profiles, (multiplier, law)) in groups {
                let density = law.scaled_log_density();
                data.extend(
                    profiles
                        .iter()
                        .enumerate()
                        .skip(first)
                        .filter_map(|(j, x)| Some((x.along[i]?, multiplier, j == 0, density))),
                );
            }
            let typical = median(&mut data.iter().map(|x| x.0[1]).collect::<Vec<_>>()).max(1.0);
            let between = Parameter::near(-VAGUE_LOG - typical.ln(), VAGUE_LOG);
            let parameters = [LOG_OWN_PRIOR, between, CHANGED_PRIOR, LOG_CHANGE_PRIOR];
            let best = maximise(context, &data, &parameters, |point| {
                let (variances, changed) = (Variances::at(point), point[2]);
                let size = CLEAR_EXCESS.powi(2) * variances.between + point[3].exp();
                move |&([value, gain], multiplier, is_tested, density)| {
                    let variance = variances.of(gain, multiplier);
                    let error = density(value, variance);
                    if !is_tested {
                        return error;
                    }
                    let change = density(value, variance + size * gain);
                    change + (changed + (1.0 - changed) * (error - change).exp()).ln()
                }
            });
            Ok(Variances::at(&best?.point))
        };
        (0..ORDER.len()).map(along).collect::<Result<_>>().map(Self)
    }

    /// So that each coordinate has the variance of this `multiplier`.
    pub fn scaled(&self, parts: &Parts, multiplier: f64) -> Parts {
        let scaled = |i: usize| {
            let [value, gain] = parts.along[i]?;
            Some([value * (multiplier / self.0[i].of(gain, multiplier)).sqrt(), gain])
        };
        Parts { along: [0, 1, 2].map(scaled), ..*parts }
    }
}
