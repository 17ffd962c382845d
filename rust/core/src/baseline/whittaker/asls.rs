//! Asymmetric least squares (Eilers and Boelens, 2005).

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{self, Plan, Rule};
use crate::settings::Settings;
use crate::simd::Vector;

struct Asls {
    p: f64,
}

impl Rule for Asls {
    const POINTWISE: bool = true;

    fn plan(&self, _solves: usize, _tally: [f64; 3], _survey: f64) -> Plan {
        Plan::reweigh([self.p, 1.0 - self.p])
    }

    #[inline(always)]
    fn weight<V: Vector>(residual: V, [above, below]: [V; 2], unit: V) -> V {
        unit.splat(0.0)
            .if_below(residual, above * unit, below * unit)
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let p = settings.number("p")?;
    penalized::fit(&Asls { p }, settings, batch)
}
