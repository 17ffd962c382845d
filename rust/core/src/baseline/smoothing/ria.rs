//! The range-independent algorithm (Krishna, Majumder and Gupta, 2012): smooth and clip until
//! peaks of a known area, added beyond the ends, have been recovered.

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::{Span, bridge_from_below, each_span};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::summary::{Extent, relative_change, trapezoid, update};
use crate::window::{Padding, Passes, Slider, WidestPeak, min};

#[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let given = settings.optional("half_window", Settings::count)?;
    let (passes, padding) = (Passes::read(settings, &batch)?, Padding::read(settings)?);
    let side = settings.text("side")?;
    let (width, height) = (
        settings.number("width_scale")?,
        settings.number("height_scale")?,
    );
    let spread = settings.number("sigma_scale")?;
    each_span(settings, batch, || {
        let (mut passes, mut widest, mut slider) =
            (passes.clone(), WidestPeak::default(), Slider::default());
        let [mut peak, mut padded, mut curve] = [(); 3].map(|()| Vec::new());
        move |Span { values, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let half = given.unwrap_or_else(|| widest.half_window(values));
            bridge_from_below(values, |_| half);
            baseline.copy_from_slice(values);
            let (n, extent) = (values.len(), Extent::of(values));
            if extent.range() == 0.0 {
                return Outcome::converged(1);
            }

            let added = ((n as f64 * width) as usize).max(2);
            let top = height * extent.high.abs();
            let offset = |k: usize| (k as f64 / (added - 1) as f64 - 0.5) / spread;
            peak.refill((0..added).map(|k| top * (-0.5 * offset(k).powi(2)).exp()));
            padding.pad(values, added, &mut padded);
            for start in [0, added + n] {
                update(&mut padded[start..][..added], &peak, |y, peak| y + peak);
            }
            let [left, right] =
                ["right", "left"].map(|other| if side == other { 0 } else { added });
            let extended = &padded[added - left..added + n + right];
            let flanks = |y: &[f64]| trapezoid(&y[..left]) + trapezoid(&y[left + n..]);
            let known = trapezoid(&peak) * ((left + right) / added) as f64;
            let whole = flanks(extended);

            // The curve's own margins stay as they start.
            Padding::Line([2; 2]).pad(extended, half, &mut curve);
            let share = 1.0 / (2 * half + 1) as f64;
            passes.run(values, baseline, worker, |baseline, tol| {
                let sums = slider.sums(&curve, 2 * half + 1);
                let inner = &mut curve[half..][..extended.len()];
                update(inner, sums, |_, sum| sum * share);
                let recovered = whole - flanks(inner);
                let shortfall = relative_change(&[known], &[recovered]);
                let done = shortfall < tol || recovered > known;
                if !done {
                    update(inner, extended, min);
                }
                baseline.copy_from_slice(&inner[left..][..n]);
                ([shortfall], done)
            })
        }
    })
}
