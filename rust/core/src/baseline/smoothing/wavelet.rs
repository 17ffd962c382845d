//! The core's share of the wavelet method: it bridges gaps, before the transform and after it.
//! The transform is that of `PyWavelets`; see `baseline/_wavelet.py`.

use crate::Result;
use crate::batch::{Batch, Outcome, Worker};
use crate::gaps::bridge;
use crate::settings::Settings;

pub fn run(_: &Settings, batch: Batch) -> Result<()> {
    batch.each(1, || {
        |spectrum: &[f64], bridged: &mut [f64], _: &mut Worker| {
            bridged.copy_from_slice(spectrum);
            bridge(bridged);
            Outcome::converged(1)
        }
    })
}
