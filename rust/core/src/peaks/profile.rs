//! The area, apex and width of one band, with no model of its shape.

use crate::summary::Extent;

/// The apex is fitted to the channels within this many deviations of the noise from the highest.
const APEX_DEPTH: f64 = 8.0;
/// A flank has left half height for good once it is this many deviations below it.
const CLEARANCE: f64 = 3.0;

/// A band above its baseline, without gaps.
#[derive(Clone, Copy)]
pub struct Profile<'a> {
    pub x: &'a [f64],
    pub y: &'a [f64],
    /// The standard deviation of the noise in `y`.
    pub noise: f64,
}

#[derive(Clone, Copy)]
pub struct Apex {
    pub position: f64,
    pub height: f64,
}

impl Profile<'_> {
    /// The integral of `y * factor(x)` by the trapezoid rule.
    pub fn integral(&self, factor: impl Fn(f64) -> f64) -> f64 {
        let intervals = self.x.windows(2).zip(self.y.windows(2));
        let doubled =
            intervals.map(|(x, y)| (x[1] - x[0]) * (y[0] * factor(x[0]) + y[1] * factor(x[1])));
        doubled.sum::<f64>() / 2.0
    }

    /// The highest channel; of a flat top, the middle one.
    pub fn top(&self) -> usize {
        let highest = Extent::of(self.y).high;
        let first = self.y.iter().position(|&y| y >= highest).unwrap_or(0);
        first
            + self.y[first..]
                .iter()
                .take_while(|&&y| y >= highest)
                .count()
                / 2
    }

    /// The vertex of a parabola through the channels that noise could have put at the `top`, which
    /// are three if there is no noise. `None` if the band still rises at an end.
    pub fn apex(&self, top: usize) -> Option<Apex> {
        let (x, y, last) = (self.x, self.y, self.y.len() - 1);
        if top == 0 || top == last {
            return None;
        }
        let depth = (APEX_DEPTH * self.noise).min((y[top] - Extent::of(y).low) / 2.0);
        let is_high = |value: &&f64| **value >= y[top] - depth;
        let first = top - y[..top].iter().rev().take_while(is_high).count().max(1);
        let end = top + 1 + y[top + 1..].iter().take_while(is_high).count().max(1);

        let (position, height) = vertex(&x[first..end], &y[first..end]).unwrap_or((x[top], y[top]));
        Some(Apex { position, height })
    }

    /// Where the band falls to `level` on the left and on the right of `top`, if it does.
    pub fn crossings(&self, top: usize, level: f64) -> [Option<f64>; 2] {
        let left = self.length_above(level, (0..top).rev().map(|i| (i + 1, i)));
        let right = self.length_above(level, (top + 1..self.y.len()).map(|i| (i - 1, i)));
        [
            left.map(|length| self.x[top] - length),
            right.map(|length| self.x[top] + length),
        ]
    }

    /// A noisy flank crosses a level several times. Its first crossing is too near and its last too
    /// far, but the length that it spends above the level has no bias.
    fn length_above(&self, level: f64, steps: impl Iterator<Item = (usize, usize)>) -> Option<f64> {
        let (mut length, mut has_crossed) = (0.0, false);
        for (from, to) in steps {
            let (before, after) = (self.y[from] - level, self.y[to] - level);
            let fraction = if before.min(after) >= 0.0 {
                1.0
            } else {
                before.max(after).max(0.0) / (before - after).abs().max(f64::MIN_POSITIVE)
            };
            length += fraction * (self.x[to] - self.x[from]).abs();
            has_crossed |= after < 0.0;
            if after < -CLEARANCE * self.noise {
                break;
            }
        }
        has_crossed.then_some(length)
    }
}

/// The maximum of the least-squares parabola, if it has one among the channels.
fn vertex(x: &[f64], y: &[f64]) -> Option<(f64, f64)> {
    let (count, span) = (x.len() as f64, x[x.len() - 1] - x[0]);
    let middle = x.iter().sum::<f64>() / count;
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        let terms = x
            .iter()
            .zip(y)
            .map(|(x, value)| term((x - middle) / span, value - y[0]));
        terms.sum::<f64>() / count
    };
    // The terms 1, t and `bend` are orthogonal, so each coefficient is a projection.
    let variance = mean(&|t, _| t * t);
    let skew = mean(&|t, _| t * t * t) / variance;
    let bend = |t: f64| t * (t - skew) - variance;
    let slope = mean(&|t, y| t * y) / variance;
    let bend_variance = mean(&|t, _| bend(t).powi(2));
    let curvature = mean(&|t, y| bend(t) * y) / bend_variance;
    let t = (skew - slope / curvature) / 2.0;
    let position = middle + t * span;
    let height = y[0] + mean(&|_, y| y) + slope * t + curvature * bend(t);
    let is_inside = (x[0]..=x[x.len() - 1]).contains(&position);
    (bend_variance > 1e-12 && curvature < 0.0 && is_inside).then_some((position, height))
}
