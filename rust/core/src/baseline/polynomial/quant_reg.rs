//! Polynomial quantile regression by reweighted least squares (Komsta, 2011; Schnabel and Eilers,
//! 2013).

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::polynomial::{self, Ending, Fit, ROUNDING, Rule, Stop};
use crate::settings::Settings;
use crate::simd::Vector;

struct QuantReg {
    stop: Stop,
    quantile: f64,
    eps: Option<f64>,
}

impl Rule for QuantReg {
    fn refine(&self, fit: &mut Fit<impl Vector>, worker: &mut Worker) -> Ending {
        let mut change = fit.misfit();
        for step in 0..=self.stop.max_iter {
            if step > 0 {
                fit.refit_reweighted();
                change = fit.change();
            }
            if self.stop.reached(step, change, worker) {
                return Ending {
                    fits: step + 1,
                    converged: true,
                };
            }
            let corner = self.eps.map_or_else(
                || 1e-6 * fit.peak(),
                |eps| eps.max(f64::EPSILON).sqrt() * fit.scale,
            );
            let eps = corner.clamp(ROUNDING, 1e100).powi(2);
            fit.reweigh(
                #[inline(always)]
                |r| {
                    let (above, below) = (r.splat(self.quantile), r.splat(1.0 - self.quantile));
                    r.splat(0.0).if_below(r, above, below) / r.splat(eps).plus(r, r).sqrt()
                },
            );
        }
        Ending {
            fits: self.stop.max_iter + 1,
            converged: false,
        }
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let rule = QuantReg {
        stop: Stop::new(settings, &batch)?,
        quantile: settings.number("quantile")?,
        eps: settings.optional("eps", Settings::number)?,
    };
    polynomial::run(&rule, settings, batch)
}
