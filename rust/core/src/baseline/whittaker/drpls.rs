//! Doubly reweighted penalized least squares (Xu, Liu, Cai and Yang, 2019).

use std::f64::consts::E;

use super::lsrpls::Softsign;
use crate::Result;
use crate::batch::Batch;
use crate::penalized::{self, Curve, Form};
use crate::settings::Settings;

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    let eta = settings.number("eta")?;
    let (growth, form) = (E, Form::Damped { eta });
    penalized::fit::<Softsign>(&Softsign { growth, form }, curve, settings, batch)
}
