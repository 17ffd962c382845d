//! The reweighted fit of one spectrum, with another stiffness in each lane.

use std::ops::Range;

use super::noise::{Prepared, part};
use super::spline::{Spline, Target};
use crate::memory::Grow;
use crate::simd::Vector;

/// The fit has no stopping rule. Run on, it would go on sinking to the few lowest points, and a
/// fixed count also makes the baseline a continuous function of the spectrum.
pub const SOLVES: usize = 12;
/// The most pieces, and the fewest channels in one, unless the baseline is to bend within less.
const PIECES: usize = 255;
pub const NARROWEST: usize = 3;
/// The least weight, which keeps the system regular.
const LEAST_WEIGHT: f64 = 1e-8;

/// A piece of the spline, with its channels.
pub struct Bin {
    pub channels: Range<usize>,
    /// The factor on the penalty.
    stiffness: f64,
    least_weight: f64,
}

impl Bin {
    /// The value at its middle channel, or the mean of two.
    #[inline(always)]
    pub fn middle(&self, values: &[f64]) -> f64 {
        let twice = self.channels.start + self.channels.end - 1;
        values[twice / 2].midpoint(values[twice.div_ceil(2)])
    }
}

/// Where the pieces lie on a number of channels.
#[derive(Default)]
pub struct Layout {
    pub bins: Vec<Bin>,
    /// Each channel's place in its piece.
    pub places: Vec<f64>,
}

impl Layout {
    /// Backgrounds are steepest at the ends (a Rayleigh wing, a filter's edge, matrix ions), where
    /// a fit would also take them for half a peak. So there the baseline bends more easily, and
    /// never quite lets go of the spectrum.
    fn arrange(&mut self, channels: usize, pieces: usize) {
        if (self.places.len(), self.bins.len()) == (channels, pieces) {
            return;
        }
        let from_end = |place: f64| place.min(pieces as f64 - place).max(0.0) / pieces as f64;
        self.bins.refill((0..pieces).map(|piece| {
            // The third difference that starts in a piece has its middle two knots on.
            let (middle, knot) = (from_end(piece as f64 + 0.5), from_end(piece as f64 + 2.0));
            Bin {
                channels: part(piece, pieces, channels),
                stiffness: (1.0 - 0.7 * (-knot / 0.08).exp()).powi(6),
                least_weight: LEAST_WEIGHT + 0.005 * (-middle / 0.01).exp(),
            }
        }));
        self.places.resize_to(channels, 0.0);
        for (piece, bin) in self.bins.iter().enumerate() {
            for i in bin.channels.clone() {
                let position = (i as f64 + 0.5) * pieces as f64 / channels as f64;
                self.places[i] = position - piece as f64 - 0.5;
            }
        }
    }
}

pub struct Fits<V> {
    pub zero: V,
    pub layout: Layout,
    pub spline: Spline<V>,
    targets: Vec<Target<V>>,
}

impl<V: Vector> Fits<V> {
    pub fn new(zero: V) -> Self {
        Self {
            zero,
            layout: Layout::default(),
            spline: Spline::new(),
            targets: Vec::new(),
        }
    }

    /// Fit baselines that bend over these rising `lengths`, in channels.
    #[inline(always)]
    pub fn fit(&mut self, spectrum: &Prepared, lengths: &[f64]) {
        let (zero, n) = (self.zero, spectrum.values.len());
        #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
        let needed = (n as f64 / (2.0 * lengths[0])) as usize;
        let pieces = ((n / NARROWEST).clamp(15, PIECES).max(needed) | 1).min(n);
        self.layout.arrange(n, pieces);
        self.spline.reset(zero, pieces);
        let width = zero.splat(n as f64 / pieces as f64);
        // Beyond these limits the fit is as good as the spectrum itself, or a parabola.
        let length = (zero.load(lengths) / width)
            .max(zero.splat(0.3))
            .min(zero.splat(1e9));
        let cube = length * length * length;
        let target = |bin: &Bin| Target {
            weight: zero,
            pull: zero,
            penalty: cube * cube * width * zero.splat(bin.stiffness),
        };
        self.targets.refill(self.layout.bins.iter().map(target));
        let mut misfit = zero.splat(f64::INFINITY);
        for solve in 0..SOLVES {
            if solve > 0 {
                misfit = self.misfit(spectrum);
            }
            self.reweigh(spectrum, misfit);
            self.spline.solve(&self.targets);
        }
    }

    /// The mean square of the denoised residuals below the baseline, where no peak can be.
    #[inline(always)]
    fn misfit(&self, spectrum: &Prepared) -> V {
        let zero = self.zero;
        let (mut squares, mut count) = (zero, zero.splat(f64::MIN_POSITIVE));
        for (k, bin) in self.layout.bins.iter().enumerate() {
            let (piece, span) = (self.spline.piece(k), bin.channels.clone());
            let denoised = spectrum.denoised[span.clone()].iter();
            let channels = denoised.zip(&spectrum.usable[span.clone()]);
            for ((&denoised, &usable), &t) in channels.zip(&self.layout.places[span]) {
                let residual = zero.splat(denoised) - piece.at(t);
                let counted = residual.if_below(zero, zero.splat(usable), zero);
                squares = squares.plus(counted * residual, residual);
                count = count + counted;
            }
        }
        squares / count
    }

    /// Weigh each channel by `1 / (1 + u + u^2)^2`, where `u` is the square of its denoised height
    /// above the baseline, over `4 misfit + 0.8 noise^2`. The fit is to the spectrum as measured,
    /// so that the baseline runs through the middle of the noise.
    #[inline(always)]
    fn reweigh(&mut self, spectrum: &Prepared, misfit: V) {
        let (zero, one) = (self.zero, self.zero.splat(1.0));
        for (k, (bin, target)) in self.layout.bins.iter().zip(&mut self.targets).enumerate() {
            let (piece, span) = (self.spline.piece(k), bin.channels.clone());
            let noise = bin.middle(&spectrum.noise);
            let per_square = one
                / zero
                    .splat(0.8 * noise * noise)
                    .plus(misfit, zero.splat(4.0));
            let (mut total, mut pull) = (zero, zero);
            let values = spectrum.values[span.clone()].iter();
            let channels = values
                .zip(&spectrum.denoised[span.clone()])
                .zip(&spectrum.usable[span.clone()]);
            for (((&y, &denoised), &usable), &t) in channels.zip(&self.layout.places[span]) {
                let baseline = piece.at(t);
                let residual = zero.splat(denoised) - baseline;
                let height = zero.if_below(residual, residual, zero);
                let u = height * height * per_square;
                let root = one / (one + u).plus(u, u);
                let weight = zero.splat(bin.least_weight).plus(root, root) * zero.splat(usable);
                total = total + weight;
                pull = pull.plus(weight, zero.splat(y) - baseline);
            }
            // The coefficient should move by the mean residual of its channels.
            target.weight = total;
            target.pull = pull.plus(total, self.spline.coefficient(k));
        }
    }

    /// Write the baseline that lies at `place` between those of the first lane, 0, and the last.
    #[inline(always)]
    pub fn interpolate(&self, place: f64, into: &mut [f64]) {
        for (k, bin) in self.layout.bins.iter().enumerate() {
            let piece = self.spline.piece(k).between_lanes(place);
            for i in bin.channels.clone() {
                piece.at(self.layout.places[i]).store(&mut into[i..]);
            }
        }
    }
}
