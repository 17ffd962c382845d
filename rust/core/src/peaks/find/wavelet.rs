//! A spectrum's Mexican-hat transform, one scale at a time, and the maxima of each scale.

use std::f64::consts::SQRT_2;

use super::Signal;
use crate::memory::{self, Grow};
use crate::window::{Convolver, Kernel, quantile};

const FINEST_SCALE: f64 = 0.8;
/// Maxima of a lower significance are not followed.
const LEAST_SIGNIFICANCE: f64 = 2.6;
/// A maximum is distinct if it stands this many deviations above the dips on both sides.
const DISTINCT: f64 = 6.5;
/// A shoulder's response must be this fraction of the largest one nearby. Less may be no more than
/// its neighbour's shape.
const LEAST_SHOULDER: f64 = 0.1;

/// A maximum of the transform at one scale.
#[derive(Clone, Copy)]
pub struct Maximum {
    /// In channels.
    pub position: f64,
    /// A Gaussian's response is greatest at sqrt(5) times its standard deviation.
    pub scale: f64,
    pub response: f64,
    /// The standard deviation of the response to noise.
    pub deviation: f64,
    /// The evidence for a peak, as a standard normal score.
    pub significance: f64,
    /// Whether it cannot be a ripple of noise on a broader peak.
    pub is_distinct: bool,
    /// Whether the spectrum has a maximum here, and not just a shoulder.
    pub is_summit: bool,
    /// The channels on either side at which the response turns negative, or rises again.
    pub lobe: [f64; 2],
}

/// The filters of one scale. The weights of each have a norm of 1.
struct Filters {
    scale: f64,
    hat_weights: Vec<f64>,
    bell_weights: Vec<f64>,
    hat: Kernel,
    /// The matched filter of the peaks that this scale finds.
    bell: Kernel,
}

impl Filters {
    fn new(scale: f64) -> Self {
        let half = (4.0 * scale).ceil() as usize;
        let squares = || (0..=2 * half).map(move |k| ((k as f64 - half as f64) / scale).powi(2));
        let gaussian = |square: f64| (-square / 2.0).exp();
        // The mean square is 1 but for the sampling. With it, a line gives no response at all.
        let mean =
            squares().map(|t| t * gaussian(t)).sum::<f64>() / squares().map(gaussian).sum::<f64>();
        let normalized = |shape: &dyn Fn(f64) -> f64| {
            let norm = squares().map(|t| shape(t).powi(2)).sum::<f64>().sqrt();
            memory::collect(squares().map(|t| shape(t) / norm))
        };
        let hat_weights = normalized(&|t| (mean - t) * gaussian(t));
        let bell_weights = normalized(&|t| gaussian(4.0 * t));
        Self {
            scale,
            hat: Kernel::new(hat_weights.iter().copied()),
            bell: Kernel::new(bell_weights.iter().copied()),
            hat_weights,
            bell_weights,
        }
    }
}

/// The largest scale at which a maximum is a peak and not background, in a spectrum of `n` channels.
pub fn coarsest_scale(n: usize) -> f64 {
    (n as f64 / 6.0).max((n as f64 / 2.0).min(40.0))
}

#[derive(Default)]
pub struct Transform {
    scales: Vec<Filters>,
    convolver: Convolver,
    padded: Vec<f64>,
    response: Vec<f64>,
    matched: Vec<f64>,
    scratch: Vec<f64>,
}

impl Transform {
    pub fn new(channels: usize) -> Self {
        let scales = std::iter::successors(Some(FINEST_SCALE), |scale| Some(scale * SQRT_2));
        let scales = scales.take_while(|&scale| scale <= SQRT_2 * coarsest_scale(channels));
        Self {
            scales: memory::collect(scales.map(Filters::new)),
            ..Self::default()
        }
    }

    /// Take a spectrum, and return its number of scales. The last is beyond the coarsest, to catch
    /// background.
    pub fn load(&mut self, y: &[f64]) -> usize {
        let n = y.len();
        let levels = self
            .scales
            .partition_point(|each| each.scale <= SQRT_2 * coarsest_scale(n));
        let margin = self.scales[levels - 1].hat_weights.len() / 2;
        // Mirrored through a point, an end would carry its last channel's noise along with it.
        let forth_and_back = || y.iter().chain(y.iter().rev()).copied().cycle();
        self.padded.refill(
            forth_and_back()
                .skip(2 * n - margin % (2 * n))
                .take(n + 2 * margin),
        );
        levels
    }

