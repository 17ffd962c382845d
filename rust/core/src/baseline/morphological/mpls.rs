//! A Whittaker smoother through the anchor points of an opening (Li and others, 2013).

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::classify::smooth_through;
use crate::gaps::{Span, each_span, report};
use crate::memory::Grow;
use crate::penalized::Smoother;
use crate::settings::Settings;
use crate::summary::Extent;
use crate::window::{Anchors, Width};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (width, detail) = (Width::read(settings, &batch)?, batch.detail("weights"));
    let (lam, p) = (settings.number("lam")?, settings.number("p")?);
    let (order, channels) = (settings.count("diff_order")?, batch.channels());
    each_span(settings, batch, || {
        let (mut width, mut anchors, mut weights) = (width.clone(), Anchors::default(), Vec::new());
        let mut smoother = Smoother::whittaker(channels, order);
        move |span: Span, baseline: &mut [f64], worker: &mut Worker| {
            let y = &*span.values;
            let half = width.of_usable(y, worker);
            match span.weights {
                Some(given) => weights.copy_from(given),
                None => anchors.weigh(y, half, p, &mut weights),
            }
            report(worker, detail, &weights);
            if Extent::of(y).range() == 0.0 {
                baseline.fill(y[0]);
                return Outcome::converged(1);
            }
            smooth_through(&mut smoother, order, y, &weights, lam, baseline)
        }
    })
}
