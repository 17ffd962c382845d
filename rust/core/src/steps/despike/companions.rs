//! What a spectrum shares with its replicates, or with its neighbours in a map.

use super::noise::{self, LAG};
use crate::window::{MAD_OF_NORMAL, max, median, min};
use crate::{Error, Result};

/// The companions of each spectrum of a batch.
#[derive(Clone)]
pub struct Companions<'a> {
    spectra: &'a [f64],
    lists: &'a [i64],
    most: usize,
    sorted: Vec<f64>,
    median: Vec<f64>,
    excess: [Vec<f64>; 2],
    sizes: Vec<f64>,
}

/// The companions' median, and the factor by which its bands are higher in one spectrum.
#[derive(Clone, Copy)]
pub struct Shared<'a> {
    median: &'a [f64],
    gain: f64,
    is_subtracted: bool,
}

impl Shared<'_> {
    pub fn only_to_keep(mut self) -> Self {
        self.is_subtracted = false;
        self
    }

    pub fn explained(self, channel: usize) -> f64 {
        if self.is_subtracted {
            self.gain * self.median[channel]
        } else {
            0.0
        }
    }

    /// The median, raised to the spectrum's scale but never lowered: in doubt, a band is kept.
    pub fn at_scale(self, channel: usize) -> f64 {
        self.gain.max(1.0) * self.median[channel]
    }
}

impl<'a> Companions<'a> {
    /// `lists` has a row of `most` row numbers for each spectrum, padded with -1.
    pub fn new(spectra: &'a [f64], lists: &'a [i64], most: usize) -> Result<Self> {
        let count = lists.len() / most.max(1);
        let is_row = |&row: &i64| usize::try_from(row).map_or(true, |row| row < count);
        if count == 0 || !lists.iter().all(is_row) {
            return Err(Error::Invalid("a companion is not in the batch".into()));
        }
        let channels = spectra.len() / count;
        Ok(Self {
            spectra,
            lists,
            most,
            sorted: Vec::new(),
            median: vec![0.0; channels],
            excess: [vec![0.0; channels], vec![0.0; channels]],
            sizes: Vec::new(),
        })
    }

    pub(super) fn channels(&self) -> usize {
        self.median.len()
    }

    /// What the `spectrum` in row `own` shares, or None if it has no companion.
    #[inline(always)]
    pub(super) fn of(&mut self, own: usize, spectrum: &[f64]) -> Option<Shared<'_>> {
        let n = self.channels();
        self.sorted.clear();
        let list = self.lists.get(own * self.most..(own + 1) * self.most)?;
        for row in list.iter().filter_map(|&row| usize::try_from(row).ok()) {
            // An insertion sort of all channels at once, which moves missing values to the end.
            let known = self.sorted.len();
            let values = self.spectra[row * n..][..n].iter();
            (self.sorted).extend(values.map(|&y| if y.is_finite() { y } else { f64::INFINITY }));
            let (earlier, new) = self.sorted.split_at_mut(known);
            for rank in earlier.chunks_exact_mut(n) {
                for (low, high) in rank.iter_mut().zip(new.iter_mut()) {
                    (*low, *high) = (min(*low, *high), max(*low, *high));
                }
            }
        }
        if self.sorted.is_empty() || n < 3 * LAG {
            return None;
        }
        let count = self.sorted.len() / n;
        for (i, to) in self.median.iter_mut().enumerate() {
            let value = |rank: usize| self.sorted[rank * n + i];
            let last = (0..count).rfind(|&rank| value(rank).is_finite());
            *to = last.map_or(f64::NAN, |last| {
                value(last / 2).midpoint(value(last.div_ceil(2)))
            });
        }
        Some(Shared {
            gain: self.gain(spectrum),
            median: &self.median,
            is_subtracted: true,
        })
    }

    /// The median ratio of the two curvatures, where that of the companions is more than noise.
    #[inline(always)]
    fn gain(&mut self, spectrum: &[f64]) -> f64 {
        let [own, theirs] = &mut self.excess;
        noise::excess(spectrum, own);
        noise::excess(&self.median, theirs);
        self.sizes.clear();
        let sample = theirs.iter().step_by(theirs.len().div_ceil(256));
        (self.sizes).extend(
            sample
                .map(|size| size.abs())
                .filter(|size| size.is_finite()),
        );
        let least = 4.0 * median(&mut self.sizes) / MAD_OF_NORMAL;
        self.sizes.clear();
        let bands = own.iter().zip(&*theirs).filter(|(_, b)| b.abs() > least);
        (self.sizes).extend(bands.map(|(a, b)| a / b).filter(|ratio| ratio.is_finite()));
        median(&mut self.sizes).max(0.0)
    }
}
