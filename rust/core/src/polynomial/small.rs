//! Arithmetic on the few coefficients of a polynomial.

/// Solve normal equations in place by LDL'; `gram` holds their rows. From the first term that the
/// data cannot fix, the solution is 0. False if that is the very first.
pub fn solve_leading(gram: &mut [f64], x: &mut [f64]) -> bool {
    let terms = x.len();
    let mut fixed = terms;
    for j in 0..terms {
        let (above, row) = gram.split_at_mut(j * terms);
        let diagonal = row[j];
        for (k, upper) in above.chunks(terms).enumerate() {
            let factor = upper[j] / upper[k];
            for (to, from) in row[j..terms].iter_mut().zip(&upper[j..]) {
                *to -= factor * from;
            }
            x[j] -= factor * x[k];
        }
        if row[j] <= 1e-13 * diagonal {
            fixed = j;
            break;
        }
    }
    x[fixed..].fill(0.0);
    for (j, row) in gram.chunks(terms).enumerate().take(fixed).rev() {
        let known: f64 = (j + 1..fixed).map(|k| row[k] * x[k]).sum();
        x[j] = (x[j] - known) / row[j];
    }
    fixed > 0
}

/// Turn the coefficients of the powers of `(x - middle) / reach` into those of the powers of `x`.
pub fn to_powers_of_x(coefficients: &mut [f64], middle: f64, reach: f64) {
    let mut power = 1.0;
    for c in coefficients.iter_mut() {
        *c *= power;
        power /= reach;
    }
    for lowest in 0..coefficients.len() {
        for k in (lowest + 1..coefficients.len()).rev() {
            coefficients[k - 1] -= middle * coefficients[k];
        }
    }
}
