//! Iterative reweighted spline quantile regression (Han and others, 2018).

use crate::Result;
use crate::batch::Batch;
use crate::memory::Grow;
use crate::penalized::{
    self, Curve, End, Figures, Habits, Plan, Point, Progress, Rule, Start, Weights,
};
use crate::settings::Settings;
use crate::simd::Vector;

/// `w = q / sqrt(r^2 + eps)` for a positive residual, with `1 - q` for the others. It stops when
/// the spline's coefficients do. The weights have units, so they are those of the raw spectrum.
#[derive(Clone)]
struct Irsqr {
    quantile: f64,
    eps: Option<f64>,
    middle: f64,
    scale: f64,
    constant: bool,
    previous: Vec<f64>,
}

impl Rule for Irsqr {
    fn start(&mut self, start: &mut Start) {
        (self.middle, self.scale) = (start.extent.middle(), start.extent.scale());
        self.constant = start.extent.range() == 0.0;
    }

    fn plan(&mut self, progress: &mut Progress, [highest, ..]: Figures) -> Plan {
        self.previous.resize_to(progress.spline.len(), 0.0);
        let (mut moved, mut size, offset) = (0.0, 0.0, self.middle * self.scale);
        for (old, new) in self.previous.iter_mut().zip(&progress.spline) {
            moved += (new + offset - *old).powi(2);
            size += old.powi(2);
            *old = new + offset;
        }
        if self.constant
            || progress.meets(moved.sqrt() / size.sqrt().max(f64::EPSILON * self.scale))
        {
            return Plan::STOP;
        }
        let root = self
            .eps
            .map_or(highest * 1e-6, |eps| eps.sqrt() * self.scale);
        let root = root.max(f64::EPSILON.sqrt() * self.scale);
        let (above, below) = (self.quantile, 1.0 - self.quantile);
        Plan::reweigh(&[above * self.scale, below * self.scale, root * root])
    }

    fn judge(&mut self, _: &mut Progress, _: f64, _: Figures) -> Option<End> {
        None
    }
}

impl Weights for Irsqr {
    const HABITS: Habits = Habits {
        compares: false,
        reads_spline: true,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn tally<V: Vector>(at: &mut Point<V>) {
        at.figures[0] = at.figures[0].max(at.present((at.baseline + at.offset).abs()));
    }

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        let ([above, below, eps, ..], r) = (at.coefficients, at.residual);
        at.by_side(above * at.unit, below * at.unit) / eps.plus(r, r).sqrt()
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let rule = Irsqr {
        quantile: settings.number("quantile")?,
        eps: settings.optional("eps", Settings::number)?,
        middle: 0.0,
        scale: 1.0,
        constant: false,
        previous: Vec::new(),
    };
    penalized::fit::<Irsqr>(&rule, Curve::Spline, settings, batch)
}
