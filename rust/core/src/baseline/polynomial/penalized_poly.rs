//! A polynomial under a non-quadratic loss (Mazet, Carteret, Brie, Idier and Humbert, 2005).

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::polynomial::{self, Ending, Fit, Loss, Rule, Stop};
use crate::settings::Settings;
use crate::simd::Vector;

struct PenalizedPoly {
    stop: Stop,
    loss: Loss,
    threshold: Option<f64>,
}

impl Rule for PenalizedPoly {
    fn refine(&self, fit: &mut Fit<impl Vector>, worker: &mut Worker) -> Ending {
        let threshold = self
            .threshold
            .map_or_else(|| fit.spread() / 10.0, |given| given * fit.scale);
        self.stop.iterate(worker, || {
            fit.refit_under(self.loss, threshold);
            fit.change()
        })
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let rule = PenalizedPoly {
        stop: Stop::new(settings, &batch)?,
        loss: Loss::new(settings)?,
        threshold: settings.optional("threshold", Settings::number)?,
    };
    polynomial::run(&rule, settings, batch)
}
