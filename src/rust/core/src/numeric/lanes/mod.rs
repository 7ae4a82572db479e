//! Arithmetic written once, and run on one number or on several, as the processor allows.
//!
//! Everything that a [`Kernel`] calls on lanes must be `#[inline(always)]` and outside any
//! closure. Otherwise it is compiled without AVX2, and is many times slower.

mod vector;

use std::ops::{Add, Div, Mul, Sub};

use pulp::{Arch, Simd, WithSimd};

use crate::Context;
use vector::Vector;

/// Slices that kernels walk are padded to a multiple of this.
pub const MAX_WIDTH: usize = 4;

pub trait Arithmetic<Other>:
    Sized
    + Add<Other, Output = Self>
    + Sub<Other, Output = Self>
    + Mul<Other, Output = Self>
    + Div<Other, Output = Self>
{
}

impl<Other, T> Arithmetic<Other> for T where
    T: Add<Other, Output = T>
        + Sub<Other, Output = T>
        + Mul<Other, Output = T>
        + Div<Other, Output = T>
{
}

/// New lanes are made from existing ones, whose value does not matter.
pub trait Lanes: Copy + Arithmetic<Self> + Arithmetic<f64> {
    const WIDTH: usize;
    fn splat(self, value: f64) -> Self;
    fn load(self, from: &[f64]) -> Self;
    fn store(self, to: &mut [f64]);
    /// `self * factor + term`, fused only where the processor does it quickly.
    fn times_plus(self, factor: Self, term: Self) -> Self;
    fn larger(self, other: Self) -> Self;
    fn smaller(self, other: Self) -> Self;
    fn exponential(self) -> Self;
    /// Defined for positive, normal numbers.
    fn logarithm(self) -> Self;
    fn total(self) -> f64;
    fn largest(self) -> f64;
}

pub trait Kernel {
    type Output;
    fn run<L: Lanes>(self, zero: L) -> Self::Output;
}

/// Runs `kernel` on the widest lanes that this processor has.
pub fn dispatch<K: Kernel>(context: &Context, kernel: K) -> K::Output {
    if context.vectorise() {
        Arch::new().dispatch(Widest(kernel))
    } else {
        run_singly(kernel)
    }
}

/// Of finite values, whose number is a multiple of `MAX_WIDTH`.
#[inline(always)]
pub fn exponentiate<L: Lanes>(zero: L, values: &mut [f64]) {
    for lanes in values.chunks_exact_mut(L::WIDTH) {
        zero.load(lanes).exponential().store(lanes);
    }
}

/// [`exponentiate`] as a job of its own.
pub struct Exponentiate<'a>(pub &'a mut [f64]);

impl Kernel for Exponentiate<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        exponentiate(zero, self.0);
    }
}

#[inline(never)]
fn run_singly<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(0.0)
}

struct Widest<K>(K);

impl<K: Kernel> WithSimd for Widest<K> {
    type Output = K::Output;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> K::Output {
        if (2..=MAX_WIDTH).contains(&Vector::<S>::WIDTH) {
            self.0.run(Vector(simd, simd.f64s_splat(0.0)))
        } else {
            run_singly(self.0)
        }
    }
}

impl Lanes for f64 {
    const WIDTH: usize = 1;
    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn load(self, from: &[f64]) -> Self {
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
    fn smaller(self, other: Self) -> Self {
        self.min(other)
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
        fn run<L: Lanes>(self, zero: L) -> (f64, f64) {
            let exp = zero.splat(self.0).exponential();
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

    struct Width;

    impl Kernel for Width {
        type Output = usize;
        fn run<L: Lanes>(self, _: L) -> usize {
            L::WIDTH
        }
    }

    #[test]
    fn vectors_are_used_where_they_exist_unless_turned_off() {
        #[cfg(target_arch = "aarch64")]
        assert_eq!(dispatch(&Context::default(), Width), 2);
        #[cfg(target_arch = "x86_64")]
        assert_eq!(dispatch(&Context::default(), Width) == 4, is_x86_feature_detected!("avx2"));
        assert_eq!(dispatch(&Context::new(false), Width), 1);
    }

    #[test]
    fn exp_underflows_to_zero() {
        for x in [-800.0, -1e300, f64::NEG_INFINITY] {
            assert_eq!(dispatch(&Context::default(), ExpAndLog(x)).0, 0.0);
        }
    }
}
