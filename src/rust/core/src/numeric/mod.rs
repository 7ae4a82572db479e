//! Numerical tools that know nothing of the statistical model.

pub mod anderson;
pub mod cholesky;
pub mod eigen;
pub mod lanes;
pub mod likelihood;
pub mod logistic;
pub mod newton;
pub mod normal;
pub mod scalar;
pub mod skyline;
pub mod spline;

use rayon::prelude::*;

/// `e^300` is beyond any variance or weight that matters, and its square is still finite.
pub const LARGEST_EXPONENT: f64 = 300.0;
/// Stands in for zero in a divisor or a step.
pub const TINY: f64 = 1e-12;

/// Sorts by the numbers' bits, which is twice as quick as comparing them in their total order.
pub fn sort_numbers(values: &mut [f64]) {
    let flip = |x: &mut i64| *x ^= ((*x >> 63) as u64 >> 1) as i64;
    let bits: &mut [i64] = bytemuck::cast_slice_mut(values);
    bits.iter_mut().for_each(flip);
    bits.sort_unstable();
    bits.iter_mut().for_each(flip);
}

/// The median, which reorders `values`. NaN if there are none.
pub fn median(values: &mut [f64]) -> f64 {
    let count = values.len();
    if count == 0 {
        return f64::NAN;
    }
    if count <= 2 {
        return 0.5 * (values[0] + values[count - 1]);
    }
    let (below, &mut upper, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    if count % 2 == 1 {
        return upper;
    }
    0.5 * (upper + below.iter().copied().fold(f64::NEG_INFINITY, f64::max))
}

#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The same in eight sums, which the compiler can run side by side.
#[inline(always)]
pub fn long_dot(left: &[f64], right: &[f64]) -> f64 {
    let whole = left.len().min(right.len()) / 8 * 8;
    if whole == 0 {
        return dot(left, right);
    }
    let mut sums = [0.0; 8];
    let [first, second] = [&left[..whole], &right[..whole]];
    for start in 0..whole / 8 {
        let (a, b) = (&first[8 * start..][..8], &second[8 * start..][..8]);
        for i in 0..8 {
            sums[i] += a[i] * b[i];
        }
    }
    let [a, b, c, d, e, f, g, h] = sums;
    ((a + e) + (c + g)) + ((b + f) + (d + h)) + dot(&left[whole..], &right[whole..])
}

/// Runs a `job` whose loops the compiler can widen. It is compiled for each kind of processor, and
/// does the same arithmetic on all, so it must be `#[inline(always)]`, like all that it calls.
#[inline(always)]
pub fn widely<T>(job: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(job)
}

/// A positive stand-in for `x`, whose error of about `softness` may have taken it under zero. Its log
/// is the generalised logarithm (Durbin, Hardin, Hawkins and Rocke 2002). Also gives one over the slope
/// of that.
#[inline]
pub fn positive(x: f64, softness: f64) -> [f64; 2] {
    let root = (x * x + 4.0 * softness * softness).sqrt();
    [if x < 0.0 { 2.0 * softness * softness / (root - x) } else { 0.5 * (x + root) }, root]
}

/// The output function of the SplitMix64 generator.
pub fn scramble(x: u64) -> u64 {
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// `target += scale * source`.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], scale: f64, source: &[f64]) {
    for (sum, value) in target.iter_mut().zip(source) {
        *sum += scale * value;
    }
}

/// At most `most` of `items`, evenly spaced in the order of `key`, so whatever order they came in.
pub fn thinned<T: Send>(mut items: Vec<T>, most: usize, key: impl Fn(&T) -> f64 + Sync) -> Vec<T> {
    items.par_sort_unstable_by(|a, b| key(a).total_cmp(&key(b)));
    let step = (items.len() + most - 1) / most;
    items.into_iter().step_by(step.max(1)).collect()
}

/// It is one of the values, so half of them may be too large. NaN if there are none.
pub fn lower_median(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied().unwrap_or(f64::NAN)
}
