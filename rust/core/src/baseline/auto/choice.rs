//! The choice of stiffness, from fits at several.
//!
//! Too stiff a fit cannot follow the background, and too flexible a one climbs the peaks. Either
//! moves when the stiffness changes, but a fit that has found the background stays where it is (the
//! quasi-optimality criterion of regularization theory). That is the first term of a fit's cost.
//! The second rewards running close to many channels, and the third keeps to usual stiffnesses
//! where the spectrum has no opinion.

use std::array::from_fn;

use super::fit::Fits;
use super::noise::Prepared;
use crate::simd::Vector;

pub const RUNGS: usize = 8;

/// The factors on the three terms. They were fitted to simulated spectra, and are not critical.
const MOVEMENT: f64 = 12.0;
const DISTANCE: f64 = 13.0;
const RARITY: f64 = 10.0;
/// The noise counts as at least this fraction of the peaks' mean height. Otherwise, with next to no
/// noise, any gain in closeness would be worth climbing the bands for.
const LEAST_NOISE: f64 = 0.03;

/// The lengths, in channels, over which the trial baselines bend.
pub struct Ladder {
    pub lengths: [f64; RUNGS],
    usual: f64,
}

impl Ladder {
    pub fn new(channels: usize) -> Self {
        let n = channels as f64;
        let (shortest, longest) = ((n / 200.0).max(1.0), (n / 12.0).max(4.0));
        let step = (longest / shortest).powf(1.0 / (RUNGS - 1) as f64);
        Self {
            lengths: from_fn(|rung| shortest * step.powf(rung as f64)),
            usual: longest / 2.0,
        }
    }

    /// The geometric mean of the lengths, each weighed by `exp(-cost)`.
    #[inline(always)]
    pub fn choose<V: Vector>(&self, spectrum: &Prepared, fits: &Fits<V>) -> f64 {
        let (movement, distance) = measure(spectrum, fits);
        let costs: [f64; RUNGS] = from_fn(|rung| {
            MOVEMENT * movement[rung].ln()
                + DISTANCE * distance[rung]
                + RARITY * (self.lengths[rung] / self.usual).ln().powi(2)
        });
        let least = costs.into_iter().fold(f64::INFINITY, f64::min);
        let (mut total, mut sum) = (0.0, 0.0);
        for (cost, length) in costs.into_iter().zip(self.lengths) {
            total += (least - cost).exp();
            sum += (least - cost).exp() * length.ln();
        }
        (sum / total).exp()
    }
}

/// For each fit, the RMS distance to its neighbours on the ladder, and the mean Cauchy loss of its
/// residuals. The middle channel of each piece stands for the rest.
#[inline(always)]
fn measure<V: Vector>(spectrum: &Prepared, fits: &Fits<V>) -> ([f64; RUNGS], [f64; RUNGS]) {
    let samples = || {
        fits.layout.bins.iter().enumerate().map(|(k, bin)| {
            let i = bin.channels.start.midpoint(bin.channels.end);
            let mut baselines = [0.0; RUNGS];
            let values = fits.spline.piece(k).at(fits.layout.places[i]);
            values.store(&mut baselines);
            (i, baselines.map(|z| spectrum.denoised[i] - z))
        })
    };
    let (mut steps, mut heights) = ([0.0; RUNGS - 1], [0.0; RUNGS]);
    let (mut count, mut variance) = (0.0, 0.0);
    for (i, residuals) in samples() {
        let usable = spectrum.usable[i];
        for (step, pair) in steps.iter_mut().zip(residuals.windows(2)) {
            *step += usable * (pair[1] - pair[0]).powi(2);
        }
        for (height, residual) in heights.iter_mut().zip(residuals) {
            *height += usable * residual.abs();
        }
        count += usable;
        variance += usable * spectrum.noise[i].powi(2);
    }
    let movement = from_fn(|rung| {
        let both = steps[rung.saturating_sub(1)] + steps[rung.min(RUNGS - 2)];
        ((both / 2.0 + 1e-3 * variance) / count).sqrt()
    });

    let least_noise = LEAST_NOISE * heights.into_iter().fold(0.0, f64::max) / count;
    let mut distance = [0.0; RUNGS];
    for (i, residuals) in samples() {
        let per_square = 1.0 / (spectrum.noise[i].powi(2) + least_noise.powi(2));
        let weight = spectrum.usable[i] / (2.0 * count);
        for (distance, residual) in distance.iter_mut().zip(residuals) {
            *distance += weight * (1.0 + residual * residual * per_square).ln();
        }
    }
    (movement, distance)
}
