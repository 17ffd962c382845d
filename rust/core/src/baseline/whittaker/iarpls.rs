//! Improved arPLS (Ye, Tian, Wei and Li, 2020).

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{self, Negatives, Plan, Rule, tally_negatives};
use crate::settings::Settings;
use crate::simd::Vector;

struct Iarpls;

/// `w = (1 - x / sqrt(1 + x^2)) / 2` with `x = exp(t) (r - 2 s) / s`, after `t` solves, where the
/// negative residuals have the deviation `s`.
impl Rule for Iarpls {
    #[inline(always)]
    fn tally<V: Vector>(residual: V, tally: &mut [V; 3]) {
        tally_negatives(residual, tally);
    }

    fn plan(&self, solves: usize, tally: [f64; 3], _survey: f64) -> Plan {
        Negatives::of(tally).map_or(Plan::Stop, |Negatives { deviation, .. }| {
            Plan::reweigh([(solves.min(100) as f64).exp() / deviation, 2.0 * deviation])
        })
    }

    #[inline(always)]
    fn weight<V: Vector>(residual: V, [slope, edge]: [V; 2], unit: V) -> V {
        let (x, one) = (slope * (residual - edge), unit.splat(1.0));
        unit * unit.splat(0.5) * (one - x / one.plus(x, x).sqrt())
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    penalized::fit(&Iarpls, settings, batch)
}
