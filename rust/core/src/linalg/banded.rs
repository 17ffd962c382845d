//! Cholesky factorization of a symmetric positive definite band matrix.

use super::condition;
use crate::{Error, Result, memory};

/// The lower factor, column by column: `width` values from the diagonal down.
pub struct BandedCholesky {
    columns: Vec<f64>,
    width: usize,
}

impl BandedCholesky {
    /// Factor a matrix that is stored like the factor. Places below the last row must be zero.
    pub fn new(mut columns: Vec<f64>, width: usize) -> Result<Self> {
        if width == 0 || !columns.len().is_multiple_of(width) {
            return Err(Error::Invalid("the band has no diagonal".into()));
        }
        let scales = memory::collect(columns.iter().step_by(width).map(|a| a.sqrt()));
        for j in 0..scales.len() {
            let (column, rest) = columns[j * width..].split_at_mut(width);
            if column[0].is_nan() || column[0] <= 0.0 {
                return Err(Error::Singular(format!(
                    "The matrix is not positive definite: pivot {j} is {:e}, but must be above 0. \
                     Check that lower= says how ab is stored, or add to the diagonal.",
                    column[0]
                )));
            }
            let root = column[0].sqrt();
            column[0] = root;
            column[1..].iter_mut().for_each(|l| *l /= root);
            for (k, later) in (1..width).zip(rest.chunks_exact_mut(width)) {
                later
                    .iter_mut()
                    .zip(&column[k..])
                    .for_each(|(a, l)| *a -= l * column[k]);
            }
        }
        let factor = Self { columns, width };
        // Cholesky's error depends on the matrix scaled to a unit diagonal, not on its units.
        let rescale = |x: &mut [f64]| x.iter_mut().zip(&scales).for_each(|(x, s)| *x *= s);
        condition::check(scales.len(), |x| {
            rescale(x);
            factor.solve(x);
            rescale(x);
        })?;
        Ok(factor)
    }

    pub fn into_columns(self) -> Vec<f64> {
        self.columns
    }

    /// Replace the right-hand side `x` by the solution.
    pub fn solve(&self, x: &mut [f64]) {
        let columns = self.columns.chunks_exact(self.width).enumerate();
        for (j, column) in columns.clone() {
            x[j] /= column[0];
            let known = x[j];
            x[j + 1..]
                .iter_mut()
                .zip(&column[1..])
                .for_each(|(x, l)| *x -= l * known);
        }
        for (j, column) in columns.rev() {
            let below: f64 = x[j + 1..]
                .iter()
                .zip(&column[1..])
                .map(|(x, l)| x * l)
                .sum();
            x[j] = (x[j] - below) / column[0];
        }
    }
}

/// Replace `x` by the solution for a matrix stored as for [`BandedCholesky`], which is overwritten.
/// Return false if it is not positive definite. Its condition is not checked.
#[must_use]
pub fn solve_banded(columns: &mut [f64], width: usize, x: &mut [f64]) -> bool {
    // A constant lets the compiler unroll the small loops.
    match width {
        3 => eliminate(columns, 3, x),
        4 => eliminate(columns, 4, x),
        5 => eliminate(columns, 5, x),
        _ => eliminate(columns, width, x),
    }
}

#[inline(always)]
fn eliminate(columns: &mut [f64], width: usize, x: &mut [f64]) -> bool {
    let n = x.len();
    for j in 0..n {
        let (column, rest) = columns[j * width..].split_at_mut(width);
        if column[0].is_nan() || column[0] <= 0.0 {
            return false;
        }
        let (inverse, known) = (1.0 / column[0], x[j]);
        x[j] *= inverse;
        for k in (1..width).filter(|k| j + k < n) {
            let factor = column[k] * inverse;
            let later = rest[(k - 1) * width..].iter_mut();
            later.zip(&column[k..]).for_each(|(a, l)| *a -= l * factor);
            x[j + k] -= factor * known;
            column[k] = factor;
        }
    }
    for (j, column) in columns[..n * width].chunks_exact(width).enumerate().rev() {
        let below = (1..width).rev().filter(|k| j + k < n);
        x[j] = below.fold(x[j], |sum, k| sum - column[k] * x[j + k]);
    }
    true
}
