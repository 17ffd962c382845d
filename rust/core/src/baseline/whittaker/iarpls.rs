//! Improved arPLS (Ye, Tian, Wei and Li, 2020).

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{
    self, Curve, Figures, Fusion, Habits, Negatives, Plan, Point, Progress, Rule, Weights,
};
use crate::settings::Settings;
use crate::simd::Vector;

/// `w = (1 - x / sqrt(1 + x^2)) / 2` with `x = exp(t) (r - 2 s) / s`, after `t` solves, where the
/// negative residuals have the deviation `s`.
#[derive(Clone)]
struct Iarpls;

impl Rule for Iarpls {
    fn plan(&mut self, progress: &mut Progress, tally: Figures) -> Plan {
        Negatives::of(tally).map_or(Plan::STOP, |Negatives { deviation, .. }| {
            let growth = (progress.solves.min(100) as f64).exp();
            Plan::reweigh(&[growth / deviation, 2.0 * deviation])
        })
    }
}

impl Weights for Iarpls {
    const HABITS: Habits = Habits {
        fusion: Fusion::Negatives,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn tally<V: Vector>(at: &mut Point<V>) {
        at.tally_negatives();
    }

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        let [slope, edge, ..] = at.coefficients;
        let (x, one) = (slope * (at.residual - edge), at.constant(1.0));
        at.unit * at.constant(0.5) * (one - x / one.plus(x, x).sqrt())
    }
}

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    penalized::fit::<Iarpls>(&Iarpls, curve, settings, batch)
}
