//! Baseline recognition by the continuous wavelet transform, then a polynomial through the
//! baseline points (Bertinetto and Vuorinen, 2014).

use crate::Result;
use crate::batch::{Batch, Outcome, Status, Worker};
use crate::classify::{MexicanHat, Points, each_classified, mask, noise_limit};
use crate::gaps::{failure, report};
use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::summary::{Extent, mean_and_squares, relative_change, update};
use crate::window::{MAD_OF_NORMAL, MedianSize, Padding, Passes, Trend};

#[derive(Default)]
struct Polynomial {
    terms: usize,
    trend: Trend,
    coefficients: Vec<f64>,
    positions: Vec<f64>,
    chosen: [Vec<f64>; 2],
}

impl Polynomial {
    /// Fit the points of `mask`, and evaluate at all; false if they are too few.
    fn fit(&mut self, y: &[f64], mask: &[bool], out: &mut [f64]) -> bool {
        for (to, from) in self.chosen.iter_mut().zip([&self.positions[..], y]) {
            to.resize_to(from.len(), 0.0);
            let mut count = 0;
            for (&value, &keep) in from.iter().zip(mask) {
                to[count] = value;
                count += usize::from(keep);
            }
            to.truncate(count);
        }
        let built = self.trend.build(&self.chosen[0], self.terms);
        if built {
            self.coefficients = self.trend.fit(&self.chosen[1]);
            self.trend
                .evaluate(&self.coefficients, &self.positions, out);
        }
        built
    }
}

/// Mark the points whose `coefficients` are below `limit`; false if fewer than `terms` are left.
fn classify(
    points: &mut Points,
    coefficients: &[f64],
    limit: f64,
    least: usize,
    terms: usize,
) -> bool {
    points
        .mask
        .refill(coefficients.iter().map(|c| c.abs() < limit));
    mask::refine(&mut points.mask, least);
    points.obey_weights();
    points.mask.iter().filter(|&&keep| keep).count() >= terms
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (passes, padding) = (Passes::read(settings, &batch)?, Padding::read(settings)?);
    let (scales, margin) = (&settings.counts("scales")?, settings.count("margin")?);
    let (num_std, least) = (settings.number("num_std")?, settings.count("min_length")?);
    let (terms, symmetric) = (
        settings.count("poly_order")? + 1,
        settings.flag("symmetric")?,
    );
    let best_scale = batch.detail("best_scale");
    each_classified(settings, batch, || {
        let (mut passes, mut wavelets) = (passes.clone(), MexicanHat::default());
        let mut polynomial = Polynomial {
            terms,
            ..Polynomial::default()
        };
        let [mut y, mut padded, mut next, mut residuals] = [(); 4].map(|()| Vec::new());
        move |points: &mut Points, baseline: &mut [f64], worker: &mut Worker| {
            let (n, extent) = (points.y.len(), Extent::of(&points.y));
            let (middle, unit) = (extent.middle(), extent.range() / 2.0);
            if unit == 0.0 {
                points.mask.refill((0..n).map(|_| true));
                baseline.fill(middle);
                return Outcome::converged(1);
            }
            y.refill(points.y.iter().map(|y| (y - middle) / unit));
            padding.pad(&y, margin, &mut padded);
            next.resize_to(n, 0.0);
            let scale =
                wavelets.past_least_entropy(&padded, scales, &mut next, || worker.should_stop());
            report(worker, best_scale, &[scale as f64]);
            let limit = noise_limit(&next);
            if !classify(points, &next, limit, least, terms) {
                // The Gaussian fits nothing, and pybaselines gives up. A median still shows the noise.
                let noise = MedianSize::default().of(&next) / MAD_OF_NORMAL;
                classify(points, &next, (3.0 * noise).next_up(), least, terms);
            }

            Trend::positions(&points.x, &mut polynomial.positions);
            let (Points { mask, rough, .. }, mut enough) = (&mut *points, true);
            rough.copy_from(&y);
            let outcome = passes.run(&y, rough, worker, |curve, tol| {
                enough &= polynomial.fit(&y, mask, &mut next);
                residuals.copy_from(&y);
                update(&mut residuals, &next, |y, z| y - z);
                let highest = num_std * (mean_and_squares(&residuals).1 / n as f64).sqrt();
                for (keep, &residual) in mask.iter_mut().zip(&residuals) {
                    *keep &= residual <= highest;
                }
                enough &= polynomial.fit(&y, mask, &mut next);
                let change = relative_change(curve, &next);
                curve.copy_from_slice(&next);
                if change >= tol && !symmetric {
                    // Whatever lies under the fit for a while is baseline.
                    let (under, half) = (
                        memory::collect(y.iter().zip(&next).map(|(y, z)| y < z)),
                        n / 200,
                    );
                    for run in mask::runs(&under, true).filter(|run| run.len() > 2 * half) {
                        mask[run.start + half..run.end - half].fill(true);
                    }
                }
                ([change], change < tol || !enough)
            });
            if !enough {
                return failure(Status::TooFewPoints);
            }
            Trend::positions(points.axis, &mut padded);
            polynomial
                .trend
                .evaluate(&polynomial.coefficients, &padded, baseline);
            for z in baseline {
                *z = middle + *z * unit;
            }
            if limit == f64::INFINITY {
                points.doubt(outcome.n_iter)
            } else {
                outcome
            }
        }
    })
}
