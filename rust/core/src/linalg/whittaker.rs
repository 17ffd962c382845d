//! The Whittaker smoother for any difference order and any spread of weights.
//!
//! Forming `W + lam D'D` adds a small weight to a huge diagonal and loses it. This solver instead
//! walks along the spectrum with a triangular least-squares system in the level and its first
//! `order - 1` differences, and updates that by rotations without square roots (Gentleman, 1973).

use crate::memory::{self, Grow};

/// Up to this order the solver is as exact as its input; above it, each solve is checked.
const TRUSTED_ORDER: usize = 3;
/// How far the solves from the two ends may differ, as a fraction of the largest value.
const TOLERANCE: f64 = 1e-8;

/// Minimizes `sum(w (y - z)^2) + sum(diff(z, order)^2)`. Divide the weights by `lam` first.
pub struct Whittaker {
    order: usize,
    /// `order` equations with a unit diagonal, each followed by its right-hand side.
    system: Vec<f64>,
    strengths: Vec<f64>,
    /// For each channel, the equation that gives its highest difference from the next channel.
    pivots: Vec<f64>,
    spare: Vec<f64>,
}

impl Whittaker {
    /// `order` is at least 1.
    pub fn new(order: usize) -> Self {
        Self {
            order,
            system: vec![0.0; order * (order + 1)],
            strengths: vec![0.0; order],
            pivots: Vec::new(),
            spare: vec![0.0; order + 1],
        }
    }

    /// Fill `z`, and return false if the system is singular or too ill-conditioned to trust.
    #[must_use]
    pub fn solve(&mut self, y: &[f64], w: &[f64], z: &mut [f64]) -> bool {
        let solved = match self.order {
            // A constant lets the compiler unroll the small loops.
            2 => self.sweep(2, y, w, z),
            3 => self.sweep(3, y, w, z),
            order => self.sweep(order, y, w, z),
        };
        solved && (self.order <= TRUSTED_ORDER || self.mirror_agrees(y, w, z))
    }

    /// Rounding errors differ when the walk starts from the other end, which shows their size.
    fn mirror_agrees(&mut self, y: &[f64], w: &[f64], z: &[f64]) -> bool {
        let mirrored = |values: &[f64]| memory::collect(values.iter().rev().copied());
        let mut other = memory::zeros(z.len());
        let used = y.iter().zip(w).filter(|(_, w)| **w > 0.0).map(|(y, _)| y);
        let limit = TOLERANCE * used.chain(z).fold(0.0, |most, y| y.abs().max(most));
        self.sweep(self.order, &mirrored(y), &mirrored(w), &mut other)
            && z.iter()
                .zip(other.iter().rev())
                .all(|(a, b)| (a - b).abs() <= limit)
    }

