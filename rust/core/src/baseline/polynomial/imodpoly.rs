//! The improved modified polynomial fit (Zhao and others, 2007).

use super::modpoly::ModPoly;
use crate::Result;
use crate::batch::{Batch, Worker};
use crate::polynomial::{self, Ending, Fit, ROUNDING, Rule};
use crate::settings::Settings;
use crate::simd::Vector;

struct IModPoly {
    shared: ModPoly,
    num_std: f64,
}

impl Rule for IModPoly {
    fn refine(&self, fit: &mut Fit<impl Vector>, worker: &mut Worker) -> Ending {
        let mut deviation = fit.deviation();
        if self.shared.mask {
            fit.mask_peaks(deviation);
        }
        self.shared.stop.iterate(worker, || {
            fit.clip_and_refit(self.num_std * deviation, self.shared.use_original);
            let before = std::mem::replace(&mut deviation, fit.deviation());
            if deviation < ROUNDING {
                0.0
            } else {
                (deviation - before).abs() / deviation
            }
        })
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    let (shared, num_std) = (ModPoly::new(settings, &batch)?, settings.number("num_std")?);
    polynomial::run(&IModPoly { shared, num_std }, settings, batch)
}
