//! A spectrum's noise: its size along the axis and on peaks, its correlation, and its skew.
//!
//! All come from fourth differences, which smooth peaks hardly reach.

use crate::gaps::bridge;
use crate::memory::Grow;
use crate::window::{MAD_OF_NORMAL, Slider, median, quantile};

/// The noise counts as at least this fraction of the values, which single precision may have rounded.
const LEAST_NOISE: f64 = 1e-7;
/// The noise is estimated in up to `BLOCKS` blocks, of `BLOCK` channels or more. A short spectrum
/// has up to three of `SHORT_BLOCK` or more.
const BLOCKS: usize = 32;
const BLOCK: usize = 128;
const SHORT_BLOCK: usize = 30;
/// The noise, as a fraction of the range, where an instrument has set the background to zero.
const THRESHOLDED: f64 = 3e-5;
/// The longest lag at which the noise may be correlated.
const MOST_LAGS: usize = 8;

#[derive(Default)]
pub struct Noise {
    /// The standard deviation at each channel, beneath any peak.
    pub deviation: Vec<f64>,
    /// The variance that a peak's own shot noise adds at each channel.
    pub shot_variance: Vec<f64>,
    /// The autocorrelation at the lags 1, 2 and so on. Empty for white noise.
    correlation: Vec<f64>,
    /// The size of one count, or 0.
    quantum: f64,
    skewness: f64,
    /// The spectrum, with NaN in its gaps unless too little would be left.
    values: Vec<f64>,
    scratch: Vec<f64>,
    slider: Slider,
}

impl Noise {
    /// `spectrum` has a range near 1, and NaN in its gaps. `magnitude` is its size before centring.
    pub fn estimate(&mut self, spectrum: &[f64], magnitude: f64) {
        self.values.copy_from(spectrum);
        let whole = differences(spectrum, 1).filter(|d| !d.is_nan()).count();
        let usable = spectrum.iter().filter(|y| !y.is_nan());
        if 8 * whole < usable.count() {
            bridge(&mut self.values);
        }
        self.quantum = quantum(&self.values);
        // Where most channels are empty, a lone count must not pass for a peak.
        let least = (0.3 * self.quantum).max(LEAST_NOISE * magnitude.clamp(1.0, 1e4));
        self.estimate_profile(least, whole);
        let gain = self.estimate_correlation();
        self.deviation
            .iter_mut()
            .for_each(|deviation| *deviation *= gain);
        self.estimate_skewness();
        self.estimate_shot_noise(gain);
    }

    /// The deviation of a weighted sum over that of one channel, for weights whose norm is 1.
    pub fn gain(&self, weights: &[f64]) -> f64 {
        let overlap = |lag| -> f64 {
            weights
                .iter()
                .zip(weights.iter().skip(lag))
                .map(|(a, b)| a * b)
                .sum()
        };
        let covariances = (1..)
            .zip(&self.correlation)
            .map(|(lag, rho)| rho * overlap(lag));
        // The estimated correlations are too rough to show that the noise cancels.
        (1.0 + 2.0 * covariances.sum::<f64>()).max(0.5).sqrt()
    }

    /// The size of the events that the noise is made of; 0 if it is Gaussian.
    pub fn jump(&self, channel: usize) -> f64 {
        (0.75 * self.quantum).max(self.skewness * self.deviation[channel])
    }

    /// The deviation of the differences at a lag of 1, block by block. `whole` of them touch no gap.
    fn estimate_profile(&mut self, least: f64, whole: usize) {
        let n = self.values.len();
        let count = (whole / BLOCK)
            .max((whole / SHORT_BLOCK).min(3))
            .clamp(1, BLOCKS);
        let mut blocks = [0.0; BLOCKS];
        let blocks = &mut blocks[..count];
        for (block, variance) in blocks.iter_mut().enumerate() {
            let channels = &self.values[block * n / count..n.min((block + 1) * n / count + 4)];
            let deviation = spread(
                differences(channels, 1),
                2.5 * self.quantum,
                &mut self.scratch,
            );
            let deviation = if deviation > 0.0 {
                deviation
            } else {
                THRESHOLDED
            };
            let is_known = count == 1 || 8 * self.scratch.len() >= channels.len();
            *variance = if is_known {
                deviation.powi(2)
            } else {
                f64::NAN
            };
        }
        bridge(blocks);
        let smoothed: [f64; BLOCKS + 1] = std::array::from_fn(|block| {
            let at = |block: usize| blocks[block.min(count - 1)].max(least * least);
            ((at(block.saturating_sub(1)) + 2.0 * at(block) + at(block + 1)) / 4.0).sqrt()
        });
        let (low, high) =
            (smoothed[..count].iter()).fold((f64::MAX, 0.0_f64), |(l, h), &d| (l.min(d), h.max(d)));
        // Blocks differ by chance, and more so in smoothed noise.
        let [near, far] =
            [1, 2].map(|lag| spread(differences(&self.values, lag), 0.0, &mut self.scratch));
        let chance = if far < 1.5 * near { 0.35 } else { 0.7 };
        let shortness = (BLOCK * count) as f64 / whole.max(1) as f64;
        if high < low * (1.0 + chance * shortness.max(1.0).sqrt()) {
            let variance = smoothed[..count].iter().map(|d| d * d).sum::<f64>() / count as f64;
            return self.deviation.refill((0..n).map(|_| variance.sqrt()));
        }
        self.deviation.refill((0..n).map(|i| {
            let place = ((i as f64 + 0.5) * count as f64 / n as f64 - 0.5).max(0.0);
            let block = place as usize;
            smoothed[block] + (place - block as f64) * (smoothed[block + 1] - smoothed[block])
        }));
    }

