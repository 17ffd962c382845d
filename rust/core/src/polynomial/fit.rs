//! The state of one spectrum's polynomial fit.

use super::basis::Basis;
use super::blocks::{dot, highest, pack, store, total};
use super::small::{solve_leading, to_powers_of_x};
use super::{Loss, ROUNDING, scale_of, without_zero_weights};
use crate::memory::{self, Grow};
use crate::simd::Vector;
use crate::summary::Extent;

/// With this many points to each term, masking leaves a basis that is easy to build.
const MANY_POINTS: usize = 32;

pub struct Fit<V> {
    zero: V,
    /// The middle of the axis, and the distance to its ends.
    domain: (f64, f64),
    /// The spectrum times `scale`; 0 where it is missing.
    pub scale: f64,
    original: Vec<V>,
    /// What is left of it after clipping, or a product with its residuals; empty until then.
    altered: Vec<V>,
    /// 1 at the channels that are not missing, and their number.
    usable: Vec<V>,
    pub count: usize,
    /// The basis for the caller's weights, and the one for those weights with the peaks masked.
    bases: [Basis<V>; 2],
    masked: bool,
    /// The factor on the caller's weights, if there are any.
    weight_scale: Option<f64>,
    /// The weights that `bases[0]` was built for, which the next spectrum often shares.
    built_for: Vec<f64>,
    /// Whether those are all 1, with no gap.
    plain: bool,
    /// One over the root of each of the caller's weights; empty until it is needed.
    leeway: Vec<V>,
    /// The weights that have replaced the caller's; empty if none have.
    renewed: Vec<V>,
    scratch: Vec<f64>,
    /// The inner products of the basis over the usable channels; empty until they are needed.
    gram: Vec<f64>,
    pub coefficients: Vec<f64>,
    pub previous: Vec<f64>,
}

impl<V: Vector> Fit<V> {
    pub fn new(zero: V, positions: &[f64], terms: usize) -> Self {
        let extent = Extent::of(positions);
        let (middle, reach) = (
            extent.middle(),
            (extent.range() / 2.0).max(f64::MIN_POSITIVE),
        );
        let scratch = memory::collect(positions.iter().map(|x| (x - middle) / reach));
        Self {
            zero,
            domain: (middle, reach),
            scale: 1.0,
            original: Vec::new(),
            altered: Vec::new(),
            usable: Vec::new(),
            count: 0,
            bases: std::array::from_fn(|_| Basis::new(zero, &scratch, terms)),
            masked: false,
            weight_scale: None,
            built_for: Vec::new(),
            plain: false,
            leeway: Vec::new(),
            renewed: Vec::new(),
            scratch,
            gram: Vec::new(),
            coefficients: vec![0.0; terms],
            previous: vec![0.0; terms],
        }
    }

    fn basis(&self) -> &Basis<V> {
        &self.bases[usize::from(self.masked)]
    }

    /// Make the first fit; false if there are too few points for it.
    pub fn start(&mut self, spectrum: &[f64], weights: Option<&[f64]>) -> bool {
        let zero = self.zero;
        zero.vectorize(
            #[inline(always)]
            || {
                let extent = Extent::of(spectrum);
                // A huge value that has no weight must not scale the others down to rounding.
                self.scale = scale_of(weights.map_or(extent, |weights| {
                    Extent::of(without_zero_weights(spectrum, weights, &mut self.scratch))
                }));
                (self.count, self.masked) = (extent.count, false);
                let plain = weights.is_none() && self.count == spectrum.len();
                if !((plain && self.plain) || self.weigh(spectrum, weights, plain)) {
                    return false;
                }
                self.gram.clear();
                for unused in [&mut self.altered, &mut self.leeway, &mut self.renewed] {
                    unused.clear();
                }
                pack(zero, spectrum, &mut self.original);
                let (scale, original) = (zero.splat(self.scale), &mut self.original[..]);
                self.bases[0].fit(
                    &mut self.coefficients,
                    #[inline(always)]
                    |_, block| {
                        let y = &mut original[block];
                        *y = y.if_below(zero.splat(f64::INFINITY), *y * scale, zero);
                        *y
                    },
                );
                self.previous.clone_from(&self.coefficients);
                true
            },
        )
    }

