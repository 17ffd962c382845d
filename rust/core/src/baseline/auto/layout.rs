//! Where the pieces of the spline lie on the channels.

use std::ops::Range;

use crate::memory::Grow;

/// The most pieces, and the fewest channels in one, unless the baseline is to bend within less.
const PIECES: usize = 255;
pub const NARROWEST: usize = 3;
/// The least weight, which keeps the system regular.
const LEAST_WEIGHT: f64 = 1e-8;

/// One of `parts` even parts of `0..total`. An odd number of them lie alike from either end.
pub fn part(index: usize, parts: usize, total: usize) -> Range<usize> {
    let edge = |index: usize| (2 * index * total + parts - 1) / (2 * parts);
    edge(index)..edge(index + 1)
}

/// A piece of the spline, with its channels.
pub struct Bin {
    pub channels: Range<usize>,
    /// The factor on the penalty.
    pub stiffness: f64,
    pub least_weight: f64,
}

impl Bin {
    /// The value at its middle channel, or the mean of two.
    #[inline(always)]
    pub fn middle(&self, values: &[f64]) -> f64 {
        let twice = self.channels.start + self.channels.end - 1;
        values[twice / 2].midpoint(values[twice.div_ceil(2)])
    }
}

#[derive(Default)]
pub struct Layout {
    pub bins: Vec<Bin>,
    /// Each channel's place in its piece.
    pub places: Vec<f64>,
}

impl Layout {
    /// The most channels in a piece.
    #[inline(always)]
    pub fn widest(&self) -> usize {
        self.places.len().div_ceil(self.bins.len())
    }

    /// Make room for baselines that bend over no fewer than `shortest` of the `channels`.
    ///
    /// Backgrounds are steepest at the ends (a Rayleigh wing, a filter's edge, matrix ions), where
    /// a fit would also take them for half a peak. So there the baseline bends more easily, and
    /// never quite lets go of the spectrum.
    pub fn arrange(&mut self, channels: usize, shortest: f64) {
        #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
        let needed = (channels as f64 / (2.0 * shortest)) as usize;
        let pieces = ((channels / NARROWEST).clamp(15, PIECES).max(needed) | 1).min(channels);
        if (self.places.len(), self.bins.len()) == (channels, pieces) {
            return;
        }
        let from_end = |place: f64| place.min(pieces as f64 - place).max(0.0) / pieces as f64;
        self.bins.refill((0..pieces).map(|piece| {
            // The third difference that starts in a piece has its middle two knots on.
            let (middle, knot) = (from_end(piece as f64 + 0.5), from_end(piece as f64 + 2.0));
            Bin {
                channels: part(piece, pieces, channels),
                stiffness: (1.0 - 0.7 * (-knot / 0.08).exp()).powi(6),
                least_weight: LEAST_WEIGHT + 0.005 * (-middle / 0.01).exp(),
            }
        }));
        self.places.resize_to(channels, 0.0);
        for (piece, bin) in self.bins.iter().enumerate() {
            for i in bin.channels.clone() {
                let position = (i as f64 + 0.5) * pieces as f64 / channels as f64;
                self.places[i] = position - piece as f64 - 0.5;
            }
        }
    }
}
