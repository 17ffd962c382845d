//! The preprocessing steps. Each is prepared once from its settings, and is then a [`Step`].

mod absorbance;
mod banded;
mod channels;
mod despike;
mod emsc;
mod filter;
mod local;
mod plan;
mod resample;
mod response;
mod savgol;
mod scaling;
mod splice;
mod spline;
mod step;
mod sums;
mod vectors;

pub use despike::{Companions, Despike};
pub use step::{EachRow, Notes, Step, shared};
pub use sums::is_complete;
pub use vectors::{Vectors, squares};

use std::sync::Arc;

use crate::batch::Operation;
use crate::settings::Settings;
use crate::{Error, Result};

/// Prepare the step of this name for spectra of so many `channels`.
pub fn prepare(name: &str, channels: usize, settings: &Settings) -> Result<Arc<dyn Operation>> {
    Ok(match name {
        "absorbance" => shared(absorbance::Absorbance::new(channels, settings)?),
        "banded" => shared(banded::Banded::new(channels, settings)?),
        "despike" => shared(Despike::alone(channels, settings)?),
        "emsc" => shared(emsc::Emsc::new(channels, settings)?),
        "filter" => shared(filter::Filter::new(channels, settings)?),
        "float32" => shared(channels::Float32 { channels }),
        "resample" => shared(resample::plan(channels, settings)?),
        "response" => shared(response::Response::new(channels, settings)?),
        "savgol" => shared(savgol::plan(channels, settings)?),
        "scaling" => shared(scaling::Scaling::new(channels, settings)?),
        "select" => shared(channels::Select::new(channels, settings)?),
        "splice" => shared(splice::Splice::new(channels, settings)?),
        _ => return Err(Error::Invalid(format!("{name} is not an operation"))),
    })
}
