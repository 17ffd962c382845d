//! Asymmetrically reweighted penalized least squares (Baek, Park, Ahn and Choo, 2015).

use std::f64::consts::LOG2_E;

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{
    self, Curve, Figures, Fusion, Habits, Negatives, Plan, Point, Progress, Rule, Weights,
};
use crate::settings::Settings;
use crate::simd::Vector;

/// `w = 1 / (1 + exp(2 (r - (2 s - m)) / s))`, where the negative residuals have the mean `m` and
/// the deviation `s`.
#[derive(Clone)]
pub struct Arpls;

impl Rule for Arpls {
    fn plan(&mut self, _: &mut Progress, tally: Figures) -> Plan {
        Negatives::of(tally).map_or(Plan::STOP, |Negatives { mean, deviation }| {
            let slope = 2.0 * LOG2_E / deviation;
            Plan::reweigh(&[slope, slope * (mean - 2.0 * deviation)])
        })
    }
}

impl Weights for Arpls {
    const HABITS: Habits = Habits {
        fusion: Fusion::Negatives,
        spares_missing: true,
        prepares: true,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn tally<V: Vector>(at: &mut Point<V>) {
        at.tally_negatives();
    }

    /// `slope r + offset`, split. Far above the baseline, the power of two is infinite.
    #[inline(always)]
    fn prepare<V: Vector>(at: &Point<V>) -> [V; 2] {
        let [slope, offset, ..] = at.coefficients;
        let exponent = offset.plus(slope, at.residual);
        let [t, power] = exponent.max(at.constant(-200.0)).split_exponent();
        let infinite = at.constant(f64::INFINITY);
        [t, exponent.if_below(at.constant(200.0), power, infinite)]
    }

    /// `1 / (1 + 2^(slope r + offset))`
    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        let [t, power] = at.prepared;
        let (numerator, denominator) = t.small_exp2_fraction();
        at.unit * denominator / denominator.plus(numerator, power)
    }
}

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    penalized::fit::<Arpls>(&Arpls, curve, settings, batch)
}
