//! Peaked signal's asymmetric least squares (Oller-Moreno and others, 2014).

use std::f64::consts::LOG2_E;

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{self, Plan, Rule, held};
use crate::settings::Settings;
use crate::simd::Vector;
use crate::summary::sum_by;

struct Psalsa {
    p: f64,
    k: Option<f64>,
}

/// A positive residual `r` gets `w = p exp(-r / k)`, and the others `1 - p`.
impl Rule for Psalsa {
    const POINTWISE: bool = true;

    /// `k`, by default a tenth of the standard deviation.
    fn survey(&self, spectrum: &[f64], scale: f64) -> f64 {
        if let Some(k) = self.k {
            return k * scale;
        }
        let count = sum_by(spectrum, |_| 1.0);
        let mean = sum_by(spectrum, |y| y * scale) / count;
        (sum_by(spectrum, |y| (y * scale - mean).powi(2)) / count).sqrt() / 10.0
    }

    fn plan(&self, _solves: usize, _tally: [f64; 3], k: f64) -> Plan {
        Plan::reweigh([self.p, -LOG2_E / k.max(1e-100)])
    }

    #[inline(always)]
    fn weight<V: Vector>(residual: V, [p, slope]: [V; 2], unit: V) -> V {
        let above = p * unit * held(slope * residual).exp2();
        let below = unit.minus(p, unit);
        unit.splat(0.0).if_below(residual, above, below)
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (p, k) = (
        settings.number("p")?,
        settings.optional("k", Settings::number)?,
    );
    penalized::fit(&Psalsa { p, k }, settings, batch)
}
