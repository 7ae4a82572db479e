//! The variance function: how the error of one channel depends on intensity.

use crate::experiment::excess::Changes;
use crate::experiment::spread::law_of_each;
use crate::experiment::{ENOUGH_DATA, MIN_DATA, USUAL_DF};
use crate::model::{Law, Model};
use crate::numeric::likelihood::{maximise, Parameter, VAGUE_LOG};
use crate::numeric::{median, thinned, LARGEST_EXPONENT, TINY};
use crate::{Context, Result};

/// Counting noise has a slope of -1, and noise never grows with intensity.
const SLOPE_PRIOR: Parameter = Parameter::near(-1.0, 0.5).within(-3.0, 0.0);
/// The floor falls as `spectra^-averaging`: from not at all, to as for independent spectra.
const AVERAGING_PRIOR: Parameter = Parameter::near(0.5, 0.5).within(0.0, 1.0);
/// The level, slope, floor and tails are estimates, which costs degrees of freedom.
const ESTIMATED_PARAMETERS: f64 = 4.0;

/// A log intensity, and the log of the number of spectra that it sums.
pub(crate) type Signal = [f64; 2];

/// The difference of two measurements that should agree.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Difference {
    pub value: f64,
    pub signals: [Signal; 2],
}

/// `h = exp(level + slope (intensity - centre)) + floor * spectra^-averaging`
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fitted {
    level: f64,
    centre: f64,
    /// `h` is held constant above the brightest data.
    brightest: f64,
    pub slope: f64,
    pub floor: f64,
    pub averaging: f64,
    pub law: Law,
    pub converged: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Curve<'a> {
    Fitted(Fitted),
    Control(&'a Model),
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

    /// What a log intensity that is higher by `rise` does to a fitted curve's counting noise.
    #[inline]
    pub fn step(&self, rise: f64) -> f64 {
        match self {
            Self::Fitted(fitted) => {
                (fitted.slope * rise).clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT).exp()
            }
            Self::Control(_) => f64::NAN,
        }
    }

    /// The counting noise at `level + rise`, as `f(rise, step(rise))`. That spares an exponential
    /// for each value.
    #[inline]
    pub fn counting_from(&self, level: f64) -> impl Fn(f64, f64) -> f64 + '_ {
        let ends = match self {
            Self::Fitted(x) => {
                let exponent = (x.level + x.slope * (level - x.centre))
                    .clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
                Some((exponent.exp(), x.trend(x.brightest)))
            }
            Self::Control(_) => None,
        };
        move |rise, step| {
            ends.map_or_else(
                || self.parts([level + rise, 0.0])[0],
                |(base, least)| (base * step).max(least),
            )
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
            slope: 0.0,
            floor: 0.0,
            averaging: 0.0,
            law: Law::with_inverse_df(USUAL_DF.recip()),
            converged: true,
        }
    }

    /// By maximum likelihood, from the differences of `count` pairs. `None` if they are too few, or
    /// mostly zero. Those `between_channels` also hold true changes, and a constant variance that
    /// belongs to the channels or their samples. The curve leaves both out.
    pub fn new(
        context: &Context,
        data: Vec<Difference>,
        count: usize,
        between_channels: bool,
    ) -> Result<Option<Self>> {
        let data = thinned(data, ENOUGH_DATA, |x| x.signals[0][0] + x.signals[1][0]);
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
            centre,
            brightest,
            converged: false,
        };
        let parameters = [&own[..], &Changes::parameters(between_channels)].concat();
        let found = maximise(context, &data, &parameters, |point| {
            let (curve, constant) = (Curve::Fitted(at(point)), 2.0 * point[4].exp());
            let (density, changes) = (curve.law().scaled_log_density(), Changes::at(&point[5..]));
            move |x: &Difference| {
                let variance = curve.at(x.signals[0]) + curve.at(x.signals[1]) + constant;
                changes.log_density(x.value, density(x.value, variance))
            }
        })?;
        let inverse_df = (found.point[5] + ESTIMATED_PARAMETERS / count as f64).min(1.0);
        let law = Law::with_inverse_df(inverse_df);
        Ok(Some(Self { law, converged: found.converged, ..at(&found.point) }))
    }

    /// The curve of one profile, if this is that of the differences of independent ones.
    pub fn of_each(self) -> Self {
        let (df, factor) = law_of_each(self.law.df());
        let law = Law::with_inverse_df(df.recip());
        Self { level: self.level + factor.ln(), floor: self.floor * factor, law, ..self }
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
