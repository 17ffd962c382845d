//! Local regression that gives peaks no weight (Ruckstuhl and others, 2001), or clips them (Komsta,
//! 2011).

use crate::Result;
use crate::batch::{Batch, Detail, Outcome, Status, Worker};
use crate::gaps::bridge_along;
use crate::memory::Grow;
use crate::polynomial::{ROUNDING, Stop, Windows, scale_of, without_zero_weights};
use crate::settings::Settings;
use crate::summary::{Extent, mean_and_squares, sums_of_pairs, update};
use crate::window::MedianSize;

/// The upper quartile of the standard normal distribution.
const QUARTILE: f64 = 0.674_489_750_196_081_7;

/// How the peaks are kept from the next fit.
#[derive(Clone, Copy)]
enum Guard {
    Bisquare { scale: f64, symmetric: bool },
    Clip { num_std: f64, use_original: bool },
}

#[derive(Clone, Copy)]
struct Loess<'a> {
    axis: &'a [f64],
    descending: bool,
    points: usize,
    terms: usize,
    delta: f64,
    guard: Guard,
    stop: Stop,
    weights: Detail,
    coef: Detail,
}

/// The usable points of one spectrum, along a rising axis.
#[derive(Default)]
struct Points {
    channels: Vec<usize>,
    x: Vec<f64>,
    original: Vec<f64>,
    y: Vec<f64>,
    weights: Vec<f64>,
    fitted: Vec<f64>,
    previous: Vec<f64>,
    residuals: Vec<f64>,
    median: MedianSize,
    windows: Windows,
}

impl Points {
    /// The norm of the last step over that of the fit before it.
    fn change(&self) -> f64 {
        let [step, size] = sums_of_pairs(&self.previous, &self.fitted, |old, new| {
            [(new - old) * (new - old), old * old]
        });
        step.sqrt() / size.sqrt().max(ROUNDING)
    }

    fn guard(&mut self, guard: Guard) {
        self.residuals.copy_from(&self.y);
        update(&mut self.residuals, &self.fitted, |y, z| y - z);
        match guard {
            Guard::Bisquare { scale, symmetric } => {
                let noise = (self.median.of(&self.residuals) / QUARTILE).max(ROUNDING);
                let per_cutoff = (1.0 / (scale * noise)).min(f64::MAX);
                let lowest = if symmetric { f64::MIN } else { 0.0 };
                update(&mut self.weights, &self.residuals, |_, r| {
                    let t = r.max(lowest) * per_cutoff;
                    let root = (1.0 - t * t).max(0.0);
                    root * root
                });
            }
            Guard::Clip {
                num_std,
                use_original,
            } => {
                let squares = mean_and_squares(&self.residuals).1;
                let lift = num_std * (squares / self.y.len() as f64).sqrt();
                for ((y, original), z) in self.y.iter_mut().zip(&self.original).zip(&self.fitted) {
                    *y = (z + lift).min(if use_original { *original } else { *y });
                }
            }
        }
    }
}

impl Loess<'_> {
    fn fit(
        &self,
        points: &mut Points,
        spectrum: &[f64],
        given: Option<&[f64]>,
        baseline: &mut [f64],
        worker: &mut Worker,
    ) -> Outcome {
        let extent = Extent::of(spectrum);
        if extent.count < self.terms {
            return Outcome {
                n_iter: 0,
                status: Status::TooFewPoints,
            };
        }
        let scale = scale_of(extent);
        points
            .channels
            .refill((0..spectrum.len()).filter(|&i| !spectrum[i].is_nan()));
        if self.descending {
            points.channels.reverse();
        }
        let channels = points.channels.iter();
        points.x.refill(channels.clone().map(|&i| self.axis[i]));
        points
            .original
            .refill(channels.clone().map(|&i| spectrum[i] * scale));
        points
            .weights
            .refill(channels.map(|&i| given.map_or(1.0, |weights| weights[i])));
        for copy in [&mut points.y, &mut points.fitted, &mut points.previous] {
            copy.copy_from(&points.original);
        }
        points
            .windows
            .place(&points.x, self.points, self.terms, self.delta);
        let last = (0..=self.stop.max_iter).find(|&step| {
            std::mem::swap(&mut points.previous, &mut points.fitted);
            points
                .windows
                .fit(&points.x, &points.y, &points.weights, &mut points.fitted);
            bridge_along(&mut points.fitted, |i| points.x[i]);
            let reached = self.stop.reached(step, points.change(), worker) || worker.should_stop();
            if !reached {
                points.guard(self.guard);
            }
            reached
        });
        baseline.fill(f64::NAN);
        for (&i, z) in points.channels.iter().zip(&points.fitted) {
            baseline[i] = z / scale;
        }
        bridge_along(baseline, |i| {
            if self.descending {
                -self.axis[i]
            } else {
                self.axis[i]
            }
        });
        self.write_details(points, scale, worker);
        last.map_or_else(
            || {
                Outcome::exhausted(
                    self.stop.max_iter + 1,
                    &points.previous,
                    &points.fitted,
                    extent.range() * scale,
                )
            },
            |step| Outcome::converged(step + 1),
        )
    }

    fn write_details(&self, points: &mut Points, scale: f64, worker: &mut Worker) {
        if let Some(out) = worker.detail(self.weights) {
            out.fill(0.0);
            for (&i, &w) in points.channels.iter().zip(&points.weights) {
                out[i] = w;
            }
        }
        if let Some(out) = worker.detail(self.coef) {
            out.fill(0.0);
            points
                .windows
                .each_polynomial(&points.x, |centre, coefficients| {
                    let row = &mut out[points.channels[centre] * self.terms..];
                    row.iter_mut()
                        .zip(coefficients)
                        .for_each(|(to, c)| *to = c / scale);
                });
        }
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let bisquare = Guard::Bisquare {
        scale: settings.number("scale")?,
        symmetric: settings.flag("symmetric_weights")?,
    };
    let clip = Guard::Clip {
        num_std: settings.number("num_std")?,
        use_original: settings.flag("use_original")?,
    };
    let loess = Loess {
        axis: settings.array("x_axis")?,
        descending: settings.flag("descending")?,
        points: settings.count("total_points")?.max(1),
        terms: settings.count("poly_order")? + 1,
        delta: settings.number("delta")?,
        guard: if settings.flag("use_threshold")? {
            clip
        } else {
            bisquare
        },
        stop: Stop::new(settings, &batch)?,
        weights: batch.detail("weights"),
        coef: batch.detail("coef"),
    };
    let skip_zero_weights = settings.flag("skip_zero_weights")?;
    batch.each_weighted(loess.terms, || {
        let (mut points, mut copy) = (Points::default(), Vec::new());
        move |spectrum: &[f64], given: Option<&[f64]>, out: &mut [f64], worker: &mut Worker| {
            let spectrum = match given {
                Some(w) if skip_zero_weights => without_zero_weights(spectrum, w, &mut copy),
                _ => spectrum,
            };
            loess.fit(&mut points, spectrum, given, out, worker)
        }
    })
}
