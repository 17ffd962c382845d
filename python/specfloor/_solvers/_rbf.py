"""The radial basis kernel, and its tuning by closed-form cross-validation.

Everything here starts from squared distances, so that a caller who fits many subsets of the same
spectra computes them once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg

from .._runtime import check_float
from .._validation import Floats, Rows
from ._ridge_path import RidgePath

# Tuning costs a dozen decompositions, each cubic in the number of spectra.
MAX_TUNING_SAMPLES = 1000

# Squared widths, as powers of ten of the mean squared distance. The widest is all but linear.
WIDTH_DECADES = (-2.0, -1.0, 0.0, 1.0, 2.0, 3.0, 4.0)


class KernelSetting(NamedTuple):
    """A kernel's width and penalty, and the cross-validated error that they gave."""

    rmsecv: float
    sigma: float
    lam: float


def check_optional_positive(name: str, value: float | None) -> float | None:
    return None if value is None else check_float(name, value, 0, strict=True)


def squared_distances(A: Floats, B: Floats) -> Floats:
    """Return the squared distances between rows. Centre both on one mean first, for accuracy."""
    distances = A @ B.T
    distances *= -2
    distances += np.einsum("ij,ij->i", A, A)[:, None]
    distances += np.einsum("ij,ij->i", B, B)
    if A is B:
        np.fill_diagonal(distances, 0)
    return np.maximum(distances, 0, out=distances)


def kernel_minus_one(distances: Floats, sigma: float) -> Floats:
    """Return ``exp(-distances / sigma²) - 1``, which keeps its digits when the kernel is wide."""
    return np.expm1(distances * (-1 / sigma**2))


def kernel_rows(X: Floats, mean: Floats, support: Floats, sigma: float) -> Iterator[Floats]:
    """Yield `kernel_minus_one` between `X` and the centred `support`, some rows at a time."""
    step = max(256, 2**21 // max(support.shape))
    for start in range(0, len(X), step):
        yield kernel_minus_one(squared_distances(X[start : start + step] - mean, support), sigma)


def typical_distance(distances: Floats, weights: Floats | None = None) -> float:
    """Return the root mean square distance, the unit in which widths are searched."""
    if not distances.any():
        raise ValueError("The spectra are all the same, so there is nothing to regress on.")
    if weights is not None:
        return float(np.sqrt(weights @ distances @ weights) / weights.sum())
    return float(np.sqrt(distances.mean()))


def tuning_rows(n_samples: int, groups: Rows | None) -> Rows:
    """Return every row, or a fixed random draw of `MAX_TUNING_SAMPLES` if there are more."""
    if n_samples <= MAX_TUNING_SAMPLES:
        return np.arange(n_samples)
    rng = np.random.default_rng(0)
    rows = rng.permutation(n_samples)
    if groups is not None and 10 * np.bincount(groups).max() <= MAX_TUNING_SAMPLES:
        # Small groups are drawn whole, so that the draw has the replicates of the full set.
        rows = np.argsort(rng.permutation(groups.max() + 1)[groups], kind="stable")
    elif groups is not None:
        # One row of each group comes first, so that there is always a group to leave out.
        firsts = np.unique(groups[rows], return_index=True)[1]
        rows = np.concatenate([rows[firsts], np.delete(rows, firsts)])
    return np.sort(rows[:MAX_TUNING_SAMPLES])


def tune(
    distances: Floats,
    y: Floats,
    groups: Rows | None = None,
    sigma: float | None = None,
    lam: float | None = None,
    weights: Floats | None = None,
) -> KernelSetting:
    """Choose whichever of `sigma` and `lam` is None, by leaving out one sample or one group."""
    rows = tuning_rows(len(y), groups)
    if len(rows) < len(y):
        distances, y = distances[np.ix_(rows, rows)], y[rows]
        groups = None if groups is None else groups[rows]
        weights = None if weights is None else weights[rows]
    unit = typical_distance(distances, weights)
    roots = None if weights is None else np.sqrt(weights)
    y = y if roots is None else y * roots

    def best_at(width: float) -> KernelSetting:
        kernel = kernel_minus_one(distances, width)
        path = RidgePath.from_gram(
            kernel if roots is None else kernel * np.outer(roots, roots), roots
        )
        lams = path.spanning_lams(per_decade=3, smallest=1e-11) if lam is None else np.array([lam])
        errors = path.errors(y[:, None], lams, groups)[1][:, 0]
        return KernelSetting(float(errors.min()), width, float(lams[errors.argmin()]))

    if sigma is not None:
        return best_at(sigma)
    best = min(best_at(unit * 10 ** (decade / 2)) for decade in WIDTH_DECADES)
    for factor in (10 ** (1 / 4), 10 ** (1 / 8)):
        best = min(best, best_at(best.sigma / factor), best_at(best.sigma * factor))
    return best


def solve_dual(
    distances: Floats, y: Floats, sigma: float, lam: float, weights: Floats | None = None
) -> tuple[Floats, float]:
    """Return a and b of the LS-SVM, which predicts ``kernel_minus_one(...) @ a + b``."""
    system = kernel_minus_one(distances, sigma)
    means = system.mean(axis=0) if weights is None else weights @ system / weights.sum()
    middle, y_mean = np.average(means, weights=weights), np.average(y, weights=weights)
    # Centring eliminates b. The constant added back keeps the matrix regular, and leaves a as is.
    system -= means
    system -= (means - middle)[:, None]
    system -= middle / len(y)
    roots = np.ones(len(y)) if weights is None else np.sqrt(weights)
    if weights is not None:
        system *= roots
        system *= roots[:, None]
    factor = penalized_cholesky(system, lam)
    dual = roots * scipy.linalg.cho_solve((factor, True), roots * (y - y_mean), check_finite=False)
    dual -= roots**2 * (dual.sum() / (roots @ roots))
    return dual, float(y_mean - means @ dual)


def penalized_cholesky(kernel: Floats, lam: float) -> Floats:
    """Return the lower Cholesky factor of ``kernel + lam I``, overwriting `kernel`."""
    kernel.flat[:: len(kernel) + 1] += lam
    try:
        return scipy.linalg.cholesky(kernel.T, lower=True, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:
        raise ValueError(
            f"lam={lam:g} is too small: the kernel matrix of these spectra is singular to "
            "rounding. Raise lam, or leave it at None to have it tuned."
        ) from None
