//! The alternating loop of supervised penalized baseline correction by inverse least squares
//! (Andries and Nikzad-Langerodi, Algorithm 2), with no channels-by-channels matrix.
//!
//! For spectra X and analytes A, one step solves
//!
//! ```text
//! (B'B + ridge² I) W = B'A    where B = X - Z
//! (W W' + lam D'D) G = W      for the G of least norm
//! Z = R G'                    where R = X W - A
//! ```
//!
//! Each vector over channels is kept in two parts: its `trend`, the coordinates on the null space
//! N of D (a constant, and for second differences a line), and its `rest`, orthogonal to N.

use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate, s};

use crate::{Error, Result, memory};

type Matrix = Array2<f64>;

/// A row with less than this fraction of its length outside the span of others depends on them.
const DEPENDENT: f64 = 1e-9;

/// The most values that a product of matrices copies into its own buffers.
const PACKED: usize = 1 << 19;

/// Spectra, rotated among themselves so that the rows of `rest` are orthogonal.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// X - X N N', spectra by channels.
    pub rest: ArrayView2<'a, f64>,
    /// X N, spectra by the order of the differences.
    pub trend: ArrayView2<'a, f64>,
    /// A, spectra by analytes.
    pub analytes: ArrayView2<'a, f64>,
    /// N, with orthonormal columns.
    pub null_space: ArrayView2<'a, f64>,
    pub ridge: f64,
    pub lam: f64,
}

/// A spectrum x with analytes a has the baseline (x W - a) G'.
pub struct Solution {
    /// W, channels by analytes.
    pub weights: Matrix,
    /// G, channels by analytes.
    pub shapes: Matrix,
    pub n_iter: usize,
    pub converged: bool,
}

struct Parts {
    trend: Matrix,
    rest: Matrix,
}

impl Parts {
    fn inner(&self, other: &Self) -> Matrix {
        self.trend.t().dot(&other.trend) + self.rest.t().dot(&other.rest)
    }
}

/// Z = R G'.
struct Baselines {
    misfit: Matrix,
    shapes: Parts,
}

impl Baselines {
    /// The Frobenius inner product.
    fn inner(&self, other: &Self) -> f64 {
        (self.misfit.t().dot(&other.misfit) * self.shapes.inner(&other.shapes)).sum()
    }
}

