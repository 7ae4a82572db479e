//! Learns the law of the shares from the spectra of the most changed proteins.
//!
//! They lie on a line from the background to their protein's true profile, each as far as its share.
//! The length of that line is unknown, so only the upper edge of the shares fixes their level.

use super::background::Background;
use super::lots::{lots, Position};
use super::noise::Noise;
use super::pairs::Repeats;
use super::share_law::{Predictors, ShareLaw, Steps, Terms, PRIORS, STEPS, TERMS};
use crate::experiment::constants::CLEAR_GAIN;
use crate::experiment::t_error::TError;
use crate::numeric::likelihood::{maximise_scored, Parameter};
use crate::numeric::normal::normal_below;
use crate::numeric::{add_scaled, dot, long_dot, TINY};
use crate::{Context, Result};

/// The lengths, over the mean position of a lot: from this, in equal steps of the log, to four.
const SHORTEST: f64 = 0.8;
const LENGTHS: usize = 33;
/// The grids hold a position to this share of the length.
const BLUR: f64 = 0.04;
/// The share of spectra that do not follow their protein: another form of it, or another peptide.
const STRAY_PRIOR: Parameter = Parameter::near(0.02, 0.1).within(1e-4, 0.5);
/// Noise has these degrees of freedom here, which makes its density a cube.
const DF: f64 = 5.0;
/// The shifts of a lot's logits at which its likelihood is read. The middle one is none.
const SHIFTS: [f64; 7] = [-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0];
/// Logits are ruled out in these steps, up to a share of 0.98.
const LEVEL_STEP: f64 = 0.5;
const CLEANEST: f64 = 4.0;

/// What a plex shows of its shares.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Shown {
    Law(ShareLaw),
    /// The spectra of changed proteins agree too well to hold much background. They rule out shares
    /// whose typical logit is this or less.
    Clean(f64),
    Nothing,
}

impl Shown {
    /// Whether the `law` of other plexes should stand in, and the plex's own spectra allow it.
    pub fn takes(self, law: &ShareLaw) -> bool {
        match self {
            Self::Law(_) => false,
            Self::Clean(ruled_out) => law.point[0] > ruled_out,
            Self::Nothing => true,
        }
    }
}

struct Spectrum {
    terms: Terms,
    /// For each length, the density of its position at each step of share, and if it is a stray.
    densities: Vec<([f64; STEPS + 1], f64)>,
}

pub(crate) fn learn_shares(
    context: &Context,
    repeats: Repeats,
    (background, noise): (&Background, &Noise),
    predictors: &Predictors,
    spectra: usize,
) -> Result<Shown> {
    let lots = context.map(&lots(context, repeats, (background, noise), spectra)?, |lot| {
        let spectrum =
            |x: &Position| Spectrum { terms: predictors.terms(x.row), densities: densities(x) };
        lot.iter().map(spectrum).collect::<Vec<_>>()
    })?;
    let fit = |law: [Parameter; TERMS + 1]| {
        maximise_scored(context, &lots, &[&law[..], &[STRAY_PRIOR]].concat(), |point| {
            let (steps, point) = (Steps::new(point[TERMS]), point.to_vec());
            move |lot: &Vec<Spectrum>, score: &mut [f64]| log_likelihood(lot, &steps, &point, score)
        })
    };
    let at_level = |level: f64| {
        let mut fixed = [Parameter::fixed(0.0); TERMS + 1];
        (fixed[0], fixed[TERMS]) =
            (Parameter::fixed(level), Parameter::fixed(PRIORS[TERMS].mean()));
        fit(fixed).map(|found| found.log_posterior)
    };
    let (found, clean) = (fit(PRIORS)?, at_level(f64::MAX.ln())?);
    let law = |point: &[f64]| ShareLaw {
        point: std::array::from_fn(|i| point[i]),
        error: 0.0,
        between: 0.0,
    };
    Ok(if found.log_posterior - clean > CLEAR_GAIN {
        Shown::Law(ShareLaw {
            error: found.error_of(|point| law(point).level()),
            between: between_proteins(context, &lots, &found.point)?,
            ..law(&found.point)
        })
    } else if clean - at_level(PRIORS[0].mean())? > CLEAR_GAIN {
        let mut ruled_out = PRIORS[0].mean();
        while ruled_out < CLEANEST && clean - at_level(ruled_out + LEVEL_STEP)? > CLEAR_GAIN {
            ruled_out += LEVEL_STEP;
        }
        Shown::Clean(ruled_out)
    } else {
        Shown::Nothing
    })
}

