//! The variance function: how the error of one channel depends on intensity.

use crate::experiment::constants::{ENOUGH_DATA, INVERSE_DF_PRIOR, MIN_DATA, USUAL_DF};
use crate::experiment::extra_variance::Changes;
use crate::experiment::t_error::{law_of_each, TError};
use crate::model::{Law, Model};
use crate::numeric::likelihood::{
    self, maximise_scored, Maximum, Parameter, DIFFERENCE_STEP, VAGUE_LOG,
};
use crate::numeric::{add_scaled, median, thinned, LARGEST_EXPONENT, TINY};
use crate::{Context, Result};

/// Counting noise has a slope of -1, and noise never grows with intensity.
const SLOPE_PRIOR: Parameter = Parameter::near(-1.0, 0.5).within(-3.0, 0.0);
/// The floor falls as `spectra^-averaging`: from not at all, to as for independent spectra.
const AVERAGING_PRIOR: Parameter = Parameter::near(0.5, 0.5).within(0.0, 1.0);
/// One co-isolated peptide varies as the plex's peptides do, and several vary less.
const LOG_INTERFERENCE_PRIOR: Parameter = Parameter::near(-1.0, VAGUE_LOG).at_most(2.0);

/// A log intensity, and the log of the number of spectra that it sums.
pub(crate) type Signal = [f64; 2];

/// The difference of two measurements that should agree.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Difference {
    pub value: f64,
    pub signals: [Signal; 2],
    /// For each measurement: the variance from its own share, and its exposure to interference.
    pub compression: [f64; 2],
    pub exposures: [f64; 2],
}

/// What differences hold beside the curve's noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Repeats,
    Interfered,
    /// True changes, and a constant variance that belongs to the channels or their samples.
    Channels,
}

/// `h = exp(level + slope (intensity - centre)) + floor * spectra^-averaging`
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fitted {
    level: f64,
    centre: f64,
    /// `h` is held constant above the brightest data, where its first term is least.
    brightest: f64,
    least: f64,
    pub slope: f64,
    pub floor: f64,
    pub averaging: f64,
    pub law: Law,
    /// The multiple of the exposures, and its degrees of freedom.
    pub interference: (f64, f64),
    pub log_posterior: f64,
    pub converged: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Curve<'a> {
    Fitted(Fitted),
    Control(&'a Model),
}

/// The log density of a difference, given the variances of its noise and of its interference, under
/// the laws at this `point` of the parameters.
fn density(kind: Kind, point: &[f64]) -> impl Fn(f64, [f64; 2]) -> f64 {
    let (alone, changes) =
        (Law::with_inverse_df(point[5]).scaled_log_density(), Changes::at(&point[5..]));
    let laws = [5, 9].map(|i| TError::new(1.0, point[i].recip()));
    move |value, [noise, interference]| match kind {
        Kind::Interfered => (laws[0] * noise + laws[1] * interference).log_density(value),
        _ => changes.log_density(value, alone(value, noise)),
    }
}

impl Curve<'_> {
    /// The squared scale of one value: the part that depends on intensity, and the floor.
    #[inline]
    pub fn parts(&self, [intensity, log_spectra]: Signal) -> [f64; 2] {
        match self {
            Self::Fitted(fitted) => {
                [fitted.trend(intensity), fitted.floor * self.averaged(log_spectra)]
            }
            Self::Control(model) => {
                let at = |mu: f64| model.variance().at(model.bounds().clamp(mu));
                let floor = at(model.noisy_and_quiet_ends().1);
                let floor = if floor.is_finite() { floor } else { 0.0 };
                [(at(intensity) - floor).max(0.0), floor]
            }
        }
    }

    /// What a log intensity that is higher by `rise` adds to the log of a fitted curve's counting noise.
    #[inline(always)]
    pub fn log_step(&self, rise: f64) -> f64 {
        match self {
            Self::Fitted(fitted) if !rise.is_nan() => {
                (fitted.slope * rise).clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT)
            }
            _ => 0.0,
        }
    }

    /// The counting noise at `level` plus each of the `rises`. The exponentials of their log `steps`
    /// spare one for each value.
    #[inline(always)]
    pub fn fill_counting(
        &self,
        level: f64,
        (rises, steps): (&[f64], &[f64]),
        counting: &mut [f64],
    ) {
        if let Self::Fitted(x) = self {
            let exponent = x.level + x.slope * (level - x.centre);
            let base = exponent.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT).exp();
            counting
                .iter_mut()
                .zip(steps)
                .for_each(|(own, step)| *own = (base * step).max(x.least));
        } else {
            counting
                .iter_mut()
                .zip(rises)
                .for_each(|(own, rise)| *own = self.parts([level + rise, 0.0])[0]);
        }
    }

    #[inline]
    pub fn floor(&self, log_spectra: f64) -> f64 {
        match self {
            Self::Fitted(fitted) => fitted.floor * self.averaged(log_spectra),
            Self::Control(_) => self.parts([0.0; 2])[1],
        }
    }

    #[inline]
    pub fn at(&self, signal: Signal) -> f64 {
        self.parts(signal).iter().sum()
    }

    /// What is left of an error that does not depend on intensity, in a sum of spectra.
    #[inline]
    pub fn averaged(&self, log_spectra: f64) -> f64 {
        match self {
            Self::Fitted(fitted) if log_spectra > 0.0 => (-fitted.averaging * log_spectra).exp(),
            _ => 1.0,
        }
    }

    pub fn law(&self) -> Law {
        match self {
            Self::Fitted(fitted) => fitted.law,
            Self::Control(model) => model.law(),
        }
    }
}

