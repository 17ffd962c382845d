//! A P-spline through the anchor points of an opening (Li and others, 2013).

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::classify::smooth_through;
use crate::gaps::{Span, each_span, report, rising_axis};
use crate::memory::{self, Grow};
use crate::penalized::{Smoother, SplineBasis};
use crate::settings::Settings;
use crate::summary::Extent;
use crate::window::{Anchors, Width};

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (width, detail) = (Width::read(settings, &batch)?, batch.detail("weights"));
    let (lam, p) = (settings.number("lam")?, settings.number("p")?);
    let (order, n) = (settings.count("diff_order")?, batch.channels());
    let basis = SplineBasis::new(
        &rising_axis(settings)?,
        settings.count("num_knots")?,
        settings.count("spline_degree")?,
    )?;
    Smoother::spline(&basis, order)?;
    each_span(settings, batch, || {
        let mut smoother = Smoother::spline(&basis, order).expect("it was made once already");
        let (mut width, mut anchors, mut used) = (width.clone(), Anchors::default(), Vec::new());
        // The spline spans every channel; those outside the span have no weight.
        let [mut values, mut weights, mut curve] = [(); 3].map(|()| memory::zeros(n));
        move |span: Span, baseline: &mut [f64], worker: &mut Worker| {
            let (y, inside) = (&*span.values, span.start..span.start + baseline.len());
            let half = width.of(y, worker);
            match span.weights {
                Some(given) => used.copy_from(given),
                None => anchors.weigh(y, half, p, &mut used),
            }
            report(worker, detail, &used);
            if Extent::of(y).range() == 0.0 {
                baseline.fill(y[0]);
                return Outcome::converged(1);
            }
            values.fill(f64::NAN);
            values[inside.clone()].copy_from_slice(y);
            weights.fill(0.0);
            weights[inside.clone()].copy_from_slice(&used);
            let outcome = smooth_through(&mut smoother, order, &values, &weights, lam, &mut curve);
            baseline.copy_from_slice(&curve[inside]);
            outcome
        }
    })
}
