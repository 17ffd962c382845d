//! Baseline is where the smoothed spectrum has little slope, and a polynomial is fitted to it
//! (Dietrich, Rüdel and Neumann, 1991).

use crate::Result;
use crate::batch::{Batch, Detail, Outcome, Status, Worker};
use crate::classify::{Points, each_classified, mask};
use crate::gaps::{failure, report};
use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::summary::{Extent, relative_change, sum_pairs, update};
use crate::window::{Padding, Trend, gradient};

#[derive(Default)]
struct Polynomial {
    terms: usize,
    max_iter: usize,
    tol: f64,
    history: Detail,
    coef: Detail,
    trend: Trend,
    /// The axis that `trend` was built for.
    built: Vec<f64>,
    positions: Vec<f64>,
    marks: Vec<f64>,
    scratch: Vec<f64>,
}

impl Polynomial {
    /// Fit `points.rough`, put the fit in place of the baseline points, and fit again.
    fn fit(&mut self, points: &Points, baseline: &mut [f64], worker: &mut Worker) -> Outcome {
        if self.built != points.x {
            self.built.clear();
            Trend::positions(&points.x, &mut self.positions);
            if !self.trend.build(&self.positions, self.terms) {
                return failure(Status::TooFewPoints);
            }
            self.built.copy_from(&points.x);
        }
        // A step is linear: the lines across the peaks give `fixed`, and the last fit the rest.
        self.marks
            .refill(points.mask.iter().copied().map(f64::from));
        self.scratch.copy_from(&points.rough);
        update(&mut self.scratch, &self.marks, |z, mark| z * (1.0 - mark));
        let (fixed, terms) = (self.trend.fit(&self.scratch), self.terms);
        let mut overlaps = memory::zeros(terms * terms);
        for (j, column) in self.trend.columns().iter().enumerate() {
            self.scratch.copy_from(column);
            update(&mut self.scratch, &self.marks, |q, mark| q * mark);
            for (k, other) in self.trend.columns()[..=j].iter().enumerate() {
                overlaps[j * terms + k] = sum_pairs(&self.scratch, other, |a, b| a * b);
                overlaps[k * terms + j] = overlaps[j * terms + k];
            }
        }

        let mut coefficients = self.trend.fit(&points.rough);
        let (mut powers, mut previous) = (self.trend.powers(&coefficients, 1.0, 0.0), Vec::new());
        let (mut n_iter, mut settled) = (1, self.max_iter == 1);
        while n_iter < self.max_iter && !settled {
            previous.copy_from(&coefficients);
            for ((c, row), fixed) in coefficients
                .iter_mut()
                .zip(overlaps.chunks(terms))
                .zip(&fixed)
            {
                *c = fixed + row.iter().zip(&previous).map(|(a, b)| a * b).sum::<f64>();
            }
            let before = std::mem::replace(&mut powers, self.trend.powers(&coefficients, 1.0, 0.0));
            let change = relative_change(&before, &powers);
            if let Some(history) = worker.detail(self.history) {
                history[n_iter - 1] = change;
            }
            n_iter += 1;
            settled = change < self.tol || (n_iter % 1024 == 0 && worker.should_stop());
        }

        let (slope, offset) = Trend::mapping(&points.x);
        report(
            worker,
            self.coef,
            &self.trend.powers(&coefficients, slope, offset),
        );
        Trend::positions(points.axis, &mut self.positions);
        self.trend
            .evaluate(&coefficients, &self.positions, baseline);
        if settled || !points.mask.contains(&true) {
            return points.outcome(n_iter);
        }
        self.scratch.resize_to(baseline.len(), 0.0);
        self.trend
            .evaluate(&previous, &self.positions, &mut self.scratch);
        Outcome::exhausted(
            n_iter,
            &self.scratch,
            baseline,
            Extent::of(&points.y).range(),
        )
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let smooth = settings.optional("smooth_half_window", Settings::count)?;
    let (num_std, least) = (settings.number("num_std")?, settings.count("min_length")?);
    let (interpolation, padding) = (
        settings.count("interp_half_window")?,
        Padding::read(settings)?,
    );
    let (terms, max_iter) = (
        settings.count("poly_order")? + 1,
        settings.count("max_iter")?,
    );
    let (tol, history, coef) = (
        settings.number("tol")?,
        batch.detail("tol_history"),
        batch.detail("coef"),
    );
    each_classified(settings, batch, || {
        let mut polynomial = Polynomial {
            terms,
            max_iter,
            tol,
            history,
            coef,
            ..Polynomial::default()
        };
        let mut slopes = Vec::new();
        move |points: &mut Points, baseline: &mut [f64], worker: &mut Worker| {
            let smooth = smooth.unwrap_or(points.y.len().div_ceil(256));
            gradient(points.slider.means(&points.y, smooth, padding), &mut slopes);
            mask::quiet(&mut slopes, num_std, &mut points.mask);
            mask::refine(&mut points.mask, least);
            points.obey_weights();
            points.cut_peaks(interpolation);
            if max_iter > 0 {
                return polynomial.fit(points, baseline, worker);
            }
            points.spread(baseline);
            points.outcome(1)
        }
    })
}
