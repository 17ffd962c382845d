//! The area, height, position, centroid and width of the one band that each row holds.

use super::profile::Profile;
use super::report;
use crate::Result;
use crate::batch::{Batch, Outcome};
use crate::gaps::bridge_along;
use crate::memory::Grow;
use crate::settings::Settings;

/// The mean size of a fourth difference of white noise whose deviation is 1: sqrt(70 * 2 / pi).
const MEAN_DIFFERENCE: f64 = 6.676;

pub fn run(x: &[f64], settings: &Settings, batch: Batch) -> Result<()> {
    // The channels at either end that fix a straight baseline; 0 for none.
    let end_channels = settings.count("end_channels")?;
    let (measures, missing) = (batch.detail("measures"), batch.detail("missing"));
    let min_points = x.len().div_ceil(2).max(2).max(2 * end_channels);
    batch.each(min_points, || {
        let mut y = Vec::new();
        move |spectrum, _, worker| {
            y.copy_from(spectrum);
            if end_channels > 0 {
                subtract_line(x, &mut y, end_channels);
            }
            let gaps = y.iter().filter(|y| y.is_nan()).count();
            if gaps > 0 {
                bridge_along(&mut y, |i| x[i]);
            }
            report(worker.detail(measures), measure(x, &y));
            report(worker.detail(missing), [gaps as f64]);
            Outcome::converged(0)
        }
    })
}

/// Subtract the line through the means of the first and of the last `count` usable channels.
fn subtract_line(x: &[f64], y: &mut [f64], count: usize) {
    let usable = || x.iter().zip(&*y).filter(|(_, y)| !y.is_nan());
    let add = |[sum_x, sum_y]: [f64; 2], (x, y): (&f64, &f64)| [sum_x + x, sum_y + y];
    let mean = |sums: [f64; 2]| sums.map(|sum| sum / count as f64);
    let [left_x, left_y] = mean(usable().take(count).fold([0.0; 2], add));
    let [right_x, right_y] = mean(usable().rev().take(count).fold([0.0; 2], add));
    let slope = (right_y - left_y) / (right_x - left_x).max(f64::MIN_POSITIVE);
    for (y, x) in y.iter_mut().zip(x) {
        *y -= left_y + slope * (x - left_x);
    }
}

/// The measures in the order of `MEASURES` in `peaks/_bands.py`; NaN for one that does not exist.
fn measure(x: &[f64], y: &[f64]) -> [f64; 5] {
    let difference = |y: &[f64]| (6.0 * y[2] - 4.0 * (y[1] + y[3]) + y[0] + y[4]).abs();
    let count = y.len().saturating_sub(4).max(1);
    let noise = y.windows(5).map(difference).sum::<f64>() / count as f64 / MEAN_DIFFERENCE;
    let profile = Profile { x, y, noise };

    let area = profile.integral(|_| 1.0);
    let centroid = x[0] + profile.integral(|at| at - x[0]) / area;
    let has_centroid = area > 0.0 && (x[0]..=x[x.len() - 1]).contains(&centroid);
    let centroid = if has_centroid { centroid } else { f64::NAN };

    let top = profile.top();
    let Some(apex) = profile
        .apex(top)
        .filter(|_| y[top] > y[0].min(y[y.len() - 1]))
    else {
        return [area, y[top], f64::NAN, centroid, f64::NAN];
    };
    let fwhm = match profile.crossings(top, apex.height / 2.0) {
        [Some(left), Some(right)] if apex.height > 0.0 => right - left,
        _ => f64::NAN,
    };
    [area, apex.height, apex.position, centroid, fwhm]
}
