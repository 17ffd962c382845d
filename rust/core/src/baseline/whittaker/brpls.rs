//! Bayesian reweighted penalized least squares (Wang and others, 2022).

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LOG2_E};

use crate::Result;
use crate::batch::Batch;
use crate::memory::Grow;
use crate::penalized::{
    self, Curve, End, Figures, Habits, Plan, Point, Progress, Rule, Start, Weights, held,
};
use crate::settings::Settings;
use crate::simd::Vector;

/// The weight is the probability that a residual is Gaussian noise alone, if the fraction `beta` of
/// the channels also holds a signal of exponential distribution. An inner loop reweighs until the
/// baseline stands still, and an outer loop renews `beta` from the mean weight.
#[derive(Clone)]
struct Brpls {
    max_iter: usize,
    max_iter_2: usize,
    tol_2: f64,
    beta: f64,
    inner: usize,
    outer: usize,
    /// Whether the last solve ended the inner loop.
    rested: bool,
    channels: f64,
}

impl Rule for Brpls {
    fn start(&mut self, start: &mut Start) {
        let (middle, scale) = (start.extent.middle(), start.extent.scale());
        let centred = |y: &f64| {
            if y.is_nan() {
                0.0
            } else {
                (y - middle) * scale
            }
        };
        start.extra.refill(start.spectrum.iter().map(centred));
        start.progress.max_solves = usize::MAX;
        self.channels = start.extent.count as f64;
    }

    fn plan(&mut self, progress: &mut Progress, tally: Figures) -> Plan {
        let [below, squares, above, sum, moved, size] = tally;
        progress.kept = progress.solves == 1;
        if below < 2.0 || above < 2.0 {
            progress.record(self.outer, 1.0 - self.beta);
            return Plan::STOP;
        }
        let change = moved.sqrt() / size.sqrt().max(f64::EPSILON);
        let columns = self.max_iter.max(self.max_iter_2).saturating_add(1);
        progress.record(
            columns
                .saturating_mul(self.outer + 1)
                .saturating_add(self.inner),
            change,
        );
        let still = change < progress.tol;
        progress.kept |= !still;
        self.rested = still || self.inner == self.max_iter;
        let (sigma, mean) = ((squares / below).sqrt(), sum / above);
        let odds = self.beta / (1.0 - self.beta).max(f64::EPSILON);
        Plan::reweigh(&[
            FRAC_1_SQRT_2 / sigma,
            -FRAC_1_SQRT_2 * sigma / mean,
            odds * FRAC_PI_2.sqrt() * sigma / mean,
            f64::from(u8::from(progress.kept)),
        ])
    }

    fn judge(&mut self, progress: &mut Progress, _: f64, [total, ..]: Figures) -> Option<End> {
        self.inner += 1;
        if !self.rested {
            return None;
        }
        let beta = 1.0 - total / self.channels;
        let change = (std::mem::replace(&mut self.beta, beta) - beta).abs();
        progress.record(self.outer, change);
        (self.inner, self.outer) = (0, self.outer + 1);
        if change < self.tol_2 {
            return Some(End::Converged);
        }
        (self.outer > self.max_iter_2).then_some(End::Exhausted)
    }
}

impl Weights for Brpls {
    const HABITS: Habits = Habits {
        compares: false,
        extra: true,
        sums: true,
        keeps: true,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn tally<V: Vector>(at: &mut Point<V>) {
        let (zero, one, r) = (at.constant(0.0), at.constant(1.0), at.present(at.residual));
        let (moved, kept) = (
            at.present(at.baseline - at.extra),
            at.present(at.extra + at.offset),
        );
        let [below, squares, above, sum, change, size] = &mut at.figures;
        *below = *below + r.if_below(zero, one, zero);
        *squares = squares.plus(r.min(zero), r.min(zero));
        *above = *above + zero.if_below(r, one, zero);
        *sum = *sum + r.max(zero);
        *change = change.plus(moved, moved);
        *size = size.plus(kept, kept);
    }

    /// `1 / (1 + factor (1 + erf(u)) exp(u^2))` with `u = slope r + offset`
    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        let [slope, offset, factor, keep, ..] = at.coefficients;
        let (zero, one) = (at.constant(0.0), at.constant(1.0));
        at.extra = zero.if_below(keep, at.baseline, at.extra);
        let u = offset.plus(slope, at.residual);
        let gauss = held(u * u * at.constant(-LOG2_E)).exp2();
        let x = u.abs().min(at.constant(6.5));
        let t = (x - at.constant(3.0)) / (x + at.constant(3.0));
        // As in pybaselines, 1 + erf(u) rounds to 0 below -5.9, so deep dips get the weight 1.
        let erf = one - gauss * t.polynomial(&SCALED_ERFC);
        let weight = gauss / gauss.plus(factor, u.if_below(zero, one - erf, one + erf));
        at.figures[0] = at.figures[0] + at.present(weight);
        at.unit * weight
    }
}

/// `exp(x^2) erfc(x)` in `(x - 3) / (x + 3)`, to 2e-15 for `x` from 0 to 6.5 (a Chebyshev fit).
#[allow(clippy::unreadable_literal)]
const SCALED_ERFC: [f64; 17] = [
    8.495522380101837e-11,
    3.222848152461104e-07,
    1.8960138803233638e-06,
    2.347382323146404e-06,
    -8.110529782990278e-06,
    -1.3003166824679864e-05,
    6.403560831305135e-05,
    4.5276577529847985e-05,
    -0.0005970543454918975,
    0.0007077453227521294,
    0.004269135591004218,
    -0.02439249931336471,
    0.07166583722810406,
    -0.15011593649993005,
    0.24560380171187995,
    -0.326233560043047,
    0.1790011511813911,
];

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    let rule = Brpls {
        max_iter: settings.count("max_iter")?,
        max_iter_2: settings.count("max_iter_2")?,
        tol_2: settings.number("tol_2")?,
        beta: 0.5,
        inner: 0,
        outer: 0,
        rested: false,
        channels: 0.0,
    };
    penalized::fit::<Brpls>(&rule, curve, settings, batch)
}