    #[inline(always)]
    fn sweep(&mut self, d: usize, y: &[f64], w: &[f64], z: &mut [f64]) -> bool {
        let Some(last) = w.iter().rposition(|&w| w > 0.0) else {
            return false;
        };
        let system = &mut self.system[..d * (d + 1)];
        let (strengths, spare) = (&mut self.strengths[..d], &mut self.spare[..=d]);
        system.fill(0.0);
        system
            .iter_mut()
            .step_by(d + 2)
            .for_each(|diagonal| *diagonal = 1.0);
        strengths.fill(0.0);
        self.pivots.resize_to(last * (d + 1), 0.0);
        for (i, pivot) in self.pivots.chunks_exact_mut(d + 1).enumerate() {
            observe(d, system, strengths, spare, y[i], w[i]);
            advance(d, system, strengths, pivot);
        }
        observe(d, system, strengths, spare, y[last], w[last]);
        if !strengths.iter().all(|&strength| strength > 0.0) {
            return false;
        }

        let state = &mut spare[..d];
        for (j, row) in system.chunks_exact(d + 1).enumerate().rev() {
            state[j] = row[d] - dot(&row[j + 1..d], &state[j + 1..]);
        }
        z[last] = state[0];
        // Beyond the last weight, the solution is a polynomial.
        strengths.copy_from_slice(state);
        for z in &mut z[last + 1..] {
            (1..d).for_each(|k| strengths[k - 1] += strengths[k]);
            *z = strengths[0];
        }
        for (z, pivot) in z[..last]
            .iter_mut()
            .zip(self.pivots.chunks_exact(d + 1))
            .rev()
        {
            state[d - 1] = pivot[d] - dot(&pivot[..d], state);
            (1..d).rev().for_each(|k| state[k - 1] -= state[k]);
            *z = state[0];
        }
        z.iter().all(|z| z.is_finite())
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Rotate `row`, whose leading entry is `lead`, into `pivot`, whose leading entry is 1.
#[inline(always)]
fn rotate(pivot: &mut [f64], strength: &mut f64, row: &mut [f64], weight: &mut f64, lead: f64) {
    let total = *strength + *weight * lead * lead;
    let (keep, take) = if total > 0.0 {
        (*strength / total, *weight * lead / total)
    } else {
        (1.0, 0.0)
    };
    for (p, x) in pivot.iter_mut().zip(row) {
        (*p, *x) = (keep * *p + take * *x, *x - lead * *p);
    }
    (*strength, *weight) = (total, *weight * keep);
}

/// Add the equation `level = y`.
#[inline(always)]
fn observe(
    d: usize,
    system: &mut [f64],
    strengths: &mut [f64],
    row: &mut [f64],
    y: f64,
    mut w: f64,
) {
    if w > 0.0 {
        row.fill(0.0);
        (row[0], row[d]) = (1.0, y);
        for (j, equation) in system.chunks_exact_mut(d + 1).enumerate() {
            let lead = row[j];
            rotate(
                &mut equation[j + 1..],
                &mut strengths[j],
                &mut row[j + 1..],
                &mut w,
                lead,
            );
        }
    }
}

/// Rewrite the system in the unknowns of the next channel. The penalty ties the highest difference
/// to the next one; `pivot` starts as that equation and eliminates the old difference.
#[inline(always)]
fn advance(d: usize, system: &mut [f64], strengths: &mut [f64], pivot: &mut [f64]) {
    pivot.fill(0.0);
    pivot[d - 1] = -1.0;
    let mut strength = 1.0;
    for (j, equation) in system.chunks_exact_mut(d + 1).enumerate().rev() {
        (j + 1..d).for_each(|k| equation[k] -= equation[k - 1]);
        let lead = std::mem::take(&mut equation[d - 1]);
        rotate(
            &mut pivot[j..],
            &mut strength,
            &mut equation[j..],
            &mut strengths[j],
            lead,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_solution_satisfies_the_normal_equations() {
        let y: Vec<f64> = (0..40).map(|i| f64::from(i * i % 17)).collect();
        let w: Vec<f64> = (0..40).map(|i| f64::from(i % 3) * 0.1).collect();
        for order in 1..6 {
            let mut z = vec![0.0; 40];
            assert!(Whittaker::new(order).solve(&y, &w, &mut z));
            let mut force = z.clone();
            for _ in 0..order {
                force = force.windows(2).map(|pair| pair[1] - pair[0]).collect();
            }
            for _ in 0..order {
                force = [&[0.0], &force[..], &[0.0]].concat();
                force = force.windows(2).map(|pair| pair[0] - pair[1]).collect();
            }
            for i in 0..40 {
                assert!(
                    (force[i] - w[i] * (y[i] - z[i])).abs() < 1e-10,
                    "order {order} at {i}"
                );
            }
        }
    }

    #[test]
    fn fewer_weights_than_the_order_are_singular() {
        let w = [0.0, 1.0, 0.0, 1.0, 0.0];
        assert!(!Whittaker::new(3).solve(&[1.0; 5], &w, &mut [0.0; 5]));
        assert!(Whittaker::new(2).solve(&[1.0; 5], &w, &mut [0.0; 5]));
    }
}
