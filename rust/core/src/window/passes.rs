//! The loop of the methods that filter a spectrum again and again until it settles.

use crate::Result;
use crate::batch::{Batch, Detail, Outcome, Worker};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::Extent;

/// Each thread takes a clone.
#[derive(Clone)]
pub struct Passes {
    most: usize,
    pub tol: f64,
    history: Detail,
    /// The baseline before the last pass that is allowed.
    previous: Vec<f64>,
}

impl Passes {
    /// Read `passes` and `tol`, and claim the detail `tol_history`.
    pub fn read(settings: &Settings, batch: &Batch) -> Result<Self> {
        Ok(Self {
            most: settings.count("passes")?,
            tol: settings.optional("tol", Settings::number)?.unwrap_or(0.0),
            history: batch.detail("tol_history"),
            previous: Vec::new(),
        })
    }

    /// Repeat `pass`, which renews `baseline`. It gets `tol`, and returns its figures for the
    /// history and whether to stop.
    pub fn run<const N: usize>(
        &mut self,
        spectrum: &[f64],
        baseline: &mut [f64],
        worker: &mut Worker,
        mut pass: impl FnMut(&mut [f64], f64) -> ([f64; N], bool),
    ) -> Outcome {
        for n_iter in 1..=self.most {
            if n_iter == self.most {
                self.previous.copy_from(baseline);
            }
            let (figures, done) = pass(baseline, self.tol);
            if let Some(history) = worker.detail(self.history) {
                history[N * (n_iter - 1)..][..N].copy_from_slice(&figures);
            }
            if done || worker.should_stop() {
                return Outcome::converged(n_iter);
            }
        }
        Outcome::exhausted(
            self.most,
            &self.previous,
            baseline,
            Extent::of(spectrum).range(),
        )
    }
}
