//! The noise of a wavelet transform, from a Gaussian fitted to its histogram (Bertinetto and
//! Vuorinen, 2014).
//!
//! The fit decides a number of bins, and so a last digit can change the result. It therefore takes
//! the steps and the stopping rule of the usual Levenberg-Marquardt method (Moré, 1978).

use std::f64::consts::LN_10;

use crate::memory::{self, Grow};
use crate::summary::{Extent, mean_and_squares, trapezoid};

const MOST_BINS: f64 = 1e6;
const TOLERANCE: f64 = 1.49012e-8;

#[derive(Default)]
struct Histogram {
    counts: Vec<f64>,
    low: f64,
    width: f64,
}

impl Histogram {
    #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
    fn fill(&mut self, values: &[f64], extent: Extent, bins: f64) {
        let last = bins as usize - 1;
        self.counts.clear();
        self.counts.resize_to(last + 1, 0.0);
        (self.low, self.width) = (extent.low, extent.range() / bins);
        let per_width = 1.0 / self.width;
        for value in values {
            self.counts[(((value - self.low) * per_width) as usize).min(last)] += 1.0;
        }
    }

    fn centre(&self, bin: usize) -> f64 {
        self.low + (bin as f64 + 0.5) * self.width
    }

    /// The centre and the count of the bins within two of one that reaches a fifth of the fullest.
    fn crest(&self) -> Vec<Pair> {
        let (n, least) = (self.counts.len(), Extent::of(&self.counts).high / 5.0);
        let (mut crest, mut next) = (Vec::new(), 0);
        for full in (0..n).filter(|&bin| self.counts[bin] > least) {
            for bin in next.max(full.saturating_sub(2))..n.min(full + 3) {
                crest.append_one([self.centre(bin), self.counts[bin]]);
            }
            next = full + 3;
        }
        crest
    }
}

/// The size below which a coefficient is noise. It grows with the fraction of the coefficients
/// that lie outside the Gaussian. It is NaN or infinite if they are nothing like one.
pub fn noise_limit(coefficients: &[f64]) -> f64 {
    let (extent, mut histogram, mut bins) = (Extent::of(coefficients), Histogram::default(), 200.0);
    histogram.fill(coefficients, extent, bins);
    let deviation = (mean_and_squares(coefficients).1 / coefficients.len() as f64).sqrt();
    let mut bell = [
        Extent::of(&histogram.counts).high,
        (0.2 * deviation).log10(),
    ];
    let mut sigma = 0.0;
    for _ in 0..10 {
        bell = fit(&histogram.crest(), bell);
        sigma = 10_f64.powf(bell[1]);
        let wanted = (8.0 * extent.range() / sigma).ceil();
        if (wanted - bins).abs() / bins < 0.05 || !(1.0..MOST_BINS).contains(&wanted) {
            break;
        }
        bins = wanted;
        histogram.fill(coefficients, extent, bins);
    }
    let bins = histogram.counts.iter().enumerate();
    let central = bins.filter(|&(bin, _)| histogram.centre(bin).abs() < 3.0 * sigma);
    let inside = trapezoid(&memory::collect(central.map(|(_, &count)| count)));
    sigma * (0.6 + 10.0 * (trapezoid(&histogram.counts) - inside) / inside)
}

type Pair = [f64; 2];

/// The least-squares problem, made linear about one height and log10 of the deviation.
#[derive(Default)]
struct Linear {
    /// The diagonal of J'J, and its other element.
    squares: Pair,
    product: f64,
    /// -J'r, and the norm of the residuals r.
    descent: Pair,
    misfit: f64,
}

impl Linear {
    fn about(points: &[Pair], [height, log_sigma]: Pair) -> Self {
        let (mut linear, sigma) = (Self::default(), 10_f64.powf(log_sigma));
        for [x, count] in points {
            let square = (x / sigma).powi(2);
            let shape = (-0.5 * square).exp();
            let (slopes, residual) = (
                [shape, height * shape * square * LN_10],
                count - height * shape,
            );
            for (k, slope) in slopes.into_iter().enumerate() {
                linear.squares[k] += slope * slope;
                linear.descent[k] += slope * residual;
            }
            linear.product += slopes[0] * slopes[1];
            linear.misfit += residual * residual;
        }
        linear.misfit = linear.misfit.sqrt();
        linear
    }

