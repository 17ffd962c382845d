//! One Whittaker solve with fixed weights (Eilers, 2003).

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{self, Plan, Rule};
use crate::settings::Settings;
use crate::simd::Vector;

struct Eilers;

impl Rule for Eilers {
    const ITERATES: bool = false;

    fn plan(&self, _solves: usize, _tally: [f64; 3], _survey: f64) -> Plan {
        Plan::Stop
    }

    fn weight<V: Vector>(_residual: V, _coefficients: [V; 2], unit: V) -> V {
        unit
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    penalized::fit(&Eilers, settings, batch)
}
