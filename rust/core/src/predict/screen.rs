//! The spectra that a calibration does not predict.

use crate::Result;
use crate::batch::Trouble;
use crate::settings::Settings;
use crate::simd::Vector;
use crate::steps::{Notes, Step, is_complete};

/// Turns a spectrum that it refuses into NaN, and copies the others.
pub struct Screen {
    channels: usize,
    /// Whether to refuse one that is the same in every channel, as a failed reading is.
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
        let mut present = spectrum.iter().filter(|y| !y.is_nan());
        let first = present.next();
        if self.blank && present.all(|y| Some(y) == first) {
            notes.add(Trouble::Blank);
        } else if self.incomplete && !is_complete(spectrum) {
            notes.add(Trouble::Incomplete);
        } else {
            return out.copy_from_slice(spectrum);
        }
        out.fill(f64::NAN);
    }
}
