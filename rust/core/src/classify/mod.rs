//! What the methods share that first decide which channels are baseline.
//!
//! They see the usable channels alone, side by side, since a filled gap has no noise and would
//! pass for the quietest baseline.

mod bell;
pub mod mask;
mod mexican_hat;

pub use bell::noise_limit;
pub use mexican_hat::MexicanHat;

use crate::Result;
use crate::batch::{Batch, Outcome, Status, Worker};
use crate::gaps::{Span, bridge_along, each_span, failure, rising_axis};
use crate::memory::Grow;
use crate::penalized::Smoother;
use crate::settings::Settings;
use crate::summary::Extent;
use crate::window::{Padding, Slider, WidestPeak};

/// The usable channels of one spectrum, along the rising axis.
#[derive(Default)]
pub struct Points<'a> {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The caller's weights; empty if there are none.
    pub weights: Vec<f64>,
    /// Which points are baseline.
    pub mask: Vec<bool>,
    /// A baseline at the points.
    pub rough: Vec<f64>,
    /// The positions of the whole span, gaps included.
    pub axis: &'a [f64],
    /// The place of each point in the span; empty if there is no gap.
    places: Vec<usize>,
    widest: WidestPeak,
    pub slider: Slider,
}

impl<'a> Points<'a> {
    fn gather(&mut self, span: &Span, axis: &'a [f64]) {
        let (values, weights) = (&*span.values, span.weights.unwrap_or_default());
        self.axis = &axis[span.start..][..values.len()];
        self.places.clear();
        if Extent::of(values).count < values.len() {
            (self.places).refill((0..values.len()).filter(|&i| !values[i].is_nan()));
        }
        for (to, from) in [
            (&mut self.x, self.axis),
            (&mut self.y, values),
            (&mut self.weights, weights),
        ] {
            if self.places.is_empty() || from.is_empty() {
                to.copy_from(from);
            } else {
                to.refill(self.places.iter().map(|&i| from[i]));
            }
        }
        self.rough.resize_to(self.y.len(), 0.0);
    }

    /// Put one value for each point at its channel, and `filler` at the gaps.
    pub fn scatter(&self, values: impl Iterator<Item = f64>, filler: f64, out: &mut [f64]) {
        if self.places.is_empty() {
            out.iter_mut()
                .zip(values)
                .for_each(|(to, value)| *to = value);
        } else {
            out[..self.axis.len()].fill(filler);
            self.places
                .iter()
                .zip(values)
                .for_each(|(&i, value)| out[i] = value);
        }
    }

    /// The usual default: half of the window that an opening needs.
    pub fn half_window(&mut self) -> usize {
        self.widest.half_window(&self.y).div_ceil(2)
    }

    /// Take the points that the caller gave no weight out of the mask.
    pub fn obey_weights(&mut self) {
        for (keep, &w) in self.mask.iter_mut().zip(&self.weights) {
            *keep &= w != 0.0;
        }
    }

    /// Make `rough` the spectrum with a straight line across each peak. A line's ends are the
    /// means within `half` of the peak's two feet.
    pub fn cut_peaks(&mut self, half: usize) {
        let Self { x, y, rough, .. } = self;
        rough.copy_from(y);
        let level = |i: usize| {
            let near = &y[i.saturating_sub(half)..y.len().min(i + half + 1)];
            near.iter().sum::<f64>() / near.len() as f64
        };
        for (start, end) in mask::peaks(&self.mask).filter(|(start, end)| end - start > 1) {
            let (left, width) = (level(start), x[end] - x[start]);
            let slope = if width > 0.0 {
                (level(end) - left) / width
            } else {
                0.0
            };
            for (z, position) in rough[start + 1..end].iter_mut().zip(&x[start + 1..]) {
                *z = left + (position - x[start]) * slope;
            }
        }
    }

    /// Write `rough` to the span's channels, with straight lines across the gaps.
    pub fn spread(&self, baseline: &mut [f64]) {
        self.scatter(self.rough.iter().copied(), f64::NAN, baseline);
        if !self.places.is_empty() {
            bridge_along(baseline, |i| self.axis[i]);
        }
    }

    /// Converged, unless a spectrum that is not constant has no baseline point.
    pub fn outcome(&self, n_iter: usize) -> Outcome {
        if self.mask.contains(&true) {
            Outcome::converged(n_iter)
        } else {
            self.doubt(n_iter)
        }
    }

    /// The outcome when baseline could not be told from peaks, which is right only if it is level.
    pub fn doubt(&self, n_iter: usize) -> Outcome {
        let level = Extent::of(&self.y).range() == 0.0;
        let status = if level {
            Status::Converged
        } else {
            Status::Unclassified
        };
        Outcome { n_iter, status }
    }
}

/// The settings of the methods that end in a running mean of the spectrum without its peaks.
#[derive(Clone, Copy)]
pub struct Windows<'a> {
    half: Option<usize>,
    pub interpolation: usize,
    smooth: Option<usize>,
    padding: Padding<'a>,
}

impl<'a> Windows<'a> {
    pub fn read(settings: &Settings<'a>) -> Result<Self> {
        Ok(Self {
            half: settings.optional("half_window", Settings::count)?,
            interpolation: settings.count("interp_half_window")?,
            smooth: settings.optional("smooth_half_window", Settings::count)?,
            padding: Padding::read(settings)?,
        })
    }

    pub fn half(&self, points: &mut Points) -> usize {
        self.half.unwrap_or_else(|| points.half_window())
    }

    /// Smooth `points.rough` into the baseline. `half` is the window that classified the points.
    pub fn finish(&self, points: &mut Points, half: usize, baseline: &mut [f64]) {
        points.spread(baseline);
        (points.slider).mean(baseline, self.smooth.unwrap_or(half), self.padding);
    }
}

/// As [`each_span`], with the [`Points`] of each spectrum that has at least three. The mask that
/// `fit` leaves becomes the detail of that name.
pub fn each_classified<F>(
    settings: &Settings,
    batch: Batch,
    make_fit: impl Fn() -> F + Sync,
) -> Result<()>
where
    F: FnMut(&mut Points, &mut [f64], &mut Worker) -> Outcome,
{
    let (axis, detail) = (&rising_axis(settings)?, batch.detail("mask"));
    each_span(settings, batch, || {
        let (mut fit, mut points) = (make_fit(), Points::default());
        move |span: Span, baseline: &mut [f64], worker: &mut Worker| {
            points.gather(&span, axis);
            if points.y.len() < 3 {
                return failure(Status::TooFewPoints);
            }
            let outcome = fit(&mut points, baseline, worker);
            if let Some(out) = worker.detail(detail) {
                points.scatter(points.mask.iter().copied().map(f64::from), 0.0, out);
            }
            outcome
        }
    })
}

/// Run `smoother`, whose differences have this `order`, through the points that have a weight.
pub fn smooth_through(
    smoother: &mut Smoother,
    order: usize,
    y: &[f64],
    weights: &[f64],
    lam: f64,
    out: &mut [f64],
) -> Outcome {
    if smoother.solve(y, weights, lam, out) {
        return Outcome::converged(1);
    }
    let usable = y
        .iter()
        .zip(weights)
        .filter(|(y, w)| !y.is_nan() && **w > 0.0);
    failure(if usable.count() < order {
        Status::TooFewPoints
    } else {
        Status::Failed
    })
}
