//! Goldindec (Liu, Sun, Huang, Li and Liu, 2015): a golden-section search for the threshold of a
//! loss, until the expected fraction of the points lies above the fit.

use crate::Result;
use crate::batch::{Batch, Detail, Worker};
use crate::polynomial::{self, Ending, Fit, Loss, ROUNDING, Rule, Stop};
use crate::settings::Settings;
use crate::simd::Vector;

const GOLDEN: f64 = 0.618;

struct Goldindec {
    /// The history has a row for the ratio, one for the threshold, and one for each round.
    stop: Stop,
    loss: Loss,
    /// The wanted number of points above the fit, over that of the others.
    goal: f64,
    rounds: usize,
    ratio_tol: f64,
    threshold_tol: f64,
    threshold: Detail,
}

impl Rule for Goldindec {
    fn refine(&self, fit: &mut Fit<impl Vector>, worker: &mut Worker) -> Ending {
        let (first, width) = (
            fit.coefficients.clone(),
            self.stop.max_iter.max(self.rounds),
        );
        let (mut low, mut high) = (0.0, fit.points_above().1);
        let (mut threshold, mut fits, mut converged) = (GOLDEN * high, 1, high < ROUNDING);
        // Where the goal is out of reach the threshold falls toward 0, and this ends the search.
        let least = (f64::EPSILON * fit.scale).clamp(1e-30, 1e-9);
        let row = |index: usize, tol: f64| Stop {
            tol,
            offset: index * width,
            ..self.stop
        };
        for round in 0..if converged { 0 } else { self.rounds } {
            fit.coefficients.clone_from(&first);
            let inner = row(round + 2, self.stop.tol).iterate(worker, || {
                fit.refit_under(self.loss, threshold);
                fit.change()
            });
            fits += inner.fits - 1;
            let above = fit.points_above().0;
            let excess = above / (fit.count as f64 - above).max(1.0) - self.goal;
            converged = inner.converged;
            if row(0, f64::MIN).reached(round, excess, worker) || excess.abs() <= self.ratio_tol {
                break;
            }
            *(if excess > 0.0 { &mut low } else { &mut high }) = threshold;
            let next = low + GOLDEN * (high - low);
            let change = (next - threshold).abs() / threshold.max(least);
            if row(1, self.threshold_tol).reached(round, change, worker) {
                break;
            }
            (threshold, converged) = (next, false);
        }
        if let Some(out) = worker.detail(self.threshold) {
            out[0] = threshold / fit.scale;
        }
        Ending { fits, converged }
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let peaks = settings.number("peak_ratio")?;
    let rule = Goldindec {
        stop: Stop::new(settings, &batch)?,
        loss: Loss::new(settings)?,
        // The paper's cubic, fitted to simulated spectra.
        goal: 0.7679 + peaks * (11.2358 + peaks * (-39.7064 + peaks * 92.3583)),
        rounds: settings.count("max_iter_2")?,
        ratio_tol: settings.number("tol_2")?,
        threshold_tol: settings.number("tol_3")?,
        threshold: batch.detail("threshold"),
    };
    polynomial::run(&rule, settings, batch)
}