    /// Put the maxima of the scale number `level` into `found`, from left to right.
    pub fn maxima(&mut self, signal: &Signal, level: usize, found: &mut Vec<Maximum>) {
        let (n, filters) = (signal.values.len(), &mut self.scales[level]);
        let half = filters.hat_weights.len() / 2;
        let padded = &self.padded[(self.padded.len() - n) / 2 - half..][..n + 2 * half];
        for (kernel, out) in [
            (&mut filters.hat, &mut self.response),
            (&mut filters.bell, &mut self.matched),
        ] {
            out.resize_to(n, 0.0);
            self.convolver.correlate(padded, kernel, out);
        }
        let bell_gain = signal.noise.gain(&filters.bell_weights);
        let level = Level {
            signal,
            scale: filters.scale,
            weights: &filters.hat_weights,
            gain: signal.noise.gain(&filters.hat_weights),
            response: &self.response,
            matched: &self.matched,
            floor: flat_floor(&self.matched, signal, bell_gain, half, &mut self.scratch),
        };
        found.clear();
        for (i, r) in (1..).zip(self.response.windows(3)) {
            let least = 2.0 * level.gain * signal.noise.deviation[i];
            if (r[1] > least) & (r[1] > r[0]) & (r[1] >= r[2])
                && let Some(maximum) = level.examine(i)
            {
                found.append_one(maximum);
            }
        }
    }
}

/// A background that is level throughout, as the matched filter sees it.
#[derive(Clone, Copy)]
struct Floor {
    median: f64,
    /// The middle of the noise, in its deviations from the median.
    offset: f64,
    gain: f64,
}

/// Find the floor from the lowest values, which peaks leave alone. `None` if they scatter more than
/// the noise does.
fn flat_floor(
    matched: &[f64],
    signal: &Signal,
    gain: f64,
    half: usize,
    scratch: &mut Vec<f64>,
) -> Option<Floor> {
    /// The lower quartile of a standard normal distribution, and its distance from the 5th centile.
    const QUARTILE: f64 = -0.674;
    const SCATTER: f64 = 0.970;
    let stride = (half / 8).max(1);
    scratch.refill(matched.iter().copied().step_by(stride));
    let median = quantile(scratch, 0.5);
    let channels = matched.iter().zip(&signal.noise.deviation).step_by(stride);
    scratch.refill(channels.map(|(value, deviation)| (value - median) / (gain * deviation)));
    let [lowest, quartile] = [0.05, 0.25].map(|fraction| quantile(scratch, fraction));
    let offset = quartile - QUARTILE;
    (quartile - lowest < 1.45 * SCATTER).then_some(Floor {
        median,
        offset,
        gain,
    })
}

/// The transform at one scale.
struct Level<'a> {
    signal: &'a Signal,
    scale: f64,
    weights: &'a [f64],
    gain: f64,
    response: &'a [f64],
    matched: &'a [f64],
    floor: Option<Floor>,
}

/// The response on one side of a maximum, up to where it is higher.
struct Flank {
    lowest: f64,
    /// How far it rises again from there.
    recovery: f64,
    /// The largest size of the response on this side.
    largest: f64,
    lobe: f64,
}

