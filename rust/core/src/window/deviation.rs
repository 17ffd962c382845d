//! Measures of the noise.

use super::{Padding, max, min};
use crate::memory::Grow;
use crate::summary::{Extent, sum_pairs, sums_of_pairs};

/// The standard deviation of each window, with mirrored ends, by updates of its mean and its sum
/// of squares (Welford, 1962). `half` is at least 1.
pub fn running_deviation(values: &[f64], half: usize, padded: &mut Vec<f64>, out: &mut Vec<f64>) {
    Padding::REFLECT.pad(values, half, padded);
    let scale = Extent::of(values).scale();
    for y in padded.iter_mut() {
        *y *= scale;
    }
    let width = 2 * half + 1;
    let (mut mean, mut squares) = (padded[0], 0.0);
    for (known, y) in padded[..width].iter().enumerate().skip(1) {
        let count = known as f64 + 1.0;
        let kept = known as f64 / count;
        squares += kept * (y - mean).powi(2);
        mean = mean * kept + y / count;
    }
    out.resize_to(values.len(), 0.0);
    out[0] = squares;
    for ((to, old), new) in out[1..].iter_mut().zip(&*padded).zip(&padded[width..]) {
        let moved = mean + (new - old) / width as f64;
        squares += (new - old) * (old + new - mean - moved);
        (*to, mean) = (squares, moved);
    }
    let (degrees, unit) = ((width - 1) as f64, 1.0 / scale);
    for to in out {
        *to = (max(*to, 0.0) / degrees).sqrt() * unit;
    }
}

/// The size of one count, in a spectrum whose smallest step between channels comes again and
/// again; 0 for any other. `values` may have gaps.
pub fn quantum(values: &[f64]) -> f64 {
    /// Fewer steps of one size may be chance, or the sides of a few peaks.
    const FEWEST_STEPS: f64 = 6.0;
    let (before, after) = (&values[..values.len() - 1], &values[1..]);
    let steps = before.iter().zip(after).map(|(a, b)| (b - a).abs());
    let unit = steps.filter(|&step| step > 0.0).fold(f64::INFINITY, min);
    let is_unit = |a: f64, b: f64| f64::from(((b - a).abs() - unit).abs() < 0.05 * unit);
    if sum_pairs(before, after, is_unit) < FEWEST_STEPS {
        0.0
    } else {
        unit
    }
}

/// The deviation of the noise in counts that are so sparse or so coarse that a third of all
/// neighbours are equal; 0 for any other spectrum. A median of residuals says little there, and is
/// often zero. `values` may have gaps.
pub fn counting_noise(values: &[f64]) -> f64 {
    /// A larger step than this many counts belongs to a peak.
    const LARGEST_STEP: f64 = 4.5;
    let (before, after) = (&values[..values.len() - 1], &values[1..]);
    let [level, known] = sums_of_pairs(before, after, |a, b| {
        [f64::from(b - a == 0.0), f64::from(!(b - a).is_nan())]
    });
    if 3.0 * level < known {
        return 0.0;
    }
    let unit = quantum(values);
    let [squares, small] = sums_of_pairs(before, after, |a, b| match (b - a).abs() / unit {
        step if step < LARGEST_STEP => [step * step, 1.0],
        _ => [0.0; 2],
    });
    // Rounding alone has a variance of 1/12.
    unit * (squares / small / 2.0).max(1.0 / 12.0).sqrt()
}
