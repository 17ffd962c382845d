//! Peaked signal's asymmetric least squares (Oller-Moreno and others, 2014).

use std::f64::consts::LOG2_E;

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{
    self, Curve, Figures, Habits, Plan, Point, Progress, Rule, Start, Weights, held,
};
use crate::settings::Settings;
use crate::simd::Vector;

/// A positive residual `r` gets `w = p exp(-r / k)`, and the others `1 - p`.
#[derive(Clone)]
pub struct Psalsa {
    p: f64,
    k: Option<f64>,
    /// `1 / k`, on the scale of the residuals.
    rate: f64,
}

impl Psalsa {
    pub fn new(settings: &Settings) -> Result<Self> {
        Ok(Self {
            p: settings.number("p")?,
            k: settings.optional("k", Settings::number)?,
            rate: 0.0,
        })
    }
}

impl Rule for Psalsa {
    /// By default `k` is a tenth of the standard deviation.
    fn start(&mut self, start: &mut Start) {
        let k = if let Some(k) = self.k {
            k * start.extent.scale()
        } else {
            let count = start.extent.count as f64;
            let mean = start.sum(|y| y) / count;
            (start.sum(|y| (y - mean).powi(2)) / count).sqrt() / 10.0
        };
        self.rate = 1.0 / k.max(1e-100);
    }

    fn plan(&mut self, progress: &mut Progress, _: Figures) -> Plan {
        let unit = progress.unit;
        Plan::reweigh(&[self.p * unit, (1.0 - self.p) * unit, self.rate])
    }
}

impl Weights for Psalsa {
    const HABITS: Habits = Habits {
        pointwise: true,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        let [above, below, rate, ..] = at.coefficients;
        let decay = held(rate * at.constant(-LOG2_E) * at.residual).exp2();
        at.by_side(above * decay, below)
    }
}

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    penalized::fit::<Psalsa>(&Psalsa::new(settings)?, curve, settings, batch)
}
