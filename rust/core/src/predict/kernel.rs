//! Kernel regressions on regions of the same support spectra.
//!
//! A squared distance is a sum over channels. So the regions are cut wherever one of them begins or
//! ends, and the distance on each segment is worked out once for all that cover it.

use std::f64::consts::LOG2_E;
use std::ops::Range;

use super::support::{DEPTH, Support};
use crate::batch::{Context, Operation, Running, Trouble};
use crate::settings::Settings;
use crate::simd::{Path, Vector, WithVectors};
use crate::steps::{Vectors, is_complete};
use crate::{Error, Result, memory};

/// So many rows hide the time that the support takes to come from memory.
const BLOCK_ROWS: usize = 128;

/// A function of u, the squared distance over the squared width.
#[derive(Clone, Copy)]
enum Shape {
    /// (1 + r) exp(-r), with r² = 3 u.
    Matern,
    /// exp(-u) - 1, which keeps its digits when the kernel is wide.
    GaussianLessOne,
}

struct Regression {
    segments: Range<usize>,
    squared_width: f64,
    /// A vector over the support for each column.
    coefficients: Vectors,
    intercepts: Vec<f64>,
}

/// Gives the columns of each regression in turn.
pub struct KernelRegressions {
    channels: usize,
    segments: Vec<Support>,
    shape: Shape,
    regressions: Vec<Regression>,
    columns: usize,
}

impl KernelRegressions {
    pub fn new(channels: usize, settings: &Settings) -> Result<Self> {
        let regions = settings.counts("regions")?;
        let regions = regions.as_chunks::<2>().0;
        if regions.is_empty()
            || regions
                .iter()
                .any(|&[start, stop]| start >= stop || stop > channels)
        {
            return Err(Error::Invalid("a region lies beyond the channels".into()));
        }
        let mut cuts = regions.as_flattened().to_vec();
        cuts.sort_unstable();
        cuts.dedup();
        let is_covered = |at: &Range<usize>| {
            regions
                .iter()
                .any(|&[start, stop]| (start..stop).contains(&at.start))
        };
        let spans: Vec<_> = cuts
            .windows(2)
            .map(|ends| ends[0]..ends[1])
            .filter(is_covered)
            .collect();
        let segments = spans
            .iter()
            .map(|span| Support::new(channels, span.clone(), settings));
        let segments = segments.collect::<Result<Vec<_>>>()?;
        let (count, widths) = (
            segments[0].count,
            settings.vector("squared_widths", regions.len())?,
        );
        let mut coefficients = settings.rows("coefficients", count)?;
        let columns = coefficients.len() / widths.len();
        if coefficients.len() != columns * widths.len() {
            return Err(Error::Invalid(
                "the regressions differ in their columns".into(),
            ));
        }
        let intercepts = settings
            .vector("intercepts", coefficients.len())?
            .chunks(columns);
        let segment_at = |channel| spans.partition_point(|span| span.start < channel);
        let regressions = (regions.iter().zip(widths).zip(intercepts)).map(
            |((&[start, stop], &squared_width), intercepts)| Regression {
                segments: segment_at(start)..segment_at(stop),
                squared_width,
                coefficients: Vectors::new(count, coefficients.by_ref().take(columns)),
                intercepts: memory::copy(intercepts),
            },
        );
        Ok(Self {
            channels,
            regressions: regressions.collect(),
            segments,
            shape: match settings.text("shape")? {
                "matern" => Shape::Matern,
                "gaussian" => Shape::GaussianLessOne,
                other => return Err(Error::Invalid(format!("no kernel is named {other}"))),
            },
            columns,
        })
    }

    /// Turn one spectrum's squared distances into its `kernel`, and that into its columns.
    #[inline(always)]
    fn predict<V: Vector>(
        &self,
        zero: V,
        regression: &Regression,
        kernel: &mut [f64],
        out: &mut [f64],
    ) {
        let (one, width) = (zero.splat(1.0), regression.squared_width);
        for piece in kernel.chunks_exact_mut(V::WIDTH) {
            let squared = zero.load(piece);
            let value = match self.shape {
                Shape::Matern => {
                    let r = (squared * zero.splat(3.0 / width)).sqrt();
                    let (power, excess) = decay(r);
                    (one + r) * power.plus(power, excess)
                }
                Shape::GaussianLessOne => {
                    let (power, excess) = decay(squared * zero.splat(1.0 / width));
                    (power - one).plus(power, excess)
                }
            };
            value.store(piece);
        }
        regression
            .coefficients
            .products(zero, [kernel], out.as_chunks_mut().0);
        for (to, intercept) in out.iter_mut().zip(&regression.intercepts) {
            *to += intercept;
        }
    }

