//! One least-squares polynomial.

use crate::Result;
use crate::batch::{Batch, Worker};
use crate::polynomial::{self, Ending, Fit, Rule};
use crate::settings::Settings;
use crate::simd::Vector;

struct Poly;

impl Rule for Poly {
    fn refine(&self, _: &mut Fit<impl Vector>, _: &mut Worker) -> Ending {
        Ending {
            fits: 1,
            converged: true,
        }
    }
}

pub fn run(settings: &Settings, batch: Batch) -> Result<()> {
    polynomial::run(&Poly, settings, batch)
}
