//! A running median under a Gaussian (Friedrichs, 1995), with padded ends.

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::{Span, bridge, each_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::window::{Convolver, Kernel, Padding, RunningMedian, WidestPeak};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let given = settings.optional("half_window", Settings::count)?;
    let smooth = settings.optional("smooth_half_window", Settings::count)?;
    let sigma = settings.optional("sigma", Settings::number)?;
    let padding = Padding::read(settings)?;
    each_span(settings, batch, || {
        let (mut widest, mut running) = (WidestPeak::default(), RunningMedian::default());
        let (mut convolver, mut padded, mut held) = (Convolver::default(), Vec::new(), Vec::new());
        // The Gaussian, and the half window that it was made for.
        let mut gaussian = (usize::MAX, Kernel::default());
        move |Span { values, .. }: Span, baseline: &mut [f64], _: &mut Worker| {
            bridge(values);
            let half = given.unwrap_or_else(|| 2 * widest.half_window(values));
            let smooth = smooth.unwrap_or(half);
            if gaussian.0 != smooth {
                let sigma = sigma.unwrap_or((2 * smooth + 1) as f64 / 6.0);
                let bell = |k: f64| (-0.5 * (k / sigma).powi(2)).exp();
                gaussian = (smooth, Kernel::average(smooth, bell));
            }
            padding.pad(values, half, &mut padded);
            Padding::Edge.pad(&padded, half, &mut held);
            padded.resize_to(held.len(), 0.0);
            running.apply(&held, half, &mut padded);
            let medians = &mut padded[half..held.len() - half];
            convolver.smooth(medians, &mut gaussian.1, Padding::REFLECT);
            baseline.copy_from_slice(&medians[half..][..values.len()]);
            Outcome::converged(1)
        }
    })
}
