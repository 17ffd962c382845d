//! Locally symmetric reweighted penalized least squares (Heng and others, 2018).

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{
    self, Curve, Figures, Form, Fusion, Habits, Negatives, Plan, Point, Progress, Rule, Weights,
};
use crate::settings::Settings;
use crate::simd::Vector;

/// `w = (1 - x / (1 + |x|)) / 2` with `x = growth^t (r - (2 s - m)) / s`, after `t` solves, where
/// the negative residuals have the mean `m` and the deviation `s`.
#[derive(Clone)]
pub struct Softsign {
    pub growth: f64,
    pub form: Form,
}

impl Rule for Softsign {
    fn form(&self) -> Form {
        self.form
    }

    fn plan(&mut self, progress: &mut Progress, tally: Figures) -> Plan {
        Negatives::of(tally).map_or(Plan::STOP, |Negatives { mean, deviation }| {
            let growth = self.growth.powf(progress.solves.min(100) as f64);
            Plan::reweigh(&[growth / deviation, 2.0 * deviation - mean])
        })
    }
}

impl Weights for Softsign {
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
        at.unit * at.constant(0.5) * (one - x / (one + x.abs()))
    }
}

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    let (growth, form) = (10.0, Form::Plain);
    penalized::fit::<Softsign>(&Softsign { growth, form }, curve, settings, batch)
}
