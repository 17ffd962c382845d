//! A step applied to each row of a matrix: data types, the vector unit and Ctrl-C, written once.

use crate::simd::Path;
use crate::{Error, Result};

/// A few hundredths of a second of the slowest step.
const VALUES_PER_POLL: usize = 1 << 21;

/// What is done to one spectrum.
pub trait Step {
    /// Whether the step can turn `channels` values into `outputs` values.
    fn accepts(&self, channels: usize, outputs: usize) -> bool {
        channels == outputs
    }

    /// Fill `out`, and return whether the caller should hear of this spectrum. Mark it
    /// `#[inline(always)]` to have it compiled for the vector unit.
    fn apply(&mut self, spectrum: &[f64], out: &mut [f64]) -> bool;
}

/// The spectra and the place for the results, in C order.
pub enum Arrays<'a> {
    F32(&'a [f32], &'a mut [f32]),
    F64(&'a [f64], &'a mut [f64]),
}

/// Apply `step` to each of `count` rows in float64, and return the rows that it flagged.
pub fn run(
    mut step: impl Step,
    mut arrays: Arrays,
    count: usize,
    interrupted: &mut dyn FnMut() -> bool,
) -> Result<Vec<usize>> {
    let sizes = match &arrays {
        Arrays::F32(spectra, out) => [spectra.len(), out.len()],
        Arrays::F64(spectra, out) => [spectra.len(), out.len()],
    };
    let [n, m] = sizes.map(|size| size / count.max(1));
    if count > 0 && (n == 0 || !step.accepts(n, m)) {
        return Err(Error::Invalid(format!(
            "this step was not fitted to turn {n} channels into {m}"
        )));
    }
    let (mut wide, mut result) = match arrays {
        Arrays::F32(..) => (vec![0.0; n], vec![0.0; m]),
        Arrays::F64(..) => (Vec::new(), Vec::new()),
    };
    let (mut flagged, rows_per_poll) = (Vec::new(), VALUES_PER_POLL.div_ceil(n.max(1)));
    Path::current().vectorize(
        #[inline(always)]
        || {
            for row in 0..count {
                if (row + 1) % rows_per_poll == 0 && interrupted() {
                    return Err(Error::Interrupted);
                }
                let (from, to) = (row * n..(row + 1) * n, row * m..(row + 1) * m);
                let (spectrum, out) = match &mut arrays {
                    Arrays::F64(spectra, out) => (&spectra[from], &mut out[to.clone()]),
                    Arrays::F32(spectra, _) => {
                        for (y, &value) in wide.iter_mut().zip(&spectra[from]) {
                            *y = value.into();
                        }
                        (&wide[..], &mut result[..])
                    }
                };
                if step.apply(spectrum, out) {
                    flagged.push(row);
                }
                if let Arrays::F32(_, out) = &mut arrays {
                    #[allow(clippy::cast_possible_truncation)]
                    for (value, &y) in out[to].iter_mut().zip(&result) {
                        *value = y as f32;
                    }
                }
            }
            Ok(flagged)
        },
    )
}

/// The sum of `term` over `values`, in an order that is the same on every vector unit.
#[inline(always)]
pub fn sum(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let mut lanes = [0.0; 16];
    let (chunks, rest) = values.as_chunks::<16>();
    for chunk in chunks {
        for (lane, &value) in lanes.iter_mut().zip(chunk) {
            *lane += term(value);
        }
    }
    // Without the barrier, the compiler shapes the loop's vectors after this last sum.
    let total: f64 = std::hint::black_box(lanes).iter().sum();
    rest.iter().fold(total, |total, &value| total + term(value))
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut lanes = [0.0; 4];
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    for (a, b) in a.iter().zip(b) {
        for k in 0..4 {
            lanes[k] += a[k] * b[k];
        }
    }
    let total = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    (a_rest.iter().zip(b_rest)).fold(total, |total, (a, b)| total + a * b)
}

#[inline(always)]
pub fn is_complete(values: &[f64]) -> bool {
    sum(values, |value| value * 0.0) == 0.0
}
