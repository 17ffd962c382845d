//! The local noise, from second differences. Their lag is three channels, because neighbouring
//! channels often share their noise.

use crate::steps::sums::sum;
use crate::window::{MAD_OF_NORMAL, median};

pub const LAG: usize = 3;
/// The standard deviation of an [`excess`] of unit noise: the root of 1.5.
pub const EXCESS_OF_NOISE: f64 = 1.224_744_871_391_589;
pub const BLOCK: usize = 16;
const REACH: usize = 50;

/// How far each of nine or more values is above the line through those `LAG` to either side.
#[inline(always)]
pub fn excess(y: &[f64], out: &mut [f64]) {
    let n = y.len();
    let sides = y.iter().zip(&y[2 * LAG..]);
    for ((to, middle), (left, right)) in out[LAG..].iter_mut().zip(&y[LAG..]).zip(sides) {
        *to = middle - 0.5 * (left + right);
    }
    for i in 0..LAG {
        out[i] = -2.0 * out[i + LAG];
        out[n - 1 - i] = -2.0 * out[n - 1 - i - LAG];
    }
}

/// The noise around channel `at`, which spikes and narrow bands do not raise.
pub fn around(at: usize, y: &[f64], excess: &[f64]) -> f64 {
    let inner = &excess[LAG..excess.len() - LAG];
    let count = inner.len().min(2 * REACH + 1);
    let first = at.saturating_sub(REACH + LAG).min(inner.len() - count);
    let (mut sizes, mut live) = ([0.0; 2 * REACH + 1], 0);
    // Dead and saturated channels have no noise, and say nothing of the others'.
    for value in inner[first..first + count].iter().filter(|&&v| v != 0.0) {
        sizes[live] = value.abs();
        live += 1;
    }
    let rounding = 16.0 * f64::EPSILON * y[at].abs();
    if live >= (REACH / 2).min(count * 3 / 4) {
        rounding.max(median(&mut sizes[..live]) / (MAD_OF_NORMAL * EXCESS_OF_NOISE))
    } else if y[first..first + count].iter().all(|y| y.fract() == 0.0) {
        // Sparse counts: a single photon is no spike.
        1.0
    } else {
        rounding
    }
}

/// A quick and low guess at the noise in each `BLOCK`: that of the quietest block nearby.
#[inline(always)]
pub fn floors(excess: &[f64], means: &mut Vec<f64>, out: &mut Vec<f64>) {
    means.clear();
    for block in excess.as_chunks::<BLOCK>().0 {
        means.push(sum(block, f64::abs) / (BLOCK as f64 * 0.8 * EXCESS_OF_NOISE));
    }
    let reach = REACH / BLOCK;
    out.clear();
    out.extend((0..excess.len().div_ceil(BLOCK)).map(|block| {
        // In a short spectrum, spikes may be in every block.
        let start = if means.len() > 2 * reach {
            f64::MAX
        } else {
            0.0
        };
        let near = &means[block.saturating_sub(reach)..means.len().min(block + reach + 1)];
        near.iter().fold(start, |least, &mean| mean.min(least))
    }));
}