impl Level<'_> {
    /// Describe the maximum at channel `i`, unless it is too weak or not shaped like a peak's.
    fn examine(&self, i: usize) -> Option<Maximum> {
        let (noise, n, response) = (&self.signal.noise, self.response.len(), self.response[i]);
        // Were there no peak, the shot noise would be that of its surroundings.
        let reach = (3.0 * self.scale) as usize + 2;
        let sides =
            [i.saturating_sub(reach), (i + reach).min(n - 1)].map(|side| noise.shot_variance[side]);
        let around = sides[0].min(sides[1]);
        let excess = (1.0 + around / noise.deviation[i].powi(2)).sqrt() * self.loss_of_channels(i);
        let deviation = self.gain * noise.deviation[i] * excess;
        let significance = self.significance(i, deviation, excess);
        if significance < LEAST_SIGNIFICANCE {
            return None;
        }

        let reach = (4.0 * self.scale) as usize + 2;
        let left = flank(response, self.response[..i].iter().rev().take(reach));
        let right = flank(response, self.response[i + 1..].iter().take(reach));
        // A peak has a negative lobe on each side, or a neighbour there. The edge of a step has not.
        let is_open = |flank: &Flank| {
            flank.lowest > 2.0 * deviation - 0.1 * response && flank.recovery < 0.25 * response
        };
        let prominence = response - left.lowest.max(right.lowest);
        if is_open(&left)
            || is_open(&right)
            || prominence < (0.9 * response).min(DISTINCT * deviation)
        {
            return None;
        }
        let is_summit = self.is_summit(i);
        if response < LEAST_SHOULDER * left.largest.max(right.largest) && !is_summit {
            return None;
        }
        let beneath = noise.shot_variance[i].min(sides[0].max(sides[1]));
        let ripple = self.gain * (noise.deviation[i].powi(2) + beneath).sqrt();
        let (before, after) = (self.response[i - 1], self.response[i + 1]);
        Some(Maximum {
            position: i as f64 + (before - after) / (2.0 * (before - 2.0 * response + after)),
            scale: self.scale,
            response,
            deviation,
            significance,
            is_distinct: prominence > DISTINCT * ripple.max(deviation) && significance > 4.0,
            is_summit,
            lobe: [i as f64 - left.lobe, i as f64 + right.lobe],
        })
    }

    /// The factor by which an end or a gap, where some channels count twice, raises the noise.
    fn loss_of_channels(&self, i: usize) -> f64 {
        let to_end = i.min(self.response.len() - 1 - i) as f64 / self.scale;
        let mut variance = 1.0
            + if to_end < 4.0 {
                (-to_end * to_end).exp()
            } else {
                0.0
            };
        if !self.signal.gap_lengths.is_empty() {
            let channels = (i..).map(|k| k.checked_sub(self.weights.len() / 2));
            for (weight, channel) in self.weights.iter().zip(channels) {
                let length = channel.map_or(0.0, |channel| self.signal.gap_length(channel));
                variance += weight * weight * (length / 2.0).min(2.0 * self.scale);
            }
        }
        variance.sqrt()
    }

    fn significance(&self, i: usize, deviation: f64, excess: f64) -> f64 {
        let noise = &self.signal.noise;
        let mut score = (self.response[i] - self.hump(i)) / deviation;
        if let Some(floor) = self.floor {
            // A known floor makes the matched filter the better test. It cannot tell a peak from a
            // neighbour's tail, so it may only amend the score, and gets no credit for a level that
            // the channels beside it have too.
            let above = |level: f64| {
                ((level - floor.median) / (floor.gain * noise.deviation[i]) - floor.offset) / excess
            };
            let [left, right] = means_beside(
                self.matched,
                i,
                1.5 * self.scale + 1.0,
                6.0 * self.scale + 2.0,
            );
            let (matched, beside) = (above(self.matched[i]), above(left.midpoint(right)));
            let most = (matched - (beside - 0.3).max(0.0))
                .max(score)
                .min(score + 1.2);
            let most = if beside > 3.0 { score } else { most };
            score = matched.max(score - 1.0).min(most);
        }
        // Counts have a longer tail than a normal distribution: Bennett's (1962) bound.
        let jump = noise.jump(i) * self.weights[self.weights.len() / 2] / deviation;
        let u = jump * score;
        if u < 1e-4 {
            return score;
        }
        (2.0 * ((1.0 + u) * u.ln_1p() - u)).sqrt() / jump
    }

    /// The response of a hump beneath channel `i`, which shows on both sides. That of other peaks
    /// averages out.
    fn hump(&self, i: usize) -> f64 {
        let [left, right] = means_beside(self.response, i, 3.0 * self.scale, 10.0 * self.scale);
        // A side that is beyond an end is NaN, which `min` and `max` pass over.
        left.min(right).max(0.0)
    }

    /// Whether the smoothed spectrum has a maximum near channel `i`.
    fn is_summit(&self, i: usize) -> bool {
        let reach = self.scale as usize + 1;
        let near = &self.matched[i.saturating_sub(reach)..self.matched.len().min(i + reach + 1)];
        near.windows(3).any(|y| y[1] > y[0] && y[1] >= y[2])
    }
}

/// The means of `values` from `near` to `far` channels before and after channel `i`.
fn means_beside(values: &[f64], i: usize, near: f64, far: f64) -> [f64; 2] {
    let (near, far, n) = (near as usize, far as usize, values.len());
    let sides = [
        i.saturating_sub(far)..i.saturating_sub(near),
        n.min(i + 1 + near)..n.min(i + 1 + far),
    ];
    sides.map(|side| values[side.clone()].iter().sum::<f64>() / side.len() as f64)
}

fn flank<'a>(top: f64, outwards: impl Iterator<Item = &'a f64>) -> Flank {
    let mut flank = Flank {
        lowest: top,
        recovery: 0.0,
        largest: 0.0,
        lobe: 0.0,
    };
    let mut is_overtopped = false;
    for (distance, &response) in (1_u32..).zip(outwards) {
        is_overtopped |= response > top;
        if response < flank.lowest && !is_overtopped {
            if flank.lowest >= 0.0 {
                flank.lobe = distance.into();
            }
            (flank.lowest, flank.recovery) = (response, 0.0);
        }
        flank.recovery = flank.recovery.max(response - flank.lowest);
        flank.largest = flank.largest.max(response.abs());
    }
    flank
}
