//! The choice of stiffness, from fits at several.
//!
//! Too stiff a fit cannot follow the background, and too flexible a one climbs the peaks. Either
//! moves when the stiffness changes, but a fit that has found the background stays where it is (the
//! quasi-optimality criterion of regularization theory). That is the first term of a fit's cost.
//! The second rewards running close to many channels, and the third keeps to usual stiffnesses
//! where the spectrum has no opinion.

use std::array::from_fn;

use super::fit::{Fits, NARROWEST};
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

/// Lengths in even ratios, in channels, over which the trial baselines bend. A *place* on it counts
/// rungs, and need be neither whole nor between its ends.
pub struct Ladder {
    shortest: f64,
    /// The logarithm of the ratio.
    step: f64,
}

impl Ladder {
    pub fn new(channels: usize) -> Self {
        let n = channels as f64;
        let (shortest, longest) = ((n / 200.0).max(NARROWEST as f64), (n / 12.0).max(8.0));
        let step = (longest / shortest).ln() / (RUNGS - 1) as f64;
        Self { shortest, step }
    }

    pub fn length(&self, place: f64) -> f64 {
        self.shortest * (self.step * place).exp()
    }

    pub fn lengths(&self) -> [f64; RUNGS] {
        from_fn(|rung| self.length(rung as f64))
    }

    pub fn place(&self, length: f64) -> f64 {
        (length / self.shortest).ln() / self.step
    }

    /// The mean of the rungs' places, each weighed by `exp(-cost)`.
    #[inline(always)]
    pub fn choose<V: Vector>(&self, spectrum: &Prepared, fits: &Fits<V>) -> f64 {
        let (movement, distance) = measure(spectrum, fits);
        let lengths = self.lengths();
        let usual = lengths[RUNGS - 1] / 2.0;
        let costs: [f64; RUNGS] = from_fn(|rung| {
            MOVEMENT * movement[rung].ln()
                + DISTANCE * distance[rung]
                + RARITY * (lengths[rung] / usual).ln().powi(2)
        });
        let least = costs.into_iter().fold(f64::INFINITY, f64::min);
        let (mut total, mut sum) = (0.0, 0.0);
        for (rung, cost) in costs.into_iter().enumerate() {
            total += (least - cost).exp();
            sum += (least - cost).exp() * rung as f64;
        }
        sum / total
    }
}

/// For each fit, the RMS distance to its neighbours on the ladder, and the mean Cauchy loss of its
/// residuals. The middle of each piece stands for the rest of it.
#[inline(always)]
fn measure<V: Vector>(spectrum: &Prepared, fits: &Fits<V>) -> ([f64; RUNGS], [f64; RUNGS]) {
    let samples = || {
        fits.layout.bins.iter().enumerate().map(|(k, bin)| {
            let mut baselines = [0.0; RUNGS];
            let t = bin.middle(&fits.layout.places);
            fits.spline.piece(k).at(t).store(&mut baselines);
            let y = bin.middle(&spectrum.denoised);
            let usable = bin.middle(&spectrum.usable);
            (
                usable,
                bin.middle(&spectrum.noise),
                baselines.map(|z| y - z),
            )
        })
    };
    let (mut steps, mut heights) = ([0.0; RUNGS - 1], [0.0; RUNGS]);
    let (mut count, mut variance) = (0.0, 0.0);
    for (usable, noise, residuals) in samples() {
        for (step, pair) in steps.iter_mut().zip(residuals.windows(2)) {
            *step += usable * (pair[1] - pair[0]).powi(2);
        }
        for (height, residual) in heights.iter_mut().zip(residuals) {
            *height += usable * residual.abs();
        }
        count += usable;
        variance += usable * noise * noise;
    }
    let movement = from_fn(|rung| {
        let both = steps[rung.saturating_sub(1)] + steps[rung.min(RUNGS - 2)];
        ((both / 2.0 + 1e-3 * variance) / count).sqrt()
    });

    let least_noise = LEAST_NOISE * heights.into_iter().fold(0.0, f64::max) / count;
    // A logarithm is slow, so it is taken of a product, before that can overflow.
    let (mut logarithms, mut products) = ([0.0; RUNGS], [1.0; RUNGS]);
    for (usable, noise, residuals) in samples() {
        let per_square = usable / (noise * noise + least_noise * least_noise);
        for rung in 0..RUNGS {
            products[rung] *= 1.0 + residuals[rung].powi(2) * per_square;
            if products[rung] > 1e200 {
                logarithms[rung] += std::mem::replace(&mut products[rung], 1.0).ln();
            }
        }
    }
    let distance = from_fn(|rung| (logarithms[rung] + products[rung].ln()) / (2.0 * count));
    (movement, distance)
}
