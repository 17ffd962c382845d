//! The normal equations of a least-squares problem in a few parameters.

use super::model::Model;
use crate::memory::Grow;

/// `JᵀJ` and `Jᵀr`, and the Cholesky factor of the damped `JᵀJ`.
#[derive(Default)]
pub struct NormalEquations {
    gram: Vec<f64>,
    pub gradient: Vec<f64>,
    /// The lower factor, with the reciprocals of its diagonal. A held parameter has 0 there, which
    /// takes it out of every solution.
    factor: Vec<f64>,
}

impl NormalEquations {
    /// Set up the equations of the parameters `free`, where `model` was last evaluated.
    pub fn form(&mut self, model: &Model, free: &[usize]) {
        self.gram.resize_to(free.len() * free.len(), 0.0);
        self.factor.resize_to(free.len() * free.len(), 0.0);
        self.gradient.resize_to(free.len(), 0.0);
        model.normal_equations(free, &mut self.gram, &mut self.gradient);
    }

    pub fn diagonal(&self, j: usize) -> f64 {
        self.gram[j * self.gradient.len() + j]
    }

    /// Factor `JᵀJ` with `damping(j)` added to its diagonal. `None` holds a parameter where it is,
    /// and so does a column of zeros.
    pub fn factor(&mut self, damping: impl Fn(usize, f64) -> Option<f64>) {
        let size = self.gradient.len();
        for j in 0..size {
            let (above, rest) = self.factor.split_at_mut(j * size);
            let (row, gram) = (&mut rest[..=j], &self.gram[j * size..][..=j]);
            for (k, upper) in above.chunks(size).enumerate() {
                row[k] = (gram[k] - product(&row[..k], upper)) * upper[k];
            }
            let pivot = damping(j, gram[j]).map(|more| gram[j] + more - product(&row[..j], row));
            row[j] = match pivot {
                Some(pivot) if pivot > 0.0 => 1.0 / pivot.sqrt(),
                _ => 0.0,
            };
        }
    }

    /// Replace `g` by `L⁻¹g`, and return `gᵀ(JᵀJ)⁻¹g`.
    pub fn inverse_form(&self, g: &mut [f64]) -> f64 {
        for (j, row) in self.factor.chunks(g.len().max(1)).enumerate() {
            g[j] = (g[j] - product(&g[..j], row)) * row[j];
        }
        product(g, g)
    }

    /// Solve for the `step`, and return the fall in the sum of squares that it promises at least.
    pub fn solve(&self, step: &mut Vec<f64>) -> f64 {
        step.copy_from(&self.gradient);
        let fall = self.inverse_form(step);
        for (j, row) in self.factor.chunks(step.len().max(1)).enumerate().rev() {
            let (earlier, later) = step.split_at_mut(j);
            later[0] *= row[j];
            for (value, entry) in earlier.iter_mut().zip(row) {
                *value -= entry * later[0];
            }
        }
        fall
    }
}

fn product(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
