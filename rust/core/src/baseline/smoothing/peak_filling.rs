//! Peak filling: the minima of short sections, suppressed by ever narrower means (Liland, 2015).

use crate::Result;
use crate::batch::{Batch, Outcome, Status, Worker};
use crate::gaps::{Span, bridge_from_below, each_span, failure, report, rising_axis};
use crate::memory::{self, Grow};
use crate::penalized::Smoother;
use crate::settings::Settings;
use crate::window::{WidestPeak, min, sections};

/// From left to right, lower each value to the mean of its window, which shrinks at the ends.
fn suppress(values: &mut [f64], half: usize) {
    let n = values.len();
    let (mut sum, mut start, mut end) = (0.0, 0, 0);
    for i in 1..n.saturating_sub(1) {
        let reach = half.min(i).min(n - 1 - i);
        sum += values[end..=i + reach].iter().sum::<f64>();
        sum -= values[start..i - reach].iter().sum::<f64>();
        (start, end) = (i - reach, i + reach + 1);
        let lowered = min(sum / (end - start) as f64, values[i]);
        sum += lowered - values[i];
        values[i] = lowered;
    }
}

/// `count` half windows that fall from `first` to 1 by equal factors.
#[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
fn half_windows(first: usize, count: usize) -> impl Iterator<Item = usize> {
    let start = (first as f64).log10();
    let step = -start / (count - 1) as f64;
    (0..count).map(move |k| match k {
        _ if k == 0 || first == 0 => first,
        _ if k == count - 1 => 1,
        _ => 10_f64.powf(k as f64 * step + start).ceil() as usize,
    })
}

/// Join the points (`xs`, `ys`), which span the rising `axis`, by straight lines.
fn interpolate(xs: &[f64], ys: &[f64], axis: &[f64], out: &mut [f64]) {
    let mut i = 0;
    for (x, y) in xs.windows(2).zip(ys.windows(2)) {
        let slope = (y[1] - y[0]) / (x[1] - x[0]);
        while i < out.len() && axis[i] < x[1] {
            out[i] = y[0] + slope * (axis[i] - x[0]);
            i += 1;
        }
    }
    out[i..].fill(ys[ys.len() - 1]);
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (axis, bounds) = (&rising_axis(settings)?, &settings.counts("bounds")?);
    let given = settings.optional("half_window", Settings::count)?;
    let count = settings.optional("sections", Settings::count)?;
    let max_iter = settings.count("max_iter")?;
    let lam = settings.optional("lam_smooth", Settings::number)?;
    let details = ["x_fit", "baseline_fit"].map(|name| batch.detail(name));
    each_span(settings, batch, || {
        let (mut widest, mut parts) = (WidestPeak::default(), Vec::new());
        let (mut xs, mut ys) = (Vec::new(), Vec::new());
        move |Span { values, start, .. }: Span, baseline: &mut [f64], worker: &mut Worker| {
            let (n, x) = (values.len(), &axis[start..][..values.len()]);
            bridge_from_below(values, |_| n);
            if let Some(lam) = lam.filter(|&lam| lam > 0.0 && n > 2) {
                let ones = memory::filled(1.0, n);
                if !Smoother::whittaker(n, 2).solve(values, &ones, lam, baseline) {
                    return failure(Status::Failed);
                }
                values.copy_from_slice(baseline);
            }
            let within = |bound: usize| bound.saturating_sub(start).min(n);
            match count {
                Some(count) => parts.refill(sections(n, count.min(n))),
                None => parts.refill(bounds.windows(2).map(|b| within(b[0])..within(b[1]))),
            }
            parts.retain(|part| !part.is_empty());
            xs.refill(
                parts
                    .iter()
                    .map(|p| x[p.clone()].iter().sum::<f64>() / p.len() as f64),
            );
            ys.refill(
                parts
                    .iter()
                    .map(|p| values[p.clone()].iter().copied().fold(f64::MAX, min)),
            );
            if xs[0] > x[0] {
                xs.append_one(x[0]);
                ys.append_one(values[0]);
                xs.rotate_right(1);
                ys.rotate_right(1);
            }
            if xs[xs.len() - 1] < x[n - 1] {
                xs.append_one(x[n - 1]);
                ys.append_one(values[n - 1]);
            }

            let factor = if max_iter < 3 { 3 } else { 2 };
            let first = given.unwrap_or_else(|| factor * widest.half_window(&ys));
            for half in half_windows(first.min((parts.len() - 1) / 2), max_iter) {
                // As in pybaselines, a walk covers as many points as there are sections, and so
                // stops short by the points that were added at the ends.
                for _ in 0..2 {
                    suppress(&mut ys[..parts.len()], half);
                    ys.reverse();
                }
                if worker.should_stop() {
                    break;
                }
            }
            interpolate(&xs, &ys, x, baseline);
            report(worker, details[0], &xs);
            report(worker, details[1], &ys);
            Outcome::converged(max_iter)
        }
    })
}
