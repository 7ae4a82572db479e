//! Arithmetic written once, and run on one number or on four, as the processor allows.
//!
//! Everything that a [`Kernel`] calls on lanes must be `#[inline(always)]` and outside any
//! closure. Otherwise it is compiled without AVX2, and is many times slower.

use std::ops::{Add, Div, Mul, Sub};

use crate::Context;

#[cfg(target_arch = "x86_64")]
mod avx2;

/// Slices that kernels walk are padded to a multiple of this.
pub const MAX_WIDTH: usize = 4;

pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const WIDTH: usize;
    fn splat(value: f64) -> Self;
    fn load(from: &[f64]) -> Self;
    fn store(self, to: &mut [f64]);
    /// `self * factor + term`, fused only where the processor does it quickly.
    fn times_plus(self, factor: Self, term: Self) -> Self;
    fn larger(self, other: Self) -> Self;
    fn exponential(self) -> Self;
    /// Defined for positive, normal numbers.
    fn logarithm(self) -> Self;
    fn total(self) -> f64;
    fn largest(self) -> f64;
}

pub trait Kernel {
    type Output;
    fn run<L: Lanes>(self) -> Self::Output;
}

/// Runs `kernel` on the widest lanes that this processor has.
pub fn dispatch<K: Kernel>(context: &Context, kernel: K) -> K::Output {
    if context.vectorise() {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: both features were detected on the line above.
            return unsafe { avx2::run(kernel) };
        }
    }
    kernel.run::<f64>()
}

impl Lanes for f64 {
    const WIDTH: usize = 1;
    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn load(from: &[f64]) -> Self {
        from[0]
    }
    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        to[0] = self;
    }
    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.max(other)
    }
    #[inline(always)]
    fn exponential(self) -> Self {
        self.exp()
    }
    #[inline(always)]
    fn logarithm(self) -> Self {
        self.ln()
    }
    #[inline(always)]
    fn total(self) -> f64 {
        self
    }
    #[inline(always)]
    fn largest(self) -> f64 {
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct ExpAndLog(f64);

    impl Kernel for ExpAndLog {
        type Output = (f64, f64);
        #[inline(always)]
        fn run<L: Lanes>(self) -> (f64, f64) {
            let exp = L::splat(self.0).exponential();
            (exp.largest(), exp.logarithm().largest())
        }
    }

    #[test]
    fn exp_and_log_match_the_standard_library() {
        let context = Context::default();
        for step in -70_000..70_000 {
            let x = f64::from(step) * 0.010_007;
            let (exp, log) = dispatch(&context, ExpAndLog(x));
            assert!((exp / x.exp() - 1.0).abs() < 1e-15, "exp at {x}");
            assert!((log - exp.ln()).abs() <= 1e-15 * x.abs(), "log at {x}");
        }
    }

    #[test]
    fn exp_underflows_to_zero() {
        for x in [-800.0, -1e300, f64::NEG_INFINITY] {
            assert_eq!(dispatch(&Context::default(), ExpAndLog(x)).0, 0.0);
        }
    }
}
