//! Least-squares polynomials on a few unevenly spaced points, as weights on their values.

use super::sums::dot;

/// Polynomials that are orthonormal on the points, built by Arnoldi's iteration, which stays
/// accurate at degrees where the normal equations do not.
#[derive(Default)]
pub struct LocalFit {
    /// A row for each polynomial: its values at the points, times their `roots`.
    values: Vec<f64>,
    /// A row for each polynomial: its value at 0, and its derivatives there.
    at_zero: Vec<f64>,
}

impl LocalFit {
    /// Change `weights` so that they give the derivative of order `deriv` at 0 of every polynomial
    /// up to `degree`, from its values at the points `u`.
    ///
    /// The change is the least there is, relative to `roots`. So from weights of zero it gives the
    /// least-squares fit, with `roots` squared as the points' weights. Too few distinct points
    /// lower the degree; the result is false if that leaves it below `deriv`.
    pub fn make_exact(
        &mut self,
        u: &[f64],
        roots: &[f64],
        (degree, deriv): (usize, usize),
        weights: &mut [f64],
    ) -> bool {
        let (n, orders) = (u.len(), deriv + 1);
        self.values.clear();
        self.at_zero.clear();
        for k in 0..=degree {
            if k == 0 {
                self.values.extend(roots);
                (self.at_zero).extend((0..orders).map(|d| f64::from(d == 0)));
            } else {
                // The next polynomial starts as u times the last one.
                for (j, u) in u.iter().enumerate() {
                    self.values.push(u * self.values[(k - 1) * n + j]);
                }
                self.at_zero.push(0.0);
                for d in 1..orders {
                    (self.at_zero).push(d as f64 * self.at_zero[(k - 1) * orders + d - 1]);
                }
            }
            let (earlier, q) = self.values.split_at_mut(k * n);
            let (earlier_at_zero, at_zero) = self.at_zero.split_at_mut(k * orders);
            let before = dot(q, q).sqrt();
            // The second pass removes what rounding left in the first.
            for i in (0..k).chain(0..k) {
                let overlap = dot(&earlier[i * n..][..n], q);
                subtract(q, overlap, &earlier[i * n..]);
                subtract(at_zero, overlap, &earlier_at_zero[i * orders..]);
            }
            let length = dot(q, q).sqrt();
            if length <= 1e-10 * before {
                return k > deriv;
            }
            for value in q.iter_mut().chain(at_zero.iter_mut()) {
                *value /= length;
            }
            let given: f64 = (0..n).map(|j| weights[j] * q[j] / roots[j]).sum();
            for j in 0..n {
                weights[j] += (at_zero[deriv] - given) * q[j] * roots[j];
            }
        }
        true
    }
}

fn subtract(from: &mut [f64], factor: f64, values: &[f64]) {
    for (to, value) in from.iter_mut().zip(values) {
        *to -= factor * value;
    }
}
