//! The modified polynomial fit (Lieber and Mahadevan-Jansen, 2003; Gan, Ruan and Mo, 2006).

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::polynomial::{self, Ending, Fit, Rule, Stop};
use crate::settings::Settings;
use crate::simd::Vector;

pub struct ModPoly {
    pub stop: Stop,
    pub use_original: bool,
    pub mask: bool,
}

impl ModPoly {
    pub fn new(settings: &Settings, batch: &Batch) -> Result<Self> {
        Ok(Self {
            stop: Stop::new(settings, batch)?,
            use_original: settings.flag("use_original")?,
            mask: settings.flag("mask_initial_peaks")?,
        })
    }
}

impl Rule for ModPoly {
    fn refine(&self, fit: &mut Fit<impl Vector>, worker: &mut Worker) -> Ending {
        if self.mask {
            fit.mask_peaks(fit.deviation());
        }
        self.stop.iterate(worker, || {
            fit.clip_and_refit(0.0, self.use_original);
            fit.change()
        })
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    polynomial::run(&ModPoly::new(settings, &batch)?, settings, batch)
}