impl Fitted {
    /// An error of 0.1 at every intensity, as is usual for one spectrum. It serves to weigh and to
    /// tell outliers until more is known.
    pub fn flat() -> Self {
        Self {
            level: 2.0 * 0.1_f64.ln(),
            centre: 0.0,
            brightest: 0.0,
            least: 0.01,
            slope: 0.0,
            floor: 0.0,
            averaging: 0.0,
            law: Law::with_inverse_df(USUAL_DF.recip()),
            interference: (0.0, USUAL_DF),
            log_posterior: 0.0,
            converged: true,
        }
    }

    /// By maximum likelihood, from the differences of `count` pairs. `None` if they are too few, or
    /// mostly zero. An earlier fit to like data gives a `start`.
    pub fn new(
        context: &Context,
        data: Vec<Difference>,
        count: usize,
        kind: Kind,
        start: Option<&Self>,
    ) -> Result<Option<Self>> {
        let between_channels = kind == Kind::Channels;
        // A fit without a start is a rough one, unless it is the only one.
        let most = match (kind, start) {
            (Kind::Interfered, None) => ENOUGH_DATA / 4,
            (Kind::Channels, _) => ENOUGH_DATA,
            _ => 2 * ENOUGH_DATA,
        };
        let data = thinned(data, most, |x| x.signals[0][0] + x.signals[1][0]);
        let typical = median(&mut data.iter().map(|x| x.value * x.value).collect::<Vec<_>>());
        if count < MIN_DATA || typical < TINY * TINY {
            return Ok(None);
        }
        let mut intensities: Vec<f64> = data.iter().flat_map(|x| x.signals.map(|s| s[0])).collect();
        let centre = median(&mut intensities);
        let brightest = intensities.into_iter().fold(centre, f64::max);
        let vague = |is_present: bool| match is_present {
            true => Parameter::near(typical.ln() - 1.0, VAGUE_LOG),
            false => Parameter::fixed(-LARGEST_EXPONENT),
        };
        let sums_spectra = data.iter().any(|x| {
            x.signals[0][1] != x.signals[1][1] || x.signals[0][1] != data[0].signals[0][1]
        });
        let averaging = if sums_spectra { AVERAGING_PRIOR } else { Parameter::fixed(0.0) };
        let floor = vague(sums_spectra || !between_channels);
        let own = [vague(true), SLOPE_PRIOR, floor, averaging, vague(between_channels)];
        let at = |point: &[f64]| Self {
            level: point[0],
            slope: point[1],
            floor: point[2].exp(),
            averaging: point[3],
            law: Law::with_inverse_df(point[5]),
            interference: (point[8].exp(), point[9].recip()),
            centre,
            brightest,
            least: (point[0] + point[1] * (brightest - centre)).min(LARGEST_EXPONENT).exp(),
            ..Self::flat()
        };
        let interference = match kind {
            // It is bounded by the peptides that the plex has, so no heavier tails hold far out.
            Kind::Interfered => {
                [LOG_INTERFERENCE_PRIOR, INVERSE_DF_PRIOR.at_most(USUAL_DF.recip())]
            }
            _ => [Parameter::fixed(-LARGEST_EXPONENT), Parameter::fixed(USUAL_DF.recip())],
        };
        let mut parameters =
            [&own[..], &Changes::parameters(between_channels), &interference].concat();
        for (i, value) in start.iter().flat_map(|x| x.point_at(centre)) {
            parameters[i] = parameters[i].starting_at(value);
        }
        let found = maximise_scored(context, &data, &parameters, |point| {
            let (fitted, constant) = (at(point), 2.0 * point[4].exp());
            let moved = |i: usize| (i, density(kind, &likelihood::moved(point, i)));
            let free = [5, 6, 7, 9].into_iter().filter(|&i| parameters[i].is_free());
            let (here, nearby): (_, Vec<_>) = (density(kind, point), free.map(moved).collect());
            move |x: &Difference, score: &mut [f64]| {
                // The noise and the interference, and their slopes in the parameters.
                let (mut noise, mut other) = ([0.0; 5], [0.0; 2]);
                for (i, &[intensity, log_spectra]) in x.signals.iter().enumerate() {
                    let (counting, averaged) =
                        (fitted.trend(intensity), Curve::Fitted(fitted).averaged(log_spectra));
                    let (floor, known) =
                        (fitted.floor * averaged, (fitted.floor + x.compression[i]) * averaged);
                    let distance = intensity.min(brightest) - centre;
                    add_scaled(
                        &mut noise,
                        1.0,
                        &[counting, counting * distance, floor, -known * log_spectra, known],
                    );
                    add_scaled(
                        &mut other,
                        fitted.interference.0 * x.exposures[i] * averaged,
                        &[1.0, -log_spectra],
                    );
                }
                let variances = [noise[0] + noise[4] + constant, other[0]];
                let value = here(x.value, variances);
                let slope = |i: usize| {
                    let mut moved = variances;
                    let step = DIFFERENCE_STEP * variances[0].max(variances[i]);
                    moved[i] += step;
                    (here(x.value, moved) - value) / step
                };
                noise[4] = constant;
                add_scaled(score, slope(0), &noise);
                if kind == Kind::Interfered {
                    let slope = slope(1);
                    (score[8], score[3]) = (slope * other[0], score[3] + slope * other[1]);
                }
                nearby.iter().for_each(|(i, f)| {
                    score[*i] = (f(x.value, variances) - value) / DIFFERENCE_STEP
                });
                value
            }
        })?;
        let Maximum { log_posterior, converged, .. } = found;
        Ok(Some(Self { log_posterior, converged, ..at(&found.point) }))
    }

