//! Iterative Savitzky-Golay smoothing, kept under the spectrum (Wang and Dai, 2017).

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::gaps::{Span, bridge_from_below, each_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::{Extent, relative_change, update};
use crate::window::{Padding, Passes, WidestPeak, local_parabolas, min};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let given = settings.optional("half_window", Settings::count)?;
    let (passes, padding) = (Passes::read(settings, &batch)?, Padding::read(settings)?);
    let has_tol = settings.optional("tol", Settings::number)?.is_some();
    // 0 in the region that the paper's criterion looks at, and NaN elsewhere.
    let region = settings.array("region")?;
    let original = settings.flag("original_criteria")?;
    each_span(settings, batch, || {
        let (mut passes, mut widest) = (passes.clone(), WidestPeak::default());
        let [mut padded, mut curve, mut watched, mut residuals, mut held] =
            [(); 5].map(|()| Vec::new());
        move |Span { values, start, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let half = given.unwrap_or_else(|| 4 * widest.half_window(values));
            if original {
                watched.refill(values.iter().zip(&region[start..]).map(|(y, r)| y + r));
            }
            if !has_tol {
                passes.tol = 1.0 / Extent::of(&watched).range().max(0.0);
            }
            bridge_from_below(values, |_| half);
            let window = 2 * half + 1;
            padding.pad(values, window, &mut padded);
            curve.copy_from(&padded);
            baseline.copy_from_slice(values);
            passes.run(values, baseline, worker, |baseline, tol| {
                update(&mut curve, &padded, min);
                Padding::Edge.pad(&curve, half, &mut held);
                local_parabolas(&held, half, &mut curve);
                let next = &curve[window..][..baseline.len()];
                let figure = if original {
                    residuals.copy_from(&watched);
                    update(&mut residuals, next, |y, z| y - z);
                    let Extent { low, high, .. } = Extent::of(&residuals);
                    (low / high).abs()
                } else {
                    relative_change(baseline, next)
                };
                baseline.copy_from_slice(next);
                ([figure], figure < tol || tol == f64::INFINITY)
            })
        }
    })
}
