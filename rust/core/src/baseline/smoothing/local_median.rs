//! Local medians (Friedrichs, 1995), with the ends and the two windows of Liland and others (2010).

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::{Span, bridge, each_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::window::{Gaussian, RunningMedian};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let half = settings.count("half_window")?;
    let gaussian = &Gaussian::new(settings.count("smooth_half_window")?);
    each_span(settings, batch, || {
        let (mut running, mut medians) = (RunningMedian::default(), Vec::new());
        move |Span { values, .. }: Span, baseline: &mut [f64], _: &mut Worker| {
            bridge(values);
            medians.resize_to(values.len(), 0.0);
            running.apply(values, half, &mut medians);
            gaussian.apply(&medians, baseline);
            Outcome::converged(1)
        }
    })
}
