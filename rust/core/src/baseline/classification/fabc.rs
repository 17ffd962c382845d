//! Fully automatic baseline correction (Cobas and others, 2006): baseline is where a Haar wavelet
//! finds little slope, and a Whittaker smoother runs through it.

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::classify::{Points, each_classified, mask, smooth_through};
use crate::gaps::report;
use crate::memory::Grow;
use crate::penalized::Smoother;
use crate::settings::Settings;
use crate::window::Padding;

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (lam, order) = (settings.number("lam")?, settings.count("diff_order")?);
    let (num_std, least) = (settings.number("num_std")?, settings.count("min_length")?);
    let (scale, padding) = (
        settings.optional("scale", Settings::count)?,
        Padding::read(settings)?,
    );
    let (as_mask, detail) = (settings.flag("weights_as_mask")?, batch.detail("weights"));
    let channels = batch.channels();
    each_classified(settings, batch, || {
        let [mut padded, mut slopes, mut values, mut weights] = [(); 4].map(|()| Vec::new());
        let mut smoother = Smoother::whittaker(channels, order);
        move |points: &mut Points, baseline: &mut [f64], worker: &mut Worker| {
            let n = points.y.len();
            if as_mask {
                points.mask.refill((0..n).map(|_| true));
            } else {
                // The wavelet of scale 1 is zero throughout.
                let scale = scale.unwrap_or_else(|| points.half_window()).max(2);
                let (margin, arm) = (2 * scale, scale / 2);
                padding.pad(&points.y, margin, &mut padded);
                let sums = points.slider.sums(&padded, arm);
                let (left, right) = (&sums[margin - arm..][..n], &sums[margin + scale % 2..]);
                slopes.refill(left.iter().zip(right).map(|(left, right)| right - left));
                mask::quiet(&mut slopes, num_std, &mut points.mask);
                mask::refine(&mut points.mask, least);
            }
            points.obey_weights();

            values.resize_to(baseline.len(), 0.0);
            weights.resize_to(baseline.len(), 0.0);
            points.scatter(points.y.iter().copied(), f64::NAN, &mut values);
            if as_mask && !points.weights.is_empty() {
                points.scatter(points.weights.iter().copied(), 0.0, &mut weights);
            } else {
                points.scatter(
                    points.mask.iter().copied().map(f64::from),
                    0.0,
                    &mut weights,
                );
            }
            report(worker, detail, &weights);
            if !points.mask.contains(&true) {
                points.cut_peaks(0);
                points.spread(baseline);
                return points.doubt(1);
            }
            smooth_through(&mut smoother, order, &values, &weights, lam, baseline)
        }
    })
}
