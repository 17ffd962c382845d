//! Derivative peak-screening asymmetric least squares (Korepanov, 2020).

use std::f64::consts::LOG2_E;

use super::psalsa::Psalsa;
use crate::Result;
use crate::batch::Batch;
use crate::gaps::{Spans, bridge};
use crate::memory::Grow;
use crate::penalized::{
    self, Curve, Figures, Habits, Plan, Point, Progress, Rule, Start, Weights, held,
};
use crate::settings::Settings;
use crate::simd::Vector;
use crate::summary::{sum_by, update};
use crate::window::{Convolver, Kernel, Padding, gradient};

/// A positive residual `r` gets `w = p exp(-(r / k)^2 / 2)`, and the others `1 - p`. Both are
/// multiplied by `exp(-d^2 / 2)`, where `d^2` adds the squares of the smoothed spectrum's slope and
/// curvature, each over its mean square. The extra layer holds `-d^2 / 2`.
#[derive(Clone)]
struct Derpsalsa<'a> {
    psalsa: Psalsa,
    half_window: Option<usize>,
    smooths: usize,
    padding: Padding<'a>,
    descending: bool,
}

impl Rule for Derpsalsa<'_> {
    fn start(&mut self, start: &mut Start) {
        self.psalsa.start(start);
        let mut spans = Spans::new(self.descending);
        let span = spans.cut(start.spectrum, None);
        let (n, first) = (span.values.len(), span.start);
        let half = self.half_window.unwrap_or(n / 200);
        let [mut smooth, mut slope, mut curvature] = Default::default();
        bridge(span.values);
        self.padding.pad(span.values, half, &mut smooth);
        let (middle, scale) = (start.extent.middle(), start.extent.scale());
        for y in &mut smooth {
            *y = (*y - middle) * scale;
        }
        let (mut kernel, mut convolver) = (Kernel::mollifier(half), Convolver::default());
        for _ in 0..self.smooths {
            convolver.smooth(&mut smooth, &mut kernel, Padding::REFLECT);
        }
        gradient(&smooth[half..][..n], &mut slope);
        gradient(&slope, &mut curvature);
        start.extra.resize_to(start.spectrum.len(), 0.0);
        for derivative in [slope, curvature] {
            // On a straight line, the curvature is rounding error alone.
            let factor = 0.5 / (sum_by(&derivative, |d| d * d) / n as f64).max(1e-28);
            update(&mut start.extra[..n], &derivative, |sum, d| {
                sum - factor * d * d
            });
        }
        spans.put_back(first, start.extra);
    }

    fn plan(&mut self, progress: &mut Progress, tally: Figures) -> Plan {
        self.psalsa.plan(progress, tally)
    }
}

impl Weights for Derpsalsa<'static> {
    const HABITS: Habits = Habits {
        pointwise: true,
        extra: true,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        let [above, below, rate, ..] = at.coefficients;
        let height = rate * at.residual.max(at.constant(0.0));
        let exponent = at.extra.minus(at.constant(0.5) * height, height);
        at.by_side(above, below) * held(exponent * at.constant(LOG2_E)).exp2()
    }
}

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    let rule = Derpsalsa {
        psalsa: Psalsa::new(settings)?,
        half_window: settings.optional("smooth_half_window", Settings::count)?,
        smooths: settings.count("num_smooths")?,
        padding: Padding::read(settings)?,
        descending: settings.flag("descending")?,
    };
    penalized::fit::<Derpsalsa>(&rule, curve, settings, batch)
}
