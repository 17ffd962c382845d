//! Measurements of bands and peaks.
//!
//! Each gets spectra whose peaks point up, on the rising axis in the setting `x_axis`. It writes
//! its results as details, and no baseline.

mod band;
mod find;
mod fit;
mod profile;

use crate::batch::Batch;
use crate::settings::Settings;
use crate::{Error, Result};

/// Make the measurement of this name on each spectrum of a batch.
pub fn run(measurement: &str, settings: &Settings, batch: Batch) -> Result<()> {
    let x = settings.array("x_axis")?;
    if x.len() != batch.channels() || x.is_empty() {
        return Err(Error::Invalid("x_axis does not fit the spectra".into()));
    }
    match measurement {
        "band" => band::run(x, settings, batch),
        "find" => find::run(x, batch),
        "fit" => fit::run(x, settings, batch),
        _ => Err(Error::Invalid(format!("{measurement} is no measurement"))),
    }?;
    settings.check_all_read()
}

/// Copy as many of `values` as there is room for, if the caller wants them.
fn report(place: Option<&mut [f64]>, values: impl IntoIterator<Item = f64>) {
    for (to, value) in place.into_iter().flatten().zip(values) {
        *to = value;
    }
}