    /// Make the first basis fit this spectrum's gaps and weights.
    #[inline(always)]
    fn weigh(&mut self, spectrum: &[f64], weights: Option<&[f64]>, plain: bool) -> bool {
        let Self {
            scratch,
            built_for,
            bases: [basis, _],
            ..
        } = self;
        for (to, y) in scratch.iter_mut().zip(spectrum) {
            *to = if y.is_nan() { 0.0 } else { 1.0 };
        }
        pack(self.zero, scratch, &mut self.usable);
        (self.plain, self.weight_scale) = (false, None);
        if let Some(weights) = weights {
            let scale = *self.weight_scale.insert(scale_of(Extent::of(weights)));
            for (to, w) in scratch.iter_mut().zip(weights) {
                *to *= w * scale;
            }
        }
        // With no early exit, the comparison runs in vectors.
        let pairs = scratch.iter().zip(&*built_for);
        let differences = pairs.fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits()));
        if built_for.is_empty() || differences != 0 {
            built_for.clear();
            pack(self.zero, scratch, &mut basis.weights);
            if !basis.build(
                !plain,
                plain && self.count >= MANY_POINTS * self.previous.len(),
            ) {
                return false;
            }
            built_for.copy_from(scratch);
        }
        self.plain = plain;
        true
    }

    /// Give no weight to points more than `deviation` above the first fit, unless that leaves too
    /// few.
    pub fn mask_peaks(&mut self, deviation: f64) {
        let (zero, limit) = (self.zero, deviation.max(ROUNDING));
        let equal = self.plain && self.count >= MANY_POINTS * self.previous.len();
        let [whole, masked] = &mut self.bases;
        masked.weights.resize_to(self.original.len(), zero);
        self.renewed.resize_to(self.original.len(), zero);
        zero.vectorize(
            #[inline(always)]
            || {
                whole.each_block(
                    &self.coefficients,
                    #[inline(always)]
                    |block, z| {
                        let (top, y) = (z + zero.splat(limit), self.original[block]);
                        masked.weights[block] = top.if_below(y, zero, whole.weights[block]);
                        self.renewed[block] = z;
                    },
                );
                self.masked = masked.build(true, equal);
                if self.masked {
                    // The same polynomial, in the new basis.
                    masked.fit(
                        &mut self.coefficients,
                        #[inline(always)]
                        |_, block| self.renewed[block],
                    );
                    self.previous.clone_from(&self.coefficients);
                }
            },
        );
        self.renewed.clear();
        self.gram.clear();
    }

    /// Cut off what lies more than `lift` above the fit, and fit what is left.
    pub fn clip_and_refit(&mut self, lift: f64, use_original: bool) {
        std::mem::swap(&mut self.previous, &mut self.coefficients);
        let afresh = use_original || self.altered.is_empty();
        self.altered.resize_to(self.original.len(), self.zero);
        let (original, clipped) = (&self.original[..], &mut self.altered[..]);
        let basis = &mut self.bases[usize::from(self.masked)];
        self.zero.vectorize(
            #[inline(always)]
            || {
                let lift = self.zero.splat(lift);
                basis.refit(
                    &self.previous,
                    &mut self.coefficients,
                    #[inline(always)]
                    move |block, z| {
                        let y = if afresh {
                            original[block]
                        } else {
                            clipped[block]
                        };
                        clipped[block] = y.min(z + lift);
                        clipped[block]
                    },
                );
            },
        );
    }

    /// Take one step toward the least `loss`. `threshold` is for a residual of weight 1.
    pub fn refit_under(&mut self, loss: Loss, threshold: f64) {
        std::mem::swap(&mut self.previous, &mut self.coefficients);
        let (zero, basis) = (self.zero, &mut self.bases[0]);
        if let Some(scale) = self.weight_scale.filter(|_| self.leeway.is_empty()) {
            let leeway = |&w: &V| (zero.splat(scale) / w).min(zero.splat(1e100)).sqrt();
            self.leeway.refill(basis.weights.iter().map(leeway));
        }
        let (original, leeway) = (&self.original[..], &self.leeway[..]);
        zero.vectorize(
            #[inline(always)]
            || {
                let threshold = zero.splat(threshold);
                basis.refit(
                    &self.previous,
                    &mut self.coefficients,
                    #[inline(always)]
                    move |block, z| {
                        let own = if leeway.is_empty() {
                            threshold
                        } else {
                            leeway[block] * threshold
                        };
                        loss.target(original[block], z, own)
                    },
                );
            },
        );
    }

    /// Replace the weights by `weight` of each residual. They have the units of one over a residual.
    #[inline(always)]
    pub fn reweigh(&mut self, weight: impl Fn(V) -> V) {
        self.renewed.resize_to(self.original.len(), self.zero);
        self.altered.resize_to(self.original.len(), self.zero);
        self.zero.vectorize(
            #[inline(always)]
            || {
                self.bases[0].each_block(
                    &self.coefficients,
                    #[inline(always)]
                    |block, z| {
                        self.altered[block] = self.original[block] - z;
                        self.renewed[block] = weight(self.altered[block]) * self.usable[block];
                    },
                );
            },
        );
    }

    /// Fit with the weights of [`Fit::reweigh`]. Solving for the step alone keeps the digits that
    /// normal equations lose.
    pub fn refit_reweighted(&mut self) {
        std::mem::swap(&mut self.previous, &mut self.coefficients);
        let (basis, mut normal) = (&self.bases[0], Vec::new());
        basis.gram(&self.renewed, &mut normal);
        self.zero.vectorize(
            #[inline(always)]
            || {
                for (step, column) in self.coefficients.iter_mut().zip(&basis.columns) {
                    *step = dot(&self.renewed, &self.altered, column);
                }
            },
        );
        solve_leading(&mut normal, &mut self.coefficients);
        for (c, previous) in self.coefficients.iter_mut().zip(&self.previous) {
            *c += previous;
        }
    }

    /// Reduce the values and the fit by `step(figures, y, z, usable)`, in lanes.
    #[inline(always)]
    fn reduce(&self, values: &[V], start: f64, step: impl Fn([V; 2], V, V, V) -> [V; 2]) -> [V; 2] {
        self.zero.vectorize(
            #[inline(always)]
            || {
                let mut figures = [self.zero.splat(start); 2];
                self.basis().each_block(
                    &self.coefficients,
                    #[inline(always)]
                    |block, z| figures = step(figures, values[block], z, self.usable[block]),
                );
                figures
            },
        )
    }

    /// The mean and the mean square of the spectrum, as far as it is clipped, less `part` of the fit.
    fn moments(&self, part: f64) -> [f64; 2] {
        let values = if self.altered.is_empty() {
            &self.original
        } else {
            &self.altered
        };
        let sums = self.reduce(
            values,
            0.0,
            #[inline(always)]
            |[sum, squares], y, z, usable| {
                let residual = y.minus(y.splat(part), z) * usable;
                [sum + residual, squares.plus(residual, residual)]
            },
        );
        sums.map(|sum| total(sum) / self.count as f64)
    }

    /// The standard deviation of the clipped spectrum about the fit.
    pub fn deviation(&self) -> f64 {
        let [mean, mean_square] = self.moments(1.0);
        (mean_square - mean * mean).max(0.0).sqrt()
    }

    /// The standard deviation of the spectrum itself.
    pub fn spread(&self) -> f64 {
        let mean = self.zero.splat(self.moments(0.0)[0]);
        let [squares, _] = self.reduce(
            &self.original,
            0.0,
            #[inline(always)]
            |[squares, other], y, _, usable| [squares.plus((y - mean) * usable, y - mean), other],
        );
        (total(squares) / self.count as f64).sqrt()
    }

    /// The norm of the first fit's residuals over that of the spectrum.
    pub fn misfit(&self) -> f64 {
        self.moments(1.0)[1].sqrt() / self.moments(0.0)[1].sqrt().max(ROUNDING)
    }

    /// The number of points above the fit, and the height of the highest.
    pub fn points_above(&self) -> (f64, f64) {
        let [count, height] = self.reduce(
            &self.original,
            0.0,
            #[inline(always)]
            |[count, height], y, z, usable| {
                [
                    z.if_below(y, count + usable, count),
                    height.max((y - z) * usable),
                ]
            },
        );
        (total(count), highest(height))
    }

    /// The largest magnitude of the fit.
    pub fn peak(&self) -> f64 {
        let [top, _] = self.reduce(
            &self.original,
            0.0,
            #[inline(always)]
            |[top, zero], _, z, usable| [top.max(z.max(zero - z) * usable), zero],
        );
        highest(top)
    }

    /// The norm of the last step over that of the fit before it.
    pub fn change(&mut self) -> f64 {
        if self.gram.is_empty() && (self.masked || self.weight_scale.is_some()) {
            self.bases[usize::from(self.masked)].gram(&self.usable, &mut self.gram);
        }
        let step = self.norm(|k| self.coefficients[k] - self.previous[k]);
        step / self.norm(|k| self.previous[k]).max(ROUNDING)
    }

    fn norm(&self, c: impl Fn(usize) -> f64) -> f64 {
        let terms = self.coefficients.len();
        let squared: f64 = if self.gram.is_empty() {
            (0..terms).map(|k| c(k) * c(k)).sum()
        } else {
            let row = |row: &[f64]| row.iter().enumerate().map(|(k, g)| g * c(k)).sum::<f64>();
            self.gram
                .chunks(terms)
                .enumerate()
                .map(|(j, g)| c(j) * row(g))
                .sum()
        };
        squared.max(0.0).sqrt()
    }

    /// Write a polynomial of the present basis, in the units of the spectrum.
    pub fn write(&self, coefficients: &[f64], out: &mut [f64]) {
        self.zero.vectorize(
            #[inline(always)]
            || {
                let unit = self.zero.splat(1.0 / self.scale);
                self.basis().each_block(
                    coefficients,
                    #[inline(always)]
                    |block, z| store(block, z * unit, out),
                );
            },
        );
    }

    /// Write the fit's coefficients of the powers of the axis, from the constant up.
    pub fn write_powers(&self, out: &mut [f64]) {
        self.basis().to_powers(&self.coefficients, out);
        for c in out.iter_mut() {
            *c /= self.scale;
        }
        to_powers_of_x(out, self.domain.0, self.domain.1);
    }

    /// Write the last weights, in the caller's units.
    pub fn write_weights(&self, out: &mut [f64]) {
        let (weights, unit) = if self.renewed.is_empty() {
            (
                &self.basis().weights,
                1.0 / self.weight_scale.unwrap_or(1.0),
            )
        } else {
            (&self.renewed, self.scale)
        };
        self.zero.vectorize(
            #[inline(always)]
            || {
                for (block, &w) in weights.iter().enumerate() {
                    store(block, w * w.splat(unit), out);
                }
            },
        );
    }
}
