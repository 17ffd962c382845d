//! Arithmetic on many lanes at once, written like arithmetic on one number.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;
use pulp::bytemuck::{cast, cast_slice_mut};

/// Every operation is lane by lane and correctly rounded, so that a lane's result does not depend
/// on the width of the vector.
pub trait Vector:
    Copy + 'static + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const WIDTH: usize;
    /// As many of the lanes as a loop with a dozen running values can hold in registers.
    type Part: Vector;

    fn part(self) -> Self::Part;

    /// `value` in every lane. `self` only shows that the CPU has the instructions.
    #[must_use]
    fn splat(self, value: f64) -> Self;
    /// The first `WIDTH` of `values`.
    #[must_use]
    fn load(self, values: &[f64]) -> Self;
    fn store(self, into: &mut [f64]);
    /// `self + a * b`, fused where the CPU can.
    #[must_use]
    fn plus(self, a: Self, b: Self) -> Self;
    /// `self - a * b`, fused where the CPU can.
    #[must_use]
    fn minus(self, a: Self, b: Self) -> Self;
    #[must_use]
    fn min(self, other: Self) -> Self;
    #[must_use]
    fn max(self, other: Self) -> Self;
    #[must_use]
    fn sqrt(self) -> Self;
    #[must_use]
    fn abs(self) -> Self;
    /// `then` where `self < limit`, and `otherwise` elsewhere.
    #[must_use]
    fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self;
    /// `then` where `self < limit`, and 0 elsewhere.
    #[must_use]
    fn only_below(self, limit: Self, then: Self) -> Self;
    /// Move the lowest twelve bits into the place of the sign and the exponent.
    #[must_use]
    fn low_bits_as_exponent(self) -> Self;
    /// Run `work`, compiled for this vector's instructions.
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T;

    /// Row `i` of an array with `WIDTH` values a row.
    #[inline(always)]
    #[must_use]
    fn row(self, values: &[f64], i: usize) -> Self {
        self.load(&values[i * Self::WIDTH..])
    }

    /// `2^self`, good to 2e-14, for `|self| < 1000`.
    #[inline(always)]
    #[must_use]
    fn exp2(self) -> Self {
        let [t, power] = self.split_exponent();
        // One chain, so that several vectors' worth stays in registers.
        let mut sum = self.splat(POLYNOMIAL[0]);
        for coefficient in &POLYNOMIAL[1..] {
            sum = self.splat(*coefficient).plus(t, sum);
        }
        sum * power
    }

    /// `self - k` and `2^k`, for the whole number `k` nearest to `self`.
    #[inline(always)]
    fn split_exponent(self) -> [Self; 2] {
        // Adding this rounds to k, and leaves k + 1023 in the lowest bits.
        let rounder = self.splat(6_755_399_441_055_744.0 + 1023.0);
        let rounded = self + rounder;
        [self - (rounded - rounder), rounded.low_bits_as_exponent()]
    }

    /// `2^self / EXP2_FACTOR` for `|self| <= 1/2`, which takes one multiplication less than `2^self`.
    #[inline(always)]
    #[must_use]
    fn scaled_exp2(self) -> Self {
        self.polynomial(&POLYNOMIAL_OVER_FACTOR)
    }

    /// The polynomial with these coefficients, highest power first.
    #[inline(always)]
    #[must_use]
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        // The odd and the even powers make two chains, each half as long.
        let square = self * self;
        let mut sums = [self.splat(coefficients[0]), self.splat(coefficients[1])];
        for k in 2..N {
            sums[k % 2] = self.splat(coefficients[k]).plus(square, sums[k % 2]);
        }
        sums[(N - 1) % 2].plus(self, sums[N % 2])
    }

    /// `2^self` for `|self| <= 1/2`, as a numerator and a denominator, for a caller that divides
    /// anyway.
    #[inline(always)]
    fn small_exp2_fraction(self) -> (Self, Self) {
        // (even + t odd) / (even - t odd) equals 2^t at nine Chebyshev nodes.
        let (t, square) = (self, self * self);
        let even = square + t.splat(375.021_581_057_279_83);
        let even = t.splat(7_285.732_079_648_878).plus(square, even);
        let odd = t.splat(28.875_559_555_357_64);
        let odd = t.splat(2_525.042_324_661_157).plus(square, odd);
        (even.plus(t, odd), even.minus(t, odd))
    }
}

/// The polynomial that equals `2^t` at ten Chebyshev nodes of [-1/2, 1/2], highest power first.
const POLYNOMIAL: [f64; 10] = [
    1.020_590_541_376_559_5e-7,
    1.325_964_524_488_711e-6,
    1.525_267_292_485_073_7e-5,
    1.540_343_375_125_101e-4,
    1.333_355_820_079_459_2e-3,
    9.618_129_193_934_313e-3,
    5.550_410_866_465_167e-2,
    2.402_265_069_564_034e-1,
    6.931_471_805_599_462e-1,
    1.000_000_000_000_013_5,
];

