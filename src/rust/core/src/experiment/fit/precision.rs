//! The inverse covariance `W` of one group's channels.
//!
//! Effects are nested, so by Sherman and Morrison's formula each one takes `c v v'` from a diagonal,
//! where `v` lies on its own channels. Storing `W`, and multiplying by it, are linear in the channels.

use super::design::{Design, Stratum, Term};

/// A channel keeps at least this share of the largest variance as its own. The inverse covariance
/// then loses at most six digits.
const LEAST_OWN_SHARE: f64 = 1e-6;
/// Less than this share of a precision is what rounding leaves of none.
const ROUNDING: f64 = 1e-9;

/// An effect that several channels share.
pub(crate) struct Shared<'a> {
    pub cluster: usize,
    pub members: &'a [usize],
    /// `c`, and where `v` starts.
    pub factor: f64,
    start: usize,
}

pub(crate) struct Precision<'a> {
    /// Zero for a missing value.
    pub diagonal: Vec<f64>,
    /// In the order of their clusters.
    pub shared: Vec<Shared<'a>>,
    vectors: Vec<f64>,
    /// The degrees of freedom that effects of infinite variance took.
    pub absorbed: usize,
}

impl<'a> Precision<'a> {
    /// `technical` has each channel's variance in its summary, and `variances` that of each term.
    /// Terms outside the `stratum` are fixed, which is to say that their variance is infinite.
    pub fn new(
        design: &'a Design,
        values: &[f64],
        technical: &[f64],
        variances: &[f64],
        stratum: Stratum,
    ) -> Self {
        let variance_of = |term: usize| match design.terms[term] {
            Term::Sample { .. } if stratum == Stratum::WithinSamples => f64::INFINITY,
            Term::Blocks if stratum != Stratum::Whole || design.has_fixed_blocks => f64::INFINITY,
            _ => variances[term],
        };
        let injection = design.injection_variance(variances);
        let least = LEAST_OWN_SHARE * variances[1..].iter().copied().fold(0.0, f64::max);
        let own = |(value, technical): (&f64, &f64)| match value.is_nan() {
            true => f64::INFINITY,
            false => (variances[0] * technical + injection).max(least),
        };
        let diagonal = values.iter().zip(technical).map(own).collect();
        let mut found = Self { diagonal, shared: Vec::new(), vectors: Vec::new(), absorbed: 0 };
        let mut is_shared = false;
        for effect in design.clusters.iter().flat_map(|cluster| &cluster.effects) {
            let [i] = effect.members[..] else {
                is_shared = true;
                continue;
            };
            let (own, variance) = (&mut found.diagonal[i], variance_of(effect.term));
            found.absorbed += usize::from(own.is_finite() && variance.is_infinite());
            *own += variance;
        }
        found.diagonal.iter_mut().for_each(|x| *x = x.recip());
        if is_shared {
            found.add_shared(design, variance_of);
        }
        found
    }

    fn add_shared(&mut self, design: &'a Design, variance_of: impl Fn(usize) -> f64) {
        // `W 1`, as far as the effects have been added.
        let mut sums = self.diagonal.clone();
        for (cluster, own) in design.clusters.iter().enumerate() {
            for effect in own.effects.iter().filter(|effect| effect.members.len() > 1) {
                let (members, variance) = (&effect.members[..], variance_of(effect.term));
                let sum = |of: &[f64]| members.iter().map(|&i| of[i]).sum::<f64>();
                let total = sum(&sums);
                if total > ROUNDING * sum(&self.diagonal) {
                    let (factor, start) = ((variance.recip() + total).recip(), self.vectors.len());
                    self.shared.push(Shared { cluster, members, factor, start });
                    self.vectors.extend(members.iter().map(|&i| sums[i]));
                    let kept = (1.0 + variance * total).recip();
                    members.iter().for_each(|&i| sums[i] *= kept);
                    self.absorbed += usize::from(variance.is_infinite());
                }
            }
        }
    }

    /// Each of an effect's channels, with its entry of `v`.
    #[inline(always)]
    pub fn vector<'b>(&'b self, shared: &'b Shared) -> impl Iterator<Item = (usize, f64)> + 'b {
        shared.members.iter().copied().zip(self.vectors[shared.start..].iter().copied())
    }

    /// `W x`, for an `x` that has no NaN.
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut product: Vec<f64> = x.iter().zip(&self.diagonal).map(|(x, d)| x * d).collect();
        self.take_shared(&self.shared, x, &mut product);
        product
    }

    /// Takes from `product` what these `effects` take from `W x`.
    pub fn take_shared(&self, effects: &[Shared], x: &[f64], product: &mut [f64]) {
        for shared in effects {
            let along = shared.factor * self.vector(shared).map(|(i, v)| v * x[i]).sum::<f64>();
            self.vector(shared).for_each(|(i, v)| product[i] -= along * v);
        }
    }
}
