//! The half window of a morphological method: given, or found for each spectrum.

use super::{WidestPeak, WindowSearch};
use crate::Result;
use crate::batch::{Batch, Detail, Worker};
use crate::gaps::bridge_from_below;
use crate::memory;
use crate::settings::Settings;

/// Each thread takes a clone.
#[derive(Clone)]
pub struct Width {
    given: Option<usize>,
    search: WindowSearch,
    detail: Detail,
    widest: WidestPeak,
}

impl Width {
    /// Read `half_window` and `window_kwargs`, and claim the detail `half_window`.
    pub fn read(settings: &Settings, batch: &Batch) -> Result<Self> {
        Ok(Self {
            given: settings.optional("half_window", Settings::count)?,
            search: WindowSearch::read(settings)?,
            detail: batch.detail("half_window"),
            widest: WidestPeak::default(),
        })
    }

    /// The half window for a spectrum that may have gaps. It is also reported as a detail.
    pub fn of(&mut self, values: &[f64], worker: &mut Worker) -> usize {
        let half = (self.given).unwrap_or_else(|| self.widest.search(values, &self.search));
        if let Some(out) = worker.detail(self.detail) {
            out[0] = half as f64;
        }
        half
    }

    /// As [`Self::of`], from the usable channels side by side. A wide gap would pass for a wide
    /// peak, and leave a method that rests on anchors too few of them.
    pub fn of_usable(&mut self, values: &[f64], worker: &mut Worker) -> usize {
        let usable = memory::collect(values.iter().copied().filter(|y| !y.is_nan()));
        self.of(&usable, worker)
    }

    /// As [`Self::of`], and fill the gaps so that they do not lift an opening.
    pub fn bridge(&mut self, values: &mut [f64], worker: &mut Worker) -> usize {
        let half = self.of(values, worker);
        bridge_from_below(values, |_| half);
        half
    }
}
