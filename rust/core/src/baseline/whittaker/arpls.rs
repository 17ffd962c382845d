//! Asymmetrically reweighted penalized least squares (Baek, Park, Ahn and Choo, 2015).

use std::f64::consts::LOG2_E;

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{self, Negatives, Plan, Rule, held, tally_negatives};
use crate::settings::Settings;
use crate::simd::Vector;

struct Arpls;

/// `w = 1 / (1 + exp(2 (r - (2 s - m)) / s))`, where the negative residuals have the mean `m` and
/// the deviation `s`.
impl Rule for Arpls {
    #[inline(always)]
    fn tally<V: Vector>(residual: V, tally: &mut [V; 3]) {
        tally_negatives(residual, tally);
    }

    fn plan(&self, _solves: usize, tally: [f64; 3], _survey: f64) -> Plan {
        Negatives::of(tally).map_or(Plan::Stop, |Negatives { mean, deviation }| {
            let slope = 2.0 * LOG2_E / deviation;
            Plan::reweigh([slope, slope * (mean - 2.0 * deviation)])
        })
    }

    #[inline(always)]
    fn weight<V: Vector>(residual: V, [slope, offset]: [V; 2], unit: V) -> V {
        let (numerator, denominator) = held(offset.plus(slope, residual)).exp2_fraction();
        unit * denominator / (denominator + numerator)
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    penalized::fit(&Arpls, settings, batch)
}
