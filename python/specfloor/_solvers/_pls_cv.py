"""Exact cross-validation of PLS for every number of components in one pass.

Nothing here checks its input, so that selectors and searches can call it in a loop.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg.lapack import dgeqrt

from .._validation import Floats, Folds
from ._pls_fit import leading_mix, rounding_level
from ._pls_tall import tall_residuals

# Folds advance together in batches whose scores take about this many numbers.
_BATCH_NUMBERS = 2**22


def pls_rmsecv(X: Floats, y: Floats, folds: Folds, max_components: int) -> Floats:
    """Return RMSECV with 1, 2, ... components: shape (k,), or (k, responses) for a 2-d `y`.

    k is `max_components`, or less if the rank allows no more, and at least 1.
    """
    residuals = pls_residuals(X, y, folds, max_components)
    return np.sqrt(np.mean(residuals**2, axis=1))


def pls_residuals(
    X: Floats, y: Floats, folds: Folds, max_components: int, sample_weight: Floats | None = None
) -> Floats:
    """Return y minus its prediction, by components and by the folds' test rows end to end."""
    return residuals_and_weights(X, y, folds, max_components, sample_weight)[0]


def residuals_and_weights(
    X: Floats, y: Floats, folds: Folds, max_components: int, sample_weight: Floats | None = None
) -> tuple[Floats, Floats | None]:
    """Return `pls_residuals`, and the weights of the model of all rows where they came for free."""
    n, p = X.shape
    Y = y.reshape(n, -1) - y.reshape(n, -1).mean(axis=0)
    unit = np.abs(Y).max() or 1.0
    Y /= unit
    limit = max(1, min(max_components, p, max(len(train) for train, _ in folds) - 1))
    products = len(folds) * limit * Y.shape[1]
    weights = None
    tall = sample_weight is None and n > max(2 * p, 500) and 8 * products > p
    if tall and (found := tall_residuals(X, Y, folds, limit)):
        residuals, weights = found
    else:
        # Each fold centres itself. A median keeps one wild spectrum from costing the rest digits.
        Z = X - np.sort(X[[0, n // 2, -1]], axis=0)[1]
        if p > 1.5 * n and 4 * products > n:
            Z = compress(Z)
        residuals = _direct_residuals(Z, Y, folds, limit, rounding_level(X), sample_weight)
    return unit * residuals.reshape(residuals.shape[:2] + y.shape[1:]), weights


def compress(X: Floats) -> Floats:
    """Return a square L with L Lᵀ = X Xᵀ for a wide `X`, which is overwritten.

    PLS sees only the inner products of spectra, so L predicts as X does. The Gram matrix itself
    would square the condition number, and spoil late components.
    """
    n = len(X)
    return np.triu(dgeqrt(min(n, 32), X.T, overwrite_a=True)[0][:n]).T


def _direct_residuals(
    Z: Floats, Y: Floats, folds: Folds, limit: int, noise: float, sample_weight: Floats | None
) -> Floats:
    n, m = Y.shape

    def scores_of(U: Floats) -> Floats:
        W = (U.reshape(-1, n) @ Z).reshape(len(U), m, -1)
        w = W[:, 0] if m == 1 else (leading_mix(W @ W.transpose(0, 2, 1))[:, None] @ W)[:, 0]
        length = np.sqrt(np.einsum("fp,fp->f", w, w))
        return (w / np.where(length > 0, length, 1.0)[:, None]) @ Z.T

    step = max(1, _BATCH_NUMBERS // (n * (limit + m)))
    residuals = np.empty((limit, sum(len(test) for _, test in folds), m))
    start, reached = 0, 1
    for first in range(0, len(folds), step):
        batch = folds[first : first + step]
        counts = np.array([np.bincount(train, minlength=n) for train, _ in batch], dtype=float)
        if sample_weight is not None:
            counts *= sample_weight / sample_weight.mean()
        fold = np.repeat(np.arange(len(batch)), [len(test) for _, test in batch])
        row = np.concatenate([test for _, test in batch])
        for k, (left, grew) in enumerate(advance(scores_of, Y, counts, limit, noise)):
            residuals[k, start : start + len(row)] = left[fold, :, row]
            reached = max(reached, (k + 1) * grew)
        start += len(row)
    return residuals[:reached]


def advance(
    scores_of: Callable[[Floats], Floats], Y: Floats, counts: Floats, limit: int, noise: float
) -> Iterator[tuple[Floats, bool]]:
    """Add one component at a time to every fold; yield the residuals, and whether any fold grew.

    `counts` (folds, samples) says how often a fold trains on each sample. `scores_of` maps the
    training residuals (folds, responses, samples) to X w, for the unit weight w that they lead
    to. Centring and deflation are learned on the training rows and applied to all, so the test
    rows' residuals come with no coefficients formed. A score shorter than `noise` is rounding.
    """
    n_folds, n = counts.shape
    # Score 0 is the constant: being orthogonal to it is being centred.
    T = np.empty((n_folds, limit + 1, n))
    T[:, 0] = 1 / np.sqrt(counts.sum(axis=1, keepdims=True))
    left = Y.T - (counts @ Y / counts.sum(axis=1, keepdims=True))[:, :, None]
    alive = np.ones(n_folds, dtype=bool)
    for k in range(1, limit + 1):
        U = left * counts[:, None]
        t = scores_of(U)
        earlier = T[:, :k]
        weighted = t * counts
        for _ in range(2):
            overlap = earlier @ weighted[:, :, None]
            t -= (overlap.transpose(0, 2, 1) @ earlier)[:, 0]
            np.multiply(t, counts, out=weighted)
            square = np.einsum("fn,fn->f", t, weighted)
            if (100 * square >= np.einsum("fki,fki->f", overlap, overlap)).all():
                break  # little cancelled, so one pass left it orthogonal
        alive &= square > noise**2
        t *= (alive / np.sqrt(np.where(alive, square, 1.0)))[:, None]
        T[:, k] = t
        left -= (U @ t[:, :, None]) * t[:, None]
        yield left, bool(alive.any())
