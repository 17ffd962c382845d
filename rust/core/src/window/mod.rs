//! Moving-window filters. None takes much longer for a wide window than for a narrow one.
//!
//! Their input holds no NaN. A window of half width `half` covers `2 * half + 1` channels.

mod anchors;
mod convolution;
mod deviation;
mod four_lanes;
mod gaussian;
mod local_line;
mod median;
mod moments;
mod padding;
mod parabola;
mod passes;
mod slider;
mod trend;
mod wavelet;
mod widest_peak;
mod width;

use std::ops::Range;

use crate::memory::Grow;
use crate::summary::combine;

pub use anchors::Anchors;
pub use convolution::{Convolver, Kernel};
pub use deviation::{counting_noise, quantum, running_deviation};
pub use gaussian::Gaussian;
pub use local_line::LocalLine;
pub use median::{MAD_OF_NORMAL, MedianSize, RunningMedian, median, quantile};
pub use padding::Padding;
pub use parabola::local_parabolas;
pub use passes::Passes;
pub use slider::{Filter, Slider};
pub use trend::Trend;
pub use wavelet::Denoiser;
pub use widest_peak::{WidestPeak, WindowSearch};
pub use width::Width;

/// The smaller value. Unlike `f64::min` it has no rule for NaN, and so is one instruction.
#[inline]
pub fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The larger value; see [`min`].
#[inline]
pub fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The slope at each channel: central differences, and one-sided ones at the two ends.
pub fn gradient(values: &[f64], out: &mut Vec<f64>) {
    let n = values.len();
    out.resize_to(n, 0.0);
    if n < 2 {
        return out.fill(0.0);
    }
    combine(
        &mut out[1..n - 1],
        [values, values, &values[2..]],
        |before, _, after| (after - before) / 2.0,
    );
    (out[0], out[n - 1]) = (values[1] - values[0], values[n - 1] - values[n - 2]);
}

/// Cut `length` channels into `count` nearly equal sections, rounded as by `numpy.linspace`.
#[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
pub fn sections(length: usize, count: usize) -> impl Iterator<Item = Range<usize>> {
    let step = length as f64 / count as f64;
    let start = move |k: usize| {
        if k == count {
            length
        } else {
            (k as f64 * step) as usize
        }
    };
    (0..count).map(move |k| start(k)..start(k + 1))
}