    /// Fill `correlation`, and return the noise's true deviation over that at a lag of 1.
    ///
    /// Smoothing and interpolation make neighbours alike. The differences then grow with their lag,
    /// ever more slowly, until the channels are independent; those of peaks grow on.
    fn estimate_correlation(&mut self) -> f64 {
        let n = self.values.len();
        self.correlation.clear();
        let mut known = [f64::NAN; 2 * MOST_LAGS + 1];
        let mut size = |lag: usize| {
            if known[lag].is_nan() {
                let deviations = self.deviation.iter().skip(2 * lag);
                let relative = differences(&self.values, lag)
                    .zip(deviations)
                    .map(|(d, s)| d / s);
                known[lag] = spread(relative, 0.0, &mut self.scratch).max(1.0);
            }
            known[lag]
        };
        let longest = MOST_LAGS.min(n / 16);
        let mut growth = |lag: usize| size(2 * lag) / size(lag);
        let first_growth = growth(1);
        // The standard error of a growth in white noise.
        let error = 1.4 / (n as f64).sqrt();
        if longest == 0 || first_growth < 1.0 + error {
            return 1.0;
        }
        let mut knee = 1;
        for next in [2, 3, 4, 6, 8]
            .into_iter()
            .take_while(|&lag| lag <= longest)
        {
            if (knee > 1 && growth(knee) < 1.3) || growth(next) > 0.97 * growth(knee) {
                break;
            }
            knee = next;
        }
        // With no plateau, the peaks hide it. With one near the whole range, after a start as steep
        // as that of a noise-free curve, it is that of the peaks.
        let (has_plateau, is_smooth) = (growth(knee) < 2.5, growth(1) > 11.0);
        let mut independent = knee + (knee / 2).max(1);
        let is_tall = size(independent) * self.deviation[n / 2] > 0.02;
        if knee == 1 && first_growth > 2.0 {
            return 1.0;
        } else if first_growth < 1.0 + 4.0 * error
            || !has_plateau
            || (is_smooth && is_tall && !is_gaussian(&self.values, independent))
        {
            (knee, independent) = (1, 2);
        }
        // The variance at a lag k is that of the noise times
        // 1 - (112 rho(k) - 56 rho(2k) + 16 rho(3k) - 2 rho(4k)) / 70, which is solved from the top.
        let mut rho = [0.0; 4 * MOST_LAGS + 1];
        for k in (1..=knee).rev() {
            let lost = 1.0 - (size(k) / size(independent)).powi(2);
            let further = 56.0 * rho[2 * k] - 16.0 * rho[3 * k] + 2.0 * rho[4 * k];
            rho[k] = ((70.0 * lost + further) / 112.0).clamp(0.0, 1.0);
        }
        // One standard error is added, as too low an estimate would let much noise through.
        let gain = size(independent) * (1.0 + 1.2 * (knee as f64 / n as f64).sqrt());
        // A growth that may be chance is believed in part.
        let belief = ((first_growth - 1.0 - error) / (1.5 * error)).min(1.0);
        self.correlation
            .refill(rho[1..=knee].iter().map(|rho| belief * rho));
        gain.powf(belief)
    }

    /// Take the skewness from the deciles of each channel less the mean of its eight neighbours, in
    /// so far as it is beyond chance. Peaks skew these the other way, if at all.
    fn estimate_skewness(&mut self) {
        let windows = self.values.windows(9).zip(self.deviation.iter().skip(4));
        let residuals = windows.map(|(y, s)| (9.0 * y[4] - y.iter().sum::<f64>()) / (8.0 * s));
        self.scratch.refill(residuals.filter(|r| !r.is_nan()));
        self.skewness = 0.0;
        if self.scratch.len() >= 32 {
            let [low, middle, high] = [0.1, 0.5, 0.9].map(|p| quantile(&mut self.scratch, p));
            let chance = 2.0 / (self.scratch.len() as f64).sqrt();
            // A skewness of 1 makes these deciles lopsided by about 0.12.
            self.skewness =
                (((high + low - 2.0 * middle) / (high - low).max(1.0) - chance) / 0.12).max(0.0);
        }
    }

