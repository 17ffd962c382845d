//! The opening, alone (top-hat) or with its average (Perez-Pueyo, Soneira and Ruiz-Moreno, 2010).

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::{Span, each_span};
use crate::settings::Settings;
use crate::window::{Filter, Slider, Width};

fn run_with(filter: Filter, settings: &Settings, batch: Batch) -> Result<()> {
    let width = Width::read(settings, &batch)?;
    each_span(settings, batch, || {
        let (mut slider, mut width) = (Slider::default(), width.clone());
        move |span: Span, baseline: &mut [f64], worker: &mut Worker| {
            baseline.copy_from_slice(span.values);
            let half = width.bridge(baseline, worker);
            filter(&mut slider, baseline, half);
            Outcome::converged(1)
        }
    })
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    run_with(Slider::lowest_opening, settings, batch)
}

pub fn run_tophat(settings: &Settings, batch: Batch) -> Result<()> {
    run_with(Slider::open, settings, batch)
}
