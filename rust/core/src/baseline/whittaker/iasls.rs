//! Improved asymmetric least squares (He and others, 2014).

use super::asls::Asls;
use crate::Result;
use crate::batch::Batch;
use crate::gaps::bridge;
use crate::linalg::solve_banded;
use crate::memory::{self, Grow};
use crate::penalized::{
    self, Curve, Figures, Form, Habits, Plan, Point, Progress, Rule, Start, Weights,
};
use crate::settings::Settings;
use crate::simd::Vector;

/// The weights of `AsLS`, squared, and a penalty on the first differences of the residuals.
#[derive(Clone)]
struct Iasls<'a> {
    asls: Asls,
    lam_1: f64,
    /// The axis, from -1 to 1.
    positions: &'a [f64],
}

impl Rule for Iasls<'_> {
    fn form(&self) -> Form {
        Form::Slopes { lam_1: self.lam_1 }
    }

    fn start(&mut self, start: &mut Start) {
        let (middle, scale) = (start.extent.middle(), start.extent.scale());
        let y = &mut *start.extra;
        y.refill(start.spectrum.iter().map(|y| (y - middle) * scale));
        if start.given.is_none() {
            let ([a, b, c], p) = (parabola(self.positions, y), self.asls.p);
            let weigh = |(x, &y): (&f64, &f64)| if y > a + x * (b + x * c) { p } else { 1.0 - p };
            start
                .weights
                .refill(self.positions.iter().zip(&*y).map(weigh));
        }
        if start.extent.count < y.len() {
            bridge(y);
        }
        let mut before = 0.0;
        for i in 0..y.len() {
            let after = y.get(i + 1).map_or(0.0, |next| next - y[i]);
            (y[i], before) = (before - after, after);
        }
    }

    fn plan(&mut self, progress: &mut Progress, tally: Figures) -> Plan {
        self.asls.plan(progress, tally)
    }
}

impl Weights for Iasls<'static> {
    const HABITS: Habits = Habits {
        pointwise: true,
        extra: true,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        Asls::weight(at)
    }
}

/// The least-squares parabola through the values that are not NaN, lowest power first; zero if
/// they are too few.
fn parabola(x: &[f64], y: &[f64]) -> [f64; 3] {
    let (mut m, mut fit) = ([0.0; 5], [0.0; 3]);
    for (&x, y) in x.iter().zip(y).filter(|(_, y)| !y.is_nan()) {
        let powers = [1.0, x, x * x, x * x * x, x * x * x * x];
        (0..5).for_each(|k| m[k] += powers[k]);
        (0..3).for_each(|k| fit[k] += powers[k] * y);
    }
    let mut columns = [m[0], m[1], m[2], m[2], m[3], 0.0, m[4], 0.0, 0.0];
    if solve_banded(&mut columns, 3, &mut fit) {
        fit
    } else {
        [0.0; 3]
    }
}

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    let x = settings.array("x_axis")?;
    let (first, last) = (x.first().unwrap_or(&0.0), x.last().unwrap_or(&0.0));
    let positions = memory::collect(x.iter().map(|x| (x - first) / (last - first) * 2.0 - 1.0));
    let rule = Iasls {
        asls: Asls {
            p: settings.number("p")?,
        },
        lam_1: settings.number("lam_1")?,
        positions: &positions,
    };
    penalized::fit::<Iasls>(&rule, curve, settings, batch)
}
