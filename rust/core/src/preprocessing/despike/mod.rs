//! Cosmic rays: runs of a few channels that stand far above their neighbours, with no shoulders.

mod companions;
mod noise;
mod run;
mod search;

pub use companions::Companions;

use super::rows::Step;
use search::Search;

/// The widest spike that is safe to seek in a spectrum whose companions have not been taken off.
const NARROW: usize = 3;

/// Flags a spectrum that it changed.
pub struct Despike<'a> {
    search: Search,
    max_width: usize,
    companions: Option<Companions<'a>>,
}

impl<'a> Despike<'a> {
    /// `threshold` is the least height of a spike, in standard deviations of the noise.
    pub fn new(threshold: f64, max_width: usize, companions: Option<Companions<'a>>) -> Self {
        Self {
            search: Search::new(threshold),
            max_width,
            companions,
        }
    }
}

impl Step for Despike<'_> {
    fn accepts(&self, channels: usize, outputs: usize) -> bool {
        channels == outputs && (self.companions.as_ref()).is_none_or(|c| c.channels() == channels)
    }

    #[inline(always)]
    fn apply(&mut self, spectrum: &[f64], out: &mut [f64]) -> bool {
        out.copy_from_slice(spectrum);
        let narrow = self.max_width.min(NARROW);
        let passes = match self.companions.as_mut().map(|each| each.next(spectrum)) {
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
            changed |= self.search.clean(out, max_width, shared);
        }
        changed
    }
}
