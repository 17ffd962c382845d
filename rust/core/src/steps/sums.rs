//! Sums over a spectrum.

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

/// The value, or NaN if it is not finite.
#[inline(always)]
pub fn present(value: f64) -> f64 {
    if value.is_finite() { value } else { f64::NAN }
}
