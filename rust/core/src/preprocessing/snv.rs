//! The standard normal variate.

use super::rows::{Step, sum};

/// Flags a flat spectrum, which becomes zeros, and one with a missing value, which becomes NaN.
pub struct Snv {
    pub ddof: usize,
}

impl Snv {
    /// The mean and the standard deviation.
    #[inline(always)]
    fn moments(&self, values: &[f64]) -> (f64, f64) {
        let mean = sum(values, |y| y) / values.len() as f64;
        let freedom = values.len().saturating_sub(self.ddof).max(1);
        let squares = sum(values, |y| (y - mean) * (y - mean));
        (mean, (squares / freedom as f64).sqrt())
    }
}

impl Step for Snv {
    #[inline(always)]
    fn apply(&mut self, spectrum: &[f64], out: &mut [f64]) -> bool {
        let (mut mean, mut spread) = self.moments(spectrum);
        let mut unit = 1.0;
        if !(1e-140..1e140).contains(&spread) {
            // The squares may have overflowed or underflowed. A power of two scales exactly.
            let largest = spectrum.iter().fold(0.0, |most, y| y.abs().max(most));
            unit = (-largest.log2().round().clamp(-1000.0, 1000.0)).exp2();
            for (to, y) in out.iter_mut().zip(spectrum) {
                *to = y * unit;
            }
            (mean, spread) = self.moments(out);
        }
        // The mean of a constant is rounded, which leaves a spread that is not quite zero.
        let rounding = (16.0 + spectrum.len() as f64 / 64.0) * f64::EPSILON * mean.abs();
        if spread <= rounding {
            out.fill(0.0);
            return true;
        }
        let scale = 1.0 / spread;
        for (to, y) in out.iter_mut().zip(spectrum) {
            *to = (y * unit - mean) * scale;
        }
        spread.is_nan()
    }
}