    /// Fit a variance in proportion to each channel's rise above the lowest ones around it.
    fn estimate_shot_noise(&mut self, gain: f64) {
        bridge(&mut self.values);
        let (y, n, rise) = (&self.values, self.values.len(), &mut self.shot_variance);
        rise.refill(
            (0..n).map(|i| (y[i.saturating_sub(1)] + 2.0 * y[i] + y[(i + 1).min(n - 1)]) / 4.0),
        );
        let floor = self.slider.minima(rise, BLOCK.min((n - 1) / 2));
        for ((rise, floor), deviation) in rise.iter_mut().zip(floor).zip(&self.deviation) {
            *rise = (*rise - floor - 3.0 * deviation).max(0.0);
        }
        // The differences on a narrow peak are its own shape, and say nothing of the noise.
        let channels = differences(y, 1)
            .skip(1)
            .zip(rise.windows(7).zip(&self.deviation[3..]));
        let on_broad_peaks = channels.filter(|(_, (rise, deviation))| {
            rise[3] > 5.0 * **deviation && rise[0].min(rise[6]) > 0.4 * rise[3]
        });
        let slopes = on_broad_peaks
            .map(|(d, (rise, s))| ((gain * d / MAD_OF_NORMAL).powi(2) - s * s) / rise[3]);
        self.scratch.refill(slopes);
        let slope = if self.scratch.len() < 8 {
            0.0
        } else {
            // Two standard errors are added, or ripples on tall peaks would pass for peaks.
            let margin = 1.0 + 5.0 / (self.scratch.len() as f64).sqrt();
            margin * median(&mut self.scratch).max(0.0)
        };
        for rise in rise {
            *rise *= slope;
        }
    }
}

/// The sizes of the fourth differences, scaled to the deviation of white noise.
fn differences(y: &[f64], lag: usize) -> impl Iterator<Item = f64> {
    let per_norm = 1.0 / 70.0_f64.sqrt();
    y.windows(4 * lag + 1).map(move |y| {
        (6.0 * y[2 * lag] - 4.0 * (y[lag] + y[3 * lag]) + y[0] + y[4 * lag]).abs() * per_norm
    })
}

/// The root mean square of the `sizes` that are not NaN, without those beyond three times that.
/// Any up to `least_limit` count, since single counts are outliers where most channels are empty.
fn spread(sizes: impl Iterator<Item = f64>, least_limit: f64, scratch: &mut Vec<f64>) -> f64 {
    /// What is left of a normal distribution's deviation when it is cut at three.
    const CUT_NORMAL: f64 = 0.9866;
    scratch.refill(sizes.filter(|size| !size.is_nan()));
    let mut deviation = median(scratch) / MAD_OF_NORMAL;
    for _ in 0..2 {
        let limit = (3.0 * deviation).max(least_limit);
        let (squares, count) = scratch
            .iter()
            .fold((0.0, 0_usize), |(squares, count), &size| {
                let is_within = size <= limit;
                (
                    squares + if is_within { size * size } else { 0.0 },
                    count + usize::from(is_within),
                )
            });
        deviation = (squares / count.max(1) as f64).sqrt() / CUT_NORMAL;
    }
    deviation
}

/// Whether the differences have the tails of a normal distribution.
fn is_gaussian(y: &[f64], lag: usize) -> bool {
    let mut sizes = Vec::new();
    let deviation = spread(differences(y, lag), 0.0, &mut sizes);
    sizes.iter().map(|size| size * size).sum::<f64>() < 1.2 * sizes.len() as f64 * deviation.powi(2)
}

/// Whether the steps below `limit` change more slowly than those of noise, which change by more
/// than their own size.
fn is_smooth_below(y: &[f64], limit: f64) -> bool {
    let steps = y.windows(3).map(|y| (y[1] - y[0], y[2] - y[1]));
    let small = steps.filter(|(a, b)| a.abs().max(b.abs()) < limit);
    let excess = small.map(|(a, b)| (b - a).abs() - a.abs() / 2.0);
    excess.sum::<f64>() <= LEAST_NOISE * y.len() as f64
}

/// The size of one count, if nearly all steps between neighbours are multiples of it; else 0. The
/// match is loose, so that a smooth baseline may have been subtracted.
fn quantum(y: &[f64]) -> f64 {
    let steps = || y.windows(2).map(|y| (y[1] - y[0]).abs());
    let mut threshold = steps().fold(0.0, f64::max) / 2.0;
    for _ in 0..7 {
        let least = steps()
            .filter(|&step| step > threshold)
            .fold(f64::INFINITY, f64::min);
        let (mut moves, mut multiples, mut singles) = (0, 0, 0);
        for counts in steps()
            .map(|step| step / least)
            .filter(|&counts| counts > 0.125)
        {
            moves += 1;
            multiples += usize::from((counts - ((counts + 0.5) as u64) as f64).abs() < 0.1);
            singles += usize::from((counts - 1.0).abs() < 0.1);
        }
        let is_lattice = 20 * multiples > 19 * moves && singles >= 2.max(moves / 10);
        // A few equal steps in a noisy spectrum are a cosmic ray or a narrow peak.
        if is_lattice && (singles >= 20 || is_smooth_below(y, least / 8.0)) {
            return least;
        }
        threshold /= 4.0;
    }
    0.0
}