/// The likeliest standard deviation of a normal shift of each lot's logits.
fn between_proteins(context: &Context, lots: &[Vec<Spectrum>], point: &[f64]) -> Result<f64> {
    let steps = Steps::new(point[TERMS]);
    let likelihoods = context.map(lots, |lot| {
        let logs = SHIFTS.map(|shift| {
            let moved = [&[point[0] + shift], &point[1..]].concat();
            log_likelihood(lot, &steps, &moved, &mut [0.0; TERMS + 2])
        });
        logs.map(|log| (log - logs[SHIFTS.len() / 2]).exp())
    })?;
    let likelihood = |deviation: f64| {
        let edges = SHIFTS.windows(2).map(|x| normal_below(0.5 * (x[0] + x[1]) / deviation));
        let edges: Vec<f64> = [0.0].into_iter().chain(edges).chain([1.0]).collect();
        let chances: Vec<f64> = edges.windows(2).map(|x| x[1] - x[0]).collect();
        likelihoods.iter().map(|x| dot(x, &chances).ln()).sum::<f64>()
    };
    let tried = (0..=15).map(|i| 0.1 * f64::from(i)).map(|x| (likelihood(x), x));
    Ok(tried.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |x| x.1))
}

fn densities(position: &Position) -> Vec<([f64; STEPS + 1], f64)> {
    let scale = TError::new(1.0, DF).as_normal().recip();
    let density = |mean: f64, variance: f64| {
        let kernel = 1.0 + (position.value - mean).powi(2) / (DF * variance);
        (variance.sqrt() * kernel * kernel * kernel).recip()
    };
    let at_length = |i: usize| {
        let length = SHORTEST * (i as f64 / STEPS as f64).exp();
        let noise = scale * position.noise + (BLUR * length).powi(2);
        let at_step = |j: usize| {
            let share = j as f64 / STEPS as f64;
            density(length * share, noise + scale * position.interference * (1.0 - share).powi(2))
        };
        // A stray is as likely unchanged as changed in a way of its own.
        let stray = 0.5 * (density(0.0, noise) + density(0.0, noise + length * length));
        (std::array::from_fn(at_step), stray)
    };
    (0..LENGTHS).map(at_length).collect()
}

/// With a flat prior on the log of the lot's length. Adds its slopes to `score`.
fn log_likelihood(lot: &[Spectrum], steps: &Steps, point: &[f64], score: &mut [f64]) -> f64 {
    let strays = point[TERMS + 1];
    let mut weights = [1.0; LENGTHS];
    let mix = |spectrum: &Spectrum| {
        let chances = steps.chances(dot(&spectrum.terms, point));
        let own: [f64; LENGTHS] =
            std::array::from_fn(|i| long_dot(&chances[0], &spectrum.densities[i].0));
        for ((weight, own), (_, stray)) in weights.iter_mut().zip(own).zip(&spectrum.densities) {
            *weight *= own + strays * (stray - own);
        }
        (chances, own)
    };
    let mixed: Vec<_> = lot.iter().map(mix).collect();
    let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    for (spectrum, (chances, own)) in lot.iter().zip(&mixed) {
        let mut posterior = [0.0; STEPS + 1];
        for i in (0..LENGTHS).filter(|&i| weights[i] > TINY.sqrt() * total) {
            let (densities, stray) = &spectrum.densities[i];
            let weight = weights[i] / (total * (own[i] + strays * (stray - own[i])));
            add_scaled(&mut posterior, weight * (1.0 - strays), densities);
            score[TERMS + 1] += weight * (stray - own[i]);
        }
        add_scaled(score, dot(&posterior, &chances[1]), &spectrum.terms);
        score[TERMS] += dot(&posterior, &chances[2]);
    }
    total.ln()
}
