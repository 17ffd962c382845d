//! A spectrum's noise along its length, and the spectrum without it.

use std::ops::Range;

use super::layout::part;
use super::median::upper_median;
use crate::gaps::bridge;
use crate::memory::Grow;
use crate::summary::Extent;

/// Rounding errors are below this fraction of the range, and must not steer a fit.
const LEAST_NOISE: f64 = 1e-9;
/// The weight of a missing channel. It is not 0, so that no system is singular.
const MISSING: f64 = 1e-12;
/// The noise is estimated in up to `BLOCKS` blocks, each of at least `BLOCK` channels.
const BLOCKS: usize = 15;
const BLOCK: usize = 40;
/// A stretch of this many channels is a burst if its noise is `LOUD` times that of its block.
const STRETCH: usize = 24;
const LOUD: f64 = 5.0;
/// The median size of a fourth difference of white noise whose deviation is 1: 0.6745 sqrt(70).
const MEDIAN_DIFFERENCE: f64 = 5.643;

/// Write the sizes of the fourth differences of `y` at the `centres` that have them.
#[inline(always)]
fn fourth_differences(y: &[f64], centres: Range<usize>, lag: usize, into: &mut Vec<f64>) {
    let centres = centres.start.max(2 * lag)..centres.end.min(y.len() - 2 * lag);
    into.resize_to(centres.len(), 0.0);
    filter(
        &y[centres.start - 2 * lag..],
        lag,
        into,
        |middle, near, far| (6.0 * middle - 4.0 * near + far).abs(),
    );
}

/// Fill `out` from five taps that lie `lag` apart in `y`: the middle one, and the sums of the near
/// and of the far pair.
#[inline(always)]
fn filter(y: &[f64], lag: usize, out: &mut [f64], rule: impl Fn(f64, f64, f64) -> f64) {
    let near = y[lag..].iter().zip(&y[3 * lag..]);
    let far = y.iter().zip(&y[4 * lag..]);
    let taps = y[2 * lag..].iter().zip(near.zip(far));
    for (out, (&middle, (near, far))) in out.iter_mut().zip(taps) {
        *out = rule(middle, near.0 + near.1, far.0 + far.1);
    }
}

/// The deviation of the white noise that has these fourth `differences`, or NaN if no more than
/// `fewest` of them are numbers.
#[inline(always)]
fn deviation(differences: &mut Vec<f64>, fewest: usize) -> f64 {
    upper_median(differences, fewest).unwrap_or(f64::NAN) / MEDIAN_DIFFERENCE
}

/// A spectrum with a range of 1, and what its fits need to know of it.
#[derive(Default)]
pub struct Prepared {
    /// Gaps are bridged.
    pub values: Vec<f64>,
    /// 1, less in a burst of noise, and next to 0 in a gap.
    pub usable: Vec<f64>,
    /// The standard deviation of each channel's noise.
    pub noise: Vec<f64>,
    pub denoised: Vec<f64>,
    middle: f64,
    half_range: f64,
    spare: Vec<f64>,
    padded: Vec<f64>,
}

impl Prepared {
    #[inline(always)]
    pub fn prepare(&mut self, spectrum: &[f64]) {
        let extent = Extent::of(spectrum);
        (self.middle, self.half_range) = (extent.middle(), extent.high / 2.0 - extent.low / 2.0);
        let (middle, size) = (self.middle, self.half_range.max(f64::MIN_POSITIVE));
        self.values.resize_to(spectrum.len(), 0.0);
        self.usable.resize_to(spectrum.len(), 0.0);
        for ((value, usable), y) in self.values.iter_mut().zip(&mut self.usable).zip(spectrum) {
            *value = (y - middle) / size / 2.0;
            *usable = if y.is_nan() { MISSING } else { 1.0 };
        }
        // A value that flickers between two levels deviates by up to half their distance.
        let least = (self.quantum() / 2.0).max(LEAST_NOISE);
        bridge(&mut self.values);
        self.estimate_noise(least);
        self.discount_bursts();
        self.denoise();
    }

    #[inline(always)]
    pub fn restore_units(&self, baseline: &mut [f64]) {
        for z in baseline {
            *z = *z * 2.0 * self.half_range + self.middle;
        }
    }

    /// The step between the values of a quantized spectrum, or 0. Rounding is noise too, and the
    /// only one to go by where most neighbours are equal, as in sparse counts.
    #[inline(always)]
    fn quantum(&mut self) -> f64 {
        let (y, bends) = (&self.values, &mut self.spare);
        bends.resize_to(y.len() - 2, 0.0);
        for (((bend, before), middle), after) in bends.iter_mut().zip(y).zip(&y[1..]).zip(&y[2..]) {
            let size = (before - 2.0 * middle + after).abs();
            *bend = if size > LEAST_NOISE { size } else { f64::NAN };
        }
        let (least, mut count) = (Extent::of(bends).low.min(1.0), 0);
        for bend in bends {
            count += usize::from((*bend - least).abs() < 1e-3 * least);
        }
        if count >= 16.max(self.values.len() / 50) {
            least
        } else {
            0.0
        }
    }

