//! A moving average with Gaussian weights that are cut at one standard deviation.
//!
//! For |u| <= 1, exp(-u²/2) equals, to rounding, a sum of 16 cosines: the trapezoid rule on its
//! Fourier integral. A window's sum under a cosine follows from the last one by a rotation.

use std::array::from_fn;
use std::f64::consts::TAU;

use crate::memory;
use crate::simd::Path;

const WAVES: usize = 16;
/// The step between frequencies. The nearest alias of the Gaussian is then 9.5 deviations away.
const STEP: f64 = 0.6;

type Waves = [f64; WAVES];

pub struct Gaussian {
    half: usize,
    /// The sum of the weights at the offsets from 1 to each index.
    tails: Vec<f64>,
    amplitudes: Waves,
    /// The cosines and sines of the phases at offsets of 1, `-half` and `half + 1`.
    turn: [Waves; 2],
    entering: [Waves; 2],
    leaving: [Waves; 2],
}

impl Gaussian {
    pub fn new(half: usize) -> Self {
        let width = half.max(1) as f64;
        let bell = |u: f64| (-u * u / 2.0).exp();
        let phases = |offset: f64| {
            [f64::cos, f64::sin].map(|f| from_fn(|k| f(k as f64 * STEP * offset / width)))
        };
        let mut tails = memory::zeros(half + 1);
        for offset in 1..=half {
            tails[offset] = tails[offset - 1] + bell(offset as f64 / width);
        }
        let amplitude = |k: usize| bell(k as f64 * STEP) * STEP / TAU.sqrt();
        Self {
            half,
            tails,
            amplitudes: from_fn(|k| amplitude(k) * if k == 0 { 1.0 } else { 2.0 }),
            turn: phases(1.0),
            entering: phases(-width),
            leaving: phases(width + 1.0),
        }
    }

    /// At the ends the weights are cut, and scaled to sum to 1 again.
    pub fn apply(&self, values: &[f64], out: &mut [f64]) {
        let (n, half) = (values.len(), self.half);
        if half == 0 {
            return out.copy_from_slice(values);
        }
        let level = values[n / 2];
        let at = |i: usize| values.get(i).map_or(0.0, |y| y - level);
        Path::current().vectorize(
            #[inline(always)]
            || {
                let (mut re, mut im) = ([0.0; WAVES], [0.0; WAVES]);
                let [cos, sin] = self.turn;
                for newest in 0..n + half {
                    let (new, old) = (at(newest), at(newest.wrapping_sub(2 * half + 1)));
                    let change = |part: usize, k: usize| {
                        self.entering[part][k] * new - self.leaving[part][k] * old
                    };
                    for k in 0..WAVES {
                        (re[k], im[k]) = (
                            re[k] * cos[k] + (change(0, k) - im[k] * sin[k]),
                            im[k] * cos[k] + (change(1, k) + re[k] * sin[k]),
                        );
                    }
                    if let Some(i) = newest.checked_sub(half) {
                        let term = |k: usize| re[k] * self.amplitudes[k];
                        let sums: [f64; 4] =
                            from_fn(|k| (term(k) + term(k + 8)) + (term(k + 4) + term(k + 12)));
                        let weight =
                            1.0 + self.tails[half.min(i)] + self.tails[half.min(n - 1 - i)];
                        out[i] = level + ((sums[0] + sums[2]) + (sums[1] + sums[3])) / weight;
                    }
                }
            },
        );
    }
}
