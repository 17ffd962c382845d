//! The mean of an opening and a closing, mollified and iterated (Chen, Xu and Broderick, 2019).

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::gaps::{Span, each_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::{combine, relative_change};
use crate::window::{Convolver, Kernel, Padding, Passes, Slider, Width, min};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (width, padding) = (Width::read(settings, &batch)?, Padding::read(settings)?);
    let passes = Passes::read(settings, &batch)?;
    each_span(settings, batch, || {
        let (mut width, mut passes) = (width.clone(), passes.clone());
        let (mut opener, mut closer) = (Slider::default(), Slider::default());
        let (mut convolver, mut padded, mut curve) = (Convolver::default(), Vec::new(), Vec::new());
        move |Span { values, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let half = width.bridge(values, worker);
            let window = 2 * half + 1;
            let mut mollifier = Kernel::mollifier(window);
            padding.pad(values, window, &mut padded);
            curve.copy_from(&padded);
            baseline.copy_from_slice(values);
            passes.run(values, baseline, worker, |baseline, tol| {
                let (opened, closed) = (opener.opening(&curve, half), closer.closing(&curve, half));
                combine(&mut curve, [opened, closed, &padded], |a, b, y| {
                    min(0.5 * (a + b), y)
                });
                convolver.smooth(&mut curve, &mut mollifier, Padding::REFLECT);
                let next = &curve[window..][..baseline.len()];
                let change = relative_change(baseline, next);
                baseline.copy_from_slice(next);
                ([change], change < tol)
            })
        }
    })
}