    /// Take medians of fourth differences, which smooth bands hardly reach. Their lag is 3, because
    /// neighbouring channels often have noise in common.
    #[inline(always)]
    fn estimate_noise(&mut self, least: f64) {
        let (y, n) = (&self.values, self.values.len());
        let lag = if n >= BLOCK { 3 } else { 1 };
        let blocks = ((n / BLOCK).clamp(1, BLOCKS) - 1) | 1;
        let mut medians = [f64::NAN; BLOCKS];
        let count = n.saturating_sub(4 * lag);
        for (block, median) in medians[..blocks].iter_mut().enumerate() {
            let Range { start, end } = part(block, blocks, count);
            if start < end {
                fourth_differences(y, start + 2 * lag..end + 2 * lag, lag, &mut self.spare);
                for (size, &usable) in self.spare.iter_mut().zip(&self.usable[start + 2 * lag..]) {
                    *size = if usable > MISSING { *size } else { f64::NAN };
                }
                *median = deviation(&mut self.spare, (end - start) / 4);
            }
        }
        bridge(&mut medians[..blocks]);
        // A median of three blocks overrules one that is full of sharp peaks.
        let deviations: [f64; BLOCKS + 1] = std::array::from_fn(|block| {
            let block = block.min(blocks - 1);
            let before = medians[block.abs_diff(1).min(blocks - 1)];
            let after = medians[if block + 1 < blocks {
                block + 1
            } else {
                block.saturating_sub(1)
            }];
            let median = medians[block].min(before.max(after)).max(before.min(after));
            median.max(least)
        });
        // The noise runs straight from the middle of one block to that of the next.
        let per_channel = blocks as f64 / n as f64;
        let middle = |block: usize| (((2 * block + 1) * n + blocks) / (2 * blocks)).min(n);
        self.noise.clear();
        self.noise.resize_to(n, deviations[0]);
        for (block, ends) in deviations[..=blocks].windows(2).enumerate() {
            let (from, to) = (middle(block), middle(block + 1));
            let start = (from as f64 + 0.5) * per_channel - 0.5 - block as f64;
            for (i, noise) in (0i32..).zip(&mut self.noise[from..to]) {
                *noise = ends[0] + (start + f64::from(i) * per_channel) * (ends[1] - ends[0]);
            }
        }
    }

    /// Where a detector gets no light, the noise can be far above that of its block, and would pass
    /// for peaks on a much lower baseline. Unlike peaks it is as rough at a lag of 1 as at 3. Such a
    /// stretch and its neighbours get that noise, and weights to match.
    #[inline(always)]
    fn discount_bursts(&mut self) {
        let (y, n) = (&self.values, self.values.len());
        if n < 3 * STRETCH {
            return;
        }
        let (count, bursts) = ((n / STRETCH - 1) | 1, &mut self.padded);
        bursts.clear();
        bursts.resize_to(count, 0.0);
        for (stretch, burst) in bursts.iter_mut().enumerate() {
            let channels = part(stretch, count, n);
            let usual = self.noise[channels.start].max(self.noise[channels.end - 1]);
            let limit = LOUD * MEDIAN_DIFFERENCE * usual;
            fourth_differences(y, channels.clone(), 1, &mut self.spare);
            if 2 * self.spare.iter().filter(|&&d| d > limit).count() >= channels.len() {
                let fine = deviation(&mut self.spare, 0);
                fourth_differences(y, channels, 3, &mut self.spare);
                let coarse = deviation(&mut self.spare, 0);
                if fine > 0.4 * coarse {
                    *burst = fine.max(coarse);
                }
            }
        }
        for stretch in 0..count {
            let near = &bursts[stretch.saturating_sub(1)..count.min(stretch + 2)];
            let burst = near.iter().copied().fold(0.0, f64::max);
            if burst == 0.0 {
                continue;
            }
            for i in part(stretch, count, n) {
                let noise = self.noise[i].max(burst);
                self.usable[i] = (self.usable[i] * (self.noise[i] / noise).powi(2)).max(MISSING);
                self.noise[i] = noise;
            }
        }
    }

    /// Shrink the coefficients of the starlet transform that are within three deviations of the
    /// noise. Low, broad peaks then stand out, while narrow valleys stay as deep as they were.
    #[inline(always)]
    fn denoise(&mut self) {
        let n = self.values.len();
        let smooth = &mut self.spare;
        smooth.copy_from(&self.values);
        self.denoised.copy_from(&self.values);
        // `gain` is the deviation of a level's coefficients for white noise of deviation 1.
        let (mut step, mut gain) = (1, 0.89);
        while step <= (n / 100).max(1) {
            // The ends are mirrored through a point, which keeps a slope straight.
            let (reach, padded) = (2 * step, &mut self.padded);
            padded.refill((1..=reach).rev().map(|k| 2.0 * smooth[0] - smooth[k]));
            padded.make_room(n + reach);
            padded.extend_from_slice(smooth);
            padded.extend((1..=reach).map(|k| 2.0 * smooth[n - 1] - smooth[n - 1 - k]));
            filter(padded, step, smooth, |middle, near, far| {
                (6.0 * middle + 4.0 * near + far) / 16.0
            });
            let levels = padded[reach..].iter().zip(smooth.iter()).zip(&self.noise);
            for (denoised, ((fine, coarse), noise)) in self.denoised.iter_mut().zip(levels) {
                let (coefficient, limit) = (fine - coarse, (3.0 * gain * noise).powi(4));
                *denoised -= coefficient * limit / (limit + coefficient.powi(4));
            }
            gain = if step == 1 { 0.29 } else { 0.68 * gain };
            step *= 2;
        }
    }
}
