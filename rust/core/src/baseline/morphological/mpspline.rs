//! A P-spline through the points where a denoised spectrum touches its opening (González-Vidal,
//! Pérez-Pueyo and Soneira, 2017).

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::classify::smooth_through;
use crate::gaps::{Span, bridge, bridge_from_below, each_span, report, rising_axis};
use crate::memory::{self, Grow};
use crate::penalized::{Smoother, SplineBasis};
use crate::settings::Settings;
use crate::summary::{Extent, update};
use crate::window::{Padding, Slider, Width};

// Openings and closings copy values, so a curve touches them exactly.
#[allow(clippy::float_cmp)]
pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (width, padding) = (Width::read(settings, &batch)?, Padding::read(settings)?);
    let (lam, lam_smooth) = (settings.number("lam")?, settings.number("lam_smooth")?);
    let (p, order) = (settings.number("p")?, settings.count("diff_order")?);
    let (n, detail) = (batch.channels(), batch.detail("weights"));
    let basis = SplineBasis::new(
        &rising_axis(settings)?,
        settings.count("num_knots")?,
        settings.count("spline_degree")?,
    )?;
    Smoother::spline(&basis, order)?;
    each_span(settings, batch, || {
        let mut smoother = Smoother::spline(&basis, order).expect("it was made once already");
        let (mut width, mut slider, mut rough) = (width.clone(), Slider::default(), Vec::new());
        // The spline spans every channel; those outside the span have no weight.
        let [mut values, mut weights, mut denoised] = [(); 3].map(|()| memory::zeros(n));
        move |span: Span, baseline: &mut [f64], worker: &mut Worker| {
            let (y, inside) = (&*span.values, span.start..span.start + baseline.len());
            if Extent::of(y).range() == 0.0 {
                width.of(y, worker);
                baseline.fill(y[0]);
                report(worker, detail, &memory::filled(1.0 - p, y.len()));
                return Outcome::converged(1);
            }
            rough.copy_from(y);
            bridge(&mut rough);
            values[inside.clone()].copy_from_slice(&rough);
            slider.close(&mut rough, 1);
            weights.fill(0.0);
            for ((w, y), closed) in weights[inside.clone()].iter_mut().zip(y).zip(&rough) {
                *w = f64::from(y == closed);
            }
            let first = smooth_through(
                &mut smoother,
                order,
                &values,
                &weights,
                lam_smooth,
                &mut denoised,
            );
            if first != Outcome::converged(1) {
                return first;
            }

            // Within a gap the soft spline may swing far, and must not shape the opening.
            let (curve, used) = (&mut denoised[inside.clone()], &mut weights[inside.clone()]);
            update(curve, y, |z, y| if y.is_nan() { y } else { z });
            let half = width.of_usable(curve, worker);
            bridge_from_below(curve, |_| half);
            let window = 2 * half + 1;
            padding.pad(curve, window, &mut rough);
            slider.lowest_opening(&mut rough, half);
            for (i, w) in used.iter_mut().enumerate() {
                *w = match span.weights {
                    _ if y[i].is_nan() => 0.0,
                    Some(given) => given[i],
                    None if curve[i] == rough[window + i] => 1.0 - p,
                    None => p,
                };
            }
            report(worker, detail, used);
            let outcome =
                smooth_through(&mut smoother, order, &denoised, &weights, lam, &mut values);
            baseline.copy_from_slice(&values[inside]);
            outcome
        }
    })
}
