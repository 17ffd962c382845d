//! Adaptive iteratively reweighted penalized least squares (Zhang, Chen and Liang, 2010).

use std::f64::consts::LOG2_E;

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{self, Plan, Rule};
use crate::settings::Settings;
use crate::simd::Vector;
use crate::summary::sum_by;

struct Airpls {
    tol: f64,
    normalize: bool,
}

/// After `t` solves, a negative residual `r` gets `w = exp(t r / sum)`, with the sum over all
/// negative residuals. The others get no weight.
impl Rule for Airpls {
    const STOPS_ON_WEIGHTS: bool = false;

    #[inline(always)]
    fn survey(&self, spectrum: &[f64], scale: f64) -> f64 {
        sum_by(spectrum, |y| y.abs() * scale)
    }

    #[inline(always)]
    fn tally<V: Vector>(residual: V, [count, sum, deepest]: &mut [V; 3]) {
        let zero = residual.splat(0.0);
        *count = residual.if_below(zero, *count + zero.splat(1.0), *count);
        *sum = *sum + residual.min(zero);
        *deepest = deepest.min(residual);
    }

    fn merge(left: [f64; 3], right: [f64; 3]) -> [f64; 3] {
        [
            left[0] + right[0],
            left[1] + right[1],
            left[2].min(right[2]),
        ]
    }

    fn plan(&self, solves: usize, [count, sum, deepest]: [f64; 3], size: f64) -> Plan {
        if count < 2.0 || -sum < self.tol * size {
            return Plan::Stop;
        }
        let slope = solves.min(50) as f64 * LOG2_E / sum;
        let offset = if self.normalize {
            -slope * deepest
        } else {
            0.0
        };
        let heaviest = (slope * deepest + offset).exp2();
        Plan::Reweigh {
            coefficients: [slope, offset],
            heaviest,
        }
    }

    #[inline(always)]
    fn weight<V: Vector>(residual: V, [slope, offset]: [V; 2], unit: V) -> V {
        let zero = unit.splat(0.0);
        let weight = offset.plus(slope, residual.min(zero)).exp2();
        residual.if_below(zero, unit * weight, zero)
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (tol, normalize) = (settings.number("tol")?, settings.flag("normalize_weights")?);
    penalized::fit(&Airpls { tol, normalize }, settings, batch)
}
