//! Robust baseline estimation (Ruckstuhl, Jacobson, Field and Dodd, 2001).

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::{Span, bridge, each_span};
use crate::settings::Settings;
use crate::summary::Extent;
use crate::window::{LocalLine, MAD_OF_NORMAL, max, median};

/// The least noise, as a share of the range. Without it, rounding would set the weights of a
/// spectrum that has no noise.
const LEAST_NOISE: f64 = 1e-9;

#[derive(Clone, Default)]
struct Rbe {
    points: usize,
    b: f64,
    max_iter: usize,
    tol: f64,
    /// The spectrum, scaled to run from 0 to 1; 0 where it is missing.
    values: Vec<f64>,
    weights: Vec<f64>,
    previous: Vec<f64>,
    sizes: Vec<f64>,
}

impl Rbe {
    fn fit(&mut self, spectrum: &[f64], baseline: &mut [f64], worker: &mut Worker) -> Outcome {
        let Extent { low, high, .. } = Extent::of(spectrum);
        let range = max(high - low, f64::MIN_POSITIVE);
        self.values.clear();
        self.values
            .extend(spectrum.iter().map(|y| max((y - low) / range, 0.0)));
        self.weights.clear();
        self.weights
            .extend(spectrum.iter().map(|y| f64::from(!y.is_nan())));
        // A channel whose window can fix no line keeps its last value; NaN asks for none.
        for ((z, &y), &w) in baseline.iter_mut().zip(&self.values).zip(&self.weights) {
            *z = if w > 0.0 { y } else { f64::NAN };
        }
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
            fitted.clone_into(&mut self.previous);
            LocalLine {
                values: &self.values,
                weights: &self.weights,
                points,
            }
            .fit(fitted);
            if self.reweigh(fitted) < self.tol || worker.should_stop() {
                return Outcome::converged(n_iter);
            }
        }
        Outcome::exhausted(self.max_iter + 1, &self.previous, fitted, 1.0)
    }

    /// Give Tukey's bisquare weights to the points above the fit, and return the relative change.
    fn reweigh(&mut self, fitted: &[f64]) -> f64 {
        let residuals = self.values.iter().zip(fitted).map(|(y, z)| y - z);
        self.sizes.clear();
        self.sizes
            .extend(residuals.clone().filter(|r| !r.is_nan()).map(f64::abs));
        let noise = max(median(&mut self.sizes) / MAD_OF_NORMAL, LEAST_NOISE);
        let per_cutoff = 1.0 / max(self.b * noise, f64::MIN_POSITIVE);
        let (mut change, mut size) = (0.0, 0.0);
        for (w, r) in self
            .weights
            .iter_mut()
            .zip(residuals)
            .filter(|(_, r)| !r.is_nan())
        {
            let new = max(1.0 - (max(r, 0.0) * per_cutoff).powi(2), 0.0).powi(2);
            change += (new - *w).powi(2);
            size += *w * *w;
            *w = new;
        }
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
    each_span(settings, batch, || {
        let mut rbe = rbe.clone();
        move |span: Span, baseline: &mut [f64], worker: &mut Worker| {
            rbe.fit(span.values, baseline, worker)
        }
    })
}
