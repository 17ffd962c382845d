//! The mean of an opening and a closing, mollified and iterated (Chen, Xu and Broderick, 2019).

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::gaps::{Span, each_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::{relative_change, update};
use crate::window::{Convolver, Kernel, Padding, Passes, Slider, Width, min};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (width, padding) = (Width::read(settings, &batch)?, Padding::read(settings)?);
    let passes = Passes::read(settings, &batch)?;
    each_span(settings, batch, || {
        let (mut width, mut passes) = (width.clone(), passes.clone());
        let (mut slider, mut convolver) = (Slider::default(), Convolver::default());
        let (mut padded, mut curve, mut closed) = (Vec::new(), Vec::new(), Vec::new());
        move |Span { values, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let half = width.bridge(values, worker);
            let window = 2 * half + 1;
            let mut mollifier = Kernel::mollifier(window);
            padding.pad(values, window, &mut padded);
            curve.copy_from(&padded);
            baseline.copy_from_slice(values);
            passes.run(values, baseline, worker, |baseline, tol| {
                closed.copy_from(slider.maxima(&curve, half));
                slider.open(&mut curve, half);
                update(&mut curve, slider.minima(&closed, half), |a, b| {
                    0.5 * (a + b)
                });
                update(&mut curve, &padded, min);
                convolver.smooth(&mut curve, &mut mollifier, Padding::REFLECT);
                let next = &curve[window..][..baseline.len()];
                let change = relative_change(baseline, next);
                baseline.copy_from_slice(next);
                ([change], change < tol)
            })
        }
    })
}
