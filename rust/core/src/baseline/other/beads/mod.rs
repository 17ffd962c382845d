//! Baseline estimation and denoising with sparsity (Ning, Selesnick and Duval, 2014).
//!
//! The signal x minimizes ½|H(y - x)|² plus penalties on its values and on its first and second
//! differences, where H is a high-pass filter. Each pass puts a parabola over every penalty, and
//! solves for the least squares. The baseline is the low pass of y - x.

mod filter;
mod penalties;

use crate::batch::{Batch, Outcome, Status, Worker};
use crate::gaps::{Span, bridge, each_span, failure, report};
use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::summary::{Extent, sum_pairs, update};
use crate::window::Passes;
use crate::{Error, Result};
use filter::{Filter, HIGHEST_TYPE};
use penalties::Penalties;

/// The parabola through both ends that has the `lowest` value in the middle. The filter needs ends
/// near 0 (Navarro-Huerta and others, 2017).
fn parabola(y: &[f64], lowest: f64) -> impl Iterator<Item = f64> {
    let (left, right) = (y[0] - lowest, y[y.len() - 1] - lowest);
    let (slope, bend) = ((right - left) / 2.0, left.midpoint(right));
    let step = 2.0 / (y.len() - 1) as f64;
    (0..y.len()).map(move |i| {
        let t = i as f64 * step - 1.0;
        lowest + t * (slope + t * bend)
    })
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let half = settings.count("filter_type")?;
    if !(1..=HIGHEST_TYPE).contains(&half) {
        return Err(Error::Invalid("filter_type is out of range".into()));
    }
    let filter = Filter::new(half, settings.number("freq_cutoff")?);
    let (penalties, fit_parabola) = (Penalties::read(settings)?, settings.flag("fit_parabola")?);
    let (passes, detail) = (Passes::read(settings, &batch)?, batch.detail("signal"));
    each_span(settings, batch, || {
        let (mut filter, mut penalties) = (filter.clone(), penalties.clone());
        let mut passes = passes.clone();
        let [mut signal, mut filtered, mut passed, mut smooth] = [(); 4].map(|()| Vec::new());
        move |Span { values: y, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            bridge(y);
            baseline.copy_from_slice(y);
            let extent = Extent::of(y);
            if extent.range() == 0.0 {
                report(worker, detail, &memory::zeros(y.len()));
                return Outcome::converged(1);
            }
            signal.copy_from(y);
            if fit_parabola {
                for (x, curve) in signal.iter_mut().zip(parabola(y, extent.low)) {
                    *x -= curve;
                }
            }
            if !filter.high_pass(&signal, &mut filtered) {
                return failure(Status::Failed);
            }
            // The baseline is y - Hy - (x - Hx), and its first half never changes.
            smooth.copy_from(y);
            update(&mut smooth, &filtered, |y, high| y - high);
            penalties.assess(&signal);
            let mut last = 0f64;
            let outcome = passes.run(y, baseline, worker, |baseline, tol| {
                filter.solve(&filtered, &penalties.demands, &mut signal, &mut passed);
                baseline.copy_from_slice(&passed);
                update(baseline, &signal, |high, x| high - x);
                update(baseline, &smooth, |rest, smooth| rest + smooth);
                let noise = sum_pairs(&filtered, &passed, |a, b| (a - b) * (a - b));
                let cost = noise / 2.0 + penalties.assess(&signal);
                let change = (cost - last).abs() / last.abs().max(f64::EPSILON);
                last = cost;
                ([change], change < tol || !cost.is_finite())
            });
            report(worker, detail, &signal);
            if last.is_finite() {
                outcome
            } else {
                failure(Status::Failed)
            }
        }
    })
}
