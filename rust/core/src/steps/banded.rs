//! The product with a band matrix, as in piecewise direct standardization.

use super::step::{Notes, Step};
use crate::settings::Settings;
use crate::simd::Vector;
use crate::{Error, Result, memory};

/// Enough sums in flight to hide the latency of an addition, and few enough for the registers.
const BLOCK: usize = 32;

/// A window with weights of its own for each channel, cut off at the ends.
pub struct Banded {
    channels: usize,
    /// A row for each of an odd number of places in the window, and a column for each channel.
    diagonals: Vec<f64>,
}

impl Banded {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        if settings
            .rows("diagonals", channels)?
            .len()
            .is_multiple_of(2)
        {
            return Err(Error::Invalid(
                "a band has an odd number of diagonals".into(),
            ));
        }
        let diagonals = memory::copy(settings.array("diagonals")?);
        Ok(Self {
            channels,
            diagonals,
        })
    }
}

impl Step for Banded {
    type Scratch = ();

    fn channels(&self) -> usize {
        self.channels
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
        multiply(&self.diagonals, spectrum, out);
    }
}

#[inline(always)]
fn multiply(diagonals: &[f64], spectrum: &[f64], out: &mut [f64]) {
    let n = spectrum.len();
    let half = diagonals.len() / n / 2;
    let blocks = n.saturating_sub(2 * half) / BLOCK;
    for start in (half..).step_by(BLOCK).take(blocks) {
        let mut sums = [0.0; BLOCK];
        let shifts = spectrum[start - half..].windows(BLOCK);
        for (weights, shifted) in diagonals.chunks_exact(n).zip(shifts) {
            let weights = &weights[start..start + BLOCK];
            for k in 0..BLOCK {
                sums[k] += weights[k] * shifted[k];
            }
        }
        out[start..start + BLOCK].copy_from_slice(&sums);
    }
    for ends in [0..half.min(n), (half + blocks * BLOCK).min(n)..n] {
        out[ends.clone()].fill(0.0);
        for (k, weights) in diagonals.chunks_exact(n).enumerate() {
            let first = ends.start.max(half.saturating_sub(k)).min(ends.end);
            let shifted = &spectrum[(first + k).saturating_sub(half).min(n)..];
            let terms = weights[first..].iter().zip(shifted);
            for (sum, (w, y)) in out[first..ends.end].iter_mut().zip(terms) {
                *sum += w * y;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_band_matrix_agrees_with_the_plain_sums() {
        for (n, window) in [(1, 1), (2, 7), (5, 7), (38, 7), (100, 1), (100, 15)] {
            let y: Vec<_> = (0..n).map(|i| (i * i % 17) as f64).collect();
            let diagonals: Vec<_> = (0..n * window).map(|i| i as f64).collect();
            let mut out = vec![f64::NAN; n];
            super::multiply(&diagonals, &y, &mut out);
            let term = |i: usize, k: usize| {
                Some(diagonals[k * n + i] * y.get((i + k).checked_sub(window / 2)?)?)
            };
            let sums = (0..n).map(|i| (0..window).filter_map(|k| term(i, k)).sum());
            assert_eq!(out, sums.collect::<Vec<f64>>());
        }
    }
}
