//! `FastChrom` (Johnsen, Skov, Houlberg and Bro, 2013): baseline is where the running deviation
//! is low, and wherever a line across a peak would run above the spectrum.

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::classify::{Points, Windows, each_classified, mask};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::window::{quantile, running_deviation};

/// If the spectrum stays under `line` for more than `widest` channels, its lowest point there.
fn deepest(y: &[f64], line: &[f64], widest: usize, above: &mut Vec<bool>) -> Option<usize> {
    if y.len() <= widest {
        return None;
    }
    above.refill(y.iter().zip(line).map(|(y, z)| z < y));
    mask::peaks(above).find(|(start, end)| end - start > widest)?;
    let depths = y.iter().zip(line).map(|(y, z)| y - z).enumerate();
    Some(depths.reduce(|a, b| if b.1 < a.1 { b } else { a })?.0)
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (windows, max_iter) = (Windows::read(settings)?, settings.count("max_iter")?);
    let threshold = settings.optional("threshold", Settings::number)?;
    let widest = settings.optional("min_fwhm", Settings::count)?;
    let least = settings.count("min_length")?;
    // Python asks for the deviations where the threshold is a function of them.
    let detail = batch.detail("deviation");
    each_classified(settings, batch, || {
        let (mut deviations, mut scratch) = (Vec::new(), Vec::new());
        let (mut peaks, mut above) = (Vec::new(), Vec::new());
        move |points: &mut Points, baseline: &mut [f64], worker: &mut Worker| {
            let half = windows.half(points);
            running_deviation(&points.y, half, &mut scratch, &mut deviations);
            if let Some(out) = worker.detail(detail) {
                points.scatter(deviations.iter().copied(), f64::NAN, out);
            }
            scratch.copy_from(&deviations);
            let limit = threshold.unwrap_or_else(|| quantile(&mut scratch, 0.15));
            points
                .mask
                .refill(deviations.iter().map(|&each| each < limit));
            mask::refine(&mut points.mask, least);
            points.obey_weights();
            points.cut_peaks(windows.interpolation);
            peaks.refill(mask::peaks(&points.mask));
            let (widest, mut n_iter) = (widest.unwrap_or(2 * half), 1);
            while n_iter <= max_iter && points.mask.contains(&true) && !worker.should_stop() {
                // A peak that gains no point keeps its lines, so it needs no second look.
                peaks.retain(|&(start, end)| {
                    let (y, line) = (&points.y[start..=end], &points.rough[start..=end]);
                    deepest(y, line, widest, &mut above)
                        .is_some_and(|i| !std::mem::replace(&mut points.mask[start + i], true))
                });
                if peaks.is_empty() {
                    break;
                }
                points.cut_peaks(windows.interpolation);
                n_iter += 1;
            }
            windows.finish(points, half, baseline);
            points.outcome(n_iter)
        }
    })
}
