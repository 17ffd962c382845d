//! Asymmetric least squares (Eilers and Boelens, 2005).

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{
    self, Curve, Figures, Fusion, Habits, Plan, Point, Progress, Rule, Weights,
};
use crate::settings::Settings;
use crate::simd::Vector;

/// A positive residual gets `w = p`, and the others `1 - p`.
#[derive(Clone)]
pub struct Asls {
    pub p: f64,
}

impl Rule for Asls {
    fn plan(&mut self, progress: &mut Progress, _: Figures) -> Plan {
        Plan::reweigh(&[self.p, 1.0 - self.p].map(|w| w * progress.unit))
    }
}

impl Weights for Asls {
    const HABITS: Habits = Habits {
        pointwise: true,
        fusion: Fusion::Own,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        let [above, below, ..] = at.coefficients;
        at.by_side(above, below)
    }
}

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    let p = settings.number("p")?;
    penalized::fit::<Asls>(&Asls { p }, curve, settings, batch)
}
