"""Leave-group-out algebra for any model that is linear in y.

Let M be the inverse of the penalized, centred kernel matrix, or any multiple of it, such as the
matrix that takes y to the residuals. Had the rows g been left out of the fit, their residuals would
be inv(M[g, g]) (M y)[g]. For a Gaussian process, inv(M[g, g]) is also their covariance.
"""

import numpy as np
from numpy.typing import NDArray

from ._checks import Floats
from ._folds import Rows


def group_blocks(codes: Rows) -> list[Rows]:
    """Return a matrix for each size of group, with a group's row numbers in each of its rows."""
    _, codes, sizes = np.unique(codes, return_inverse=True, return_counts=True)
    order = np.argsort(codes, kind="stable")
    return [order[sizes[codes[order]] == size].reshape(-1, size) for size in np.unique(sizes)]


def diagonal_blocks(M: Floats, rows: Rows) -> Floats:
    """Return M[g, g] for each group g of one matrix from `group_blocks`."""
    return M[rows[:, :, None], rows[:, None, :]]


def solve_blocks(diagonal: NDArray, fitted: NDArray) -> NDArray:
    """Return the left-out residuals, from stacks of M[g, g] and of (M Y)[g]."""
    return fitted / diagonal if diagonal.shape[-1] == 1 else np.linalg.solve(diagonal, fitted)


def left_out_residuals(M: Floats, fitted: Floats, blocks: list[Rows]) -> Floats:
    """Return each row's residual under the fit without its group. `fitted` is M y or M Y."""
    columns = fitted.reshape(len(fitted), -1)
    residuals = np.empty_like(columns)
    for rows in blocks:
        residuals[rows] = solve_blocks(diagonal_blocks(M, rows), columns[rows])
    return residuals.reshape(fitted.shape)


def left_out_variances(M: Floats, blocks: list[Rows]) -> Floats:
    """Return the variance of each left-out residual, if M is the inverse of y's covariance."""
    variances = np.empty(len(M))
    for rows in blocks:
        variances[rows] = np.linalg.inv(diagonal_blocks(M, rows)).diagonal(axis1=1, axis2=2)
    return variances


def drop_mean(A: Floats, roots: Floats | None = None) -> Floats:
    """Express the centred columns of A in an orthonormal basis of the n - 1 contrasts.

    The basis is the Householder reflection that takes the constant vector to the first axis. Plain
    centring would leave a singular value that is zero only to rounding. Where the rows have been
    multiplied by the `roots` of their weights, those stand in for the constant vector.
    """
    if roots is None:
        root = np.sqrt(len(A))
        return A[1:] - (A.sum(axis=0) / root + A[0]) / (root + 1)
    unit = roots / np.linalg.norm(roots)
    return A[1:] - np.multiply.outer(unit[1:], (unit @ A + A[0]) / (1 + unit[0]))


def restore_mean(B: Floats, roots: Floats | None = None) -> Floats:
    """Return the centred columns that `drop_mean` takes to B."""
    if roots is None:
        root = np.sqrt(len(B) + 1)
        total = B.sum(axis=0) / root
        return np.vstack([-total, B - total / (root + 1)])
    unit = roots / np.linalg.norm(roots)
    total = unit[1:] @ B
    return np.vstack([-total, B - np.outer(unit[1:], total / (1 + unit[0]))])
