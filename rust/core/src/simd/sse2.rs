//! The portable path on x86-64, where every CPU has SSE2. It rounds as scalar code does, but does
//! not depend on the compiler to find the pairs.

use std::arch::x86_64::__m128d;
use std::ops::{Add, Div, Mul, Sub};

use pulp::bytemuck::{cast, cast_slice};
use pulp::core_arch::x86::Sse2;

use super::Vector;

/// `N` registers of two lanes. One of them makes a part.
#[derive(Clone, Copy)]
pub struct Pairs<const N: usize> {
    sse2: Sse2,
    parts: [__m128d; N],
}

impl<const N: usize> Pairs<N> {
    pub fn zero() -> Self {
        Self {
            sse2: Sse2::try_new().expect("SSE2 is part of x86-64"),
            parts: [cast([0.0; 2]); N],
        }
    }

    #[inline(always)]
    fn with(mut self, other: Self, f: impl Fn(Sse2, __m128d, __m128d) -> __m128d) -> Self {
        for k in 0..N {
            self.parts[k] = f(self.sse2, self.parts[k], other.parts[k]);
        }
        self
    }
}

macro_rules! operator {
    ($trait:ident, $name:ident, $instruction:ident) => {
        impl<const N: usize> $trait for Pairs<N> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                self.with(other, Sse2::$instruction)
            }
        }
    };
}

operator!(Add, add, _mm_add_pd);
operator!(Sub, sub, _mm_sub_pd);
operator!(Mul, mul, _mm_mul_pd);
operator!(Div, div, _mm_div_pd);

impl<const N: usize> Vector for Pairs<N> {
    const WIDTH: usize = 2 * N;
    type Part = Pairs<1>;

    #[inline(always)]
    fn part(self) -> Pairs<1> {
        let (sse2, parts) = (self.sse2, [cast([0.0; 2])]);
        Pairs { sse2, parts }
    }

    #[inline(always)]
    fn splat(mut self, value: f64) -> Self {
        self.parts = [self.sse2._mm_set1_pd(value); N];
        self
    }

    #[inline(always)]
    fn load(mut self, values: &[f64]) -> Self {
        let pairs = values[..Self::WIDTH].as_chunks::<2>().0;
        for (part, &pair) in self.parts.iter_mut().zip(pairs) {
            *part = cast(pair);
        }
        self
    }

    #[inline(always)]
    fn store(self, into: &mut [f64]) {
        into[..Self::WIDTH].copy_from_slice(cast_slice(&self.parts));
    }

    #[inline(always)]
    fn plus(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    #[inline(always)]
    fn minus(self, a: Self, b: Self) -> Self {
        self - a * b
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.with(other, Sse2::_mm_min_pd)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.with(other, Sse2::_mm_max_pd)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.with(self, |sse2, x, _| sse2._mm_sqrt_pd(x))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.splat(-0.0).with(self, Sse2::_mm_andnot_pd)
    }

    #[inline(always)]
    fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self {
        let flips = self.only_below(limit, then.with(otherwise, Sse2::_mm_xor_pd));
        otherwise.with(flips, Sse2::_mm_xor_pd)
    }

    #[inline(always)]
    fn only_below(self, limit: Self, then: Self) -> Self {
        let below = self.with(limit, Sse2::_mm_cmplt_pd);
        below.with(then, Sse2::_mm_and_pd)
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        self.with(self, |sse2, x, _| cast(sse2._mm_slli_epi64::<52>(cast(x))))
    }

    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}
