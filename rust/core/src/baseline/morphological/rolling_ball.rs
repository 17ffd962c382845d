//! The rolling ball (Kneen and Annegarn, 1996): a running minimum, maximum and mean.

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::{Span, bridge_from_below, each_span};
use crate::settings::Settings;
use crate::window::{Slider, WidestPeak};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let half = settings.optional("half_window", Settings::count)?;
    let smooth = settings.optional("smooth_half_window", Settings::count)?;
    each_span(settings, batch, || {
        let (mut slider, mut widest) = (Slider::default(), WidestPeak::default());
        move |span: Span, baseline: &mut [f64], _: &mut Worker| {
            baseline.copy_from_slice(span.values);
            let half = half.unwrap_or_else(|| widest.half_window(baseline));
            bridge_from_below(baseline, |_| half);
            slider.minimum(baseline, half);
            slider.maximum(baseline, half);
            slider.mean(baseline, smooth.unwrap_or(half));
            Outcome::converged(1)
        }
    })
}
