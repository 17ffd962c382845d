//! Cosmic rays: runs of a few channels that stand far above their neighbours, with no shoulders.

mod companions;
mod noise;
mod run;
mod search;

pub use companions::Companions;

use super::step::{Notes, Step};
use crate::Result;
use crate::settings::Settings;
use crate::simd::Vector;
use search::Search;

/// The widest spike that is safe to seek in a spectrum whose companions have not been taken off.
const NARROW: usize = 3;

/// Its notes are the numbers of the channels that it lowered.
pub struct Despike<'a> {
    channels: usize,
    /// The least height of a spike, in standard deviations of the noise.
    threshold: f64,
    max_width: usize,
    companions: Option<Companions<'a>>,
}

impl<'a> Despike<'a> {
    pub fn alone(channels: usize, settings: &Settings) -> Result<Self> {
        Ok(Self {
            channels,
            threshold: settings.number("threshold")?,
            max_width: settings.count("max_width")?,
            companions: None,
        })
    }

    pub fn among(companions: Companions<'a>, threshold: f64, max_width: usize) -> Self {
        Self {
            channels: companions.channels(),
            threshold,
            max_width,
            companions: Some(companions),
        }
    }
}

impl<'a> Step for Despike<'a> {
    type Scratch = (Search, Option<Companions<'a>>);

    fn channels(&self) -> usize {
        self.channels
    }

    fn scratch(&self) -> Self::Scratch {
        (Search::new(self.threshold), self.companions.clone())
    }

    #[inline(always)]
    fn apply<V: Vector>(
        &self,
        _: V,
        spectrum: &[f64],
        out: &mut [f64],
        (search, companions): &mut Self::Scratch,
        notes: &mut Notes,
    ) {
        out.copy_from_slice(spectrum);
        let narrow = self.max_width.min(NARROW);
        let passes = match companions
            .as_mut()
            .map(|each| each.of(notes.row(), spectrum))
        {
            None => [Some((self.max_width, None)), None],
            Some(None) => [Some((narrow, None)), None],
            // The difference shows spikes on top of bands; the spectrum itself has less noise.
            Some(Some(shared)) => [
                Some((self.max_width, Some(shared))),
                Some((narrow, Some(shared.only_to_keep()))),
            ],
        };
        let mut changed = false;
        for (max_width, shared) in passes.into_iter().flatten() {
            changed |= search.clean(out, max_width, shared);
        }
        if changed {
            let lowered = (0..out.len()).filter(|&channel| out[channel] < spectrum[channel]);
            lowered.for_each(|channel| notes.add(channel));
        }
    }
}
