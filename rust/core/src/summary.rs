//! Sums and extremes of one spectrum.
//!
//! Each keeps a fixed number of partial results, so that it vectorizes and still rounds alike on
//! every vector unit.

use crate::simd::Path;

const PARTS: usize = 32;

/// Reduce `values` by `step` into partial results.
#[inline(always)]
fn reduce(values: &[f64], start: f64, step: impl Fn(f64, f64) -> f64) -> [f64; PARTS] {
    let mut parts = [start; PARTS];
    let (chunks, rest) = values.as_chunks::<PARTS>();
    for chunk in chunks {
        for (part, &value) in parts.iter_mut().zip(chunk) {
            *part = step(*part, value);
        }
    }
    for (part, &value) in parts.iter_mut().zip(rest) {
        *part = step(*part, value);
    }
    parts
}

/// The sum of `term(y)` over the values that are not NaN.
#[inline(always)]
pub fn sum_by(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    reduce(values, 0.0, |sum, y| {
        sum + if y.is_nan() { 0.0 } else { term(y) }
    })
    .iter()
    .sum()
}

/// The extremes and the number of the values that are not NaN.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    pub low: f64,
    pub high: f64,
    pub count: usize,
}

impl Extent {
    #[inline(always)]
    pub fn of(values: &[f64]) -> Self {
        let lower = |low: f64, y: f64| if y < low { y } else { low };
        let higher = |high: f64, y: f64| if y > high { y } else { high };
        Self {
            low: reduce(values, f64::MAX, lower)
                .into_iter()
                .fold(f64::MAX, lower),
            high: reduce(values, f64::MIN, higher)
                .into_iter()
                .fold(f64::MIN, higher),
            count: values.iter().filter(|y| !y.is_nan()).count(),
        }
    }

    pub fn range(&self) -> f64 {
        self.high - self.low
    }

    /// The largest absolute value.
    pub fn magnitude(&self) -> f64 {
        self.high.max(-self.low)
    }

    pub fn middle(&self) -> f64 {
        self.low + (self.high / 2.0 - self.low / 2.0)
    }

    /// A power of two that brings the range near 1. Multiplying by it rounds nothing.
    pub fn scale(&self) -> f64 {
        let range = self.range().clamp(1e-300, 1e300);
        1.0 / f64::from_bits(range.to_bits() & f64::INFINITY.to_bits())
    }
}

/// The sum of `term(a, b)` over two series that have no NaN, on the best vector unit.
#[inline(always)]
pub fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    sums_of_pairs(a, b, |a, b| [term(a, b)])[0]
}

/// As [`sum_pairs`], for several sums in one pass.
#[inline(always)]
pub fn sums_of_pairs<const N: usize>(
    a: &[f64],
    b: &[f64],
    terms: impl Fn(f64, f64) -> [f64; N],
) -> [f64; N] {
    const LANES: usize = 16;
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut parts = Path::current().vectorize(
        #[inline(always)]
        || {
            let mut parts = [[0.0; LANES]; N];
            for (a, b) in a.iter().zip(b) {
                for (k, part) in parts.iter_mut().enumerate() {
                    for lane in 0..LANES {
                        part[lane] += terms(a[lane], b[lane])[k];
                    }
                }
            }
            parts
        },
    );
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        for (part, term) in parts.iter_mut().zip(terms(a, b)) {
            part[0] += term;
        }
    }
    parts.map(|part| part.iter().sum())
}

/// The mean and the sum of the squared deviations from it, of values that have no NaN.
pub fn mean_and_squares(values: &[f64]) -> (f64, f64) {
    let mean = sum_pairs(values, values, |y, _| y) / values.len() as f64;
    (mean, sum_pairs(values, values, |y, _| (y - mean).powi(2)))
}

/// The norm of `new - old` as a fraction of the norm of `old`, or of epsilon if that is zero.
pub fn relative_change(old: &[f64], new: &[f64]) -> f64 {
    let squares = |a: f64, b: f64| [(b - a) * (b - a), a * a];
    let [mut change, mut size] = sums_of_pairs(old, new, squares);
    if !(1e-250..1e250).contains(&size) {
        let largest = Extent::of(old).magnitude();
        if largest == 0.0 {
            return change.sqrt() / f64::EPSILON;
        }
        let unit = 1.0 / largest.max(1e-300);
        [change, size] = sums_of_pairs(old, new, |a, b| squares(a * unit, b * unit));
    }
    (change / size).sqrt()
}

/// Replace each of `values` by a function of it and its partner in `others`.
#[inline(always)]
pub fn update(values: &mut [f64], others: &[f64], rule: impl Fn(f64, f64) -> f64) {
    Path::current().vectorize(
        #[inline(always)]
        || {
            for (value, &other) in values.iter_mut().zip(others) {
                *value = rule(*value, other);
            }
        },
    );
}

/// Set each of `out` to a function of its partners in three series.
#[inline(always)]
pub fn combine(out: &mut [f64], [a, b, c]: [&[f64]; 3], rule: impl Fn(f64, f64, f64) -> f64) {
    let n = out.len();
    let (a, b, c) = (&a[..n], &b[..n], &c[..n]);
    Path::current().vectorize(
        #[inline(always)]
        || {
            for (((to, &a), &b), &c) in out.iter_mut().zip(a).zip(b).zip(c) {
                *to = rule(a, b, c);
            }
        },
    );
}

/// The area under `height(a, b)` by the trapezoid rule, in channels.
#[inline(always)]
pub fn trapezoid_by(a: &[f64], b: &[f64], height: impl Fn(f64, f64) -> f64) -> f64 {
    a.len().checked_sub(1).map_or(0.0, |last| {
        let ends = height(a[0], b[0]).midpoint(height(a[last], b[last]));
        sum_pairs(a, b, height) - ends
    })
}

pub fn trapezoid(values: &[f64]) -> f64 {
    trapezoid_by(values, values, |y, _| y)
}
