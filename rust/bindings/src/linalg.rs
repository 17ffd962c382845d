//! The band solvers. Right-hand sides are rows, and are replaced by the solutions.

use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use specfloor_core::linalg::{BandedCholesky, Tridiagonal};
use specfloor_core::{Error, Result};

use crate::call::detached;

/// A few hundredths of a second of solving.
const VALUES_PER_POLL: usize = 1 << 21;

fn solve_rows(
    rows: &mut [f64],
    n: usize,
    interrupted: &mut dyn FnMut() -> bool,
    solve: impl Fn(&mut [f64]),
) -> Result<()> {
    let n = n.max(1);
    for (index, row) in rows.chunks_exact_mut(n).enumerate() {
        if (index + 1) % VALUES_PER_POLL.div_ceil(n) == 0 && interrupted() {
            return Err(Error::Interrupted);
        }
        solve(row);
    }
    Ok(())
}

#[pyfunction]
#[allow(clippy::needless_pass_by_value)]
pub fn solve_tridiagonal(
    py: Python<'_>,
    lower: PyReadonlyArray1<f64>,
    diagonal: PyReadonlyArray1<f64>,
    upper: PyReadonlyArray1<f64>,
    mut rows: PyReadwriteArray1<f64>,
) -> PyResult<()> {
    let (lower, diagonal, upper) = (lower.as_slice()?, diagonal.as_slice()?, upper.as_slice()?);
    let rows = rows.as_slice_mut()?;
    detached(py, |interrupted| {
        let matrix = Tridiagonal::new(lower, diagonal, upper)?;
        solve_rows(rows, diagonal.len(), interrupted, |row| matrix.solve(row))
    })
}

/// Solve for `rows`, and return the factor, stored like `columns`.
#[pyfunction]
#[allow(clippy::needless_pass_by_value)]
pub fn solve_banded<'py>(
    py: Python<'py>,
    columns: PyReadonlyArray1<f64>,
    width: usize,
    mut rows: PyReadwriteArray1<f64>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (columns, rows) = (columns.as_slice()?, rows.as_slice_mut()?);
    let factor = detached(py, |interrupted| {
        let matrix = BandedCholesky::new(specfloor_core::memory::copy(columns), width)?;
        solve_rows(rows, columns.len() / width, interrupted, |row| {
            matrix.solve(row);
        })?;
        Ok(matrix.into_columns())
    })?;
    Ok(PyArray1::from_vec(py, factor))
}
