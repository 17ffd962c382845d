//! The baseline methods, one a file, in families. Each family lists its own.

mod auto;
mod classification;
mod correction;
mod morphological;
mod optimizers;
mod other;
mod polynomial;
mod smoothing;
mod spline;
mod whittaker;

pub use correction::{Correction, Removal};

use crate::batch::Batch;
use crate::settings::Settings;
use crate::{Error, Result};

/// A method's name, and its `run`.
type Method = (&'static str, fn(&Settings, Batch) -> Result<()>);

const FAMILIES: &[&[Method]] = &[
    auto::METHODS,
    classification::METHODS,
    morphological::METHODS,
    optimizers::METHODS,
    other::METHODS,
    polynomial::METHODS,
    smoothing::METHODS,
    spline::METHODS,
    whittaker::METHODS,
];

/// Fit the baselines of a batch by the method of this name.
pub fn run(method: &str, settings: &Settings, batch: Batch) -> Result<()> {
    let mut methods = FAMILIES.iter().copied().flatten();
    let Some((_, run)) = methods.find(|(name, _)| *name == method) else {
        return Err(Error::Invalid(format!("{method} is not a baseline method")));
    };
    run(settings, batch)?;
    settings.check_all_read()
}
