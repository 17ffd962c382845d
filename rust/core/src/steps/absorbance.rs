//! Absorbance from transmittance or reflectance.

use std::f64::consts::{FRAC_1_SQRT_2, LOG10_2, LOG10_E};

use super::step::{Notes, Step};
use crate::Result;
use crate::batch::Trouble;
use crate::settings::Settings;
use crate::simd::Vector;

/// A value of zero or less becomes NaN.
pub struct Absorbance {
    channels: usize,
    /// The result is `-log10(y / full)`; without `full`, Kubelka-Munk's `(1 - y)^2 / 2y`.
    full: Option<f64>,
}

impl Absorbance {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let full = settings.optional("full", Settings::number)?;
        Ok(Self { channels, full })
    }
}

/// `log10` of a positive finite number, good to a few units in the last place. Unlike the
/// standard library's, it has no branch or table, so a loop over it is vectorized.
#[inline(always)]
fn log10(y: f64) -> f64 {
    const TWO_52: f64 = 4_503_599_627_370_496.0;
    let (y, shift) = if y < f64::MIN_POSITIVE {
        (y * TWO_52, 1023.0 + 52.0)
    } else {
        (y, 1023.0)
    };
    // y = m 2^k, with m from 1/sqrt(2) to sqrt(2).
    let bits = (y.to_bits()).wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64::from_bits(bits >> 52 | TWO_52.to_bits()) - TWO_52 - shift;
    let m = f64::from_bits((bits & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    // ln m = 2 atanh(s) = 2 (s + s^3/3 + s^5/5 + ...), in two chains that run side by side.
    let s = (m - 1.0) / (m + 1.0);
    let (s2, s4) = (s * s, (s * s) * (s * s));
    let chain = |first: f64| {
        let inner = 1.0 / (first + 8.0) + s4 * (1.0 / (first + 12.0) + s4 * (1.0 / (first + 16.0)));
        1.0 / first + s4 * (1.0 / (first + 4.0) + s4 * inner)
    };
    k * LOG10_2 + 2.0 * LOG10_E * s * (chain(1.0) + s2 * chain(3.0))
}

#[inline(always)]
fn convert(spectrum: &[f64], out: &mut [f64], formula: impl Fn(f64) -> f64) -> bool {
    let mut refused = false;
    for (to, &y) in out.iter_mut().zip(spectrum) {
        let value = formula(y);
        *to = if (y > 0.0) & (y < f64::INFINITY) {
            value
        } else {
            f64::NAN
        };
        refused |= y <= 0.0;
    }
    refused
}

impl Step for Absorbance {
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
        notes: &mut Notes,
    ) {
        let refused = match self.full.map(log10) {
            Some(top) => convert(spectrum, out, |y| top - log10(y)),
            None => convert(spectrum, out, |y| (1.0 - y) * (1.0 - y) / (2.0 * y)),
        };
        if refused {
            notes.add(Trouble::NotPositive);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_logarithm_agrees_with_the_standard_library() {
        let wide = (-32_000..30_000).map(|step| 10f64.powf(f64::from(step) * 0.010_07));
        let near_one = (-500..500).map(|step| 1.0 + f64::from(step) * 1e-3);
        for y in wide.chain(near_one) {
            let error = (super::log10(y) - y.log10()).abs();
            assert!(error <= 8e-16 * y.log10().abs(), "{y} is off by {error}");
        }
    }
}
