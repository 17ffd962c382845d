//! Robust baseline estimation (Ruckstuhl, Jacobson, Field and Dodd, 2001).

use crate::Result;
use crate::batch::{Batch, Outcome, Status, Worker};
use crate::gaps::{Span, bridge, each_span, failure, hold_ends, report, usable_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::{Extent, combine, sums_of_pairs, update};
use crate::window::{LocalLine, MAD_OF_NORMAL, MedianSize, counting_noise, max};

/// The least noise, as a fraction of the range. Without it, rounding would set the weights of a
/// spectrum that has no noise.
const LEAST_NOISE: f64 = 1e-9;

#[derive(Clone, Default)]
struct Rbe {
    points: usize,
    b: f64,
    max_iter: usize,
    tol: f64,
    /// The spectrum, scaled to run from 0 to 1; NaN where it is missing.
    values: Vec<f64>,
    /// The roots of the caller's weights, of which the largest is 1; empty if there are none.
    roots: Vec<f64>,
    least_noise: f64,
    /// The robustness weights; 0 where the spectrum is missing.
    weights: Vec<f64>,
    residuals: Vec<f64>,
    previous: Vec<f64>,
    lines: LocalLine,
    median: MedianSize,
}

impl Rbe {
    fn fit(&mut self, span: &mut Span, baseline: &mut [f64], worker: &mut Worker) -> Outcome {
        let given = span.weights.unwrap_or_default();
        update(
            span.values,
            given,
            |y, w| if w > 0.0 { y } else { f64::NAN },
        );
        // Ends without weight are missing ends: no window counts them, and the baseline is level.
        let Some(used) = usable_span(span.values) else {
            return failure(Status::TooFewPoints);
        };
        let given = given.get(used.clone()).unwrap_or_default();
        let inside = &mut baseline[used.clone()];
        let outcome = self.fit_within(&span.values[used.clone()], given, inside, worker);
        hold_ends(baseline, used.clone());
        self.weights.resize_to(baseline.len(), 0.0);
        self.weights.rotate_right(used.start);
        outcome
    }

    /// Fit `values` whose first and last are usable.
    fn fit_within(
        &mut self,
        values: &[f64],
        given: &[f64],
        baseline: &mut [f64],
        worker: &mut Worker,
    ) -> Outcome {
        let heaviest = Extent::of(given).high;
        self.roots
            .refill(given.iter().map(|w| (w / heaviest).sqrt()));
        let Extent { low, high, .. } = Extent::of(values);
        let range = max(high - low, f64::MIN_POSITIVE);
        self.values.refill(values.iter().map(|y| (y - low) / range));
        self.weights
            .refill(self.values.iter().map(|y| f64::from(!y.is_nan())));
        let typical_root = if given.is_empty() {
            1.0
        } else {
            let roots = self.roots.iter().copied();
            self.residuals.refill(roots.filter(|&root| root > 0.0));
            self.median.of(&self.residuals)
        };
        self.least_noise = max(counting_noise(&self.values), LEAST_NOISE) * typical_root;
        // A channel whose window can fix no line keeps its last value; NaN asks for none.
        baseline.copy_from_slice(&self.values);
        let outcome = self.iterate(baseline, worker);
        bridge(baseline);
        for z in baseline {
            *z = low + *z * range;
        }
        outcome
    }

    fn iterate(&mut self, fitted: &mut [f64], worker: &mut Worker) -> Outcome {
        let points = self.points.min(fitted.len());
        for n_iter in 1..=self.max_iter + 1 {
            if n_iter > self.max_iter {
                self.previous.copy_from(fitted);
            }
            (self.lines).fit(&self.values, &self.weights, &self.roots, points, fitted);
            if self.reweigh(fitted) < self.tol || worker.should_stop() {
                return Outcome::converged(n_iter);
            }
        }
        Outcome::exhausted(self.max_iter + 1, &self.previous, fitted, 1.0)
    }

    /// Give Tukey's bisquare weights to the points above the fit, and return the relative change.
    fn reweigh(&mut self, fitted: &[f64]) -> f64 {
        let residuals = &mut self.residuals;
        residuals.resize_to(fitted.len(), 0.0);
        combine(residuals, [&self.values, fitted, fitted], |y, z, _| y - z);
        update(residuals, &self.roots, |r, root| r * root);
        let noise = max(self.median.of(residuals) / MAD_OF_NORMAL, self.least_noise);
        let per_cutoff = 1.0 / max(self.b * noise, f64::MIN_POSITIVE);
        let bisquare = |r: f64| max(1.0 - (max(r, 0.0) * per_cutoff).powi(2), 0.0).powi(2);
        update(residuals, fitted, |r, _| {
            if r.is_nan() { 0.0 } else { bisquare(r) }
        });
        let [change, size] = sums_of_pairs(&self.weights, residuals, |w, new| {
            [(new - w).powi(2), w * w]
        });
        std::mem::swap(&mut self.weights, residuals);
        (change / size).sqrt()
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let rbe = Rbe {
        points: settings.count("n_points")?,
        b: settings.number("b")?,
        max_iter: settings.count("max_iter")?,
        tol: settings.number("tol")?,
        ..Rbe::default()
    };
    let weights = batch.detail("weights");
    each_span(settings, batch, || {
        let mut rbe = rbe.clone();
        move |mut span: Span, baseline: &mut [f64], worker: &mut Worker| {
            let outcome = rbe.fit(&mut span, baseline, worker);
            report(worker, weights, &rbe.weights);
            outcome
        }
    })
}
