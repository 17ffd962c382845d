//! The rubber band: the lower convex hull of the spectrum, or of each segment of it.

use std::ops::Range;

use crate::Result;
use crate::batch::{Batch, Outcome, Status, Worker};
use crate::gaps::{Span, bridge, bridge_along, each_span};
use crate::linalg::Whittaker;
use crate::memory::Grow;
use crate::settings::Settings;
use crate::window::{Padding, Slider};

/// A point this close under a line, as a fraction of its value, is on it. Quantized spectra have
/// many such points, and rounding must not choose among them, since each corner pulls a smooth band.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The corners of the lower hull of some `channels`, along a rising axis (Andrew, 1979).
fn lower_hull(x: &[f64], y: &[f64], channels: Range<usize>, hull: &mut Vec<usize>) {
    hull.clear();
    for i in channels.filter(|&i| !y[i].is_nan()) {
        // Of two points at one position, only the lower can be a corner.
        hull.pop_if(|last| x[*last] >= x[i] && y[*last] > y[i]);
        if hull.last().is_some_and(|&last| x[last] >= x[i]) {
            continue;
        }
        while let [.., a, b] = hull[..]
            && (y[b] - y[a] + ROUNDING * y[b].abs()) * (x[i] - x[a])
                >= (y[i] - y[a]) * (x[b] - x[a])
        {
            hull.pop();
        }
        hull.append_one(i);
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (axis, bounds) = (settings.array("rising_axis")?, &settings.counts("bounds")?);
    let smooth = settings.count("smooth_half_window")?;
    let (lam, order) = (
        settings.optional("lam", Settings::number)?,
        settings.count("diff_order")?,
    );
    let (padding, mask) = (Padding::read(settings)?, batch.detail("mask"));
    each_span(settings, batch, || {
        let (mut slider, mut whittaker) = (Slider::default(), Whittaker::new(order));
        let (mut hull, mut pulls) = (Vec::new(), Vec::new());
        move |Span {
                  values: y,
                  weights,
                  start,
              }: Span,
              baseline: &mut [f64],
              worker: &mut Worker| {
            if smooth > 0 {
                baseline.copy_from_slice(y);
                bridge(baseline);
                slider.mean(baseline, smooth, padding);
                for (y, &mean) in y.iter_mut().zip(&*baseline).filter(|(y, _)| !y.is_nan()) {
                    *y = mean;
                }
            }
            let x = &axis[start..];
            let within = |bound: usize| bound.saturating_sub(start).min(y.len());
            let mut corners = 0;
            baseline.fill(f64::NAN);
            for segment in bounds.windows(2) {
                lower_hull(x, y, within(segment[0])..within(segment[1]), &mut hull);
                for &i in hull.iter().filter(|&&i| weights.is_none_or(|w| w[i] > 0.0)) {
                    baseline[i] = y[i];
                    corners += 1;
                }
            }
            for (to, z) in worker.detail(mask).into_iter().flatten().zip(&*baseline) {
                *to = f64::from(!z.is_nan());
            }
            if corners < lam.map_or(1, |_| order) {
                return Outcome {
                    n_iter: 0,
                    status: Status::TooFewPoints,
                };
            }
            let Some(lam) = lam else {
                bridge_along(baseline, |i| x[i]);
                return Outcome::converged(1);
            };
            // Beyond these limits the curve no longer changes, but products of weights overflow.
            let pull = (1.0 / lam).clamp(1e-60, 1e60);
            pulls.refill(baseline.iter().map(|z| if z.is_nan() { 0.0 } else { pull }));
            bridge(y);
            if whittaker.solve(y, &pulls, baseline) {
                Outcome::converged(1)
            } else {
                Outcome {
                    n_iter: 0,
                    status: Status::Failed,
                }
            }
        }
    })
}
