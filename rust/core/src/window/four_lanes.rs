//! Vectors of just four lanes, for the filters whose layout fixes that number.

/// Evaluate `$work`, compiled for the best vector unit, with `$zero` as a vector of four zeros.
macro_rules! with_four_lanes {
    (|$zero:ident| $work:expr) => {{
        use $crate::simd::{Lanes, Path, Vector};
        macro_rules! run {
            ($lanes:expr) => {{
                let $zero = $lanes;
                $zero.vectorize(
                    #[inline(always)]
                    || $work,
                )
            }};
        }
        match Path::current() {
            #[cfg(target_arch = "x86_64")]
            Path::Avx512(simd) => run!(Lanes::<_, 1>::zero(*simd)),
            #[cfg(target_arch = "x86_64")]
            Path::Avx2(simd) => run!(Lanes::<_, 1>::zero(simd)),
            #[cfg(target_arch = "aarch64")]
            Path::Neon(simd) => run!(Lanes::<_, 2>::zero(simd)),
            Path::Portable => run!(Lanes::<_, 4>::zero(pulp::Scalar::new())),
        }
    }};
}

pub(super) use with_four_lanes;
