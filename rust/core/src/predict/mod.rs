//! A fitted model as operations: the regressions, and the ways in which operations combine.

mod blend;
mod branches;
mod chain;
mod kernel;
mod linear;
mod screen;
mod support;

pub use branches::Branches;
pub use chain::Chain;

use std::sync::Arc;

use crate::batch::Operation;
use crate::settings::Settings;
use crate::steps::{self, shared};
use crate::{Error, Result};

/// Prepare the operation of this name, one of these or a step, for rows of so many `channels`.
pub fn prepare(name: &str, channels: usize, settings: &Settings) -> Result<Arc<dyn Operation>> {
    if channels == 0 {
        return Err(Error::Invalid(format!("{name} got no channels")));
    }
    let operation = match name {
        "blend" => shared(blend::Blend::new(channels, settings)?),
        "deflate" => shared(linear::Deflate::new(channels, settings)?),
        "divide" => shared(linear::Divide::new(channels, settings)?),
        "kernel" => Arc::new(kernel::KernelRegressions::new(channels, settings)?),
        "linear" => shared(linear::Linear::new(channels, settings)?),
        "screen" => shared(screen::Screen::new(channels, settings)?),
        "subtract" => shared(linear::Subtract::new(channels, settings)?),
        _ => steps::prepare(name, channels, settings)?,
    };
    settings.check_all_read()?;
    if operation.outputs() == 0 {
        return Err(Error::Invalid(format!("{name} would give no values")));
    }
    Ok(operation)
}
