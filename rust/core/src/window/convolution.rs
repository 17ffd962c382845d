//! Weighted sums under a moving kernel: directly if it is short, and else by Fourier transforms.

use std::sync::Arc;

use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::Padding;
use crate::memory::{self, Grow};
use crate::simd::Path;

/// Up to this many weights, the direct sums are the quicker.
const MOST_DIRECT: usize = 32;

/// The weights of a window, from left to right.
#[derive(Default, Clone)]
pub struct Kernel {
    weights: Vec<f64>,
    /// Their transform, at the size that was last needed.
    spectrum: Vec<Complex64>,
}

impl Kernel {
    pub fn new(weights: impl IntoIterator<Item = f64>) -> Self {
        Self {
            weights: memory::collect(weights),
            spectrum: Vec::new(),
        }
    }

    /// A function of the offset from the centre, scaled to sum to 1.
    pub fn average(half: usize, shape: impl Fn(f64) -> f64) -> Self {
        let mut kernel = Self::new((0..=2 * half).map(|k| shape(k as f64 - half as f64)));
        let total: f64 = kernel.weights.iter().sum();
        kernel.weights.iter_mut().for_each(|w| *w /= total);
        kernel
    }

    /// The bump exp(-1 / (1 - u²)), which reaches 0 at an offset of `radius`.
    pub fn mollifier(radius: usize) -> Self {
        let radius = radius.max(1);
        Self::average(radius - 1, |k| {
            (-1.0 / (1.0 - (k / radius as f64).powi(2))).exp()
        })
    }

    pub fn width(&self) -> usize {
        self.weights.len()
    }
}

#[derive(Clone)]
struct Transform {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

/// The plans and the scratch space of convolutions.
#[derive(Default, Clone)]
pub struct Convolver {
    transforms: Vec<Transform>,
    padded: Vec<f64>,
    block: Vec<f64>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Convolver {
    /// Filter `values` in place by a kernel of odd width.
    pub fn smooth(&mut self, values: &mut [f64], kernel: &mut Kernel, padding: Padding) {
        let mut padded = std::mem::take(&mut self.padded);
        padding.pad(values, kernel.width() / 2, &mut padded);
        self.correlate(&padded, kernel, values);
        self.padded = padded;
    }

    /// Plan for `count` sums under `kernel`, so that clones of the two need not.
    pub fn prepare(&mut self, kernel: &mut Kernel, count: usize) {
        let values = memory::zeros(count + kernel.width() - 1);
        self.correlate(&values, kernel, &mut memory::zeros(count));
        let transforms = std::mem::take(&mut self.transforms);
        *self = Self {
            transforms,
            ..Self::default()
        };
    }

    /// Set `out[i]` to the weighted sum of the window that starts at `values[i]`.
    pub fn correlate(&mut self, values: &[f64], kernel: &mut Kernel, out: &mut [f64]) {
        let width = kernel.width();
        if width <= MOST_DIRECT {
            return correlate_directly(values, &kernel.weights, 1, out);
        }
        let size = cheapest_size(out.len(), width);
        let place = self.plan(size);
        let Transform { forward, inverse } = &self.transforms[place];
        let (block, spectrum, scratch) = (&mut self.block, &mut self.spectrum, &mut self.scratch);
        let room = forward.get_scratch_len().max(inverse.get_scratch_len());
        scratch.resize_to(room, Complex64::ZERO);
        let transform = |values: &[f64], block: &mut Vec<_>, to: &mut Vec<_>, scratch: &mut [_]| {
            block.copy_from(values);
            block.resize_to(size, 0.0);
            to.resize_to(size / 2 + 1, Complex64::ZERO);
            (forward.process_with_scratch(block, to, scratch)).expect("the lengths fit");
        };
        if kernel.spectrum.len() != size / 2 + 1 {
            transform(&kernel.weights, block, &mut kernel.spectrum, scratch);
            for z in &mut kernel.spectrum {
                *z = z.conj() / size as f64;
            }
        }
        let step = size + 1 - width;
        for (first, out) in (0..).step_by(step).zip(out.chunks_mut(step)) {
            let covered = &values[first..first + out.len() + width - 1];
            transform(covered, block, spectrum, scratch);
            Path::current().vectorize(
                #[inline(always)]
                || (spectrum.iter_mut().zip(&kernel.spectrum)).for_each(|(z, k)| *z *= k),
            );
            // These are real already, unless a value has overflowed.
            (spectrum[0].im, spectrum[size / 2].im) = (0.0, 0.0);
            (inverse.process_with_scratch(spectrum, block, scratch)).expect("the lengths fit");
            out.copy_from_slice(&block[..out.len()]);
        }
    }

    /// The place of the transform of this size.
    fn plan(&mut self, size: usize) -> usize {
        let known = self.transforms.iter().position(|t| t.forward.len() == size);
        known.unwrap_or_else(|| {
            // The library aborts if memory runs out, so ask first for more than it will take.
            drop(memory::with_capacity::<Complex64>(4 * size));
            // A planner builds on its earlier plans. Shared, it would make a spectrum's rounding
            // depend on the spectra before it.
            let mut planner = RealFftPlanner::new();
            self.transforms.push(Transform {
                forward: planner.plan_fft_forward(size),
                inverse: planner.plan_fft_inverse(size),
            });
            self.transforms.len() - 1
        })
    }
}

/// The size of transform that gives `count` sums for the least work, in one block or in several.
fn cheapest_size(count: usize, width: usize) -> usize {
    let powers = 6..=(count + width).ilog2().max(6) + 1;
    let sizes = powers.flat_map(|power| [8, 9, 12].map(|odd| odd << (power - 3)));
    let work =
        |&size: &usize| count.div_ceil(size + 1 - width) * size * (size.ilog2() as usize + 4);
    let fitting = sizes.filter(|&size| size >= width);
    fitting.min_by_key(work).expect("the largest size fits")
}

/// Set `out[i]` to the sum of `weights[k] * values[i + k * stride]`.
pub(super) fn correlate_directly(values: &[f64], weights: &[f64], stride: usize, out: &mut [f64]) {
    const BLOCK: usize = 32;
    let (blocks, rest) = out.as_chunks_mut::<BLOCK>();
    let done = BLOCK * blocks.len();
    Path::current().vectorize(
        #[inline(always)]
        || {
            for (first, block) in (0..).step_by(BLOCK).zip(blocks) {
                let mut sums = [0.0; BLOCK];
                for (k, weight) in weights.iter().enumerate() {
                    let values = &values[first + k * stride..][..BLOCK];
                    for lane in 0..BLOCK {
                        sums[lane] += weight * values[lane];
                    }
                }
                *block = sums;
            }
        },
    );
    for (i, to) in (done..).zip(rest) {
        let terms = weights.iter().zip(values[i..].iter().step_by(stride));
        *to = terms.map(|(weight, y)| weight * y).sum();
    }
}
