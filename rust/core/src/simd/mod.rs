//! The vector unit, chosen at run time.

mod aligned;
mod prefetch;
#[cfg(target_arch = "x86_64")]
mod sse2;
mod vector;

pub use aligned::Aligned;
pub use prefetch::Prefetch;
pub use vector::{EXP2_FACTOR, Lanes, Vector};

use std::sync::atomic::{AtomicUsize, Ordering};

use pulp::Simd;

use crate::{Error, Result};

/// A set of vector instructions that this CPU has.
#[derive(Debug, Clone, Copy)]
pub enum Path {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    Portable,
}

/// The most lanes of a vector that [`Path::with_vectors`] hands out.
pub const MOST_LANES: usize = 16;

/// Work that is generic over the type of vector.
pub trait WithVectors {
    type Output;
    /// `zero` is for chains of dependent steps. `wide` has a multiple of its lanes, for loops whose
    /// steps are independent.
    fn with<V: Vector, W: Vector>(self, zero: V, wide: W) -> Self::Output;
}

/// The place of the path in use among those available.
static CHOSEN: AtomicUsize = AtomicUsize::new(0);

impl Path {
    /// The paths of this CPU, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Self::Neon),
            Some(Self::Portable),
        ]
        .into_iter()
        .flatten()
    }

    pub fn current() -> Self {
        Self::available()
            .nth(CHOSEN.load(Ordering::Relaxed))
            .unwrap_or(Self::Portable)
    }

    /// Make later calls use the path of this name. Tests and benchmarks need it.
    pub fn choose(name: &str) -> Result<()> {
        let place = Self::available().position(|path| path.name() == name);
        let place = place.ok_or_else(|| Error::Invalid(format!("this CPU has no {name} path")))?;
        CHOSEN.store(place, Ordering::Relaxed);
        Ok(())
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Portable => "portable",
        }
    }

    /// Run `work` with this path's vectors; if `narrow`, with one of two lanes.
    pub fn with_vectors<T: WithVectors>(self, narrow: bool, work: T) -> T::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => {
                let many = Lanes::<_, 2>::zero(simd);
                if narrow {
                    work.with(Lanes::<_, 1>::zero(pulp::x86::V3_128b(*simd)), many)
                } else {
                    work.with(many, many)
                }
            }
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => {
                let many = Lanes::<_, 2, 1>::zero(simd);
                if narrow {
                    work.with(Lanes::<_, 1>::zero(pulp::x86::V3_128b(simd)), many)
                } else {
                    work.with(many, many)
                }
            }
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => {
                let many = Lanes::<_, 2>::zero(simd);
                if narrow {
                    work.with(Lanes::<_, 1>::zero(simd), many)
                } else {
                    work.with(many, many)
                }
            }
            Self::Portable => {
                #[cfg(target_arch = "x86_64")]
                let (pair, many) = (sse2::Pairs::<1>::zero(), sse2::Pairs::<2>::zero());
                #[cfg(not(target_arch = "x86_64"))]
                let [pair, many] = [Lanes::<_, 2>::zero(pulp::Scalar::new()); 2];
                if narrow {
                    work.with(pair, many)
                } else {
                    work.with(many, many)
                }
            }
        }
    }

    /// As [`Path::with_vectors`], with a first vector of eight lanes where it would have more.
    pub fn with_eight_lanes<T: WithVectors>(self, work: T) -> T::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => work.with(Lanes::<_, 1>::zero(simd), Lanes::<_, 2>::zero(simd)),
            _ => self.with_vectors(false, work),
        }
    }

    /// As [`Path::with_vectors`], with a first vector of four lanes where it would have more.
    pub fn with_four_lanes<T: WithVectors>(self, work: T) -> T::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => work.with(Lanes::<_, 1>::zero(*simd), Lanes::<_, 2>::zero(simd)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => work.with(Lanes::<_, 1>::zero(simd), Lanes::<_, 2, 1>::zero(simd)),
            _ => self.with_vectors(false, work),
        }
    }

    /// Run `work`, compiled for this path. Mark it, and what it calls, `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => Simd::vectorize(simd, work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => Simd::vectorize(simd, work),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => Simd::vectorize(simd, work),
            Self::Portable => work(),
        }
    }
}
