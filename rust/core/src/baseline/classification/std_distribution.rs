//! Baseline is where the running deviation is near its typical value (Wang and others, 2013).

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::classify::{Points, Windows, each_classified, mask};
use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::window::{median, running_deviation};

/// The median of the deviations that are less than twice that median.
fn typical(deviations: &mut Vec<f64>) -> f64 {
    let mut last = median(deviations);
    loop {
        deviations.retain(|&each| each < 2.0 * last);
        let next = median(deviations);
        if next >= 0.999 * last || next.is_nan() {
            return next;
        }
        last = next;
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (windows, num_std) = (Windows::read(settings)?, settings.number("num_std")?);
    let fill = settings.count("fill_half_window")?;
    each_classified(settings, batch, || {
        let (mut deviations, mut scratch) = (Vec::new(), Vec::new());
        move |points: &mut Points, baseline: &mut [f64], _: &mut Worker| {
            let (half, n) = (windows.half(points), points.y.len());
            running_deviation(&points.y, half, &mut scratch, &mut deviations);
            scratch.copy_from(&deviations);
            let noise = typical(&mut scratch);
            let quiet = memory::collect(deviations.iter().map(|&each| each <= num_std * noise));
            points.mask.copy_from(&quiet);
            for peak in mask::runs(&quiet, false) {
                points.mask[peak.start.saturating_sub(fill)..n.min(peak.end + fill)].fill(false);
            }
            points.obey_weights();
            points.cut_peaks(windows.interpolation);
            windows.finish(points, half, baseline);
            if noise > 0.0 {
                points.outcome(1)
            } else {
                points.doubt(1)
            }
        }
    })
}