impl Problem<'_> {
    /// Alternate from Z = 0 until Z changes by less than `tol` of its norm.
    pub fn solve(
        &self,
        max_iter: usize,
        tol: f64,
        interrupted: &mut dyn FnMut() -> bool,
    ) -> Result<Solution> {
        self.check()?;
        let q = self.analytes.ncols();
        // ndarray aborts where memory runs out, so ask first for more than a step ever holds.
        let (m, n) = self.rest.dim();
        drop(memory::with_capacity::<f64>(
            16 * (m + n + q) * (q + 2) + PACKED,
        ));
        let diagonal = self
            .rest
            .map_axis(Axis(1), |row| row.dot(&row) + self.ridge * self.ridge)
            .insert_axis(Axis(1));
        let mut baselines = Baselines {
            misfit: Matrix::zeros(self.analytes.dim()),
            shapes: Parts {
                trend: Matrix::zeros((self.trend.ncols(), q)),
                rest: Matrix::zeros((self.rest.ncols(), q)),
            },
        };
        let mut n_iter = 0;
        loop {
            n_iter += 1;
            let weights = self.regress(&baselines, &diagonal)?;
            let next = Baselines {
                misfit: times(&self.rest, &weights.rest) + self.trend.dot(&weights.trend)
                    - self.analytes,
                shapes: self.smoothest_shapes(&weights)?,
            };
            let size = next.inner(&next);
            let change = size - 2.0 * next.inner(&baselines) + baselines.inner(&baselines);
            baselines = next;
            let converged = change.abs() < tol * tol * size;
            if converged || n_iter >= max_iter {
                return Ok(Solution {
                    weights: self.join(&weights),
                    shapes: self.join(&baselines.shapes),
                    n_iter,
                    converged,
                });
            }
            if n_iter % 16 == 0 && interrupted() {
                return Err(Error::Interrupted);
            }
        }
    }

    fn check(&self) -> Result<()> {
        let (m, n) = self.rest.dim();
        let order = self.trend.ncols();
        let fits = self.trend.nrows() == m
            && self.analytes.nrows() == m
            && self.null_space.dim() == (n, order);
        if fits && (1..=2).contains(&order) && order <= n {
            return Ok(());
        }
        Err(Error::Invalid(
            "The shapes of SPBC's arrays do not match.".into(),
        ))
    }

    fn join(&self, parts: &Parts) -> Matrix {
        self.null_space.dot(&parts.trend) + &parts.rest
    }

    /// Return W = B' (B B' + ridge² I)⁻¹ A. That matrix is `diagonal` + L J', with few columns
    /// in L and J, so the Woodbury identity inverts it.
    fn regress(&self, baselines: &Baselines, diagonal: &Matrix) -> Result<Parts> {
        let Baselines { misfit, shapes } = baselines;
        let trend = &self.trend - misfit.dot(&shapes.trend.t());
        let cross =
            misfit.dot(&shapes.rest.t().dot(&shapes.rest)) / 2.0 - times(&self.rest, &shapes.rest);
        let left = concatenate![Axis(1), trend, *misfit, cross] / diagonal;
        let right = concatenate![Axis(1), trend, cross, *misfit];
        let scaled = &self.analytes / diagonal;
        let capacitance = Matrix::eye(left.ncols()) + right.t().dot(&left);
        // This equals J' dual, and is free of the cancellation in `dual`.
        let projected = solve(capacitance, right.t().dot(&scaled))?;
        let dual = scaled - left.dot(&projected);

        let (order, q) = shapes.trend.dim();
        let mut rest = -shapes.rest.dot(&projected.slice(s![order + q.., ..]));
        for (mut column, amounts) in rest.columns_mut().into_iter().zip(dual.columns()) {
            for (spectrum, &amount) in self.rest.rows().into_iter().zip(amounts) {
                column.scaled_add(amount, &spectrum);
            }
        }
        Ok(Parts {
            trend: projected.slice(s![..order, ..]).to_owned(),
            rest,
        })
    }

    /// Return G = (W W' + lam D'D)⁺ W.
    ///
    /// With c = N'W and S = W'(D'D)⁺W + lam I, it is (D'D)⁺W β + N γ, where S β + c'γ = I and
    /// c β = 0. Where c has independent columns, β = 0: the trends alone fit, at no penalty.
    fn smoothest_shapes(&self, weights: &Parts) -> Result<Parts> {
        let identity = Matrix::eye(weights.rest.ncols());
        let row_space = orthonormal_rows(&weights.trend);
        let (rest, left_to_trends) = if row_space.nrows() == identity.nrows() {
            (Matrix::zeros(weights.rest.dim()), identity)
        } else {
            let integrated = self.integrate(&weights.rest);
            let system = weights.rest.t().dot(&integrated) + self.lam * &identity;
            let free = orthonormal_rows(&concatenate![Axis(0), row_space, identity]);
            let free = free.slice(s![row_space.nrows().., ..]);
            let beta = solve(free.dot(&system).dot(&free.t()), free.to_owned())?;
            let beta = free.t().dot(&beta);
            (integrated.dot(&beta), identity - system.dot(&beta))
        };
        // The γ of least norm lies in the column space of c.
        let factor = weights.trend.dot(&row_space.t());
        let column_space = orthonormal_rows(&factor.t().to_owned());
        let coordinates = solve(
            column_space.dot(&factor).reversed_axes(),
            row_space.dot(&left_to_trends),
        )?;
        Ok(Parts {
            trend: column_space.t().dot(&coordinates),
            rest,
        })
    }

    /// Return (D'D)⁺ times columns orthogonal to N. Running sums undo differences.
    fn integrate(&self, columns: &Matrix) -> Matrix {
        let order = self.null_space.ncols();
        let running_sums = |mut values: Matrix| {
            for _ in 0..order {
                values.accumulate_axis_inplace(Axis(0), |before, value| *value += before);
            }
            values
        };
        let sign = if order == 1 { -1.0 } else { 1.0 };
        let differences = running_sums(sign * columns);
        let mut shifted = Matrix::zeros(columns.dim());
        shifted
            .slice_mut(s![order.., ..])
            .assign(&differences.slice(s![..columns.nrows() - order, ..]));
        let sums = running_sums(shifted);
        &sums - self.null_space.dot(&self.null_space.t().dot(&sums))
    }
}

