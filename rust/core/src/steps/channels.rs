//! Steps that only choose values, or round them.

use std::ops::Range;

use super::step::{Notes, Step};
use crate::memory::Grow;
use crate::settings::Settings;
use crate::simd::Vector;
use crate::{Error, Result};

/// Some of the channels, in any order.
pub struct Select {
    channels: usize,
    outputs: usize,
    runs: Vec<Range<usize>>,
}

impl Select {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let (kept, mut runs) = (settings.counts("kept")?, Vec::<Range<usize>>::new());
        for &channel in &kept {
            match runs.last_mut() {
                _ if channel >= channels => {
                    return Err(Error::Invalid(format!("there is no channel {channel}")));
                }
                Some(run) if run.end == channel => run.end += 1,
                _ => runs.append_one(channel..channel + 1),
            }
        }
        let outputs = kept.len();
        Ok(Self {
            channels,
            outputs,
            runs,
        })
    }
}

impl Step for Select {
    type Scratch = ();

    fn channels(&self) -> usize {
        self.channels
    }

    fn outputs(&self) -> usize {
        self.outputs
    }

    fn scratch(&self) {}

    #[inline(always)]
    fn apply<V: Vector>(
        &self,
        _: V,
        spectrum: &[f64],
        out: &mut [f64],
        (): &mut (),
        _: &mut Notes,
    ) {
        let mut done = 0;
        for run in &self.runs {
            out[done..done + run.len()].copy_from_slice(&spectrum[run.clone()]);
            done += run.len();
        }
    }
}

/// Rounds to float32, as a step does whose result goes back to Python in that type.
pub struct Float32 {
    pub channels: usize,
}

impl Step for Float32 {
    type Scratch = ();

    fn channels(&self) -> usize {
        self.channels
    }

    fn scratch(&self) {}

    #[inline(always)]
    #[allow(clippy::cast_possible_truncation)]
    fn apply<V: Vector>(
        &self,
        _: V,
        spectrum: &[f64],
        out: &mut [f64],
        (): &mut (),
        _: &mut Notes,
    ) {
        for (to, &y) in out.iter_mut().zip(spectrum) {
            *to = f64::from(y as f32);
        }
    }
}
