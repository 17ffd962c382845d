//! Joint baseline correction and denoising (Liu and others, 2015).
//!
//! The signal s and the baseline z minimize, in turn,
//! ½|s + z - y|² + alpha |z - opening|² + beta |Δz|² + ½ gamma |Δs|².

use crate::Result;
use crate::batch::{Batch, Outcome, Status, Worker};
use crate::gaps::{Span, each_span, failure, report};
use crate::memory::{self, Grow};
use crate::penalized::Smoother;
use crate::settings::Settings;
use crate::summary::{Extent, relative_change, update};
use crate::window::{Passes, Slider, Width};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let width = Width::read(settings, &batch)?;
    let (passes, detail) = (Passes::read(settings, &batch)?, batch.detail("signal"));
    let (alpha, tol_2) = (settings.number("alpha")?, settings.number("tol_2")?);
    let (beta, beta_mult) = (settings.number("beta")?, settings.number("beta_mult")?);
    let (gamma, gamma_mult) = (settings.number("gamma")?, settings.number("gamma_mult")?);
    let (order, robust) = (
        settings.count("diff_order")?,
        settings.flag("robust_opening")?,
    );
    let channels = batch.channels();
    each_span(settings, batch, || {
        let (mut width, mut passes, mut slider) =
            (width.clone(), passes.clone(), Slider::default());
        let [mut opening, mut signal, mut target, mut next] = [(); 4].map(|()| Vec::new());
        let mut smoother = Smoother::whittaker(channels, order);
        move |Span { values: y, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let half = width.bridge(y, worker);
            baseline.copy_from_slice(y);
            if Extent::of(y).range() == 0.0 {
                report(worker, detail, &memory::zeros(y.len()));
                return Outcome::converged(1);
            }
            if robust {
                slider.lowest_opening(baseline, half);
            } else {
                slider.open(baseline, half);
            }
            opening.copy_from(baseline);
            signal.copy_from(y);
            next.resize_to(y.len(), 0.0);
            let ones = memory::filled(1.0, y.len());
            let (mut beta, mut gamma, mut solved) = (beta, gamma, true);
            // Smooth `target` into `curve`, and return the relative change.
            let mut renew = |curve: &mut [f64], target: &[f64], lam: f64| {
                if lam > 0.0 {
                    solved &= smoother.solve(target, &ones, lam, &mut next);
                } else {
                    next.copy_from_slice(target);
                }
                let change = relative_change(curve, &next);
                curve.copy_from_slice(&next);
                change
            };
            let outcome = passes.run(y, baseline, worker, |baseline, tol| {
                target.copy_from(y);
                update(&mut target, baseline, |y, z| y - z);
                let of_signal = renew(&mut signal, &target, gamma);
                target.copy_from(y);
                update(&mut target, &signal, |y, s| y - s);
                let total = 1.0 + 2.0 * alpha;
                update(&mut target, &opening, |rest, o| {
                    (rest + 2.0 * alpha * o) / total
                });
                let of_baseline = renew(baseline, &target, 2.0 * beta / total);
                (beta, gamma) = (beta * beta_mult, gamma * gamma_mult);
                (
                    [of_signal, of_baseline],
                    of_signal < tol && of_baseline < tol_2,
                )
            });
            report(worker, detail, &signal);
            if solved {
                outcome
            } else {
                failure(Status::Failed)
            }
        }
    })
}
