//! The improved modified polynomial fit (Zhao and others, 2007).

use crate::Result;
use crate::batch::Batch;
use crate::polynomial::{self, Fit, Rule};
use crate::settings::Settings;
use crate::simd::Vector;

#[derive(Clone, Copy)]
struct IModPoly {
    tol: f64,
    num_std: f64,
    deviation: f64,
}

impl Rule for IModPoly {
    fn start(&mut self, fit: &Fit<impl Vector>) {
        self.deviation = fit.deviation();
    }

    fn step(&mut self, fit: &mut Fit<impl Vector>) -> bool {
        let before = self.deviation;
        fit.clip_and_refit(self.num_std * before);
        self.deviation = fit.deviation();
        (self.deviation - before).abs() < self.tol * self.deviation
            || self.deviation < polynomial::ROUNDING
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (tol, num_std) = (settings.number("tol")?, settings.number("num_std")?);
    polynomial::run(
        IModPoly {
            tol,
            num_std,
            deviation: 0.0,
        },
        settings,
        batch,
    )
}
