//! Iterative polynomial fitting: fit, clip the spectrum to the fit, and fit again.

mod basis;
mod blocks;
mod fit;

pub use fit::Fit;

use crate::Result;
use crate::batch::{Batch, Outcome, Status, Worker};
use crate::settings::Settings;
use crate::simd::{Lanes, Path, Vector};
use crate::summary::Extent;

/// Spectra are scaled to about 1, so residuals below this are rounding errors.
pub const ROUNDING: f64 = 1e-12;

/// What sets one polynomial method apart. Each thread has its own copy.
pub trait Rule: Copy + Sync {
    /// Look at the first fit, before any peaks are masked.
    fn start(&mut self, _fit: &Fit<impl Vector>) {}
    /// Call [`Fit::clip_and_refit`], and tell whether the fit has converged.
    fn step(&mut self, fit: &mut Fit<impl Vector>) -> bool;
}

/// Fit every spectrum of `batch` by `rule`.
pub fn run(rule: impl Rule, settings: &Settings, batch: Batch) -> Result<()> {
    match Path::current() {
        #[cfg(target_arch = "x86_64")]
        Path::Avx512(simd) => run_in(Lanes::<_, 2>::zero(simd), rule, settings, batch),
        #[cfg(target_arch = "x86_64")]
        Path::Avx2(simd) => run_in(Lanes::<_, 2>::zero(simd), rule, settings, batch),
        #[cfg(target_arch = "aarch64")]
        Path::Neon(simd) => run_in(Lanes::<_, 2>::zero(simd), rule, settings, batch),
        Path::Portable => run_in(
            Lanes::<_, 2>::zero(pulp::Scalar::new()),
            rule,
            settings,
            batch,
        ),
    }
}

fn run_in(
    zero: impl Vector + Sync,
    rule: impl Rule,
    settings: &Settings,
    batch: Batch,
) -> Result<()> {
    let (terms, max_iter) = (
        settings.count("poly_order")? + 1,
        settings.count("max_iter")?,
    );
    let (axis, use_original) = (settings.array("x_axis")?, settings.flag("use_original")?);
    let mask = settings.flag("mask_initial_peaks")?;
    batch.each_weighted(terms, || {
        let (mut rule, mut fit) = (rule, Fit::new(zero, axis, terms, use_original));
        move |spectrum: &[f64], weights: Option<&[f64]>, out: &mut [f64], worker: &mut Worker| {
            if !fit.start(spectrum, weights) {
                return Outcome {
                    n_iter: 0,
                    status: Status::TooFewPoints,
                };
            }
            rule.start(&fit);
            if mask {
                fit.mask_peaks();
            }
            for n_iter in 2..=max_iter + 1 {
                if rule.step(&mut fit) || (n_iter % 16 == 0 && worker.should_stop()) {
                    fit.write(&fit.coefficients, out);
                    return Outcome::converged(n_iter);
                }
            }
            let mut previous = out.to_vec();
            fit.write(&fit.previous, &mut previous);
            fit.write(&fit.coefficients, out);
            Outcome::exhausted(max_iter + 1, &previous, out, Extent::of(spectrum).range())
        }
    })
}