/// Multiply by a few columns. A general product would spend its time on packing `wide`.
fn times(wide: &ArrayView2<f64>, columns: &Matrix) -> Matrix {
    let rows = columns.t().as_standard_layout().into_owned();
    Matrix::from_shape_fn((wide.nrows(), rows.nrows()), |(i, j)| {
        wide.row(i).dot(&rows.row(j))
    })
}

/// Orthonormalize rows in their order, skipping those that depend on earlier ones.
fn orthonormal_rows(rows: &Matrix) -> Matrix {
    let mut basis: Vec<Array1<f64>> = Vec::new();
    for row in rows.rows() {
        let mut rest = row.to_owned();
        // The second pass removes what rounding left in the first.
        for unit in basis.iter().chain(&basis) {
            let along = unit.dot(&rest);
            rest.scaled_add(-along, unit);
        }
        let length = rest.dot(&rest).sqrt();
        if length > DEPENDENT * row.dot(&row).sqrt() {
            basis.push(rest / length);
        }
    }
    Matrix::from_shape_fn((basis.len(), rows.ncols()), |(i, j)| basis[i][j])
}

/// Solve a small system by Gauss-Jordan elimination with partial pivoting.
fn solve(mut system: Matrix, mut sides: Matrix) -> Result<Matrix> {
    let n = system.nrows();
    let singular = || {
        Error::Singular(
            "SPBC met a singular system. Raise ridge, or use fewer analytes or variant='nipals'."
                .into(),
        )
    };
    if system.ncols() != n {
        return Err(singular());
    }
    for k in 0..n {
        let best = (k..n)
            .max_by(|&i, &j| system[[i, k]].abs().total_cmp(&system[[j, k]].abs()))
            .unwrap_or(k);
        let pivot = system[[best, k]];
        if !pivot.is_normal() {
            return Err(singular());
        }
        let mut factors = system.column(k).to_owned();
        factors.swap(k, best);
        for matrix in [&mut system, &mut sides] {
            for j in 0..matrix.ncols() {
                matrix.swap([k, j], [best, j]);
                let scaled = matrix[[k, j]] / pivot;
                matrix.column_mut(j).scaled_add(-scaled, &factors);
                matrix[[k, j]] = scaled;
            }
        }
    }
    Ok(sides)
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn solve_pivots_and_refuses_a_singular_system() {
        let system = array![[0.0, 2.0], [4.0, 1.0]];
        assert_eq!(
            solve(system, array![[6.0], [11.0]]),
            Ok(array![[2.0], [3.0]])
        );
        let singular = solve(array![[1.0, 2.0], [2.0, 4.0]], Matrix::eye(2));
        assert!(matches!(singular, Err(Error::Singular(_))));
    }

    #[test]
    fn dependent_rows_are_skipped() {
        let rows = array![[0.0, 0.0], [0.0, 2.0], [0.0, -1.0], [3.0, 5.0]];
        assert_eq!(orthonormal_rows(&rows), array![[0.0, 1.0], [1.0, 0.0]]);
    }
}
