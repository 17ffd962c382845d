//! A sum of peaks on a polynomial baseline: its residuals and their derivatives.
//!
//! With `t = 2 (x - position) / fwhm`, a peak is `height * (f / (1 + t²) + (1 - f) 2^(-t²))`, where
//! `f` is its Lorentzian fraction.

use std::f64::consts::{FRAC_PI_2, LN_2};

use crate::memory;
use crate::simd::{MOST_LANES, Path, Vector, WithVectors};
use crate::summary::Extent;
use crate::{Error, Result};

/// The places of a peak's parameters. Those of the baseline follow the last peak's.
pub const POSITION: usize = 0;
pub const HEIGHT: usize = 1;
pub const FWHM: usize = 2;
pub const FRACTION: usize = 3;
pub const PER_PEAK: usize = 4;

/// The areas of the two shapes, at a height and a full width of 1.
const GAUSSIAN_AREA: f64 = 1.064_467_019_431_226_2;
const LORENTZIAN_AREA: f64 = FRAC_PI_2;

/// Which of the two terms a peak has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Gaussian,
    Lorentzian,
    PseudoVoigt,
}

impl Shape {
    pub fn named(name: &str) -> Result<Self> {
        match name {
            "gaussian" => Ok(Self::Gaussian),
            "lorentzian" => Ok(Self::Lorentzian),
            "pseudo-voigt" => Ok(Self::PseudoVoigt),
            _ => Err(Error::Invalid(format!("{name} is no shape"))),
        }
    }
}

/// The area under a whole peak, and its derivative by each of the peak's parameters.
pub fn area(peak: &[f64]) -> (f64, [f64; PER_PEAK]) {
    let (height, fwhm, excess) = (peak[HEIGHT], peak[FWHM], LORENTZIAN_AREA - GAUSSIAN_AREA);
    let unit = GAUSSIAN_AREA + peak[FRACTION] * excess;
    let derivatives = [0.0, unit * fwhm, unit * height, excess * height * fwhm];
    (unit * height * fwhm, derivatives)
}

/// One spectrum and the model's derivatives on it. Every series is padded to whole vectors, with
/// a weight of 0.
pub struct Model {
    shape: Shape,
    peaks: usize,
    x: Vec<f64>,
    /// The axis mapped to [-1, 1], of which the baseline is a polynomial.
    reduced_x: Vec<f64>,
    root_weights: Vec<f64>,
    /// The spectrum less `level`, times `scale` and the root of the weights.
    target: Vec<f64>,
    /// A weighted column for each parameter.
    jacobian: Vec<f64>,
    residuals: Vec<f64>,
    pub level: f64,
    pub scale: f64,
    /// The number of channels that have a value and a weight.
    pub usable: usize,
}

impl Model {
    pub fn new(x: &[f64], shape: Shape, peaks: usize, terms: usize) -> Self {
        let (first, last) = (x[0], x[x.len() - 1]);
        let length = x.len().next_multiple_of(MOST_LANES);
        let x = memory::collect((0..length).map(|i| x.get(i).copied().unwrap_or(last)));
        let reduced = x.iter().map(|x| 2.0 * (x - first) / (last - first) - 1.0);
        Self {
            shape,
            peaks,
            reduced_x: memory::collect(reduced),
            x,
            root_weights: memory::zeros(length),
            target: memory::zeros(length),
            jacobian: memory::zeros(length * (peaks * PER_PEAK + terms)),
            residuals: memory::zeros(length),
            level: 0.0,
            scale: 1.0,
            usable: 0,
        }
    }

    /// Take a new spectrum, and bring it to a size near 1.
    pub fn load(&mut self, spectrum: &[f64], weights: Option<&[f64]>) {
        let length = self.x.len();
        let baseline_columns = &mut self.jacobian[self.peaks * PER_PEAK * length..];
        let heaviest = weights.map_or(1.0, |weights| Extent::of(weights).high);
        for (i, &y) in spectrum.iter().enumerate() {
            let root = weights.map_or(1.0, |weights| (weights[i] / heaviest).sqrt());
            let is_usable = root > 0.0 && !y.is_nan();
            (self.root_weights[i], self.target[i]) = if is_usable {
                (root, y)
            } else {
                (0.0, f64::NAN)
            };
        }
        let mut extent = Extent::of(&self.target[..spectrum.len()]);
        if baseline_columns.is_empty() {
            (self.level, extent.low, extent.high) = (0.0, 0.0, extent.magnitude());
        } else {
            self.level = extent.low;
        }
        self.scale = if extent.range() > 0.0 {
            extent.scale()
        } else {
            1.0
        };
        self.usable = extent.count;
        for (y, &root) in self.target.iter_mut().zip(&self.root_weights) {
            *y = if root > 0.0 {
                (*y - self.level) * self.scale * root
            } else {
                0.0
            };
        }
        let mut lower_power: Option<&[f64]> = None;
        for column in baseline_columns.chunks_mut(length) {
            for (i, value) in column.iter_mut().enumerate() {
                *value =
                    lower_power.map_or(self.root_weights[i], |lower| lower[i] * self.reduced_x[i]);
            }
            lower_power = Some(column);
        }
    }

