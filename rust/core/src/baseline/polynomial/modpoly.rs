//! The modified polynomial fit (Lieber and Mahadevan-Jansen, 2003; Gan, Ruan and Mo, 2006).

use crate::Result;
use crate::batch::Batch;
use crate::polynomial::{self, Fit, Rule};
use crate::settings::Settings;
use crate::simd::Vector;

#[derive(Clone, Copy)]
struct ModPoly {
    tol: f64,
}

impl Rule for ModPoly {
    fn step(&mut self, fit: &mut Fit<impl Vector>) -> bool {
        fit.clip_and_refit(0.0);
        let (step, size) = fit.step_and_size();
        step < self.tol * size.max(polynomial::ROUNDING)
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let tol = settings.number("tol")?;
    polynomial::run(ModPoly { tol }, settings, batch)
}