    /// The places and values of the parameters that were estimated, for data with this `centre`.
    fn point_at(&self, centre: f64) -> Vec<(usize, f64)> {
        let level = self.level + self.slope * (centre - self.centre);
        let mut point =
            vec![(0, level), (1, self.slope), (2, self.floor.ln()), (3, self.averaging)];
        point.push((5, self.law.df().recip()));
        if self.interference.0 > TINY {
            point.extend([(8, self.interference.0.ln()), (9, self.interference.1.recip())]);
        }
        point
    }

    /// The curve of one profile, if this is that of the differences of independent ones.
    pub fn of_each(self) -> Self {
        let (df, factor) = law_of_each(self.law.df());
        let law = Law::with_inverse_df(df.recip());
        Self {
            level: self.level + factor.ln(),
            floor: self.floor * factor,
            least: self.least * factor,
            law,
            ..self
        }
    }

    #[inline]
    fn trend(&self, intensity: f64) -> f64 {
        let distance = intensity.min(self.brightest) - self.centre;
        (self.level + self.slope * distance).min(LARGEST_EXPONENT).exp()
    }

    /// The parameters of the form `exp_floor`, for one spectrum.
    pub fn theta(&self) -> [f64; 3] {
        [self.level - self.slope * self.centre, self.slope, self.floor.max(TINY).ln()]
    }
}
