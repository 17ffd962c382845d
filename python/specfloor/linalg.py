"""Whittaker smoothing and band solvers. Right-hand sides are rows, like spectra."""

from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._batch import Job, Status, check_penalty
from ._data import Unwrapped, as_floats, as_ndarray, check_weights, unwrap
from ._runtime import check_bool, name_spectra, thread_count

__all__ = ["cholesky_banded", "solve_banded_spd", "solve_tridiagonal", "whittaker"]


def whittaker(
    X: ArrayLike,
    lam: float,
    diff_order: int = 2,
    weights: ArrayLike | None = None,
    *,
    threads: int | None = None,
) -> Any:
    """Whittaker smoother: minimize ``sum(w * (y - z)**2) + lam * sum(diff(z, diff_order)**2)``.

    Parameters
    ----------
    X : array-like
        Spectra, with channels along the last axis. Missing values get no weight.
    lam : float
        The stiffness, above 0.
    diff_order : int
        The order of the differences. Orders 1 to 3 are exact at any `lam`; higher ones are checked.
    weights : array-like, optional
        One weight for each channel, or for each value of `X`.
    threads : int, optional
        As in `specfloor.correct`.

    Returns
    -------
    array
        The smooth curves z, with the shape and labels of `X`.

    Raises
    ------
    numpy.linalg.LinAlgError
        If a spectrum has fewer than `diff_order` points with weight, or the system is too
        ill-conditioned to trust.

    References
    ----------
    Eilers (2003), Analytical Chemistry 75, 3631-3636. https://doi.org/10.1021/ac034173t

    Examples
    --------
    >>> whittaker([1, 2, 0, 4], lam=10, weights=[1, 1, 0, 1]).round(6)
    array([1., 2., 3., 4.])
    """
    job = Job("eilers", check_penalty(lam, diff_order), None, thread_count(threads))
    spectra = unwrap(X)
    spectra.values = as_ndarray(spectra.values)
    shape = spectra.values.shape
    smooth = np.empty(shape, spectra.result_dtype)
    _, status = job.run(
        spectra, None if weights is None else check_weights(weights, shape), smooth, None
    )
    if (status == Status.TOO_FEW_POINTS).any():
        raise LinAlgError(
            f"The system is singular for {name_spectra(status == Status.TOO_FEW_POINTS)}: "
            f"diff_order={diff_order} needs at least {diff_order} finite values with a weight "
            "above 0. Give more points a weight, or lower diff_order."
        )
    if status.any():
        raise LinAlgError(
            f"The system is too ill-conditioned to trust for {name_spectra(status != 0)}. "
            f"Lower diff_order={diff_order} or lam={lam:g}, or narrow the gaps in the weights."
        )
    return spectra.wrap(smooth)


def solve_tridiagonal(lower: ArrayLike, diagonal: ArrayLike, upper: ArrayLike, B: ArrayLike) -> Any:
    """Solve A x = b for each row b of `B`, by elimination with partial pivoting.

    Parameters
    ----------
    lower, diagonal, upper : array-like
        The three diagonals of A, of lengths n - 1, n and n - 1.
    B : array-like
        Right-hand sides, of length n along the last axis.

    Returns
    -------
    array
        The solutions, with the shape and labels of `B`.

    Raises
    ------
    numpy.linalg.LinAlgError
        If A is singular, or its estimated condition number is above 1e14.

    Examples
    --------
    >>> solve_tridiagonal([1, 1], [2, 2, 2], [1, 1], [3, 4, 3]).round(6)
    array([1., 1., 1.])
    """
    lower, diagonal, upper = (
        _finite(name, as_floats(values, name))
        for name, values in [("lower", lower), ("diagonal", diagonal), ("upper", upper)]
    )
    n = len(diagonal)
    if diagonal.ndim != 1 or not lower.shape == upper.shape == (max(n - 1, 0),):
        raise ValueError(
            f"lower, diagonal and upper have shapes {lower.shape}, {diagonal.shape} and "
            f"{upper.shape}, but must be vectors of n - 1, n and n - 1 values."
        )
    given, rows = _right_hand_sides(B, n)
    _core.solve_tridiagonal(lower, diagonal, upper, rows.reshape(-1))
    return _solutions(given, rows)


