//! Iterated average openings, kept under the spectrum (Dai and others, 2018).

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::gaps::{Span, each_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::{combine, relative_change};
use crate::window::{Passes, Slider, Width, min};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let width = Width::read(settings, &batch)?;
    let passes = Passes::read(settings, &batch)?;
    each_span(settings, batch, || {
        let (mut width, mut passes) = (width.clone(), passes.clone());
        let (mut slider, mut next) = (Slider::default(), Vec::new());
        move |Span { values, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let half = width.bridge(values, worker);
            baseline.copy_from_slice(values);
            next.copy_from(values);
            passes.run(values, baseline, worker, |baseline, tol| {
                let [eroded, dilated] = slider.around_opening(baseline, half);
                combine(&mut next, [eroded, dilated, values], |a, b, y| {
                    min(0.5 * (a + b), y)
                });
                let change = relative_change(baseline, &next);
                // The step that is too small is not taken.
                if change >= tol {
                    baseline.copy_from_slice(&next);
                }
                ([change], change < tol)
            })
        }
    })
}
