//! Statistics-sensitive non-linear iterative peak clipping (Ryan and others, 1988; Morháč, 2009).

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::{Span, bridge_from_below, each_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::simd::Path;
use crate::summary::Extent;
use crate::window::{Padding, Slider, WidestPeak, max, min};

/// The filters of order 2, 4, 6 and 8. Each interpolates the centre from pairs of points at even
/// distances; these are the weights of the pairs from the inside out.
const FILTERS: [&[f64]; 4] = [
    &[1.0 / 2.0],
    &[4.0 / 6.0, -1.0 / 6.0],
    &[15.0 / 20.0, -6.0 / 20.0, 1.0 / 20.0],
    &[56.0 / 70.0, -28.0 / 70.0, 8.0 / 70.0, -1.0 / 70.0],
];

#[derive(Default)]
struct Clipper {
    /// The filters of the chosen order and below.
    filters: usize,
    smooth: usize,
    /// A point this near its limit is on it. The straight padding is full of such points, and
    /// rounding must not decide whether they are clipped or smoothed.
    tie: f64,
    /// The padded spectrum, and the place for its next state.
    current: Vec<f64>,
    next: Vec<f64>,
    scratch: Vec<f64>,
    slider: Slider,
}

impl Clipper {
    /// Clip all but `margin` points at each end, by their neighbours up to `left` and `right` away.
    #[inline(always)]
    fn clip(&mut self, margin: usize, [left, right]: [usize; 2]) {
        let Self {
            current,
            next,
            scratch,
            ..
        } = self;
        let (length, count) = (current.len(), current.len() - 2 * margin);
        let pairs = |part: usize, parts: usize| {
            let before = &current[margin - part * left / parts..][..count];
            before
                .iter()
                .zip(&current[margin + part * right / parts..][..count])
                .map(|(a, b)| a + b)
        };
        next[..margin].copy_from_slice(&current[..margin]);
        next[length - margin..].copy_from_slice(&current[length - margin..]);
        let (limits, values) = (&mut next[margin..][..count], &current[margin..][..count]);
        if self.filters == 1 && self.smooth == 0 {
            for ((to, &y), pair) in limits.iter_mut().zip(values).zip(pairs(1, 1)) {
                *to = min(y, pair / 2.0);
            }
            return std::mem::swap(current, next);
        }
        limits.fill(f64::NEG_INFINITY);
        for weights in &FILTERS[..self.filters] {
            scratch.clear();
            scratch.resize_to(count, 0.0);
            for (part, weight) in (1..).zip(*weights) {
                for (sum, pair) in scratch.iter_mut().zip(pairs(part, weights.len())) {
                    *sum += weight * pair;
                }
            }
            for (limit, &sum) in limits.iter_mut().zip(&*scratch) {
                *limit = max(*limit, sum);
            }
        }
        scratch.copy_from(current);
        if self.smooth > 0 {
            self.slider.mean(scratch, self.smooth, Padding::SYMMETRIC);
        }
        for ((limit, &y), &smoothed) in limits.iter_mut().zip(values).zip(&scratch[margin..]) {
            *limit = if y > *limit + self.tie {
                *limit
            } else {
                smoothed
            };
        }
        std::mem::swap(current, next);
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let left = settings.optional("left", Settings::count)?;
    let given = left.zip(settings.optional("right", Settings::count)?);
    let (decreasing, smooth) = (
        settings.flag("decreasing")?,
        settings.count("smooth_half_window")?,
    );
    let padding = Padding::read(settings)?;
    let filters = (settings.count("filter_order")? / 2).clamp(1, FILTERS.len());
    each_span(settings, batch, || {
        let mut clipper = Clipper {
            filters,
            smooth,
            ..Clipper::default()
        };
        let mut widest = WidestPeak::default();
        move |Span { values, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let halves = given.map_or_else(|| [widest.half_window(values); 2], Into::into);
            let halves = halves.map(|half| half.min((values.len() - 1) / 2));
            let steps = halves[0].max(halves[1]);
            bridge_from_below(values, |_| steps);
            if smooth > 0 {
                clipper.tie = 1e-13 * Extent::of(values).magnitude();
            }
            padding.pad(values, steps, &mut clipper.current);
            clipper.next.resize_to(clipper.current.len(), 0.0);
            for step in 1..=steps {
                let margin = if decreasing { steps + 1 - step } else { step };
                Path::current().vectorize(
                    #[inline(always)]
                    || clipper.clip(margin, halves.map(|half| half.min(margin))),
                );
                if step % 16 == 0 && worker.should_stop() {
                    break;
                }
            }
            baseline.copy_from_slice(&clipper.current[steps..][..values.len()]);
            Outcome::converged(1)
        }
    })
}
