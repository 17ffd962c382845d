//! Weighted sums over a sliding window, vectorized along the spectrum.

use super::rows::{Step, dot, is_complete};
use crate::{Error, Result};

/// Enough sums in flight to hide the latency of an addition, and few enough for the registers.
const BLOCK: usize = 32;

/// A Savitzky-Golay filter on evenly spaced channels. Flags a spectrum with a missing value.
pub struct Filter<'a> {
    /// A row for each channel of the window: what it adds to each coefficient of the polynomial.
    projection: &'a [f64],
    /// A row for each coefficient: what it adds to the result at each channel of the window.
    basis: &'a [f64],
    kernel: Vec<f64>,
    coefficients: Vec<f64>,
}

impl<'a> Filter<'a> {
    pub fn new(window: usize, projection: &'a [f64], basis: &'a [f64]) -> Result<Self> {
        let terms = basis.len() / window.max(1);
        if terms == 0 || basis.len() != terms * window || projection.len() != basis.len() {
            return Err(Error::Invalid("the filter's arrays differ in shape".into()));
        }
        let middle: Vec<_> = basis.chunks(window).map(|row| row[window / 2]).collect();
        Ok(Self {
            projection,
            basis,
            kernel: projection.chunks(terms).map(|w| dot(w, &middle)).collect(),
            coefficients: middle,
        })
    }

    /// Fit the polynomial to `values`, and evaluate it from the window's channel `first` on.
    #[inline(always)]
    fn end(&mut self, values: &[f64], first: usize, out: &mut [f64]) {
        let terms = self.coefficients.len();
        self.coefficients.fill(0.0);
        for (y, weights) in values.iter().zip(self.projection.chunks_exact(terms)) {
            add_multiple(&mut self.coefficients, *y, weights);
        }
        out.fill(0.0);
        for (c, row) in (self.coefficients.iter()).zip(self.basis.chunks_exact(values.len())) {
            add_multiple(out, *c, &row[first..]);
        }
    }
}

#[inline(always)]
fn add_multiple(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// `out[i] = sum of kernel[k] * values[i + k]`.
#[inline(always)]
fn correlate(values: &[f64], kernel: &[f64], out: &mut [f64]) {
    let Some(last) = out.len().checked_sub(BLOCK) else {
        for (to, window) in out.iter_mut().zip(values.windows(kernel.len())) {
            *to = dot(kernel, window);
        }
        return;
    };
    // The last block overlaps the one before it.
    for block in 0..out.len().div_ceil(BLOCK) {
        let start = (block * BLOCK).min(last);
        let mut sums = [0.0; BLOCK];
        for (weight, shifted) in kernel.iter().zip(values[start..].windows(BLOCK)) {
            for k in 0..BLOCK {
                sums[k] += weight * shifted[k];
            }
        }
        out[start..start + BLOCK].copy_from_slice(&sums);
    }
}

impl Step for Filter<'_> {
    fn accepts(&self, channels: usize, outputs: usize) -> bool {
        channels == outputs && channels >= self.kernel.len()
    }

    #[inline(always)]
    fn apply(&mut self, spectrum: &[f64], out: &mut [f64]) -> bool {
        let (n, window) = (spectrum.len(), self.kernel.len());
        let half = window / 2;
        correlate(spectrum, &self.kernel, &mut out[half..n - half]);
        self.end(&spectrum[..window], 0, &mut out[..half]);
        self.end(&spectrum[n - window..], window - half, &mut out[n - half..]);
        // A missing value spoils every result whose window holds it, so few need a look.
        let sample = out[half..n - half].iter().step_by(window);
        sample.fold(!out[n - 1].is_finite(), |any, y| any | !y.is_finite())
            && !is_complete(spectrum)
    }
}

/// A band matrix: a window with weights of its own for each channel, cut off at the ends.
pub struct Banded<'a> {
    /// A row for each of an odd number of places in the window, and a column for each channel.
    pub diagonals: &'a [f64],
}

impl Step for Banded<'_> {
    fn accepts(&self, channels: usize, outputs: usize) -> bool {
        channels == outputs && self.diagonals.len() % (2 * channels) == channels
    }

    #[inline(always)]
    fn apply(&mut self, spectrum: &[f64], out: &mut [f64]) -> bool {
        let n = spectrum.len();
        let half = self.diagonals.len() / n / 2;
        let blocks = n.saturating_sub(2 * half) / BLOCK;
        for start in (half..).step_by(BLOCK).take(blocks) {
            let mut sums = [0.0; BLOCK];
            let shifts = spectrum[start - half..].windows(BLOCK);
            for (weights, shifted) in self.diagonals.chunks_exact(n).zip(shifts) {
                let weights = &weights[start..start + BLOCK];
                for k in 0..BLOCK {
                    sums[k] += weights[k] * shifted[k];
                }
            }
            out[start..start + BLOCK].copy_from_slice(&sums);
        }
        for ends in [0..half.min(n), (half + blocks * BLOCK).min(n)..n] {
            out[ends.clone()].fill(0.0);
            for (k, weights) in self.diagonals.chunks_exact(n).enumerate() {
                let first = ends.start.max(half.saturating_sub(k)).min(ends.end);
                let shifted = &spectrum[(first + k).saturating_sub(half).min(n)..];
                let terms = weights[first..].iter().zip(shifted);
                for (sum, (w, y)) in out[first..ends.end].iter_mut().zip(terms) {
                    *sum += w * y;
                }
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::{Banded, Filter, Step};

    #[test]
    fn a_band_matrix_agrees_with_the_plain_sums() {
        for (n, window) in [(1, 1), (2, 7), (5, 7), (38, 7), (100, 1), (100, 15)] {
            let y: Vec<_> = (0..n).map(|i| (i * i % 17) as f64).collect();
            let diagonals: &[f64] = &(0..n * window).map(|i| i as f64).collect::<Vec<_>>();
            let mut out = vec![f64::NAN; n];
            Banded { diagonals }.apply(&y, &mut out);
            let term = |i: usize, k: usize| {
                Some(diagonals[k * n + i] * y.get((i + k).checked_sub(window / 2)?)?)
            };
            let sums = (0..n).map(|i| (0..window).filter_map(|k| term(i, k)).sum());
            assert_eq!(out, sums.collect::<Vec<f64>>());
        }
    }

    #[test]
    fn the_filter_flags_a_missing_value_in_any_channel() {
        let mut filter = Filter::new(5, &[1.0, 1.0, 0.0, 1.0, 1.0], &[1.0; 5]).unwrap();
        for n in 5..50 {
            for at in 0..n {
                let mut y = vec![1.0; n];
                y[at] = f64::INFINITY;
                assert!(filter.apply(&y, &mut vec![0.0; n]));
            }
        }
    }
}