def cholesky_banded(ab: ArrayLike, lower: bool = False) -> NDArray[np.float64]:
    """Factor a symmetric positive definite band matrix.

    Parameters
    ----------
    ab : array-like of shape (u + 1, n)
        The band, as SciPy stores it: `ab[u + i - j, j] = A[i, j]` for i <= j, or with `lower`
        `ab[i - j, j] = A[i, j]` for i >= j.
    lower : bool
        Whether `ab` holds the lower half.

    Returns
    -------
    ndarray
        U with A = U.T @ U, or with `lower` L with A = L @ L.T, stored like `ab`.

    Raises
    ------
    numpy.linalg.LinAlgError
        If A is not positive definite, or its estimated condition number is above 1e14.

    Examples
    --------
    >>> cholesky_banded([[4, 10], [2, 0]], lower=True)
    array([[2., 3.],
           [1., 0.]])
    """
    columns = _columns(ab, lower)
    n, width = columns.shape
    factor = _core.solve_banded(columns.reshape(-1), width, np.empty(0)).reshape(n, width).T
    if lower:
        return factor.copy()
    return np.array([np.roll(factor[k], k) for k in reversed(range(width))])


def solve_banded_spd(ab: ArrayLike, B: ArrayLike, lower: bool = False) -> Any:
    """Solve A x = b for each row b of `B`, where A is a symmetric positive definite band matrix.

    `ab` and `lower` give A itself, not its factor; they and the errors are as in
    `cholesky_banded`. The result has the shape and labels of `B`.

    Returns
    -------
    ndarray of the shape of `B`

    Examples
    --------
    >>> solve_banded_spd([[0, 2], [4, 10]], [[6, 12], [4, 2]])
    array([[1., 1.],
           [1., 0.]])
    """
    columns = _columns(ab, lower)
    given, rows = _right_hand_sides(B, len(columns))
    _core.solve_banded(columns.reshape(-1), columns.shape[1], rows.reshape(-1))
    return _solutions(given, rows)


def _finite(name: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
    finite = np.isfinite(values)
    if not finite.all():
        raise ValueError(f"{name} holds {values[~finite][0]}, but must be finite throughout.")
    return values


def _columns(ab: ArrayLike, lower: bool) -> NDArray[np.float64]:
    """Return the matrix's columns from the diagonal down, with zeros past its edge."""
    band, lower = as_floats(ab, "ab"), check_bool("lower", lower)
    if band.ndim != 2 or not len(band):
        raise ValueError(f"ab has shape {band.shape}, but must hold one diagonal in each row.")
    width, n = band.shape
    columns = np.zeros((n, width))
    for k in range(min(width, n)):
        columns[: n - k, k] = band[k, : n - k] if lower else band[-1 - k, k:]
    return _finite("ab", columns)


def _right_hand_sides(B: ArrayLike, n: int) -> tuple[Unwrapped, NDArray[np.float64]]:
    """Return `B` unwrapped, and a copy for the solver to overwrite."""
    given = unwrap(B, "B")
    if given.values.shape[-1] != n:
        raise ValueError(
            f"B has shape {given.values.shape}, but the matrix has {n} rows. Right-hand sides lie "
            "along the last axis; if yours are columns, pass B.T."
        )
    rows = np.array(as_ndarray(given.values), np.float64, order="C")
    if given.mask is not None:
        rows[given.mask] = np.nan
    return given, _finite("B", rows)


def _solutions(given: Unwrapped, rows: NDArray[np.float64]) -> Any:
    with np.errstate(over="ignore"):
        result = rows.astype(given.result_dtype, copy=False)
    if not np.isfinite(result).all():
        raise LinAlgError(f"The solution is too large for {result.dtype}. Scale B down.")
    return given.wrap(result)
