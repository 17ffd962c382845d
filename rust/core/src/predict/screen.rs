//! The spectra that a calibration does not predict.

use crate::Result;
use crate::batch::Trouble;
use crate::settings::Settings;
use crate::simd::Vector;
use crate::steps::{Notes, Step, is_complete};

/// Turns a spectrum that it refuses into NaN, and copies the others.
pub struct Screen {
    channels: usize,
    /// Whether to refuse one that is the same in every channel, or missing whole, as a failed
    /// reading is.
    blank: bool,
    /// Whether to refuse one with a missing value.
    incomplete: bool,
}

impl Screen {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        Ok(Self {
            channels,
            blank: settings.flag("blank")?,
            incomplete: settings.flag("incomplete")?,
        })
    }
}

impl Step for Screen {
    type Scratch = ();

    fn channels(&self) -> usize {
        self.channels
    }

    fn scratch(&self) {}

    #[inline(always)]
    #[allow(clippy::float_cmp)]
    fn apply<V: Vector>(
        &self,
        _: V,
        spectrum: &[f64],
        out: &mut [f64],
        (): &mut (),
        notes: &mut Notes,
    ) {
        let is_blank = spectrum.iter().all(|y| *y == spectrum[0]);
        if is_complete(spectrum) {
            if !(self.blank && is_blank) {
                return out.copy_from_slice(spectrum);
            }
            notes.add(Trouble::Blank);
        } else if self.incomplete {
            notes.add(Trouble::Incomplete);
        } else if self.blank && spectrum.iter().all(|y| y.is_nan()) {
            notes.add(Trouble::Blank);
        } else {
            notes.add(Trouble::Gaps);
            return out.copy_from_slice(spectrum);
        }
        out.fill(f64::NAN);
    }
}
