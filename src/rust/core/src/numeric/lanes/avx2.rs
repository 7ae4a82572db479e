//! Four lanes on x86-64 with AVX2 and FMA.
//!
//! SAFETY, for every block here: `Four` is private and is only instantiated by [`run`], whose
//! caller has detected both features. Loads and stores slice their argument first.

use std::arch::x86_64::*;
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
use std::ops::{Add, Div, Mul, Sub};

use super::{Kernel, Lanes};

/// Adding this rounds to an integer, and leaves the integer in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// What the double `LN_2` lacks of log 2.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const EXP_LIMIT: f64 = 708.0;
const EXP_TERMS: usize = 14;
const LOG_TERMS: usize = 10;

/// 1 / k!
const EXP_SERIES: [f64; EXP_TERMS] = {
    let mut series = [1.0; EXP_TERMS];
    let mut k = 1;
    while k < EXP_TERMS {
        series[k] = series[k - 1] / k as f64;
        k += 1;
    }
    series
};

/// 2 / (2k + 1), the series of 2 atanh.
const LOG_SERIES: [f64; LOG_TERMS] = {
    let mut series = [0.0; LOG_TERMS];
    let mut k = 0;
    while k < LOG_TERMS {
        series[k] = 2.0 / (2 * k + 1) as f64;
        k += 1;
    }
    series
};

#[target_feature(enable = "avx2,fma")]
pub(super) unsafe fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Four>()
}

#[derive(Clone, Copy)]
struct Four(__m256d);

macro_rules! operator {
    ($name:ident, $method:ident, $intrinsic:ident) => {
        impl $name for Four {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        }
    };
}
operator!(Add, add, _mm256_add_pd);
operator!(Sub, sub, _mm256_sub_pd);
operator!(Mul, mul, _mm256_mul_pd);
operator!(Div, div, _mm256_div_pd);

impl Four {
    /// Sums even and odd terms apart, which halves the chain of dependent steps.
    #[inline(always)]
    fn polynomial<const TERMS: usize>(self, series: &[f64; TERMS]) -> Self {
        let square = self * self;
        let mut even = Self::splat(series[TERMS - 2]);
        let mut odd = Self::splat(series[TERMS - 1]);
        for pair in (0..TERMS / 2 - 1).rev() {
            even = even.times_plus(square, Self::splat(series[2 * pair]));
            odd = odd.times_plus(square, Self::splat(series[2 * pair + 1]));
        }
        odd.times_plus(self, even)
    }

    #[inline(always)]
    fn to_array(self) -> [f64; 4] {
        let mut values = [0.0; 4];
        self.store(&mut values);
        values
    }
}

impl Lanes for Four {
    const WIDTH: usize = 4;
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(unsafe { _mm256_set1_pd(value) })
    }
    #[inline(always)]
    fn load(from: &[f64]) -> Self {
        Self(unsafe { _mm256_loadu_pd(from[..4].as_ptr()) })
    }
    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        unsafe { _mm256_storeu_pd(to[..4].as_mut_ptr(), self.0) }
    }
    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        Self(unsafe { _mm256_fmadd_pd(self.0, factor.0, term.0) })
    }
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self(unsafe { _mm256_max_pd(self.0, other.0) })
    }

    /// Writes x as n log 2 + r, and returns 2^n exp(r).
    #[inline(always)]
    fn exponential(self) -> Self {
        unsafe {
            // With the limit as first operand, a NaN passes through both.
            let floor = Self::splat(-EXP_LIMIT);
            let x = Self(_mm256_min_pd(_mm256_set1_pd(EXP_LIMIT), floor.larger(self).0));
            let shifted = x.times_plus(Self::splat(LOG2_E), Self::splat(ROUNDER));
            let n = shifted - Self::splat(ROUNDER);
            let r = n.times_plus(Self::splat(-LN_2_REST), n.times_plus(Self::splat(-LN_2), x));
            let exponent =
                _mm256_add_epi64(_mm256_castpd_si256(shifted.0), _mm256_set1_epi64x(1023));
            let power = Self(_mm256_castsi256_pd(_mm256_slli_epi64::<52>(exponent)));
            let underflows = _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, floor.0);
            Self(_mm256_andnot_pd(underflows, (r.polynomial(&EXP_SERIES) * power).0))
        }
    }

    /// Writes x as 2^n m with m near 1, and returns n log 2 + 2 atanh((m - 1) / (m + 1)).
    #[inline(always)]
    fn logarithm(self) -> Self {
        unsafe {
            let lowest = FRAC_1_SQRT_2.to_bits() as i64;
            let carry = _mm256_set1_epi64x(1.0_f64.to_bits() as i64 - lowest);
            let bits = _mm256_add_epi64(_mm256_castpd_si256(self.0), carry);
            let fraction = _mm256_and_si256(bits, _mm256_set1_epi64x((1 << 52) - 1));
            let m =
                Self(_mm256_castsi256_pd(_mm256_add_epi64(fraction, _mm256_set1_epi64x(lowest))));
            let exponent = _mm256_castsi256_pd(_mm256_srli_epi64::<52>(bits));
            let n = Self(_mm256_or_pd(exponent, _mm256_set1_pd(ROUNDER)))
                - Self::splat(ROUNDER + 1023.0);
            let s = (m - Self::splat(1.0)) / (m + Self::splat(1.0));
            let log = n.times_plus(Self::splat(LN_2), s * (s * s).polynomial(&LOG_SERIES));
            // Zero times an infinite or NaN argument makes the result NaN.
            self.times_plus(Self::splat(0.0), log)
        }
    }

    #[inline(always)]
    fn total(self) -> f64 {
        let [a, b, c, d] = self.to_array();
        (a + b) + (c + d)
    }
    #[inline(always)]
    fn largest(self) -> f64 {
        let [a, b, c, d] = self.to_array();
        a.max(b).max(c.max(d))
    }
}
