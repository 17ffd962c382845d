//! The running mean of an opening, which is the rolling ball (Kneen and Annegarn, 1996), or of a
//! running minimum (Yaroshchyk and Eberhardt, 2014).

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::{Span, each_span};
use crate::settings::Settings;
use crate::window::{Filter, Padding, Slider, Width};

fn run_with(filter: Filter, settings: &Settings, batch: Batch) -> Result<()> {
    let (width, padding) = (Width::read(settings, &batch)?, Padding::read(settings)?);
    let smooth = settings.optional("smooth_half_window", Settings::count)?;
    each_span(settings, batch, || {
        let (mut slider, mut width) = (Slider::default(), width.clone());
        move |Span { values, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let half = width.bridge(values, worker);
            filter(&mut slider, values, half);
            baseline.copy_from_slice(slider.means(values, smooth.unwrap_or(half), padding));
            Outcome::converged(1)
        }
    })
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    run_with(Slider::open, settings, batch)
}

pub fn run_mwmv(settings: &Settings, batch: Batch) -> Result<()> {
    run_with(Slider::minimum, settings, batch)
}
