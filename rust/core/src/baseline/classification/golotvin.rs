//! Baseline is where a window's range stays within the noise (Golotvin and Williams, 2000).

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::classify::{Points, Windows, each_classified, mask};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::{Extent, mean_and_squares, update};
use crate::window::{min, sections};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (windows, num_std) = (Windows::read(settings)?, settings.number("num_std")?);
    let (count, least) = (settings.count("sections")?, settings.count("min_length")?);
    each_classified(settings, batch, || {
        let (mut scaled, mut ranges) = (Vec::new(), Vec::new());
        move |points: &mut Points, baseline: &mut [f64], _: &mut Worker| {
            let (half, scale) = (windows.half(points), Extent::of(&points.y).scale());
            scaled.refill(points.y.iter().map(|y| y * scale));
            let parts = sections(scaled.len(), count).filter(|part| part.len() > 1);
            let variances =
                parts.map(|p| mean_and_squares(&scaled[p.clone()]).1 / (p.len() - 1) as f64);
            let noise = variances.fold(f64::INFINITY, min).sqrt();
            ranges.copy_from(points.slider.maxima(&scaled, half));
            update(
                &mut ranges,
                points.slider.minima(&scaled, half),
                |high, low| high - low,
            );
            (points.mask).refill(ranges.iter().map(|&range| range < num_std * noise));
            mask::refine(&mut points.mask, least);
            points.obey_weights();
            points.cut_peaks(windows.interpolation);
            windows.finish(points, half, baseline);
            if noise.is_finite() {
                points.outcome(1)
            } else {
                points.doubt(1)
            }
        }
    })
}
