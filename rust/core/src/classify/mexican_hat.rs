//! The continuous wavelet transform with the Mexican hat (Ricker) wavelet, and its entropy.

use std::f64::consts::{LN_2, PI, SQRT_2};

use crate::memory::Grow;
use crate::summary::sum_pairs;
use crate::window::{Convolver, Kernel};

/// The wavelets of this many scales are kept for the next spectrum.
const KEPT: usize = 96;

#[derive(Default)]
pub struct MexicanHat {
    convolver: Convolver,
    kernels: Vec<(usize, Kernel)>,
    covered: Vec<f64>,
}

impl MexicanHat {
    /// Transform at one scale after another, up to the first whose entropy rises after a fall.
    /// Leave that transform in `out`, and return its scale. `padded` has equal margins.
    pub fn past_least_entropy(
        &mut self,
        padded: &[f64],
        scales: &[usize],
        out: &mut [f64],
        mut should_stop: impl FnMut() -> bool,
    ) -> usize {
        let (mut before, mut last) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for (k, &scale) in scales.iter().enumerate() {
            self.transform(padded, scale, k.min(KEPT), out);
            let now = entropy(out);
            if (last < before && now > last) || should_stop() {
                return scale;
            }
            (before, last) = (last, now);
        }
        scales[scales.len() - 1]
    }

    fn transform(&mut self, padded: &[f64], scale: usize, slot: usize, out: &mut [f64]) {
        let width = (10 * scale).min(padded.len());
        if self.kernels.len() == slot {
            self.kernels.push(Default::default());
        }
        let (made_for, kernel) = &mut self.kernels[slot];
        if (*made_for, kernel.width()) != (scale, width) {
            let height = 2.0 / ((3.0 * scale as f64).sqrt() * PI.powf(0.25));
            let square = |k: usize| ((k as f64 - (width - 1) as f64 / 2.0) / scale as f64).powi(2);
            let weight = |square: f64| height * (1.0 - square) * (-square / 2.0).exp();
            (*made_for, *kernel) = (scale, Kernel::new((0..width).map(square).map(weight)));
        }
        // Beyond the margins there are zeros.
        let (margin, length) = ((padded.len() - out.len()) / 2, out.len() + width - 1);
        self.covered.clear();
        self.covered.resize_to(length, 0.0);
        let from = &padded[margin.saturating_sub(width / 2)..];
        let to = &mut self.covered[(width / 2).saturating_sub(margin)..];
        let shared = from.len().min(to.len());
        to[..shared].copy_from_slice(&from[..shared]);
        self.convolver.correlate(&self.covered, kernel, out);
    }
}

/// Shannon's entropy of the absolute values, taken as fractions of their sum.
fn entropy(values: &[f64]) -> f64 {
    let per_total = 1.0 / sum_pairs(values, values, |c, _| c.abs());
    -sum_pairs(
        values,
        values,
        #[inline(always)]
        |c, _| c.abs() * per_total * ln(c.abs() * per_total + f64::EPSILON),
    )
}

/// The logarithm of a normal number to 1e-13, in operations that run in vectors.
#[inline(always)]
fn ln(x: f64) -> f64 {
    // x = m 2^e with m from 1/√2 to √2, and ln m = 2 atanh((m - 1) / (m + 1)).
    const WHOLE: f64 = 4_503_599_627_370_496.0;
    let biased = (x * SQRT_2).to_bits() >> 52;
    let exponent = f64::from_bits(biased | WHOLE.to_bits()) - (WHOLE + 1023.0);
    let m = x * f64::from_bits(2046_u64.wrapping_sub(biased) << 52);
    let s = (m - 1.0) / (m + 1.0);
    let mut series = 0.0;
    for odd in [15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series * (s * s) + 2.0 / odd;
    }
    exponent * LN_2 + s * series
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_logarithm_agrees_with_the_standard_library() {
        for step in -4000..100 {
            let x = (f64::from(step) * 0.0137).exp();
            assert!((super::ln(x) - x.ln()).abs() < 1e-13, "ln {x}");
        }
    }
}