    /// Work out the residuals and derivatives at `parameters`, and return the sum of squares.
    pub fn evaluate(&mut self, parameters: &[f64]) -> f64 {
        let evaluation = Evaluation {
            model: self,
            parameters,
        };
        Path::current().with_vectors(false, evaluation)
    }

    /// Fill the lower triangle of `JᵀJ`, and `Jᵀr`, for the parameters `free`.
    pub fn normal_equations(&self, free: &[usize], gram: &mut [f64], gradient: &mut [f64]) {
        let length = self.x.len();
        let column = |parameter: usize| &self.jacobian[parameter * length..][..length];
        Path::current().vectorize(
            #[inline(always)]
            || {
                for (j, &parameter) in free.iter().enumerate() {
                    gradient[j] = dot(column(parameter), &self.residuals);
                    for (k, &other) in free[..=j].iter().enumerate() {
                        gram[j * free.len() + k] = dot(column(parameter), column(other));
                    }
                }
            },
        );
    }

    /// The sum of squares with no peaks and no baseline.
    pub fn total_squares(&self) -> f64 {
        dot(&self.target, &self.target)
    }

    /// The sum of the products of neighbouring residuals, which is near 0 if they are only noise.
    pub fn serial_products(&self) -> f64 {
        self.residuals.windows(2).map(|r| r[0] * r[1]).sum()
    }

    /// The weighted root mean square of the residuals, in the units of the spectrum.
    pub fn rmse(&self) -> f64 {
        let total_weight = dot(&self.root_weights, &self.root_weights);
        (dot(&self.residuals, &self.residuals) / total_weight).sqrt() / self.scale
    }
}

/// The product of two padded series.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    // Kept opaque, or the compiler narrows the loop's vectors to suit the last sums.
    let s = std::hint::black_box(sums);
    ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]))
}

struct Evaluation<'a> {
    model: &'a mut Model,
    parameters: &'a [f64],
}

impl WithVectors for Evaluation<'_> {
    type Output = f64;

    fn with<V: Vector, W: Vector>(self, _: V, wide: W) -> f64 {
        let Self { model, parameters } = self;
        wide.vectorize(
            #[inline(always)]
            || {
                let length = model.x.len();
                let (peaks, baseline) = parameters.split_at(model.peaks * PER_PEAK);
                model.residuals.copy_from_slice(&model.target);
                let columns = model.jacobian[peaks.len() * length..].chunks(length);
                for (coefficient, column) in baseline.iter().zip(columns) {
                    for (residual, value) in model.residuals.iter_mut().zip(column) {
                        *residual -= coefficient * value;
                    }
                }
                for (number, peak) in peaks.chunks(PER_PEAK).enumerate() {
                    subtract_peak(wide.part(), model, number, peak);
                }
                dot(&model.residuals, &model.residuals)
            },
        )
    }
}

/// Take one peak from the residuals, and fill its columns of the Jacobian.
#[inline(always)]
fn subtract_peak<V: Vector>(lanes: V, model: &mut Model, number: usize, peak: &[f64]) {
    let length = model.x.len();
    let columns = &mut model.jacobian[number * PER_PEAK * length..];
    let (zero, one) = (lanes.splat(0.0), lanes.splat(1.0));
    let (position, height) = (lanes.splat(peak[POSITION]), lanes.splat(peak[HEIGHT]));
    let (per_half_width, fraction) = (lanes.splat(2.0 / peak[FWHM]), lanes.splat(peak[FRACTION]));
    // Beyond this t² a Gaussian is held at 2^-200, as subnormal numbers are slow.
    let farthest = lanes.splat(200.0);
    for i in (0..length).step_by(V::WIDTH) {
        let root_weight = lanes.load(&model.root_weights[i..]);
        let t = (lanes.load(&model.x[i..]) - position) * per_half_width;
        let (mut gaussian, mut lorentzian) = (zero, zero);
        if model.shape != Shape::Lorentzian {
            gaussian = (zero - (t * t).min(farthest)).exp2();
        }
        if model.shape != Shape::Gaussian {
            lorentzian = one / one.plus(t, t);
        }
        let (gaussian_part, lorentzian_part) = ((one - fraction) * gaussian, fraction * lorentzian);
        let profile = (gaussian_part + lorentzian_part) * root_weight;
        // The profile falls with t² at the rate `decline`; t falls with position and with fwhm.
        let decline = (gaussian_part * lanes.splat(LN_2)).plus(lorentzian_part, lorentzian);
        let common = height * root_weight * decline * t * per_half_width;
        (common + common).store(&mut columns[POSITION * length + i..]);
        profile.store(&mut columns[HEIGHT * length + i..]);
        (common * t).store(&mut columns[FWHM * length + i..]);
        let by_fraction = height * root_weight * (lorentzian - gaussian);
        by_fraction.store(&mut columns[FRACTION * length + i..]);
        let residual = lanes.load(&model.residuals[i..]).minus(height, profile);
        residual.store(&mut model.residuals[i..]);
    }
}
