//! A spectrum's noise along its length, and the spectrum without it.

use std::ops::Range;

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

#[inline(always)]
fn fourth_difference(y: &[f64], i: usize, lag: usize) -> f64 {
    let (near, far) = (y[i - lag] + y[i + lag], y[i - 2 * lag] + y[i + 2 * lag]);
    (6.0 * y[i] - 4.0 * near + far).abs()
}

/// The deviation of the white noise that has these fourth `differences`.
fn deviation(differences: &mut [f64]) -> f64 {
    let middle = differences.len() / 2;
    *differences.select_nth_unstable_by(middle, f64::total_cmp).1 / MEDIAN_DIFFERENCE
}

/// One of `parts` even parts of `0..total`. An odd number of them lie alike from either end.
pub fn part(index: usize, parts: usize, total: usize) -> Range<usize> {
    let edge = |index: usize| (2 * index * total + parts - 1) / (2 * parts);
    edge(index)..edge(index + 1)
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
        self.values
            .refill(spectrum.iter().map(|y| (y - middle) / size / 2.0));
        self.usable.refill(
            spectrum
                .iter()
                .map(|y| if y.is_nan() { MISSING } else { 1.0 }),
        );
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
    fn quantum(&self) -> f64 {
        let bends = || {
            let triples = self.values.windows(3);
            triples.map(|y| (y[0] - 2.0 * y[1] + y[2]).abs())
        };
        let real = |bend: f64| if bend > LEAST_NOISE { bend } else { 1.0 };
        let least = bends().map(real).fold(1.0, f64::min);
        let count = bends().filter(|b| (b - least).abs() < 1e-3 * least).count();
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
            let centres = part(block, blocks, count).map(|i| i + 2 * lag);
            let size = centres.len();
            let usable = centres.filter(|&i| self.usable[i] > MISSING);
            self.spare
                .refill(usable.map(|i| fourth_difference(y, i, lag)));
            if 4 * self.spare.len() > size {
                *median = deviation(&mut self.spare);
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
        let per_channel = blocks as f64 / n as f64;
        #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
        self.noise.refill((0..n).map(|i| {
            let place = ((i as f64 + 0.5) * per_channel - 0.5).max(0.0);
            let block = place as usize;
            deviations[block] + (place - block as f64) * (deviations[block + 1] - deviations[block])
        }));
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
        bursts.refill((0..count).map(|stretch| {
            let channels = part(stretch, count, n);
            let differences = |lag: usize| {
                let inside = channels.start.max(2 * lag)..channels.end.min(n - 2 * lag);
                inside.map(move |i| fourth_difference(y, i, lag))
            };
            let usual = self.noise[channels.start].max(self.noise[channels.end - 1]);
            let limit = LOUD * MEDIAN_DIFFERENCE * usual;
            if 2 * differences(1).filter(|&d| d > limit).count() < channels.len() {
                return 0.0;
            }
            let [fine, coarse] = [1, 3].map(|lag| {
                self.spare.refill(differences(lag));
                deviation(&mut self.spare)
            });
            if fine > 0.4 * coarse {
                fine.max(coarse)
            } else {
                0.0
            }
        }));
        for stretch in 0..count {
            let near = &bursts[stretch.saturating_sub(1)..count.min(stretch + 2)];
            let burst = near.iter().copied().fold(0.0, f64::max);
            for i in part(stretch, count, n).filter(|_| burst > 0.0) {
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
            let taps = [0, 1, 2, 3, 4].map(|k| &padded[k * step..][..n]);
            let (smooth, noise) = (&mut smooth[..n], &self.noise[..n]);
            for (i, denoised) in self.denoised[..n].iter_mut().enumerate() {
                let (near, far) = (taps[1][i] + taps[3][i], taps[0][i] + taps[4][i]);
                smooth[i] = (6.0 * taps[2][i] + 4.0 * near + far) / 16.0;
                let coefficient = taps[2][i] - smooth[i];
                let limit = (3.0 * gain * noise[i]).powi(4);
                *denoised -= coefficient * limit / (limit + coefficient.powi(4));
            }
            gain = if step == 1 { 0.29 } else { 0.68 * gain };
            step *= 2;
        }
    }
}