pub const EXP2_FACTOR: f64 = POLYNOMIAL[0];
const POLYNOMIAL_OVER_FACTOR: [f64; 10] = {
    let (mut scaled, mut k) = (POLYNOMIAL, 0);
    while k < scaled.len() {
        scaled[k] /= EXP2_FACTOR;
        k += 1;
    }
    scaled
};

/// `N` registers that advance together, to hide the latency of each. `P` of them make a part.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd, const N: usize, const P: usize = N> {
    simd: S,
    parts: [S::f64s; N],
}

/// Replace each part of `$lanes` by an expression in the instruction set and the part's index.
macro_rules! each_part {
    ($lanes:ident, |$simd:ident, $k:ident| $value:expr) => {{
        let ($simd, mut result) = ($lanes.simd, $lanes);
        for $k in 0..N {
            result.parts[$k] = $value;
        }
        result
    }};
}

macro_rules! operator {
    ($trait:ident, $name:ident, $instruction:ident) => {
        impl<S: Simd, const N: usize, const P: usize> $trait for Lanes<S, N, P> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                each_part!(self, |simd, k| simd
                    .$instruction(self.parts[k], other.parts[k]))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd, const N: usize, const P: usize> Lanes<S, N, P> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self {
            simd,
            parts: [simd.splat_f64s(0.0); N],
        }
    }
}

impl<S: Simd, const N: usize, const P: usize> Vector for Lanes<S, N, P> {
    const WIDTH: usize = N * S::F64_LANES;
    type Part = Lanes<S, P>;

    #[inline(always)]
    fn part(self) -> Self::Part {
        Lanes::zero(self.simd)
    }

    #[inline(always)]
    fn splat(mut self, value: f64) -> Self {
        self.parts = [self.simd.splat_f64s(value); N];
        self
    }

    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        // Not `copy_from_slice`: unless the linker inlines that, it is a call of `memmove`.
        let parts = S::as_simd_f64s(&values[..Self::WIDTH]).0;
        each_part!(self, |_simd, k| parts[k])
    }

    #[inline(always)]
    fn store(self, into: &mut [f64]) {
        let parts = S::as_mut_simd_f64s(&mut into[..Self::WIDTH]).0;
        for (to, &part) in parts.iter_mut().zip(&self.parts) {
            *to = part;
        }
    }

    #[inline(always)]
    fn plus(self, a: Self, b: Self) -> Self {
        each_part!(self, |simd, k| simd.mul_add_e_f64s(
            a.parts[k],
            b.parts[k],
            self.parts[k]
        ))
    }

    #[inline(always)]
    fn minus(self, a: Self, b: Self) -> Self {
        each_part!(self, |simd, k| simd.negate_mul_add_e_f64s(
            a.parts[k],
            b.parts[k],
            self.parts[k]
        ))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        each_part!(self, |simd, k| simd.min_f64s(self.parts[k], other.parts[k]))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        each_part!(self, |simd, k| simd.max_f64s(self.parts[k], other.parts[k]))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        each_part!(self, |simd, k| simd.sqrt_f64s(self.parts[k]))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        each_part!(self, |simd, k| simd.abs_f64s(self.parts[k]))
    }

    #[inline(always)]
    fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self {
        each_part!(self, |simd, k| {
            let below = simd.less_than_f64s(self.parts[k], limit.parts[k]);
            simd.select_f64s(below, then.parts[k], otherwise.parts[k])
        })
    }

    #[inline(always)]
    fn only_below(self, limit: Self, then: Self) -> Self {
        each_part!(self, |simd, k| {
            let below = simd.less_than_f64s(self.parts[k], limit.parts[k]);
            // Where a comparison gives a whole register, a blend costs more than this.
            if S::F64_LANES > 1 && size_of::<S::m64s>() == size_of::<S::f64s>() {
                simd.and_f64s(cast(below), then.parts[k])
            } else {
                simd.select_f64s(below, then.parts[k], simd.splat_f64s(0.0))
            }
        })
    }

    #[inline(always)]
    fn low_bits_as_exponent(mut self) -> Self {
        for bits in cast_slice_mut::<_, u64>(&mut self.parts) {
            *bits <<= 52;
        }
        self
    }

    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        self.simd.vectorize(
            #[inline(always)]
            || {
                // This aligns the stack frame, so that no spilled register straddles cache lines.
                #[repr(align(64))]
                struct CacheLine(#[allow(dead_code)] u8);
                std::hint::black_box(&mut CacheLine(0));
                work()
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_exponentials_agree_with_the_standard_library() {
        let zero = Lanes::<_, 1>::zero(pulp::Scalar::new());
        for step in -30_000..30_000 {
            let x = f64::from(step) * 0.0137;
            let [t, power] = zero.splat(x).split_exponent();
            let (numerator, denominator) = t.small_exp2_fraction();
            for result in [
                zero.splat(x).exp2(),
                numerator / denominator * power,
                t.scaled_exp2() * zero.splat(EXP2_FACTOR) * power,
            ] {
                let error = result.parts[0] / x.exp2() - 1.0;
                assert!(error.abs() < 2e-14, "2^{x} is off by {error}");
            }
        }
    }
}
