//! Gaussian elimination with partial pivoting for a tridiagonal matrix.

use super::condition;
use crate::{Error, Result, memory};

struct Step {
    /// The row of the upper factor, from the diagonal on.
    upper: [f64; 3],
    multiplier: f64,
    swapped: bool,
}

pub struct Tridiagonal {
    steps: Vec<Step>,
    /// Each row is divided by its largest entry, so that its units do not choose the pivots.
    scales: Vec<f64>,
}

impl Tridiagonal {
    pub fn new(lower: &[f64], diagonal: &[f64], upper: &[f64]) -> Result<Self> {
        let n = diagonal.len();
        if lower.len() != n.saturating_sub(1) || upper.len() != lower.len() {
            return Err(Error::Invalid("the diagonals differ in length".into()));
        }
        let at = |values: &[f64], i: usize| values.get(i).copied().unwrap_or(0.0);
        let row = |i: usize| [at(lower, i.wrapping_sub(1)), at(diagonal, i), at(upper, i)];
        let scale = |i| {
            row(i)
                .iter()
                .fold(f64::MIN_POSITIVE, |most, a| a.abs().max(most))
        };
        let scaled = |i| row(i).map(|a| a / scale(i));
        let mut steps = memory::with_capacity(n);
        let mut current = [scaled(0)[1], scaled(0)[2], 0.0];
        for i in 0..n {
            let next = scaled(i + 1);
            let swapped = next[0].abs() > current[0].abs();
            let (upper, other) = if swapped {
                (next, current)
            } else {
                (current, next)
            };
            if upper[0] == 0.0 {
                return Err(Error::Singular(format!(
                    "The matrix is singular: pivot {i} is 0. Look for a row that is zero or that \
                     depends on its neighbours, or add to the diagonal."
                )));
            }
            let multiplier = other[0] / upper[0];
            current = [
                other[1] - multiplier * upper[1],
                other[2] - multiplier * upper[2],
                0.0,
            ];
            steps.push(Step {
                upper,
                multiplier,
                swapped,
            });
        }
        let factors = Self {
            steps,
            scales: memory::collect((0..n).map(scale)),
        };
        condition::check(n, |x| factors.solve_scaled(x))?;
        Ok(factors)
    }

    /// Replace the right-hand side `x` by the solution.
    pub fn solve(&self, x: &mut [f64]) {
        x.iter_mut()
            .zip(&self.scales)
            .for_each(|(x, scale)| *x /= scale);
        self.solve_scaled(x);
    }

    fn solve_scaled(&self, x: &mut [f64]) {
        for (i, step) in (1..x.len()).zip(&self.steps) {
            if step.swapped {
                x.swap(i - 1, i);
            }
            x[i] -= step.multiplier * x[i - 1];
        }
        let (mut next, mut after) = (0.0, 0.0);
        for (x, Step { upper, .. }) in x.iter_mut().zip(&self.steps).rev() {
            *x = (*x - upper[2] * after - upper[1] * next) / upper[0];
            (next, after) = (*x, next);
        }
    }
}
