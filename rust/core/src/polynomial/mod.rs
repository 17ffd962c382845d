//! Polynomial fits that are repeated: on a clipped spectrum, under a robust loss, with new weights,
//! or in windows.

mod basis;
mod blocks;
mod fit;
mod kept;
mod local;
mod loss;
mod small;

pub use fit::Fit;
use kept::Kept;
pub use local::Windows;
pub use loss::Loss;

use crate::batch::{Batch, Detail, Outcome, Status, Worker};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::simd::Vector;
use crate::summary::Extent;
use crate::{Result, memory};

/// Spectra are scaled to about 1, so residuals below this are rounding errors.
pub const ROUNDING: f64 = 1e-12;

/// Evaluate `$work` with `$zero` as the widest vector of this CPU.
macro_rules! in_vectors {
    (|$zero:ident| $work:expr) => {
        match $crate::simd::Path::current() {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Path::Avx512(simd) => {
                let $zero = $crate::simd::Lanes::<_, 2>::zero(simd);
                $work
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Path::Avx2(simd) => {
                let $zero = $crate::simd::Lanes::<_, 2>::zero(simd);
                $work
            }
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Path::Neon(simd) => {
                let $zero = $crate::simd::Lanes::<_, 2>::zero(simd);
                $work
            }
            $crate::simd::Path::Portable => {
                let $zero = $crate::simd::Lanes::<_, 2>::zero(pulp::Scalar::new());
                $work
            }
        }
    };
}
use in_vectors;

/// A power of two that brings the largest magnitude near 1, which keeps squares in range.
pub fn scale_of(extent: Extent) -> f64 {
    let high = extent.high.max(-extent.low);
    Extent {
        low: 0.0,
        high,
        ..extent
    }
    .scale()
}

/// How the iterations of one spectrum ended.
#[derive(Clone, Copy)]
pub struct Ending {
    pub fits: usize,
    pub converged: bool,
}

/// The stopping rule of an iteration, and the record of its changes.
#[derive(Clone, Copy)]
pub struct Stop {
    pub max_iter: usize,
    pub tol: f64,
    pub history: Detail,
    /// The place in the history of the first change.
    pub offset: usize,
}

impl Stop {
    pub fn new(settings: &Settings, batch: &Batch) -> Result<Self> {
        Ok(Self {
            max_iter: settings.count("max_iter")?,
            tol: settings.number("tol")?,
            history: batch.detail("tol_history"),
            offset: 0,
        })
    }

    /// Note the change that step number `step` made, and tell whether it is small enough.
    pub fn reached(self, step: usize, change: f64, worker: &mut Worker) -> bool {
        if let Some(history) = worker.detail(self.history) {
            history[self.offset + step] = change;
        }
        change < self.tol || (step % 16 == 15 && worker.should_stop())
    }

    /// Follow a first fit by further ones; `refit` returns the change that it made.
    pub fn iterate(self, worker: &mut Worker, mut refit: impl FnMut() -> f64) -> Ending {
        let last = (0..self.max_iter).find(|&step| self.reached(step, refit(), worker));
        Ending {
            fits: last.map_or(self.max_iter, |step| step + 1) + 1,
            converged: last.is_some(),
        }
    }
}

/// What sets one polynomial method apart: what it does after the first least-squares fit.
pub trait Rule: Sync {
    fn refine(&self, fit: &mut Fit<impl Vector>, worker: &mut Worker) -> Ending;
}

/// Fit every spectrum of `batch` by `rule`, with the settings `poly_order`, `x_axis` and
/// `skip_zero_weights`. It writes the details `coef` and `weights`.
pub fn run(rule: &impl Rule, settings: &Settings, batch: Batch) -> Result<()> {
    let (terms, axis) = (settings.count("poly_order")? + 1, settings.array("x_axis")?);
    let skip_zero_weights = settings.flag("skip_zero_weights")?;
    in_vectors!(|zero| run_in(zero, rule, terms, axis, skip_zero_weights, batch))
}

/// Copy `spectrum` with its points of zero weight as missing, so that they enter no statistic.
pub fn without_zero_weights<'a>(
    spectrum: &[f64],
    weights: &[f64],
    copy: &'a mut Vec<f64>,
) -> &'a [f64] {
    let pairs = spectrum.iter().zip(weights);
    copy.refill(pairs.map(|(&y, &w)| if w > 0.0 { y } else { f64::NAN }));
    copy
}

fn run_in(
    zero: impl Vector + Sync,
    rule: &impl Rule,
    terms: usize,
    axis: &[f64],
    skip_zero_weights: bool,
    batch: Batch,
) -> Result<()> {
    let (coef, last_weights) = (batch.detail("coef"), batch.detail("weights"));
    let alone = batch.rows.len() == 1 && batch.rows.weights.is_none();
    batch.each_weighted(terms, || {
        let mut kept = Kept::new(zero, axis, terms, alone);
        let mut copy = Vec::new();
        move |spectrum: &[f64], weights: Option<&[f64]>, out: &mut [f64], worker: &mut Worker| {
            let spectrum = match weights {
                Some(w) if skip_zero_weights => without_zero_weights(spectrum, w, &mut copy),
                _ => spectrum,
            };
            let fit = kept.fit();
            if !fit.start(spectrum, weights) {
                return Outcome {
                    n_iter: 0,
                    status: Status::TooFewPoints,
                };
            }
            let ending = rule.refine(fit, worker);
            fit.write(&fit.coefficients, out);
            if let Some(coef) = worker.detail(coef) {
                fit.write_powers(coef);
            }
            if let Some(weights) = worker.detail(last_weights) {
                fit.write_weights(weights);
            }
            if ending.converged {
                return Outcome::converged(ending.fits);
            }
            let mut previous = memory::zeros(out.len());
            fit.write(&fit.previous, &mut previous);
            Outcome::exhausted(ending.fits, &previous, out, Extent::of(spectrum).range())
        }
    })
}
