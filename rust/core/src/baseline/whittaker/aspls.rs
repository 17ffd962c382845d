//! Adaptive smoothness penalized least squares (Zhang and others, 2020).

use std::f64::consts::LOG2_E;

use super::arpls::Arpls;
use crate::Result;
use crate::batch::Batch;
use crate::memory::Grow;
use crate::penalized::{
    self, Curve, Figures, Form, Habits, Negatives, Plan, Point, Progress, Rule, Start, Weights,
};
use crate::settings::Settings;
use crate::simd::Vector;

/// `w = 1 / (1 + exp(k (r - s) / s))`, where the negative residuals have the deviation `s`. The
/// penalty at a channel is multiplied by `alpha = |r| / max |r|`.
#[derive(Clone)]
struct Aspls<'a> {
    k: f64,
    alpha: Option<&'a [f64]>,
}

impl Rule for Aspls<'_> {
    fn form(&self) -> Form {
        Form::Adaptive
    }

    fn start(&mut self, start: &mut Start) {
        match self.alpha {
            Some(alpha) => start.extra.copy_from(alpha),
            None => start.extra.resize_to(start.spectrum.len(), 1.0),
        }
    }

    fn plan(&mut self, _: &mut Progress, tally: Figures) -> Plan {
        Negatives::of(tally).map_or(Plan::STOP, |Negatives { deviation, .. }| {
            // This limit is a step already, and keeps the exponent of a missing channel finite.
            let steepness = (self.k * LOG2_E).min(1e150);
            Plan::reweigh(&[steepness / deviation, -steepness, 1.0 / tally[3]])
        })
    }
}

impl Weights for Aspls<'static> {
    const HABITS: Habits = Habits {
        extra: true,
        spares_missing: true,
        prepares: true,
        ..Habits::USUAL
    };

    #[inline(always)]
    fn tally<V: Vector>(at: &mut Point<V>) {
        at.tally_negatives();
        at.figures[3] = at.figures[3].max(at.present(at.residual.abs()));
    }

    #[inline(always)]
    fn prepare<V: Vector>(at: &Point<V>) -> [V; 2] {
        Arpls::prepare(at)
    }

    #[inline(always)]
    fn weight<V: Vector>(at: &mut Point<V>) -> V {
        // A missing channel gets the full penalty.
        at.extra = (at.residual.abs() * at.coefficients[2]).min(at.constant(1.0));
        Arpls::weight(at)
    }
}

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    let k = settings.number("asymmetric_coef")?;
    let alpha = settings.optional("alpha", |_, _| Ok(()))?;
    let alpha = alpha.map(|()| settings.array("alpha")).transpose()?;
    penalized::fit::<Aspls>(&Aspls { k, alpha }, curve, settings, batch)
}
