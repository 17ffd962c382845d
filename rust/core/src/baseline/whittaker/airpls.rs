//! Adaptive iteratively reweighted penalized least squares (Zhang, Chen and Liang, 2010).

use std::f64::consts::LOG2_E;

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{
    self, Curve, End, Figures, Fusion, Habits, Plan, Point, Progress, Rule, Start, Weights,
    coefficients,
};
use crate::settings::Settings;
use crate::simd::{EXP2_FACTOR, Vector};

/// After `t` solves, a negative residual `r` gets `w = exp(t r / sum)`, with the sum over all
/// negative residuals. The others get no weight.
#[derive(Clone)]
struct Airpls {
    normalize: bool,
    /// The sum of the spectrum's absolute values.
    size: f64,
}

impl Rule for Airpls {
    fn start(&mut self, start: &mut Start) {
        self.size = start.size();
    }

    fn merge(&self, a: Figures, b: Figures) -> Figures {
        coefficients(&[a[0] + b[0], a[1].min(b[1])])
    }

    fn plan(&mut self, progress: &mut Progress, [sum, deepest, ..]: Figures) -> Plan {
        // A sum that is no lower than its deepest term has fewer than two.
        if sum >= deepest || progress.meets(-sum / self.size) {
            return Plan::STOP;
        }
        let slope = progress.solves.min(50) as f64 * LOG2_E / sum;
        let offset = if self.normalize {
            -slope * deepest
        } else {
            0.0
        };
        Plan::Reweigh {
            coefficients: coefficients(&[slope, offset + (progress.unit * EXP2_FACTOR).log2()]),
            heaviest: (slope * deepest + offset).exp2(),
        }
    }

    fn judge(&mut self, _: &mut Progress, _: f64, _: Figures) -> Option<End> {
        None
    }
}

impl Weights for Airpls {
    const HABITS: Habits = Habits {
        compares: false,
        prepares: true,
        fusion: Fusion::Own,
        spares_missing: true,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn tally<V: Vector>(at: &mut Point<V>) {
        let negative = at.residual.min(at.constant(0.0));
        let [sum, deepest, ..] = &mut at.figures;
        (*sum, *deepest) = (*sum + negative, deepest.min(negative));
    }

    #[inline(always)]
    fn prepare<V: Vector>(at: &Point<V>) -> [V; 2] {
        let (zero, [slope, offset, ..]) = (at.constant(0.0), at.coefficients);
        let [t, power] = offset.plus(slope, at.residual).split_exponent();
        [t, at.residual.only_below(zero, power)]
    }

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        let [t, power] = at.prepared;
        t.scaled_exp2() * power
    }
}

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    let (normalize, size) = (settings.flag("normalize_weights")?, 0.0);
    penalized::fit::<Airpls>(&Airpls { normalize, size }, curve, settings, batch)
}
