"""One PLS model of centred data, with the components of NIPALS."""

from typing import NamedTuple

import numpy as np

from .._validation import Floats


class Components(NamedTuple):
    """One component a column. The weights have unit length, and scores = X @ rotations."""

    weights: Floats
    rotations: Floats
    scores: Floats
    x_loadings: Floats
    y_loadings: Floats


def rounding_level(X: Floats) -> float:
    """Return the length below which a score of the uncentred `X` is only rounding error."""
    return 2e-14 * float(np.linalg.norm(X))


def leading_mix(products: Floats) -> Floats:
    """Return the leading eigenvector of each symmetric matrix in a stack."""
    return np.linalg.eigh(products)[1][..., -1]


def leading_weight(XY: Floats) -> Floats:
    """Return the unit direction whose scores covary most with Y; zeros if there is none."""
    w = XY[:, 0] if XY.shape[1] == 1 else XY @ leading_mix(XY.T @ XY)
    return w / (np.linalg.norm(w) or 1.0)


def fit_components(
    X: Floats, Y: Floats, limit: int, noise: float, weights: Floats | None = None
) -> Components:
    """Extract up to `limit` components, stopping at a score shorter than `noise`.

    X is never deflated: each score is made orthogonal to the earlier ones instead. Known
    `weights`, one a row, save two passes over X for each component.
    """
    (n, p), m = X.shape, Y.shape[1]
    limit = min(limit, n - 1, p)
    if weights is not None:
        limit = min(limit, len(weights))
        projections = weights[:limit] @ X.T
    W, R, T, Q = (np.zeros((limit, size)) for size in (p, p, n, m))
    squares = np.zeros(limit)
    unit = np.abs(Y).max() or 1.0
    left = Y / unit
    k = 0
    while k < limit:
        if weights is None:
            w = leading_weight(X.T @ left)
            for _ in range(2):
                w -= (W[:k] @ w) @ W[:k]
            w /= np.linalg.norm(w) or 1.0
            t = X @ w
        else:
            w, t = weights[k], projections[k]
        sign = np.sign(w[np.argmax(np.abs(w))])
        w, r, t = sign * w, sign * w, sign * t
        for _ in range(2):
            overlap = T[:k] @ t / squares[:k]
            t -= overlap @ T[:k]
            r -= overlap @ R[:k]
        squares[k] = t @ t
        if squares[k] <= noise**2:
            break
        W[k], R[k], T[k], Q[k] = w, r, t, t @ left / squares[k]
        left -= np.outer(t, Q[k])
        k += 1
    return Components(W[:k].T, R[:k].T, T[:k].T, (T[:k] @ X).T / squares[:k], unit * Q[:k].T)