    #[inline(always)]
    fn apply<V: Vector>(&self, zero: V, spectra: &[f64], out: &mut [f64], context: &mut Context) {
        let (n, m, padded) = (self.channels, self.outputs(), self.segments[0].padded());
        let rows = (spectra.len() / n).min(BLOCK_ROWS);
        let mut room = context.lend(rows * (DEPTH + self.segments.len() * padded + 1) + padded);
        let (tile, rest) = room.split_at_mut(rows * DEPTH);
        let (distances, rest) = rest.split_at_mut(self.segments.len() * rows * padded);
        let (kernel, lengths) = rest.split_at_mut(padded);
        let blocks = spectra.chunks(rows * n).zip(out.chunks_mut(rows * m));
        for (block, (spectra, out)) in blocks.enumerate() {
            let count = spectra.len() / n;
            let (tile, lengths) = (&mut tile.as_chunks_mut().0[..count], &mut lengths[..count]);
            for (segment, to) in self
                .segments
                .iter()
                .zip(distances.chunks_mut(rows * padded))
            {
                segment.distances(zero, spectra, tile, lengths, &mut to[..count * padded]);
            }
            for (r, out) in out.chunks_exact_mut(m).enumerate() {
                let mut all_finite = true;
                for (regression, out) in self.regressions.iter().zip(out.chunks_mut(self.columns)) {
                    kernel.fill(0.0);
                    for segment in regression.segments.clone() {
                        let part = &distances[(segment * rows + r) * padded..];
                        for (sum, squared) in kernel.iter_mut().zip(part) {
                            *sum += squared;
                        }
                    }
                    all_finite &= kernel[0].is_finite();
                    self.predict(zero, regression, kernel, out);
                }
                if !all_finite {
                    out.fill(f64::NAN);
                    if !is_complete(&spectra[r * n..][..n]) {
                        context.note(block * rows + r, Trouble::Incomplete);
                    }
                }
            }
        }
        context.give_back(room);
    }

    fn start_with<V: Vector>(&self, zero: V) -> Running<'_> {
        Box::new(move |spectra, out, context| {
            zero.vectorize(
                #[inline(always)]
                || self.apply(zero.splat(0.0), spectra, out, context),
            );
            Ok(())
        })
    }
}

/// exp(-x) for x >= 0, as `power * (1 + excess)` with a power of two. It is good to the last
/// digit, because a wide kernel's coefficients are large and cancel.
#[inline(always)]
fn decay<V: Vector>(x: V) -> (V, V) {
    // ln 2 in two parts, of which the first times any exponent is exact.
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    let x = x.min(x.splat(700.0));
    let exponent = x * x.splat(-LOG2_E);
    let [fraction, power] = exponent.split_exponent();
    let whole = exponent - fraction;
    let t = (x.splat(0.0) - x)
        .minus(whole, x.splat(LN_2[0]))
        .minus(whole, x.splat(LN_2[1]));
    // exp(t) - 1 = t + t²/2 (1 + t/3 (1 + t/4 (...))), for |t| up to half of ln 2.
    let mut series = x.splat(1.0);
    for order in (3..14).rev() {
        series = x
            .splat(1.0)
            .plus(t * x.splat(1.0 / f64::from(order)), series);
    }
    (power, t.plus(t * t * x.splat(0.5), series))
}

impl Operation for KernelRegressions {
    fn channels(&self) -> usize {
        self.channels
    }

    fn outputs(&self) -> usize {
        self.columns * self.regressions.len()
    }

    fn block_rows(&self) -> usize {
        BLOCK_ROWS
    }

    fn start(&self) -> Running<'_> {
        Path::current().with_vectors(false, self)
    }
}

impl<'k> WithVectors for &'k KernelRegressions {
    type Output = Running<'k>;

    fn with<V: Vector, W: Vector>(self, _: V, wide: W) -> Running<'k> {
        self.start_with(wide)
    }
}

#[cfg(test)]
mod tests {
    use crate::simd::{Lanes, Vector};

    #[test]
    fn the_decay_agrees_with_the_standard_library() {
        let zero = Lanes::<_, 1>::zero(pulp::Scalar::new());
        for x in (-3000..650).map(|step| (f64::from(step) * 0.01).exp()) {
            let (power, excess) = super::decay(zero.splat(x));
            let mut found = [0.0; 2];
            power.plus(power, excess).store(&mut found);
            (power - zero.splat(1.0))
                .plus(power, excess)
                .store(&mut found[1..]);
            for (found, expected) in found.into_iter().zip([(-x).exp(), (-x).exp_m1()]) {
                assert!((found / expected - 1.0).abs() < 5e-16, "exp(-{x}) is off");
            }
        }
    }
}