    /// Solve (J'J + damping diag(scales)²) p = `right`.
    fn solve(&self, damping: f64, scales: Pair, right: Pair) -> Pair {
        let [a, b] = [0, 1].map(|k| self.squares[k] + damping * scales[k] * scales[k]);
        let determinant = a * b - self.product * self.product;
        [
            b * right[0] - self.product * right[1],
            a * right[1] - self.product * right[0],
        ]
        .map(|each| each / determinant)
    }

    /// The step whose scaled length is within a tenth of `radius`, or the full one if that is
    /// shorter. `damping` is the first guess, and receives the value that was used.
    fn step(&self, scales: Pair, radius: f64, damping: &mut f64) -> Pair {
        // A step, how far it overshoots, and Newton's correction of its damping.
        let attempt = |damping: f64| {
            let step = self.solve(damping, scales, self.descent);
            let length = scaled(scales, step);
            let q = [0, 1].map(|k| scales[k] * scales[k] * step[k] / length);
            let solved = self.solve(damping, scales, q);
            let excess = length - radius;
            (
                step,
                excess,
                excess / radius / (q[0] * solved[0] + q[1] * solved[1]),
            )
        };
        let (mut step, mut excess, correction) = attempt(0.0);
        if excess <= 0.1 * radius {
            *damping = 0.0;
            return step;
        }
        let steepness = scaled(scales.map(f64::recip), self.descent);
        let (mut low, mut high) = (correction.max(0.0), steepness / radius);
        *damping = damping.max(low).min(high);
        for round in 1..=10 {
            if *damping == 0.0 {
                *damping = 0.001 * high;
            }
            let correction;
            (step, excess, correction) = attempt(*damping);
            if excess.abs() <= 0.1 * radius || round == 10 {
                break;
            }
            if excess > 0.0 {
                low = low.max(*damping);
            } else {
                high = high.min(*damping);
            }
            *damping = low.max(*damping + correction);
        }
        step
    }
}

fn scaled(scales: Pair, vector: Pair) -> f64 {
    (scales[0] * vector[0]).hypot(scales[1] * vector[1])
}

/// The height and log10 of the deviation of the Gaussian about zero that fits `points` best.
fn fit(points: &[Pair], mut bell: Pair) -> Pair {
    let mut here = Linear::about(points, bell);
    let mut scales = here
        .squares
        .map(|each| if each > 0.0 { each.sqrt() } else { 1.0 });
    let (mut radius, mut damping, mut moved) = (100.0 * scaled(scales, bell), 0.0, false);
    for _ in 0..300 {
        let step = here.step(scales, radius, &mut damping);
        let length = scaled(scales, step);
        if !length.is_normal() {
            break;
        }
        if !moved {
            radius = radius.min(length);
        }
        let trial = [bell[0] + step[0], bell[1] + step[1]];
        let there = Linear::about(points, trial);
        // The gains are fractions of the sum of squares.
        let near = 0.1 * there.misfit < here.misfit;
        let gain = if near {
            1.0 - (there.misfit / here.misfit).powi(2)
        } else {
            -1.0
        };
        let cross = 2.0 * here.product * step[0] * step[1];
        let modelled = scaled(here.squares.map(f64::sqrt), step).powi(2) + cross;
        let [modelled, damped] =
            [modelled, damping * length * length].map(|s| s / here.misfit.powi(2));
        let promised = modelled + 2.0 * damped;
        let ratio = gain / promised;
        if ratio <= 0.25 {
            let slope = -(modelled + damped);
            let shrink = if gain >= 0.0 {
                0.5
            } else {
                0.5 * slope / (slope + 0.5 * gain)
            };
            let shrink = if near { shrink.max(0.1) } else { 0.1 };
            (radius, damping) = (shrink * radius.min(10.0 * length), damping / shrink);
        } else if damping == 0.0 || ratio >= 0.75 {
            (radius, damping) = (2.0 * length, damping / 2.0);
        }
        if ratio >= 1e-4 {
            (bell, here, moved) = (trial, there, true);
        }
        let settled = gain.abs() <= TOLERANCE && promised <= TOLERANCE && ratio <= 2.0;
        if settled || radius <= TOLERANCE * scaled(scales, bell) {
            break;
        }
        scales = [0, 1].map(|k| scales[k].max(here.squares[k].sqrt()));
    }
    bell
}
