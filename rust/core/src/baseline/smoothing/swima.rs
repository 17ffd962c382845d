//! Small-window moving averages, ever wider, that strip the peaks (Schulze and others, 2012).

use crate::Result;
use crate::batch::{Batch, Outcome, Status, Worker};
use crate::gaps::{Span, bridge_from_below, each_span, failure, rising_axis};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::{Extent, combine, trapezoid_by, update};
use crate::window::{Padding, Slider, Trend, gradient, min};

/// When a cubic explains more than this fraction of the residuals' slope, baseline is being lost.
const MOST_TREND: f64 = 0.15;

#[derive(Default)]
struct Stripper {
    slider: Slider,
    cubic: Trend,
    next: Vec<f64>,
    residuals: Vec<f64>,
    slopes: Vec<f64>,
}

impl Stripper {
    /// Strip `curve`, which is `values` with a margin of `most`. Return the last half window, and
    /// whether the stripped area passed a minimum (true) or baseline was being lost (false).
    fn strip(
        &mut self,
        values: &[f64],
        curve: &mut Vec<f64>,
        [least, most]: [usize; 2],
        worker: &mut Worker,
    ) -> (usize, Option<bool>) {
        let inside = most..curve.len() - most;
        let (mut area, mut area_before) = (-1.0, -1.0);
        self.next.resize_to(curve.len(), 0.0);
        for half in 1..=most {
            let means = self.slider.means(curve, half, Padding::SYMMETRIC);
            combine(&mut self.next, [means, curve, curve], |mean, y, _| {
                min(mean, y)
            });
            if half + 2 > least {
                let next = &self.next[inside.clone()];
                let stripped = trapezoid_by(&curve[inside.clone()], next, |a, b| a - b);
                if stripped > area && area < area_before {
                    return (half - 1, Some(true));
                }
                if half > least {
                    self.residuals.copy_from(&values[inside.clone()]);
                    update(&mut self.residuals, next, |y, z| y - z);
                    if self.has_trend() {
                        return (half, Some(false));
                    }
                }
                (area_before, area) = (area, stripped);
            }
            std::mem::swap(curve, &mut self.next);
            if half % 16 == 0 && worker.should_stop() {
                break;
            }
        }
        (most, None)
    }

    fn has_trend(&mut self) -> bool {
        gradient(&self.residuals, &mut self.slopes);
        self.cubic
            .combine(&self.cubic.fit(&self.slopes), &mut self.residuals);
        let size = |y: &[f64]| trapezoid_by(y, y, |y, _| y.abs());
        size(&self.residuals) > MOST_TREND * size(&self.slopes)
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (axis, padding) = (&rising_axis(settings)?, Padding::read(settings)?);
    let least = settings.count("min_half_window")?;
    let most = settings.optional("max_half_window", Settings::count)?;
    let smooth = settings.optional("smooth_half_window", Settings::count)?;
    let details = ["half_window", "converged"].map(|name| batch.detail(name));
    each_span(settings, batch, || {
        let mut stripper = Stripper::default();
        let [mut positions, mut padded, mut curve, mut hump, mut second] =
            [(); 5].map(|()| Vec::new());
        move |Span { values, start, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let n = values.len();
            Trend::positions(&axis[start..][..n], &mut positions);
            if !stripper.cubic.build(&positions, 4) {
                return failure(Status::TooFewPoints);
            }
            let (most, smooth) = (
                most.unwrap_or((n - 1) / 2),
                smooth.unwrap_or((n / 50).max(1)),
            );
            bridge_from_below(values, |_| most);
            padding.pad(values, most, &mut padded);
            stripper
                .slider
                .mean(&mut padded, smooth, Padding::SYMMETRIC);
            curve.copy_from(&padded);
            let mut rounds = vec![stripper.strip(&padded, &mut curve, [least, most], worker)];

            if rounds[0].1 != Some(true) {
                // Strip what is left once more, from the top of a broad hump.
                update(&mut padded, &curve, |y, z| y - z);
                let (top, length) = (Extent::of(&padded).high, padded.len() as f64);
                let bell = |k: usize| (-0.5 * (6.0 * k as f64 / length - 3.0).powi(2)).exp();
                if hump.len() != padded.len() {
                    hump.refill((0..padded.len()).map(bell));
                }
                update(&mut padded, &hump, |rest, bell| rest + top * bell);
                second.copy_from(&padded);
                rounds.push(stripper.strip(&padded, &mut second, [3, most], worker));
                update(&mut second, &hump, |z, bell| z - top * bell);
                update(&mut curve, &second, |a, b| a + b);
            }
            baseline.copy_from_slice(&curve[most..][..n]);
            for (k, &(half, converged)) in rounds.iter().enumerate() {
                let figures = [half as f64, converged.map_or(f64::NAN, f64::from)];
                for (detail, figure) in details.into_iter().zip(figures) {
                    if let Some(out) = worker.detail(detail) {
                        out[k] = figure;
                    }
                }
            }
            Outcome::converged(rounds.iter().map(|round| round.0).sum())
        }
    })
}
