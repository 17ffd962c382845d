//! Erosion and mollification of what is left of the spectrum, summed (Koch and others, 2017).

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::gaps::{Span, each_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::{Extent, relative_change, update};
use crate::window::{Convolver, Kernel, Padding, Passes, Slider, Width};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (width, padding) = (Width::read(settings, &batch)?, Padding::read(settings)?);
    let passes = Passes::read(settings, &batch)?;
    let smooth = settings.optional("smooth_half_window", Settings::count)?;
    each_span(settings, batch, || {
        let (mut width, mut passes) = (width.clone(), passes.clone());
        let (mut slider, mut convolver) = (Slider::default(), Convolver::default());
        let (mut padded, mut total, mut rest) = (Vec::new(), Vec::new(), Vec::new());
        let mut smoothing = Kernel::mollifier(smooth.unwrap_or(1));
        move |Span { values, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let half = width.bridge(values, worker);
            let window = 2 * half + 1;
            let mut mollifier = Kernel::mollifier(window);
            padding.pad(values, window, &mut padded);
            total.refill(padded.iter().map(|_| 0.0));
            baseline.fill(0.0);
            // The first change is from zero, so its size depends on the spectrum's unit.
            let mut may_stop = Extent::of(values).magnitude() == 0.0;
            passes.run(values, baseline, worker, |baseline, tol| {
                rest.copy_from(&padded);
                update(&mut rest, &total, |y, z| y - z);
                convolver.smooth(&mut rest, &mut smoothing, Padding::REFLECT);
                slider.minimum(&mut rest, half);
                convolver.smooth(&mut rest, &mut mollifier, Padding::REFLECT);
                update(&mut total, &rest, |z, step| z + step);
                let next = &total[window..][..baseline.len()];
                let change = relative_change(baseline, next);
                baseline.copy_from_slice(next);
                (
                    [change],
                    std::mem::replace(&mut may_stop, true) && change < tol,
                )
            })
        }
    })
}
